//! The current-context guard on Mesa.

use std::{cell::RefCell, mem, thread};

use crate::common::*;
use egl_loader::{Current, ErrorKind};
use test_support::isolated;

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
