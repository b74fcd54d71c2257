//! Tests of window surfaces on headless Weston, which check its screenshots.

mod common;

use std::{sync::Arc, thread};

use common::*;
use egl_loader::{Egl, ErrorKind, Platform, Rect};
use test_harness::{eventually, isolated, on_weston_s_screen};

fn on_screen(color: [u8; 3]) -> usize {
    on_weston_s_screen(|pixel| pixel == color)
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn the_compositor_shows_what_was_drawn_also_after_a_resize() {
    let test = || {
        let (event_loop, window) = window(100, 60);
        let display = Egl::load()
            .unwrap()
            .display()
            .window_system(event_loop.owned_display_handle())
            .unwrap();
        assert_eq!(display.platform(), Platform::Wayland);
        let config = display.config().choose().unwrap();
        let empty = config.surface().window(window.clone(), 0, 60);
        assert_eq!(empty.unwrap_err().kind(), ErrorKind::InvalidArgument);
        let surface = config.surface().window(window.clone(), 100, 60).unwrap();
        let current =
            display.context().config(&config).build().unwrap().make_current_with(&surface).unwrap();
        current.set_swap_interval(0).unwrap();
        clear(&current, [10, 200, 30]);
        current.swap_buffers().unwrap();
        eventually(100 * 60, || on_screen([10, 200, 30]));

        let elsewhere = thread::scope(|scope| scope.spawn(|| surface.resize(1, 1)).join().unwrap());
        assert_eq!(elsewhere.unwrap_err().kind(), ErrorKind::InUse);
        let _ = window.request_inner_size(winit::dpi::PhysicalSize::new(150, 90));
        assert_eq!(surface.resize(32_768, 32_768).unwrap_err().kind(), ErrorKind::InvalidArgument);
        surface.resize(150, 90).unwrap();
        // Drop everything except the guard, which must keep the window alive.
        let watched = Arc::downgrade(&window);
        drop((window, surface, config, display, event_loop));
        clear(&current, [200, 10, 130]);
        current.swap_buffers_with_damage(&[Rect { x: 0, y: 0, width: 150, height: 90 }]).unwrap();
        eventually(150 * 90, || on_screen([200, 10, 130]));
        assert_eq!(current.draw_surface().unwrap().width().unwrap(), 150);
        drop(current);
        assert!(watched.upgrade().is_none());
    };
    isolated(&[], test);
    isolated(&[("GALLIUM_DRIVER", "softpipe"), ("EGL_LOADER_STRATEGY", "dlsym")], test);
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn the_example_draws_opaque_or_blended() {
    let opaque = example(&[]);
    eventually(true, || on_screen(ORANGE) > 100_000);
    drop(opaque);
    // Two fifths of the desktop's grey show through, which adds 26 to each channel.
    let is_blend = |pixel: &[u8]| (0..3).all(|at| pixel[at].abs_diff(FAINT_ORANGE[at] + 26) <= 1);
    let _transparent = example(&["--transparent"]);
    eventually(true, || on_weston_s_screen(is_blend) > 100_000);
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn a_hidden_window_does_not_block_with_an_interval_of_0() {
    isolated(&[], || {
        let (event_loop, window) = window(100, 60);
        let display =
            Egl::load().unwrap().display().window_system(event_loop.owned_display_handle());
        let config = display.unwrap().config().for_window(&window).choose().unwrap();
        let surface = config.surface().window(window.clone(), 100, 60).unwrap();
        let current =
            config.display().context().build().unwrap().make_current_with(&surface).unwrap();
        current.set_swap_interval(0).unwrap();
        // Resizing can recreate the surface, and the swap interval must survive that.
        surface.resize(90, 50).unwrap();
        for (frame, shown) in [(0, 90 * 50), (1, 0)] {
            for _ in 0..20 {
                clear(&current, [10, 200, frame]);
                current.swap_buffers().unwrap();
            }
            eventually(shown, || on_screen([10, 200, frame]));
            window.set_minimized(true);
        }
    });
}
