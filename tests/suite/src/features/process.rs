//! A process that others use too: they switch contexts, terminate displays, and fork.

use std::{ptr, sync::Arc, thread};

use egl_loader::{Context, Current, Display, Egl, ErrorKind, Surface, sys::*};
use test_assertions::*;

use crate::{
    feature::{Outcome, Stop, display_with},
    textures::{GREEN, RED},
};

features! {
    "process/switched": a_guard_that_other_code_has_displaced_does_nothing;
    "process/restored": what_is_bound_decides_what_is_restored;
    "process/dropped-while-bound": what_other_code_has_bound_outlives_its_drop, draws;
    "process/wrapped": a_wrapper_shares_the_record_of_its_object;
    "process/adopted": an_adopted_guard_keeps_our_display, draws, alone;
    "process/terminated": a_terminated_display_says_so_and_opens_again, draws, alone;
    "process/reinitialised": stale_objects_touch_none_of_the_next_user_s, draws, alone;
    "process/destroyed": a_surface_that_other_code_destroyed_is_not_restored;
    "process/unshared": an_unshared_display_outlives_the_usual_one, draws, alone;
    "process/fork": a_forked_child_gets_errors, draws, alone;
    "process/early-fork": a_fork_before_the_driver_has_started_is_harmless, draws, alone;
}

/// Does what a toolkit does, behind the crate's back.
fn bind(display: &Display, context: EGLContext, surface: Option<&Surface>) {
    let surface = surface.map_or(EGL_NO_SURFACE, Surface::as_raw);
    let make_current = display.egl().core().eglMakeCurrent;
    // SAFETY: `surface` is null or borrowed from a live `Surface`, and every caller passes a
    // context that is null or alive.
    assert_eq!(unsafe { make_current(display.as_raw(), surface, surface, context) }, EGL_TRUE);
}

fn terminate(display: &Display) {
    // SAFETY: it is a display.
    assert_eq!(unsafe { (display.egl().core().eglTerminate)(display.as_raw()) }, EGL_TRUE);
}

fn guard(display: &Display) -> Outcome<Current> {
    let (context, surface) = context_and_pbuffer(display);
    Ok(context.make_current_with(&surface)?)
}

fn a_guard_that_other_code_has_displaced_does_nothing() -> Outcome {
    let display = display_with(&[])?;
    let (current, (theirs, surface)) = (guard(&display)?, context_and_pbuffer(&display));
    let fence = current.fence().ok();
    for (context, surface) in [(theirs.as_raw(), Some(&surface)), (EGL_NO_CONTEXT, None)] {
        bind(&display, context, surface);
        let calls = [
            current.fence().map(drop),
            current.set_swap_interval(0),
            current.wait_client(),
            current.wait_native(),
            current.swap_buffers(),
            current.buffer_age().map(drop),
            current.is_single_buffered().map(drop),
            current.flush(),
        ];
        for outcome in calls.into_iter().chain(fence.iter().map(|it| current.server_wait(it))) {
            fails(outcome, ErrorKind::NotCurrent, &["other code"]);
        }
    }
    bind(&display, current.context().as_raw(), Some(&surface));
    fails(current.set_swap_interval(0), ErrorKind::NotCurrent, &[]);
    bind(&display, current.context().as_raw(), current.draw_surface());
    Ok(current.set_swap_interval(0).and(current.swap_buffers())?)
}

fn what_is_bound_decides_what_is_restored() -> Outcome {
    let display = display_with(&[])?;
    let (egl, (theirs, surface)) = (display.egl(), context_and_pbuffer(&display));
    // SAFETY: it has no preconditions.
    let bound = || (current_context(egl), unsafe { (egl.core().eglGetCurrentSurface)(EGL_DRAW) });

    let displaced = guard(&display)?;
    for context in [theirs.as_raw(), displaced.context().as_raw()] {
        bind(&display, context, Some(&surface));
        drop(guard(&display)?);
        assert_eq!(bound(), (context, surface.as_raw()));
    }
    bind(&display, theirs.as_raw(), Some(&surface));
    displaced.release()?;
    assert_eq!(bound(), (theirs.as_raw(), surface.as_raw()));

    let (older, newer) = (guard(&display)?, guard(&display)?);
    bind(&display, older.context().as_raw(), older.draw_surface());
    assert!(older.is_current() && !newer.is_current());
    older.release()?;
    assert_eq!(bound(), (theirs.as_raw(), surface.as_raw()));
    newer.release()?;
    assert_eq!(bound(), (theirs.as_raw(), surface.as_raw()));
    bind(&display, EGL_NO_CONTEXT, None);
    Ok(())
}

