//! The current-context guard on Mesa.

use std::{cell::RefCell, mem, thread};

use crate::fixtures::*;
use egl_loader::{Current, ErrorKind};
use test_harness::isolated;

#[test]
fn a_forgotten_guard_keeps_everything_alive() {
    isolated(&[], || {
        let egl = egl_loader::Egl::load().unwrap();
        let (context, surface) =
            context_and_pbuffer(&egl.display().terminate_on_drop(true).headless().unwrap());
        let current = context.make_current_with(&surface).unwrap();
        let (gl, raw) = (Paint::load(&current).unwrap(), context.as_raw());
        mem::forget(current);
        drop((context, surface));
        renders(&egl.headless_display().unwrap());
        assert_eq!(current_context(&egl), raw);
        // SAFETY: the context is still current.
        assert_eq!(unsafe { (gl.glClear(0x4000), gl.glGetError()) }.1, 0);
        fails(egl.release_thread(), ErrorKind::WrongState, &["guard"]);
    });
}

#[test]
fn a_guard_can_live_in_a_thread_local() {
    thread_local!(static GUARD: RefCell<Option<Current>> = const { RefCell::new(None) });
    let context = display().context().build().unwrap();
    let theirs = context.clone();
    // The variable is touched first, so that it is destroyed after any that the crate has.
    let keep = move || GUARD.with_borrow_mut(|guard| *guard = Some(theirs.make_current().unwrap()));
    thread::spawn(keep).join().unwrap();
    drop(context.make_current().unwrap());
    context.display().egl().release_thread().unwrap();
}

#[test]
fn leaving_a_context_bound_at_the_very_end_of_a_thread_releases_it() {
    struct LeavesBound(egl_loader::Context);
    impl Drop for LeavesBound {
        fn drop(&mut self) {
            self.0.make_current().unwrap().leave_bound();
        }
    }
    thread_local!(static LATE: RefCell<Option<LeavesBound>> = const { RefCell::new(None) });
    let context = display().context().build().unwrap();
    let theirs = context.clone();
    let work = move || {
        // The variable is touched first, so that it is destroyed after the crate's.
        LATE.set(Some(LeavesBound(theirs.clone())));
        theirs.make_current().unwrap().leave_bound();
    };
    thread::spawn(work).join().unwrap();
    drop(context.make_current().unwrap());
}

#[test]
fn a_display_that_is_opened_under_another_s_context_notices_its_termination() {
    isolated(&[], || {
        let egl = egl_loader::Egl::load().unwrap();
        let current =
            egl.headless_display().unwrap().context().build().unwrap().make_current().unwrap();
        let second = egl.display().surfaceless().unwrap();
        assert!(current.is_current());
        // SAFETY: it is a display.
        unsafe {
            (egl.core().eglTerminate)(second.as_raw());
            (egl.core().eglInitialize)(second.as_raw(), &mut 0, &mut 0);
        }
        fails(second.context().build(), ErrorKind::DisplayLost, &["terminated"]);
    });
}
