//! Designs of real programs: windows with `make_current(&self)`, closures, workers and libraries.

use std::{
    ffi::{CStr, c_char},
    ptr,
    sync::Mutex,
    thread,
};

use egl_loader::{
    Context, Display, Egl, ErrorKind, Need, SwapBehavior,
    debug::{Message, Severity},
    raw::KhrDebug,
    sys::*,
};
use test_harness::{fake_libraries, isolated};

use crate::fixtures::*;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];

#[test]
fn guards_take_turns_and_release_everything_in_the_end() {
    let display = display();
    let (context, left) = context_and_pbuffer(&display);
    let right = left.config().surface().pbuffer(2, 2).unwrap();
    let outer = display.context().build().unwrap().make_current().unwrap();
    let windows = [&left, &right].map(|surface| context.make_current_with(surface).unwrap());
    for _ in 0..3 {
        for (window, color) in windows.iter().zip([RED, BLUE]) {
            window.make_current().unwrap();
            fill(window, color);
            window.swap_buffers().unwrap();
        }
    }
    fails(windows[0].swap_buffers(), ErrorKind::NotCurrent, &[]);
    windows[0].make_current().unwrap();
    assert_eq!(pixel(&windows[0]), RED);
    let [first, second] = windows;
    drop(first);
    assert_eq!(pixel(&second), BLUE);
    drop(second);
    assert!(outer.is_current());
    thread::spawn(move || context.make_current_with(&left).map(drop)).join().unwrap().unwrap();
}

#[test]
fn a_closure_restores_what_was_current_even_if_it_panics() {
    let display = display();
    let (context, surface) = context_and_pbuffer(&display);
    let outer = display.context().build().unwrap().make_current().unwrap();
    let draw = |current: &_| (fill(current, RED), pixel(current)).1;
    assert_eq!(context.with_current(Some(&surface), draw).unwrap(), RED);
    assert!(outer.is_current());
    let panics = || context.with_current(None, |_| std::panic::resume_unwind(Box::new(())));
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(panics)).is_err());
    assert!(outer.is_current());
}

#[test]
fn scoped_workers_that_unbind_can_follow_each_other() {
    let context = display().context().build().unwrap();
    let work = || {
        context.make_current().unwrap().leave_bound();
        context.unbind().unwrap();
    };
    (0..300).for_each(|_| thread::scope(|scope| drop(scope.spawn(work))));
}

/// Makes a context current as a host would, with raw calls. It is never destroyed.
fn bind_raw_context(display: &Display, attributes: &[EGLint]) -> EGLContext {
    let (core, raw, none) = (display.egl().core(), display.as_raw(), ptr::null_mut());
    let list = [&[EGL_CONTEXT_CLIENT_VERSION, 3], attributes, &[EGL_NONE]].concat();
    // SAFETY: the list is terminated, and Mesa allows a context with no config and no surface.
    unsafe {
        let context = (core.eglCreateContext)(raw, none, none, list.as_ptr());
        assert_eq!((core.eglMakeCurrent)(raw, none, none, context), EGL_TRUE);
        assert!(!context.is_null());
        context
    }
}

#[test]
fn a_kept_context_is_adopted_with_the_surfaces_of_the_moment() {
    isolated(&[], || {
        let display = display();
        let (host, core) = (bind_raw_context(&display, &[]), display.egl().core());
        let (raw, config) =
            (display.as_raw(), display.config().color_bits([8; 4]).choose().unwrap());
        // SAFETY: the context is never destroyed, and each surface outlives its guard.
        unsafe {
            let kept = display.egl().adopt_current().unwrap().context().clone();
            assert_eq!(kept.adopt_current().unwrap().draw_surface(), None);
            // Mesa gives most of these the same handle.
            for width in 1..9 {
                let size = [EGL_WIDTH, width, EGL_HEIGHT, 1, EGL_NONE];
                let surface = (core.eglCreatePbufferSurface)(raw, config.as_raw(), size.as_ptr());
                (core.eglMakeCurrent)(raw, surface, surface, host);
                let current = kept.adopt_current().unwrap();
                assert_eq!(current.draw_surface().unwrap().width().unwrap(), width as u32);
                assert_eq!(current.draw_surface().unwrap().config(), &config);
                drop(current);
                assert_eq!(current_context(display.egl()), host);
                (core.eglMakeCurrent)(raw, ptr::null_mut(), ptr::null_mut(), host);
                (core.eglDestroySurface)(raw, surface);
            }
            bind_raw_context(&display, &[]);
            fails(kept.adopt_current(), ErrorKind::NotCurrent, &["Egl::adopt_current"]);
        }
    });
}

