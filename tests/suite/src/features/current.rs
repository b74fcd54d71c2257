//! The current-context guard.

use std::{ptr, thread};

use egl_loader::{Api, Context, Current, ErrorCode, ErrorKind, Surface, sys::*};
use test_assertions::*;

use crate::{
    feature::{Outcome, display_with, need, offered},
    textures::{GREEN, RED},
};

features! {
    "current/any-order": guards_can_be_dropped_in_any_order;
    "current/foreign": a_foreign_context_is_restored_and_can_be_adopted, draws;
    "current/failure": a_failed_make_current_loses_nothing, draws;
    "current/draw-read": draw_and_read_surfaces_can_differ, draws;
    "current/left-bound": a_context_can_be_left_bound;
    "current/threads": a_displaced_guard_keeps_its_context_from_other_threads;
}

fn guards_can_be_dropped_in_any_order() -> Outcome {
    let display = display_with(&[])?;
    let mut contexts = vec![display.context().build()?, display.context().build()?];
    if display.has_api(Api::Gl) {
        contexts.push(display.context().gl(2, 1).build()?);
    }
    let (random, mut guards) = (&mut Random::new(1), Vec::<Current>::new());
    for step in 0..400 {
        if guards.is_empty() || (step < 350 && guards.len() < 9 && random.below(5) < 3) {
            guards.push(random.pick(&contexts).make_current()?);
        } else {
            guards.remove(random.below(guards.len())).release()?;
        }
        let newest = guards.last().map_or(EGL_NO_CONTEXT, |guard| guard.context().as_raw());
        assert_eq!(current_context(display.egl()), newest, "step {step}");
    }
    guards.clear();
    assert_eq!(current_context(display.egl()), EGL_NO_CONTEXT);
    // SAFETY: it has no preconditions.
    assert_eq!(unsafe { (display.egl().core().eglQueryAPI)() }, EGL_OPENGL_ES_API as EGLenum);
    Ok(())
}

fn a_foreign_context_is_restored_and_can_be_adopted() -> Outcome {
    let display = display_with(&[])?;
    let (theirs, draw) = context_and_pbuffer(&display);
    let read = draw.config().surface().pbuffer(1, 1)?;
    let (core, raw, none) = (display.egl().core(), display.as_raw(), ptr::null_mut());
    // SAFETY: the owners outlive the wrappers, and the handles are released before they are dropped.
    unsafe {
        let bound = (core.eglMakeCurrent)(raw, draw.as_raw(), read.as_raw(), theirs.as_raw());
        assert_eq!(bound, EGL_TRUE);
        renders(&display);
        if display.has_api(Api::Gl) {
            drop(display.context().gl(2, 1).build()?.make_current()?);
        }
        let adopted = display.egl().adopt_current()?;
        assert_eq!((adopted.context(), adopted.context().config()), (&theirs, theirs.config()));
        assert_eq!((adopted.draw_surface(), adopted.read_surface()), (Some(&draw), Some(&read)));
        fill(&adopted, GREEN);
        drop(adopted);
        assert_eq!(
            ((core.eglGetCurrentDisplay)(), current_context(display.egl())),
            (raw, theirs.as_raw())
        );
        (core.eglMakeCurrent)(raw, none, none, none);

        fails(Context::from_raw(&display, none), ErrorKind::InvalidArgument, &["null"]);
        let context = Context::from_raw(&display, theirs.as_raw())?;
        let surface = Surface::from_raw(&display, draw.as_raw())?;
        assert_eq!(surface.config(), draw.config());
        assert_eq!(pixel(&context.make_current_with(&surface)?), GREEN);
    }
    assert_eq!(pixel(&theirs.make_current_with(&draw)?), GREEN);
    Ok(())
}

fn a_failed_make_current_loses_nothing() -> Outcome {
    let display = display_with(&[])?;
    let (context, surface) = context_and_pbuffer(&display);
    let current = context.make_current_with(&surface)?;
    let config = display.config().color_bits([5, 6, 5, 0]).choose().ok();
    let other = display.context().config(&offered(config, "a 16-bit config")?).build()?;
    let refused = other.make_current_with(&surface.config().surface().pbuffer(1, 1)?);
    need(refused.is_err(), "a refusal of a surface with another config")?;
    let error = fails(refused, ErrorKind::CallFailed, &["different configs"]);
    assert_eq!((error.call(), error.code()), (Some("eglMakeCurrent"), Some(ErrorCode::BAD_MATCH)));
    fill(&current, [4, 3, 2, 1]);
    assert_eq!(pixel(&current), [4, 3, 2, 1]);
    thread::spawn(move || assert!(other.make_current().unwrap().is_current())).join().unwrap();
    Ok(())
}

fn draw_and_read_surfaces_can_differ() -> Outcome {
    let (context, first) = context_and_pbuffer(&display_with(&[])?);
    let second = first.config().surface().pbuffer(1, 1)?;
    fill(&context.make_current_with(&first)?, RED);
    let both = context.make_current_draw_read(&second, &first)?;
    assert_eq!((both.draw_surface(), both.read_surface()), (Some(&second), Some(&first)));
    fill(&both, GREEN);
    assert_eq!(pixel(&both), RED);
    assert_eq!(pixel(&context.make_current_with(&second)?), GREEN);
    Ok(())
}

fn a_displaced_guard_keeps_its_context_from_other_threads() -> Outcome {
    let display = display_with(&[])?;
    let (context, surface) = context_and_pbuffer(&display);
    let (other, _) = context_and_pbuffer(&display);
    let displaced = context.make_current_with(&surface)?;
    let newer = display.context().build()?.make_current()?;
    assert!(!displaced.is_current());
    let elsewhere =
        |work: &(dyn Fn() + Sync)| thread::scope(|scope| scope.spawn(work).join().unwrap());
    elsewhere(&|| drop(fails(context.make_current(), ErrorKind::InUse, &["context"])));
    elsewhere(&|| drop(fails(other.make_current_with(&surface), ErrorKind::InUse, &["surface"])));
    drop(newer);
    assert!(displaced.is_current());
    drop(displaced);
    elsewhere(&|| fill(&other.make_current_with(&surface).unwrap(), [0; 4]));
    Ok(())
}

fn a_context_can_be_left_bound() -> Outcome {
    let (display, owner) = (display_with(&[])?, std::sync::Arc::new(()));
    let ((first, surface), (second, _)) =
        (context_and_pbuffer(&display), context_and_pbuffer(&display));
    for context in [&first, &second].repeat(50) {
        let surface = surface.config().surface().keep_alive(owner.clone()).pbuffer(1, 1)?;
        context.make_current_with(&surface)?.leave_bound();
        drop(surface);
        assert!(context.is_current() && std::sync::Arc::strong_count(&owner) == 2);
    }
    drop(first.make_current_with(&surface)?);
    first.unbind()?;
    assert!(second.is_current() && !first.is_current());
    second.unbind()?;
    assert_eq!(
        (current_context(display.egl()), std::sync::Arc::strong_count(&owner)),
        (EGL_NO_CONTEXT, 1)
    );

    if cfg!(not(windows)) {
        let theirs = first.clone();
        thread::spawn(move || theirs.make_current().unwrap().leave_bound()).join().unwrap();
    }
    first.make_current()?.leave_bound();
    display.egl().release_thread()?;
    assert!(!first.is_current());
    Ok(())
}
