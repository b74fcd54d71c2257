//! Contexts: their APIs, options, functions and loss.

use std::{env, fs, process, thread, time::Duration};

use egl_loader::{Api, Context, Display, ErrorKind, Need, Priority, Profile, Version, sys::*};
use glow::HasContext;
use test_assertions::*;

use crate::{
    feature::{Outcome, display_with, gles, need, need_gl, offered},
    textures::{GREEN, Painter},
};

features! {
    "context/purge": a_context_that_is_told_of_purges_is_told_of_resets;
    "context/lost": a_reset_is_told_and_can_be_recovered_from, draws, alone;
    "context/es": es;
    "context/es1": es1;
    "context/gl": desktop_gl_has_its_profile_and_leaves_the_bound_api_alone;
    "context/debug": debug_reaches_gl;
    "context/robust": robustness_reaches_gl;
    "context/no-error": no_error_reaches_gl;
    "context/flush-control": flush_control_reaches_gl;
    "context/priority": priority;
    "context/share": shared_contexts_see_each_other_s_objects;
    "context/lookup": only_what_can_be_called_is_found;
    "context/compute": compute, draws;
}

fn identity(context: &Context) -> (Api, Version, Option<Profile>) {
    let current = context.make_current().unwrap();
    let info = current.gl_info().unwrap();
    (info.api(), info.version(), info.profile())
}

fn gl_integer(context: &Context, name: u32) -> Outcome<u32> {
    let current = context.make_current()?;
    // SAFETY: the context is current.
    Ok(unsafe { glow(&current).get_parameter_i32(name) } as u32)
}

fn es() -> Outcome {
    let display = display_with(&[])?;
    let mut highest = Version::new(0, 0);
    for (major, minor) in [(2, 0), (2, 5), (3, 0), (3, 1), (3, 2), (u32::MAX, 0)] {
        match display.context().gles(major, minor).build() {
            Ok(context) => {
                let (api, version, _) = identity(&context);
                assert!(api == Api::Gles && version >= Version::new(major, minor));
                highest = highest.max(version);
            }
            refused => {
                fails(refused, ErrorKind::VersionTooHigh, &[&format!("is OpenGL ES {highest}")]);
            }
        }
    }
    fails(display.context().profile(Profile::Core).build(), ErrorKind::InvalidArgument, &[]);
    Ok(())
}

fn es1() -> Outcome {
    let display = display_with(&[])?;
    let context = display.context().gles(1, 0).build();
    if context.is_err() {
        fails(context, ErrorKind::Unsupported, &["no OpenGL ES 1"]);
        return need(false, "OpenGL ES 1");
    }
    let context = context?;
    assert_eq!(identity(&context), (Api::Gles, Version::new(1, 1), None));
    let current = context.make_current()?;
    current.gl_function("glLoadIdentity")?;
    assert!(current.gl_proc_address(c"glCreateShader").is_null());
    Ok(())
}

fn desktop_gl_has_its_profile_and_leaves_the_bound_api_alone() -> Outcome {
    let display = display_with(&[])?;
    need(display.has_api(Api::Gl), "OpenGL")?;
    // SAFETY: it has no preconditions.
    let bound = || unsafe { (display.egl().core().eglQueryAPI)() } as EGLint;
    let make = || (display.context().gl(2, 1).build().unwrap(), bound());
    let (context, api) = thread::scope(|scope| scope.spawn(make).join().unwrap());
    assert_eq!(api, EGL_OPENGL_ES_API);
    let bind = || (identity(&context).0, bound(), current_context(display.egl()).is_null());
    let seen = thread::scope(|scope| scope.spawn(bind).join().unwrap());
    assert_eq!(seen, (Api::Gl, EGL_OPENGL_ES_API, true));

    for (major, minor, profile) in [
        (3, 3, None),
        (2, 1, Some(Profile::Core)),
        (3, 1, Some(Profile::Compatibility)),
        (3, 3, Some(Profile::Compatibility)),
    ] {
        let builder = display.context().gl(major, minor);
        match profile.into_iter().fold(builder, |one, profile| one.profile(profile)).build() {
            Err(error) if error.kind() == ErrorKind::VersionTooHigh => {}
            context => assert_eq!(identity(&context?).2, profile.or(Some(Profile::Core))),
        }
    }
    if identity(&context).1 >= Version::new(3, 0) {
        let forward = display.context().gl(3, 0).forward_compatible(true).build()?;
        assert_eq!(gl_integer(&forward, glow::CONTEXT_FLAGS)? & 1, 1);
    }
    fails(display.context().gl(9, 9).build(), ErrorKind::VersionTooHigh, &["OpenGL 9.9"]);
    Ok(())
}