fn what_other_code_has_bound_outlives_its_drop() -> Outcome {
    let (display, window) = (display_with(&[])?, Arc::new(()));
    let (context, other) = context_and_pbuffer(&display);
    let surface = other.config().surface().keep_alive(window.clone()).pbuffer(2, 2)?;
    fill(&context.make_current_with(&surface)?, GREEN);
    bind(&display, context.as_raw(), Some(&surface));
    drop((context, surface));
    renders(&display);
    // SAFETY: the crate keeps them while they are current.
    assert_eq!(pixel(&unsafe { display.egl().adopt_current() }?), GREEN);
    assert_eq!(Arc::strong_count(&window), 2);
    bind(&display, EGL_NO_CONTEXT, None);
    renders(&display);
    assert_eq!(Arc::strong_count(&window), 1);
    Ok(())
}

fn a_surface_that_other_code_destroyed_is_not_restored() -> Outcome {
    let display = display_with(&["EGL_KHR_surfaceless_context"])?;
    let (core, raw, (theirs, like)) =
        (display.egl().core(), display.as_raw(), context_and_pbuffer(&display));
    // SAFETY: the list is terminated, and EGL keeps a surface that is destroyed while it is current.
    unsafe {
        let size = [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE];
        let surface = (core.eglCreatePbufferSurface)(raw, like.config().as_raw(), size.as_ptr());
        (core.eglMakeCurrent)(raw, surface, surface, theirs.as_raw());
        (core.eglDestroySurface)(raw, surface);
        guard(&display)?.release()?;
        // A driver that still vouches for it, as ANGLE on Windows does, gets it back.
        let now = (core.eglGetCurrentSurface)(EGL_DRAW);
        assert!(now.is_null() || (core.eglQuerySurface)(raw, now, EGL_WIDTH, &mut 0) == EGL_TRUE);
        assert!(theirs.is_current());
    }
    bind(&display, EGL_NO_CONTEXT, None);
    Ok(())
}

fn a_wrapper_shares_the_record_of_its_object() -> Outcome {
    let display = display_with(&[])?;
    let (displaced, _newer) = (guard(&display)?, guard(&display)?);
    let (other, free) = context_and_pbuffer(&display);
    // SAFETY: the guard keeps them.
    let (context, surface) = unsafe {
        let display = Display::from_raw(display.egl(), display.as_raw())?;
        let surface = Surface::from_raw(&display, displaced.draw_surface().unwrap().as_raw())?;
        (Context::from_raw(&display, displaced.context().as_raw())?, surface)
    };
    let elsewhere = || {
        fails(context.make_current_with(&free), ErrorKind::InUse, &["context"]);
        fails(other.make_current_with(&surface), ErrorKind::InUse, &["surface"]);
    };
    thread::scope(|scope| scope.spawn(elsewhere).join().unwrap());
    drop(displaced);
    Ok(context.make_current_with(&surface)?.release()?)
}

fn an_adopted_guard_keeps_our_display() -> Outcome {
    let (egl, owner) = (Egl::load()?, Arc::new(()));
    let ours = guard(&egl.display().keep_alive(owner.clone()).headless()?)?;
    // SAFETY: nothing destroys them but the crate.
    let adopted = unsafe { egl.adopt_current() }?;
    drop(ours);
    fill(&adopted, RED);
    assert_eq!((pixel(&adopted), Arc::strong_count(&owner)), (RED, 2));
    renders(adopted.context().display());
    drop(adopted);
    assert_eq!((current_context(&egl), Arc::strong_count(&owner)), (EGL_NO_CONTEXT, 1));
    Ok(())
}

/// A driver that counts its users has no such trouble.
fn uncounted_display() -> Outcome<Display> {
    let display = display_with(&[])?;
    if crate::feature::is_counted(&display) {
        return Err(Stop::NotOffered("a display whose users the driver does not count".into()));
    }
    Ok(display)
}

fn a_terminated_display_says_so_and_opens_again() -> Outcome {
    let display = uncounted_display()?;
    let (context, surface) = context_and_pbuffer(&display);
    terminate(&display);
    let words = ["other code", "terminated"];
    fails(context.make_current_with(&surface), ErrorKind::DisplayLost, &words);
    fails(display.context().build(), ErrorKind::DisplayLost, &words);
    fails(surface.config().color_bits(), ErrorKind::DisplayLost, &words);

    let again = display.egl().headless_display()?;
    assert!(again.as_raw() == display.as_raw() && again != display);
    let (new, current) = (context_and_pbuffer(&again), guard(&again)?);
    fill(&current, GREEN);
    fails(surface.width(), ErrorKind::DisplayLost, &words);
    drop((context, surface, display));
    assert_eq!(pixel(&current), GREEN);
    Ok(new.0.make_current_with(&new.1)?.release()?)
}