#[test]
fn a_context_that_shares_inherits_reset_notification() {
    isolated(&[("GALLIUM_DRIVER", "llvmpipe")], || {
        let display = display();
        let sharing = |with: &Context| display.context().share(with);
        let ours = display.context().reset_notification(Need::Required).build().unwrap();
        assert!(sharing(&ours).build().unwrap().has_reset_notification());
        let refused = sharing(&ours).reset_notification(Need::Off).build();
        fails(refused, ErrorKind::CallFailed, &["reset notification"]);

        let key = EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT;
        for (value, has_it) in
            [(EGL_LOSE_CONTEXT_ON_RESET, true), (EGL_NO_RESET_NOTIFICATION, false)]
        {
            let host = bind_raw_context(&display, &[key, value]);
            // SAFETY: the host's contexts are never destroyed.
            let adopted = unsafe { display.egl().adopt_current() }.unwrap();
            assert_eq!(adopted.context().has_reset_notification(), has_it);
            drop(adopted);
            // GL cannot be asked about a context that is not current.
            bind_raw_context(&display, &[]);
            // SAFETY: the host's contexts are never destroyed.
            let wrapped = unsafe { Context::from_raw(&display, host) }.unwrap();
            assert_eq!(sharing(&wrapped).build().unwrap().has_reset_notification(), has_it);
        }
    });
}

/// The calls that the host's debug callback has heard of.
static HEARD: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn set_host_callback(egl: &Egl) {
    unsafe extern "system" fn callback(
        _: EGLenum,
        call: *const c_char,
        _: EGLint,
        _: EGLLabelKHR,
        _: EGLLabelKHR,
        _: *const c_char,
    ) {
        // SAFETY: Mesa always names the call.
        HEARD.lock().unwrap().push(unsafe { CStr::from_ptr(call) }.to_str().unwrap().into());
    }
    let control = egl.table::<KhrDebug>().unwrap().eglDebugMessageControlKHR;
    // SAFETY: the callback may run at any time, and null is an empty list.
    assert_eq!(unsafe { control(Some(callback), ptr::null()) }, EGL_SUCCESS);
}

fn heard() -> Vec<String> {
    std::mem::take(&mut HEARD.lock().unwrap())
}

#[test]
fn the_host_s_callback_hears_only_the_question_whether_a_display_is_initialised() {
    isolated(&[("EGL_LOADER_DEVICE", "software")], || {
        set_host_callback(&Egl::load().unwrap());
        let first = display();
        renders(&first);
        assert_eq!(heard(), ["eglQueryString"]);
        renders(&display());
        assert_eq!(heard(), [""; 0]);
    });
}

#[test]
fn disable_debug_gives_the_host_its_callback_back() {
    isolated(&[], || {
        let (_, surface) = context_and_pbuffer(&display());
        let egl = surface.display().egl();
        let provoke = || assert!(surface.set_swap_behavior(SwapBehavior::Preserved).is_err());
        set_host_callback(egl);
        egl.enable_debug(Severity::Info)
            .and_then(|()| egl.enable_debug(Severity::Critical))
            .unwrap();
        provoke();
        assert_eq!(heard(), [""; 0]);
        // The second call finds the host's callback, and leaves it alone.
        for _ in 0..2 {
            egl.disable_debug().unwrap();
            provoke();
            assert_eq!(heard(), ["eglSurfaceAttrib"]);
        }
    });
}

#[test]
fn the_host_s_binding_comes_back_as_far_as_it_still_exists() {
    isolated(&[], || {
        let (ours, pbuffer) = context_and_pbuffer(&display());
        let display = ours.display();
        let (core, raw) = (display.egl().core(), display.as_raw());
        let handler = |message: &Message| HEARD.lock().unwrap().push(message.to_string());
        display.egl().enable_debug_with(Severity::Error, handler).unwrap();
        let visit = || ours.make_current().unwrap().release().unwrap();
        let host = bind_raw_context(display, &[]);
        // SAFETY: each handle is destroyed once, while it is current.
        unsafe {
            let surface = (core.eglCreatePbufferSurface)(raw, pbuffer.config().as_raw(), &EGL_NONE);
            (core.eglMakeCurrent)(raw, surface, surface, host);
            let bound = || ((core.eglGetCurrentContext)(), (core.eglGetCurrentSurface)(EGL_DRAW));
            visit();
            assert_eq!(bound(), (host, surface));
            (core.eglDestroySurface)(raw, surface);
            visit();
            assert_eq!(bound(), (host, EGL_NO_SURFACE));
            (core.eglDestroyContext)(raw, host);
            visit();
            assert_eq!(bound(), (EGL_NO_CONTEXT, EGL_NO_SURFACE));
        }
        assert_eq!(heard(), [""; 0]);
    });
}

#[test]
fn the_guards_of_one_library_do_not_count_for_another() {
    isolated(&[], || {
        let _on_mesa = display().context().build().unwrap().make_current().unwrap();
        // SAFETY: that is the fake driver.
        let other = unsafe { Egl::load_from(fake_libraries("").join("libEGL.so.1")) }.unwrap();
        other.release_thread().unwrap();
    });
}
