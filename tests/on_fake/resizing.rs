//! Recreating a window's surface in `resize`, on a fake driver that passes for llvmpipe on X11.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
};

use egl_loader::{
    Current, Display, DisplayBuilder, Egl, ErrorKind, NativeDisplay, NativeWindow, Rect, Surface,
    SurfaceAttribute, SurfaceTypes, SwapBehavior, sys::*,
};
use test_harness::{calls_of, control, on_fake};

use crate::fixtures::*;

const LLVMPIPE: &str = "vendor=Mesa driver=swrast display+=EGL_MESA_query_driver";

fn open(builder: DisplayBuilder) -> Display {
    let native = NativeDisplay::Xlib { display: std::ptr::null_mut(), screen: None };
    // SAFETY: with null, the driver makes its own connection.
    unsafe { builder.terminate_on_drop(true).native(native) }.unwrap()
}

fn window_on(display: &Display) -> (Surface, Current) {
    // SAFETY: the fake driver takes any id.
    let window =
        unsafe { display.config().choose().unwrap().surface().native_window(NativeWindow::X11(7)) };
    let window = window.unwrap();
    (window.clone(), display.context().build().unwrap().make_current_with(&window).unwrap())
}

fn window() -> (Surface, Current) {
    window_on(&open(Egl::load().unwrap().display()))
}

fn is_recreated(window: &Surface, side: u32) -> bool {
    calls_of(|| window.resize(side, side).unwrap()).1.names().contains(&"eglDestroySurface")
}

#[test]
fn other_threads_can_use_a_surface_while_it_is_recreated() {
    on_fake(LLVMPIPE, || {
        let ((window, _current), is_done) = (window(), AtomicBool::new(false));
        thread::scope(|scope| {
            scope.spawn(|| {
                while !is_done.load(Relaxed) {
                    window.width().and(window.set_swap_behavior(SwapBehavior::Preserved)).unwrap();
                }
            });
            (1..300).for_each(|side| assert!(is_recreated(&window, side)));
            is_done.store(true, Relaxed);
        });
    });
}

#[test]
fn what_the_program_set_survives_whoever_swaps() {
    on_fake(&format!("{LLVMPIPE} display+=EGL_KHR_mutable_render_buffer"), || {
        let (window, current) = window();
        current.set_swap_interval(0).and(window.set_label("main")).unwrap();
        window.set_swap_behavior(SwapBehavior::Preserved).unwrap();
        let (_, calls) = calls_of(|| window.resize(8, 8).unwrap());
        assert_eq!(calls.details("eglSwapInterval"), ["interval=0"]);
        assert!(calls.names().contains(&"eglLabelObjectKHR"));
        assert_eq!(window.attribute(SurfaceAttribute::SwapBehavior).unwrap(), EGL_BUFFER_PRESERVED);

        // A surface that is not current gets its interval as soon as it is.
        let newer = current.context().make_current().unwrap();
        assert!(is_recreated(&window, 9));
        assert_eq!(calls_of(|| drop(newer)).1.details("eglSwapInterval"), ["interval=0"]);
    });
}

#[test]
fn a_failed_resize_changes_nothing_and_can_be_repeated() {
    on_fake(&format!("{LLVMPIPE} quirks=failing_calls"), || {
        let (window, current) = window();
        current.set_swap_interval(0).unwrap();
        let mut failed = Vec::new();
        for (side, call) in (1..).zip(0..30) {
            control(&format!("fail {call} {EGL_BAD_ALLOC}"));
            let outcome = window.resize(side, side);
            control("fail nothing");
            assert!(current.is_current() && window.width().is_ok(), "call {call}: {outcome:?}");
            if let Err(error) = outcome {
                failed.extend(error.call());
                assert!(is_recreated(&window, side), "after {error}");
            }
        }
        for call in [
            "eglMakeCurrent",
            "eglDestroySurface",
            "eglCreatePlatformWindowSurface",
            "eglSurfaceAttrib",
        ] {
            assert!(failed.contains(&call), "{failed:?}");
        }
        current.swap_buffers().unwrap();
    });
}

#[test]
fn a_surface_that_cannot_be_recreated_says_so_until_a_resize_works() {
    on_fake(LLVMPIPE, || {
        let (window, current) = window();
        control("scenario windowless_configs=0,1,2,3,4,5,6,7,8,9");
        assert!(window.resize(8, 8).is_err() && current.context().is_current());
        fails(window.width(), ErrorKind::WindowLost, &["resize it again"]);
        fails(current.swap_buffers(), ErrorKind::WindowLost, &["resize it again"]);
        control("scenario windowless_configs=");
        window.resize(8, 8).and_then(|()| current.swap_buffers()).unwrap();
    });
}