fn stale_objects_touch_none_of_the_next_user_s() -> Outcome {
    let display = uncounted_display()?;
    let (core, raw) = (display.egl().core(), display.as_raw());
    let stale: Vec<_> = (0..8).map(|_| context_and_pbuffer(&display)).collect();
    let current = stale[0].0.make_current_with(&stale[0].1)?;
    bind(&display, EGL_NO_CONTEXT, None);
    terminate(&display);
    let (mut config, mut count) = (ptr::null_mut(), 0);
    // SAFETY: the lists are terminated, and each handle has come from the call before.
    unsafe {
        assert_eq!((core.eglInitialize)(raw, ptr::null_mut(), ptr::null_mut()), EGL_TRUE);
        let wanted =
            [EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT, EGL_NONE];
        (core.eglChooseConfig)(raw, wanted.as_ptr(), &mut config, 1, &mut count);
        let (es2, size) =
            ([EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE], [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE]);
        let theirs = [(); 32].map(|()| {
            let context = (core.eglCreateContext)(raw, config, EGL_NO_CONTEXT, es2.as_ptr());
            (context, (core.eglCreatePbufferSurface)(raw, config, size.as_ptr()))
        });
        let bind = |(context, surface)| (core.eglMakeCurrent)(raw, surface, surface, context);
        let twin = theirs.into_iter().find(|one| one.0 == current.context().as_raw());
        let first = twin.unwrap_or(theirs[0]);
        assert_eq!(bind(first), EGL_TRUE);
        drop((current, stale));
        assert_eq!(current_context(display.egl()), first.0);
        assert_eq!(theirs.map(bind), [EGL_TRUE; 32]);
        // A guard of another display restores them too.
        if let Ok(other) = display.egl().display().unshared(true).headless() {
            renders(&other);
            assert_eq!(current_context(display.egl()), theirs[31].0);
        }
        bind((EGL_NO_CONTEXT, EGL_NO_SURFACE));
    }
    fails(display.vendor(), ErrorKind::DisplayLost, &[]);
    Ok(())
}

fn an_unshared_display_outlives_the_usual_one() -> Outcome {
    let usual = uncounted_display()?;
    let own = match usual.egl().display().unshared(true).headless() {
        Err(error) if error.to_string().contains("does not share") => {
            return Err(Stop::NotOffered("EGL_EXT_display_alloc or its like".into()));
        }
        own => own?,
    };
    let current = guard(&own)?;
    fill(&current, GREEN);
    terminate(&usual);
    if let Some(gpu) = own.device().ok().filter(|device| device.drm_render_node().is_some()) {
        let get = own.table::<egl_loader::raw::ExtPlatformBase>()?.eglGetPlatformDisplayEXT;
        // SAFETY: it is a device, and the list is terminated.
        let theirs = unsafe { get(EGL_PLATFORM_DEVICE_EXT as EGLenum, gpu.as_raw(), &EGL_NONE) };
        assert_ne!(theirs, own.as_raw());
    }
    assert_eq!(pixel(&current), GREEN);
    renders(&own);
    Ok(())
}

/// Forks, and has the child do `work` with `things` and then end, as one of Python's does.
#[cfg(unix)]
pub fn in_child<T>(things: T, work: impl FnOnce(T)) -> T {
    let mut status = 0;
    // SAFETY: the child only runs `work`, which is what is being tried, and a hang ends it.
    unsafe {
        match libc::fork() {
            0 => {
                libc::alarm(60);
                work(things);
                libc::_exit(0)
            }
            child => assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0)),
        }
    }
    things
}

#[cfg(unix)]
fn a_forked_child_gets_errors() -> Outcome {
    let (egl, owner) = (Egl::load()?, Arc::new(()));
    let current = guard(&egl.display().keep_alive(owner.clone()).headless()?)?;
    fill(&current, RED);
    let current = in_child(current, |current| {
        let (context, surface) = (current.context(), current.draw_surface().unwrap());
        for outcome in [
            egl.headless_display().map(drop),
            context.display().context().build().map(drop),
            context.make_current_with(surface).map(drop),
            surface.config().surface().pbuffer(1, 1).map(drop),
            current.fence().map(drop),
            current.flush(),
            current.swap_buffers(),
        ] {
            fails(outcome, ErrorKind::Forked, &["forked", "exec"]);
        }
        assert!(!current.is_current());
        drop(current);
        assert_eq!(Arc::strong_count(&owner), 2);
    });
    fill(&current, GREEN);
    assert_eq!(pixel(&current), GREEN);
    Ok(())
}

#[cfg(unix)]
fn a_fork_before_the_driver_has_started_is_harmless() -> Outcome {
    let egl = in_child(Egl::load()?, |egl| renders(&egl.headless_display().unwrap()));
    // Some drivers start with the first context, and then this draws too.
    let display = egl.headless_display()?;
    let starts_late = display.driver_name().as_deref() == Some("swrast");
    let display = in_child(display, |display| match starts_late {
        true => renders(&display),
        false => drop(fails(display.vendor(), ErrorKind::Forked, &[])),
    });
    renders(&display);
    in_child(egl, |egl| drop(fails(egl.headless_display(), ErrorKind::Forked, &[])));
    Ok(())
}

#[cfg(not(unix))]
use {
    no_fork as a_fork_before_the_driver_has_started_is_harmless,
    no_fork as a_forked_child_gets_errors,
};

#[cfg(not(unix))]
fn no_fork() -> Outcome {
    Err(Stop::NotOffered("fork".into()))
}
