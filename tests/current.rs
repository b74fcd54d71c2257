//! The current-context guard on Mesa.

mod common;

use std::{cell::RefCell, mem, ptr, thread};

use common::*;
use egl_loader::{Current, ErrorCode, ErrorKind, sys::*};
use test_support::{Random, isolated};

#[test]
fn t4_guards_can_be_dropped_in_any_order() {
    on_both_pipes(|display| {
        let builders = [display.context(), display.context().gl(2, 1), display.context()];
        let contexts = builders.map(|builder| builder.build().unwrap());
        let random = &mut Random::new(1);
        let mut guards: Vec<Current> = Vec::new();
        for step in 0..400 {
            if guards.is_empty() || (step < 350 && guards.len() < 9 && random.below(5) < 3) {
                guards.push(random.pick(&contexts).make_current().unwrap());
            } else {
                guards.remove(random.below(guards.len())).release().unwrap();
            }
            let newest = guards.last().map_or(EGL_NO_CONTEXT, |guard| guard.context().as_raw());
            assert_eq!(current_context(display.egl()), newest, "step {step}");
        }
        guards.clear();
        assert_eq!(current_context(display.egl()), EGL_NO_CONTEXT);
        // SAFETY: it has no preconditions.
        assert_eq!(unsafe { (display.egl().core().eglQueryAPI)() }, EGL_OPENGL_ES_API as EGLenum);
    });
}

#[test]
fn a_foreign_context_and_its_surfaces_are_restored() {
    on_both_pipes(|display| {
        let (theirs, draw) = context_and_pbuffer(display);
        let read = draw.config().surface().pbuffer(1, 1).unwrap();
        let (core, raw) = (display.egl().core(), display.as_raw());
        // SAFETY: the handles are alive, and are released before they are dropped.
        unsafe {
            assert_eq!(
                (core.eglMakeCurrent)(raw, draw.as_raw(), read.as_raw(), theirs.as_raw()),
                EGL_TRUE
            );
            renders(&display.egl().display().surfaceless().unwrap());
            drop(display.context().gl(3, 3).build().unwrap().make_current().unwrap());
            assert_eq!(
                ((core.eglGetCurrentDisplay)(), (core.eglGetCurrentContext)()),
                (raw, theirs.as_raw())
            );
            assert_eq!((core.eglGetCurrentSurface)(EGL_DRAW), draw.as_raw());
            assert_eq!((core.eglGetCurrentSurface)(EGL_READ), read.as_raw());
            (core.eglMakeCurrent)(raw, ptr::null_mut(), ptr::null_mut(), ptr::null_mut());
        }
    });
}

#[test]
fn a_failed_make_current_loses_nothing() {
    on_both_pipes(|display| {
        let (context, surface) = context_and_pbuffer(display);
        let current = context.make_current_with(&surface).unwrap();
        let config = display.config().color_bits([5, 6, 5, 0]).choose().unwrap();
        let other = display.context().gl(2, 1).config(&config).build().unwrap();
        let unsuited = surface.config().surface().pbuffer(1, 1).unwrap();
        let error = fails(
            other.make_current_with(&unsuited),
            ErrorKind::CallFailed,
            &["eglMakeCurrent", "different configs"],
        );
        assert_eq!(
            (error.call(), error.code()),
            (Some("eglMakeCurrent"), Some(ErrorCode::BAD_MATCH))
        );
        fill(&current, [4, 3, 2, 1]);
        assert_eq!(pixel(&current), [4, 3, 2, 1]);
        thread::spawn(move || assert!(other.make_current().unwrap().is_current())).join().unwrap();
    });
}

#[test]
fn draw_and_read_surfaces_can_differ() {
    let (context, first) = context_and_pbuffer(&display());
    let second = first.config().surface().pbuffer(1, 1).unwrap();
    fill(&context.make_current_with(&first).unwrap(), [255, 0, 0, 255]);
    let both = context.make_current_draw_read(&second, &first).unwrap();
    assert_eq!((both.draw_surface(), both.read_surface()), (Some(&second), Some(&first)));
    fill(&both, [0, 255, 0, 255]);
    assert_eq!(pixel(&both), [255, 0, 0, 255]);
    assert_eq!(pixel(&context.make_current_with(&second).unwrap()), [0, 255, 0, 255]);
}

#[test]
fn a_displaced_guard_keeps_its_context_from_other_threads() {
    let display = display();
    let (context, surface) = context_and_pbuffer(&display);
    let (other, _) = context_and_pbuffer(&display);
    let displaced = context.make_current_with(&surface).unwrap();
    let newer = display.context().build().unwrap().make_current().unwrap();
    assert!(!displaced.is_current());
    let elsewhere =
        |work: &(dyn Fn() + Sync)| thread::scope(|scope| scope.spawn(work).join().unwrap());
    elsewhere(&|| drop(fails(context.make_current(), ErrorKind::InUse, &["context"])));
    elsewhere(&|| drop(fails(other.make_current_with(&surface), ErrorKind::InUse, &["surface"])));
    drop(newer);
    assert!(displaced.is_current());
    drop(displaced);
    elsewhere(&|| fill(&other.make_current_with(&surface).unwrap(), [0; 4]));
}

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