fn debug_reaches_gl() -> Outcome {
    let display = display_with(&["EGL_KHR_create_context"])?;
    need_gl(&gles(&display, 2, 0)?, "GL_KHR_debug")?;
    for (need, expected) in [(Need::Off, false), (Need::Required, true)] {
        let current = display.context().debug(need).build()?.make_current()?;
        // SAFETY: the context is current, and has GL_KHR_debug.
        let enabled = unsafe { glow(&current).is_enabled(glow::DEBUG_OUTPUT) };
        assert_eq!((current.context().is_debug(), enabled), (expected, expected));
    }
    Ok(())
}

fn robust_context(display: &Display) -> Outcome<Context> {
    let builder = |need| display.context().robust_access(need).reset_notification(need);
    let context = builder(Need::Preferred).build()?;
    let granted = context.has_robust_access() && context.has_reset_notification();
    if !granted {
        fails(builder(Need::Required).build(), ErrorKind::Unsupported, &["Need::Preferred"]);
    }
    offered(granted.then_some(context), "robust access with reset notification")
}

fn robustness_reaches_gl() -> Outcome {
    let context = robust_context(&display_with(&["EGL_EXT_create_context_robustness"])?)?;
    let strategy = gl_integer(&context, glow::RESET_NOTIFICATION_STRATEGY)?;
    assert_eq!(strategy, glow::LOSE_CONTEXT_ON_RESET);
    Ok(())
}

fn priority() -> Outcome {
    let display = display_with(&["EGL_IMG_context_priority"])?;
    assert_eq!(display.context().build()?.priority()?, Priority::Medium);
    let mut granted = false;
    for asked in [Priority::Low, Priority::High, Priority::Realtime] {
        let given = display.context().priority(asked).build()?.priority()?;
        let stand_in = if asked == Priority::Realtime { Priority::High } else { asked };
        assert!([asked, stand_in, Priority::Medium].contains(&given), "{asked:?} gave {given:?}");
        granted |= given == asked;
    }
    need(granted, "any priority but the default")
}

fn shared_contexts_see_each_other_s_objects() -> Outcome {
    let display = display_with(&[])?;
    let current = gles(&display, 2, 0)?;
    let gl = glow(&current);
    // SAFETY: a context of the same driver and version is current at each call.
    unsafe {
        let program = gl.create_program().unwrap();
        let _sharing = display.context().share(current.context()).build()?.make_current()?;
        assert!(gl.is_program(program));
        let _apart = gles(&display, 2, 0)?;
        assert!(!gl.is_program(program));
    }
    Ok(())
}

fn only_what_can_be_called_is_found() -> Outcome {
    let current = gles(&display_with(&[])?, 2, 0)?;
    let info = current.gl_info()?;
    let found = |name| !current.gl_proc_address(name).is_null();
    assert!(found(c"glClear") && !found(c"glBegin") && !found(c"glFooBar"));
    assert_eq!(found(c"glDispatchCompute"), info.version() >= Version::new(3, 1));
    assert_eq!(
        found(c"glQueryCounterEXT"),
        info.extensions().contains("GL_EXT_disjoint_timer_query")
    );
    fails(current.gl_function("glBegin"), ErrorKind::Unsupported, &["OpenGL 1.0", "this context"]);
    // SAFETY: the context is current.
    assert_eq!(unsafe { glow(&current).get_error() }, glow::NO_ERROR);
    Ok(())
}

fn compute() -> Outcome {
    const SHADER: &str = "#version 310 es
        layout(local_size_x = 64) in;
        layout(std430, binding = 0) buffer Numbers { uint numbers[]; };
        void main() { uint at = gl_GlobalInvocationID.x; numbers[at] = at * at + 7u; }";
    const STORAGE: u32 = glow::SHADER_STORAGE_BUFFER;
    let current = gles(&display_with(&[])?, 3, 1)?;
    let painter = Painter::new(&current);
    painter.use_program(&[(glow::COMPUTE_SHADER, SHADER)]);
    let gl = &painter.gl;
    // SAFETY: the context is current, and the mapping is read within its length while it lasts.
    unsafe {
        gl.bind_buffer_base(STORAGE, 0, gl.create_buffer().ok());
        gl.buffer_data_size(STORAGE, 256 * 4, glow::DYNAMIC_READ);
        gl.dispatch_compute(256 / 64, 1, 1);
        gl.memory_barrier(glow::BUFFER_UPDATE_BARRIER_BIT);
        let mapped = gl.map_buffer_range(STORAGE, 0, 256 * 4, glow::MAP_READ_BIT);
        assert!(!mapped.is_null());
        let numbers = std::slice::from_raw_parts(mapped.cast::<u32>(), 256);
        assert_eq!(numbers, Vec::from_iter((0..256).map(|at| at * at + 7)));
    }
    Ok(())
}