#[test]
fn a_recreated_surface_is_still_one_object() {
    on_fake(LLVMPIPE, || {
        let (window, _current) = window();
        assert!(is_recreated(&window, 8));
        // SAFETY: the guard keeps everything current.
        let adopted = unsafe { window.display().egl().adopt_current() }.unwrap();
        assert_eq!(adopted.draw_surface(), Some(&window));
    });
}

#[test]
fn the_switch_and_as_raw_each_keep_the_handle() {
    on_fake(LLVMPIPE, || {
        let builder = Egl::load().unwrap().display().quirk("RESIZE_NEEDS_NEW_SURFACE", false);
        let (surface, current) = window_on(&open(builder.unwrap()));
        assert_eq!(calls_of(|| surface.resize(8, 8).unwrap()).1.deeds(), ["eglQuerySurface"]);
        drop((surface, current));
        let (surface, _current) = window();
        assert!(is_recreated(&surface, 8) && !surface.as_raw().is_null());
        assert!(!is_recreated(&surface, 9));
    });
}

#[test]
fn damage_is_clipped_to_a_window_that_shrank_by_itself() {
    on_fake("window_size=64", || {
        let (_window, current) = window();
        let damage = [Rect { x: 0, y: 0, width: 40, height: 40 }];
        let swap = || calls_of(|| current.swap_buffers_with_damage(&damage).unwrap()).1;
        assert_eq!(swap().details("eglSwapBuffersWithDamageKHR"), ["rects=0,0,40,40"]);
        control("scenario window_size=16");
        assert_eq!(swap().details("eglSwapBuffersWithDamageKHR"), ["rects=0,0,16,16"]);
        control("scenario window_size=8");
        let (_, calls) = calls_of(|| current.set_damage_region(&damage).unwrap());
        assert_eq!(calls.details("eglSetDamageRegionKHR"), ["rects=0,0,8,8"]);
    });
}

#[test]
fn a_region_outside_the_window_does_not_become_all_of_it() {
    on_fake("window_size=64", || {
        let (_window, current) = window();
        let outside = [Rect { x: 70, y: 0, width: 4, height: 4 }];
        let (_, calls) = calls_of(|| current.set_damage_region(&outside).unwrap());
        assert_eq!(calls.details("eglSetDamageRegionKHR"), ["rects=0,0,0,0"]);
    });
}

#[test]
fn a_window_whose_pixels_are_mapped_is_not_resized() {
    on_fake(&format!("{LLVMPIPE} window_size=4 display+=EGL_KHR_lock_surface3"), || {
        let display = open(Egl::load().unwrap().display());
        let types = SurfaceTypes::WINDOW | SurfaceTypes::LOCK;
        let config = display.config().surface_types(types).choose().unwrap();
        // SAFETY: the fake driver takes any id.
        let window = unsafe { config.surface().native_window(NativeWindow::X11(7)) }.unwrap();
        drop(display.context().build().unwrap().make_current_with(&window).unwrap());
        let locked = window.lock().unwrap();
        fails(window.resize(9, 9), ErrorKind::InUse, &["LockedSurface"]);
        drop(locked);
        assert!(is_recreated(&window, 9));
    });
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "the emulator's system has no libwayland-egl")]
fn a_wayland_window_that_was_resized_while_not_current_has_the_new_size() {
    on_fake("desktop", || {
        let builder = Egl::load().unwrap().display().terminate_on_drop(true);
        let native =
            NativeWindow::Wayland { surface: std::ptr::NonNull::dangling(), width: 4, height: 4 };
        // SAFETY: neither the fake driver nor libwayland-egl touches the wl_surface.
        let window = unsafe {
            let display = builder.native(NativeDisplay::Wayland(std::ptr::null_mut())).unwrap();
            display.config().choose().unwrap().surface().native_window(native).unwrap()
        };
        let context = window.display().context().build().unwrap();
        window.resize(8, 8).unwrap();
        let _current = context.make_current_with(&window).unwrap();
        assert_eq!(window.width().unwrap(), 8);
        window.resize(9, 9).unwrap();
        assert_eq!(window.width().unwrap(), 9);
    });
}
