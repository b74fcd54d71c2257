//! Loading, and the life of a display.

use std::sync::{Arc, Mutex};

use egl_loader::{Egl, ErrorKind, Platform, Strategy, debug::Severity, sys::*};
use test_assertions::*;

use crate::feature::{Outcome, display_with, need};

features! {
    "display/system-time": the_driver_s_clock_runs;
    "display/shared": one_user_s_drop_leaves_the_other_rendering, draws, alone;
    "display/debug": messages_have_labels, alone;
    "display/headless": headless;
    "display/dlsym": dlsym_can_be_forced, draws;
    "display/surfaceless": surfaceless, draws;
}

fn headless() -> Outcome {
    let display = display_with(&[])?;
    let egl = display.egl();
    no_pending_error(egl);
    assert!(
        egl.library_path()
            .is_some_and(|path| path.is_absolute() && std::fs::File::open(path).is_ok())
    );
    assert!(!display.vendor()?.is_empty());
    assert!(display.version_text()?.starts_with(&display.version().to_string()));
    assert_eq!(egl.headless_display()?, display);
    Ok(())
}

fn dlsym_can_be_forced() -> Outcome {
    let egl = Egl::builder().force_dlsym(true).load()?;
    let display = egl.headless_display()?;
    renders(&display);
    assert_eq!(egl.function_source("eglInitialize"), Some(Strategy::Dlsym));
    let current = display.context().build()?.make_current()?;
    assert_eq!(current.gl_function("glClear")?.source(), Strategy::Dlsym);
    Ok(())
}

fn surfaceless() -> Outcome {
    let other = display_with(&["EGL_MESA_platform_surfaceless"])?;
    // glvnd lists what any of its vendors has, and ANGLE what any of its back ends has.
    let display = other.egl().display().surfaceless();
    need(display.is_ok() || other.vendor()?.contains("Mesa"), "a surfaceless display")?;
    let display = display?;
    assert_eq!(display.platform(), Platform::Surfaceless);
    renders(&display);
    if display != other {
        let (context, surface) = context_and_pbuffer(&other);
        let mismatch = ErrorKind::DisplayMismatch;
        fails(display.context().config(surface.config()).build(), mismatch, &["config"]);
        fails(display.context().share(&context).build(), mismatch, &["share"]);
        fails(display.context().build()?.make_current_with(&surface), mismatch, &["surface"]);
    }
    Ok(())
}

fn one_user_s_drop_leaves_the_other_rendering() -> Outcome {
    let open = || Egl::load()?.display().terminate_on_drop(true).headless();
    let (first, second) = (open()?, open()?);
    let (egl, raw) = (first.egl().clone(), first.as_raw());
    assert_eq!(first, second);
    let (context, surface) = context_and_pbuffer(&second);
    drop((first, second));
    fill(&context.make_current_with(&surface)?, [1, 2, 3, 4]);
    assert_eq!(pixel(&context.make_current_with(&surface)?), [1, 2, 3, 4]);
    drop((context, surface));
    // SAFETY: display handles stay valid for good.
    assert!(unsafe { (egl.core().eglQueryString)(raw, EGL_VERSION) }.is_null());
    renders(&open()?);
    Ok(())
}

fn messages_have_labels() -> Outcome {
    let display = display_with(&["EGL_KHR_debug"])?;
    let (egl, messages) = (display.egl(), Arc::new(Mutex::new(Vec::new())));
    let theirs = messages.clone();
    egl.enable_debug_with(Severity::Error, move |one| theirs.lock().unwrap().push(one.clone()))?;
    egl.set_thread_label("main")?;
    let (_, surface) = context_and_pbuffer(&display);
    surface.set_label("canvas")?;
    // SAFETY: the surface is alive, and no driver has that attribute.
    unsafe { (egl.core().eglSurfaceAttrib)(display.as_raw(), surface.as_raw(), EGL_VENDOR, 0) };
    surface.width()?;
    let message = messages.lock().unwrap().pop().expect("there should be a message");
    assert_eq!(message.call.as_deref(), Some("eglSurfaceAttrib"));
    assert_eq!(message.thread_label.as_deref(), Some("main"));
    // ANGLE takes the display for the subject of that message.
    assert!(matches!(message.object_label.as_deref(), Some("canvas") | None));
    Ok(egl.disable_debug()?)
}

fn the_driver_s_clock_runs() -> Outcome {
    let (display, pause) =
        (display_with(&["EGL_NV_system_time"])?, std::time::Duration::from_millis(20));
    let before = display.system_time()?;
    std::thread::sleep(pause);
    let passed = display.system_time()? - before;
    assert!((pause / 2..streams::PATIENCE).contains(&passed), "{passed:?}");
    Ok(())
}
