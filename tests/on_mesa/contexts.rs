//! Contexts on a Mesa that its variables have made smaller, and wrapped ones.

use crate::fixtures::*;
use egl_loader::{Api, Context, ErrorKind, Need, Priority, Profile, Surface, Version, sys::*};
use test_harness::isolated;

fn identity(context: &Context) -> (Api, Version, Option<Profile>) {
    let current = context.make_current().unwrap();
    let info = current.gl_info().unwrap();
    (info.api(), info.version(), info.profile())
}

#[test]
fn a_version_that_is_too_high_names_the_highest() {
    isolated(&[("MESA_GLES_VERSION_OVERRIDE", "3.0")], || {
        let words = ["OpenGL ES 3.1 was asked for", "highest here is OpenGL ES 3.0"];
        fails(display().context().gles(3, 1).build(), ErrorKind::VersionTooHigh, &words);
    });
    let display = display();
    let (_, highest, _) = identity(&display.context().gl(3, 2).build().unwrap());
    let words = ["OpenGL 9.9", &format!("is OpenGL {highest}")];
    fails(display.context().gl(9, 9).build(), ErrorKind::VersionTooHigh, &words);
    fails(display.context().gles(u32::MAX, 0).build(), ErrorKind::VersionTooHigh, &[]);
}

#[test]
fn preferred_falls_back_and_required_fails() {
    isolated(&[SOFTPIPE, ("EGL_LOADER_DEVICE", "software")], || {
        let display = display();
        for builder in [display.context().gles(3, 1), display.context().gl(3, 3)] {
            let builder = builder.debug(Need::Preferred).priority(Priority::High);
            let context = builder.clone().reset_notification(Need::Preferred).build().unwrap();
            assert!(context.is_debug());
            assert_eq!(context.priority().unwrap(), Priority::Medium);
            let required = builder.reset_notification(Need::Required).build();
            if context.has_reset_notification() {
                assert!(required.unwrap().has_reset_notification());
            } else {
                fails(required, ErrorKind::Unsupported, &["RESET_NOTIFICATION", "Need::Preferred"]);
            }
        }
    });
}

#[test]
fn wrapped_handles_are_left_alive() {
    let display = display();
    let (context, surface) = context_and_pbuffer(&display);
    // SAFETY: the owners outlive the wrappers.
    let wrapped = unsafe {
        fails(Context::from_raw(&display, EGL_NO_CONTEXT), ErrorKind::InvalidArgument, &["null"]);
        let context = Context::from_raw(&display, context.as_raw()).unwrap();
        (context, Surface::from_raw(&display, surface.as_raw()).unwrap())
    };
    assert_eq!((&wrapped.0, &wrapped.1), (&context, &surface));
    assert_eq!((wrapped.0.config(), wrapped.1.config()), (context.config(), surface.config()));
    fill(&wrapped.0.make_current_with(&wrapped.1).unwrap(), [9, 8, 7, 6]);
    drop(wrapped);
    assert_eq!(pixel(&context.make_current_with(&surface).unwrap()), [9, 8, 7, 6]);
}
