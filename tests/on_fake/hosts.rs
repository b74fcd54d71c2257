//! What the designs of real programs cost in driver calls, and what they leave behind.

use egl_loader::{ClientBuffer, Egl, ErrorKind, NativeDisplay, NativeWindow, sys::*};
use test_harness::{NativeObject, calls_of, control, on_fake};

use crate::fixtures::*;

fn binds(work: impl FnOnce()) -> usize {
    calls_of(work).1.names().iter().filter(|name| **name == "eglMakeCurrent").count()
}

#[test]
fn a_context_that_was_left_bound_is_used_without_another_bind() {
    for scenario in ["", "old"] {
        on_fake(scenario, || {
            let (context, left) = context_and_pbuffer(&display());
            let right = left.config().surface().pbuffer(1, 1).unwrap();
            let bind = |surface| context.make_current_with(surface).unwrap();
            for surface in [&left, &right, &left] {
                assert_eq!(binds(|| bind(surface).leave_bound()), 1);
                assert_eq!(binds(|| bind(surface).swap_buffers().unwrap()), 0);
                assert_eq!(binds(|| bind(surface).leave_bound()), 0);
            }
            // What was left is not current under a newer guard.
            let newer = bind(&right);
            assert_eq!(binds(|| bind(&left).swap_buffers().unwrap()), 2);
            drop(newer);
            context.unbind().unwrap();
        });
    }
}

#[test]
fn a_guard_is_made_current_with_at_most_one_bind_and_a_failure_changes_nothing() {
    on_fake("", || {
        let (context, left) = context_and_pbuffer(&display());
        let right = left.config().surface().pbuffer(1, 1).unwrap();
        let windows = [&left, &right].map(|surface| context.make_current_with(surface).unwrap());
        for (window, expected) in [(1, 0), (0, 1), (0, 0), (1, 1)] {
            assert_eq!(binds(|| windows[window].make_current().unwrap()), expected);
            assert_eq!(binds(|| windows[window].swap_buffers().unwrap()), 0);
        }
        control(&format!("fail eglMakeCurrent {EGL_BAD_ALLOC}"));
        fails(windows[0].make_current(), ErrorKind::OutOfMemory, &[]);
        assert!(windows[1].is_current());
    });
}

#[test]
fn a_window_whose_surface_was_left_bound_says_how_to_free_it() {
    on_fake("", || {
        let display = gbm_display(&Egl::load().unwrap(), NativeObject::alive()).unwrap();
        let (native, config) = (NativeObject::alive(), display.config().choose().unwrap());
        // SAFETY: the fake driver takes it for a gbm_surface, and it outlives the surfaces.
        let surface =
            || unsafe { config.surface().native_window(NativeWindow::Gbm(native.pointer())) };
        let context = display.context().build().unwrap();
        context.make_current_with(&surface().unwrap()).unwrap().leave_bound();
        drop(context);
        fails(surface(), ErrorKind::InUse, &["Context::unbind", "Egl::release_thread"]);
        display.egl().release_thread().unwrap();
        surface().unwrap();
    });
}

#[test]
fn a_library_that_keeps_the_display_initialised_spares_a_later_user() {
    on_fake("", || {
        let (egl, native) = (Egl::load().unwrap(), Box::leak(Box::new(NativeObject::alive())));
        let connection = NativeDisplay::Wayland(native.pointer().as_ptr());
        // SAFETY: the fake driver takes it for a wl_display, and it is never dropped.
        let library = unsafe { egl.display().keep_initialized(true).native(connection) }.unwrap();
        let raw = library.as_raw();
        assert!(!calls_of(|| drop(library)).1.names().contains(&"eglTerminate"));
        // SAFETY: it is the application's display too, and the application is its last user.
        assert_eq!(unsafe { (egl.core().eglTerminate)(raw) }, EGL_TRUE);
    });
}

#[test]
fn a_client_buffer_needs_its_extension_and_is_kept_alive() {
    type Kind = fn(std::ptr::NonNull<std::ffi::c_void>) -> ClientBuffer;
    let kinds: [(Kind, _); 2] = [
        (ClientBuffer::IoSurface, "EGL_ANGLE_iosurface_client_buffer"),
        (ClientBuffer::D3dShareHandle, "EGL_ANGLE_d3d_share_handle_client_buffer"),
    ];
    for (own, extension) in kinds {
        on_fake(&format!("display+={extension}"), || {
            let (config, buffer) = (display().config().choose().unwrap(), NativeObject::alive());
            let (pointer, is_alive) = (buffer.pointer(), buffer.watcher());
            // SAFETY: the fake driver takes it for any kind of buffer, and it is kept.
            unsafe {
                let other =
                    config.surface().pbuffer_from_client_buffer(ClientBuffer::D3dTexture(pointer));
                fails(other, ErrorKind::Unsupported, &["EGL_ANGLE_d3d_texture_client_buffer"]);
                let builder = config.surface().keep_alive(buffer).attribute(EGL_WIDTH, 7);
                let pbuffer = builder.pbuffer_from_client_buffer(own(pointer)).unwrap();
                assert_eq!((pbuffer.width().unwrap(), is_alive()), (7, true));
            }
            assert!(!is_alive());
        });
    }
}

#[test]
fn a_swap_asks_the_driver_only_which_context_is_current() {
    on_fake("", || {
        let (context, surface) = context_and_pbuffer(&display());
        let current = context.make_current_with(&surface).unwrap();
        let (_, calls) = calls_of(|| current.swap_buffers().unwrap());
        assert_eq!(calls.names(), ["eglGetCurrentContext", "eglSwapBuffers"]);
    });
}

#[test]
fn a_context_that_refuses_to_be_released_goes_with_its_thread_s_state() {
    on_fake("quirks=cannot_release", || {
        let current = display().context().build().unwrap().make_current().unwrap();
        let (outcome, calls) = calls_of(|| current.release());
        assert!(outcome.is_err() && calls.names().contains(&"eglReleaseThread"), "{calls:?}");
    });
}
