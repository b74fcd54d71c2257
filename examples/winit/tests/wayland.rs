//! Window surfaces on headless Weston, judged by its screenshots.

mod common;

use std::{
    fs::{self, File},
    io::BufReader,
    process::Command,
    ptr::NonNull,
    sync::Arc,
    thread,
};

use common::*;
use egl_loader::{Egl, ErrorKind, Platform, Rect};
use test_support::{isolated, run, scratch_folder};
use winit::{raw_window_handle::*, window::Window};

/// How many pixels of the screen have `color`.
fn on_screen(color: [u8; 3]) -> usize {
    let folder = scratch_folder();
    run(Command::new("weston-screenshooter").current_dir(&folder).env("XDG_PICTURES_DIR", &folder));
    let path = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
    let mut reader =
        png::Decoder::new(BufReader::new(File::open(&path).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let step = reader.next_frame(&mut pixels).unwrap().color_type.samples();
    fs::remove_file(path).unwrap();
    pixels.chunks(step).filter(|pixel| pixel[..3] == color).count()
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
        // Everything but the guard goes, and the window has to stay.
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

/// One connection's display handle, and another's window handle.
#[derive(Clone)]
struct Mixed(wayland_client::Connection, Arc<Window>);

impl HasDisplayHandle for Mixed {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let handle =
            WaylandDisplayHandle::new(NonNull::new(self.0.backend().display_ptr().cast()).unwrap());
        // SAFETY: the connection is alive for as long as `self` is.
        Ok(unsafe { DisplayHandle::borrow_raw(handle.into()) })
    }
}

impl HasWindowHandle for Mixed {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        self.1.window_handle()
    }
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn a_window_of_another_connection_is_refused() {
    isolated(&[], || {
        let (_event_loop, window) = window(10, 10);
        let mixed = Mixed(wayland_client::Connection::connect_to_env().unwrap(), window.clone());
        let config = Egl::load()
            .unwrap()
            .display()
            .window_system(mixed.clone())
            .unwrap()
            .config()
            .choose()
            .unwrap();
        for refused in
            [config.surface().window(window, 10, 10), config.surface().window(mixed, 10, 10)]
        {
            assert_eq!(refused.unwrap_err().kind(), ErrorKind::DisplayMismatch);
        }
    });
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn the_example_draws() {
    let _example = Example::start();
    eventually(true, || on_screen(ORANGE) > 100_000);
}