fn no_error_reaches_gl() -> Outcome {
    const NO_ERROR_BIT: i32 = 8;
    let display = display_with(&["EGL_KHR_create_context_no_error"])?;
    drop(gles(&display, 3, 2)?);
    // SAFETY: only a valid query is made.
    let unchecked = |need| unsafe { display.context().gles(3, 2).no_error(need) };
    for (need, expected) in [(Need::Required, true), (Need::Off, false)] {
        let current = unchecked(need).build()?.make_current()?;
        // SAFETY: the context is current.
        let flags = unsafe { glow(&current).get_parameter_i32(glow::CONTEXT_FLAGS) };
        assert_eq!(
            (current.context().has_no_error(), flags & NO_ERROR_BIT != 0),
            (expected, expected)
        );
    }
    let both = unchecked(Need::Preferred).debug(Need::Preferred).build()?;
    assert!(both.is_debug() && !both.has_no_error());
    Ok(())
}

fn flush_control_reaches_gl() -> Outcome {
    let display = display_with(&[])?;
    let context = |flush| display.context().flush_on_release(flush).build();
    let is_listed = display.extensions().contains("EGL_KHR_context_flush_control");
    assert_eq!(context(false)?.flushes_on_release(), !is_listed);
    need(is_listed, "EGL_KHR_context_flush_control")?;
    for flush in [false, true] {
        let current = context(flush)?.make_current()?;
        need_gl(&current, "GL_KHR_context_flush_control")?;
        // SAFETY: the context is current.
        let behavior = unsafe { glow(&current).get_parameter_i32(glow::CONTEXT_RELEASE_BEHAVIOR) };
        assert_eq!(behavior != 0, flush);
    }
    Ok(())
}

egl_loader::gl_functions! {
    struct Resets {
        fn glGetGraphicsResetStatus() -> u32;
    }
}

/// llvmpipe acts out a reset when a file is touched. No other driver can be asked for one.
fn a_reset_is_told_and_can_be_recovered_from() -> Outcome {
    const VARIABLE: &str = "LP_CONTEXT_RESET_FILE";
    let file = env::temp_dir().join(format!("egl-suite-reset-{}", process::id()));
    // SAFETY: this process has one thread so far.
    unsafe { env::set_var(VARIABLE, &file) };
    let display = display_with(&["EGL_EXT_create_context_robustness"])?;
    let (watched, unread) = (robust_context(&display)?, robust_context(&display)?);
    let watched = watched.make_current()?;
    let gl = Resets::load(&watched)?;
    assert!(!watched.is_lost()?);
    // The file's time is coarser than the clock that it is compared with.
    thread::sleep(Duration::from_millis(50));
    fs::write(&file, "")?;
    let lost = watched.is_lost()?;
    let unread = unread.make_current()?;
    // SAFETY: a context of the same kind is current.
    unsafe { gl.glGetGraphicsResetStatus() };
    fs::remove_file(&file)?;
    need(lost, &format!("{VARIABLE}, of llvmpipe 26"))?;

    assert!(unread.is_lost()?);
    fails(unread.gl_info(), ErrorKind::ContextLost, &["make the context again"]);
    fails(unread.gl_function("glClear"), ErrorKind::ContextLost, &[]);
    fails(Resets::load(&unread).map(drop), ErrorKind::ContextLost, &[]);
    drop(unread);
    assert!(watched.is_lost()?);
    drop(watched);
    let again = robust_context(&display)?.make_current()?;
    let painter = Painter::new(&again);
    painter.draw_to_texture(painter.flat(1, &GREEN));
    assert_eq!(pixel(&again), GREEN);
    Ok(())
}

fn a_context_that_is_told_of_purges_is_told_of_resets() -> Outcome {
    let display = display_with(&["EGL_NV_robustness_video_memory_purge"])?;
    let context = display.context().purge_notification(Need::Required).build()?;
    assert!(context.has_purge_notification() && context.has_reset_notification());
    Ok(context.make_current()?.release()?)
}
