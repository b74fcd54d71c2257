//! Making contexts and pbuffers on Mesa.

mod common;

use std::thread;

use common::*;
use egl_loader::{
    Api, ColorSpace, Context, ErrorKind, Need, Priority, Profile, Surface, SurfaceAttribute,
    Version, sys::*,
};
use glow::HasContext;
use test_support::isolated;

fn identity(context: &Context) -> (Api, Version, Option<Profile>) {
    let current = context.make_current().unwrap();
    let info = current.gl_info().unwrap();
    (info.api(), info.version(), info.profile())
}

fn gl_integer(context: &Context, name: u32) -> i32 {
    let current = context.make_current().unwrap();
    // SAFETY: the context is current.
    unsafe { glow(&current).get_parameter_i32(name) }
}

#[test]
fn every_api_and_profile() {
    on_both_pipes(|display| {
        let es1 = display.context().gles(1, 0).build().unwrap();
        assert_eq!(identity(&es1), (Api::Gles, Version::new(1, 1), None));
        for (major, minor) in [(2, 0), (2, 5), (3, 0), (3, 1)] {
            let (api, version, _) =
                identity(&display.context().gles(major, minor).build().unwrap());
            assert!(api == Api::Gles && version >= Version::new(major, minor));
        }
        let desktop = || display.context().gl(3, 3);
        assert_eq!(identity(&desktop().build().unwrap()).2, Some(Profile::Core));
        for profile in [Profile::Core, Profile::Compatibility] {
            assert_eq!(identity(&desktop().profile(profile).build().unwrap()).2, Some(profile));
        }
        let low_compatible =
            display.context().gl(3, 1).profile(Profile::Compatibility).build().unwrap();
        assert_eq!(identity(&low_compatible).2, Some(Profile::Compatibility));
        let low_core = display.context().gl(2, 1).profile(Profile::Core).build().unwrap();
        assert_eq!(identity(&low_core).2, Some(Profile::Core));
        let forward = desktop().forward_compatible(true).build().unwrap();
        assert_eq!(gl_integer(&forward, glow::CONTEXT_FLAGS) & 1, 1);
        fails(display.context().profile(Profile::Core).build(), ErrorKind::InvalidArgument, &[]);
    });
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
fn c4_debug_and_robustness_reach_gl() {
    isolated(&[("EGL_LOADER_DEVICE", "software")], || {
        let display = display();
        for builder in [display.context().gles(3, 2), display.context().gl(4, 5)] {
            let plain = builder.clone().build().unwrap();
            assert_eq!(gl_integer(&plain, glow::CONTEXT_FLAGS) & 6, 0);
            let builder = builder.debug(Need::Required).robust_access(Need::Required);
            let context = builder.reset_notification(Need::Required).build().unwrap();
            assert!(
                context.is_debug()
                    && context.has_robust_access()
                    && context.has_reset_notification()
            );
            assert_eq!(gl_integer(&context, glow::CONTEXT_FLAGS) & 6, 6);
            let strategy = gl_integer(&context, glow::RESET_NOTIFICATION_STRATEGY);
            assert_eq!(strategy as u32, glow::LOSE_CONTEXT_ON_RESET);
        }
    });
}

#[test]
fn c4_preferred_falls_back_and_required_fails() {
    isolated(&[SOFTPIPE, ("EGL_LOADER_DEVICE", "software")], || {
        let display = display();
        for builder in [display.context().gles(3, 1), display.context().gl(3, 3)] {
            let builder = builder.debug(Need::Preferred).priority(Priority::High);
            let context = builder.clone().reset_notification(Need::Preferred).build().unwrap();
            assert!(context.is_debug() && !context.has_reset_notification());
            assert_eq!(context.priority().unwrap(), Priority::Medium);
            let required = builder.reset_notification(Need::Required).build();
            fails(required, ErrorKind::Unsupported, &["RESET_NOTIFICATION", "Need::Preferred"]);
        }
    });
}

#[test]
fn shared_contexts_see_each_other_s_objects() {
    let display = display();
    let first = display.context().no_config().build().unwrap();
    assert!(first.config().is_none());
    let current = first.make_current().unwrap();
    let gl = glow(&current);
    // SAFETY: a context of the same driver and version is current at each call.
    unsafe {
        let program = gl.create_program().unwrap();
        let _sharing = display.context().share(&first).build().unwrap().make_current().unwrap();
        assert!(gl.is_program(program));
        let _apart = display.context().build().unwrap().make_current().unwrap();
        assert!(!gl.is_program(program));
    }
}

#[test]
fn t3_desktop_gl_on_a_new_thread_leaves_the_bound_api_alone() {
    on_both_pipes(|display| {
        // SAFETY: it has no preconditions.
        let bound = || unsafe { (display.egl().core().eglQueryAPI)() } as EGLint;
        let make = || (display.context().gl(3, 3).build().unwrap(), bound());
        let (context, api) = thread::scope(|scope| scope.spawn(make).join().unwrap());
        assert_eq!(api, EGL_OPENGL_ES_API);
        let bind = || (identity(&context).0, bound(), current_context(display.egl()).is_null());
        let seen = thread::scope(|scope| scope.spawn(bind).join().unwrap());
        assert_eq!(seen, (Api::Gl, EGL_OPENGL_ES_API, true));
    });
}

#[test]
fn pbuffers_have_their_size_and_colour_space() {
    let display = display();
    let config = display.config().choose().unwrap();
    let surface = config.surface().color_space(ColorSpace::Srgb).pbuffer(31, 17).unwrap();
    assert_eq!((surface.width().unwrap(), surface.height().unwrap()), (31, 17));
    let token = surface.attribute(SurfaceAttribute::ColorSpace).unwrap();
    assert_eq!((token, ColorSpace::Srgb.as_raw()), (EGL_GL_COLORSPACE_SRGB, token));
    assert_eq!([token, EGL_NONE].map(ColorSpace::from_raw), [Some(ColorSpace::Srgb), None]);
    config.surface().single_buffered(true).single_buffered(false).pbuffer(1, 1).unwrap();

    let hdr = config.surface().color_space(ColorSpace::Bt2020Pq).pbuffer(1, 1);
    fails(hdr, ErrorKind::Unsupported, &["EGL_EXT_gl_colorspace_bt2020_pq"]);
    fails(config.surface().pbuffer(u32::MAX, 1), ErrorKind::InvalidArgument, &["width"]);
    fails(
        config.surface().single_buffered(true).pbuffer(1, 1),
        ErrorKind::InvalidArgument,
        &["window"],
    );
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
