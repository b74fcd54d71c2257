//! Detecting and switching quirks, on a fake driver that passes for others.

use egl_loader::debug::{Message, Severity};
use std::{
    num::NonZeroU32,
    sync::{Arc, Mutex},
    thread,
};

use egl_loader::{
    BlobCache, Display, DisplayBuilder, Egl, ErrorKind, Quirk, image::TexturePart, sys::*,
};
use test_harness::{calls_of, control, fake_environment, isolated, on_fake};

use crate::fixtures::*;

const SENTINEL: &str = "REUSES_HANDLES_AFTER_TERMINATE";
const OVERSIZED: &str = "ACCEPTS_OVERSIZED_PBUFFER";
const MESA_GPU: &str = "vendor=Mesa driver=iris display+=EGL_MESA_query_driver";

fn builder() -> DisplayBuilder {
    Egl::load().unwrap().display().terminate_on_drop(true)
}

fn without(name: &str) -> Display {
    // SAFETY: the fake driver has none of the symptoms.
    unsafe { builder().force_quirk(name, false) }.unwrap().headless().unwrap()
}

fn has(display: &Display, name: &str) -> bool {
    display.quirks().contains(&name.parse::<Quirk>().unwrap())
}

fn pbuffer(display: &Display, width: u32) -> egl_loader::Result<egl_loader::Surface> {
    display.config().choose()?.surface().pbuffer(width, 1)
}

#[test]
fn a_driver_behind_android_s_client_is_not_taken_for_angle() {
    on_fake("client+=EGL_ANGLE_platform_angle", || {
        let (display, calls) = calls_of(display);
        assert!(!calls.names().iter().any(|name| name.starts_with("eglCreateSync")), "{calls:?}");
        assert_eq!(display.quirks(), []);
    });
}

#[test]
fn a_sentinel_that_cannot_be_read_back_is_dropped_and_not_listed() {
    on_fake(&format!("{MESA_GPU} quirks=careless_host"), || {
        control(&format!("fail eglGetSyncAttribKHR {EGL_BAD_PARAMETER}"));
        let display = display();
        assert!(!has(&display, SENTINEL) && control("leaks").is_empty());
        renders(&display);
        // A plain termination is still noticed.
        // SAFETY: it is a display.
        unsafe { (display.egl().core().eglTerminate)(display.as_raw()) };
        let (outcome, calls) = calls_of(|| display.context().build());
        fails(outcome, ErrorKind::DisplayLost, &[]);
        assert!(!calls.names().contains(&"eglCreateContext"));
    });
}

#[test]
fn a_stale_guard_leaves_alone_a_new_context_that_has_its_handle() {
    on_fake(&format!("{MESA_GPU} quirks=careless_host,reuses_handles"), || {
        let display = display();
        let (core, raw) = (*display.egl().core(), display.as_raw());
        let config = display.config().choose().unwrap();
        let current = display.context().config(&config).build().unwrap().make_current().unwrap();
        let (stale, none) = (current.context().as_raw(), std::ptr::null_mut());
        let es2 = [EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE];
        // SAFETY: the list is terminated, and the fake's configs outlast a termination.
        unsafe {
            (core.eglMakeCurrent)(raw, none, none, none);
            (core.eglTerminate)(raw);
            (core.eglInitialize)(raw, &mut 0, &mut 0);
            let create = || (core.eglCreateContext)(raw, config.as_raw(), none, es2.as_ptr());
            assert!((0..8).any(|_| create() == stale));
            (core.eglMakeCurrent)(raw, none, none, stale);
            drop(current);
            assert_eq!((core.eglGetCurrentContext)(), stale);
            (core.eglMakeCurrent)(raw, none, none, none);
        }
    });
}

#[test]
fn a_fence_that_has_the_sentinel_s_handle_does_not_hide_a_termination() {
    on_fake(&format!("{MESA_GPU} quirks=careless_host,reuses_handles"), || {
        // The context gets the first handle, and the sentinel the second.
        let _first = without(SENTINEL).context().build().unwrap();
        let (display, none) = (builder().headless().unwrap(), std::ptr::null_mut());
        let (core, raw) = (display.egl().core(), display.as_raw());
        let create_sync = display.table::<egl_loader::raw::Core15>().unwrap().eglCreateSync;
        let es2 = [EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE];
        // SAFETY: the list is terminated, and the fake allows a context with no config or surface.
        unsafe {
            (core.eglTerminate)(raw);
            (core.eglInitialize)(raw, &mut 0, &mut 0);
            let context = (core.eglCreateContext)(raw, none, none, es2.as_ptr());
            (core.eglMakeCurrent)(raw, none, none, context);
            assert!(!create_sync(raw, EGL_SYNC_FENCE as EGLenum, std::ptr::null()).is_null());
            (core.eglMakeCurrent)(raw, none, none, none);
        }
        fails(display.vendor(), ErrorKind::DisplayLost, &[]);
    });
}

#[test]
fn protection_wins_where_two_users_of_a_display_disagree() {
    on_fake(MESA_GPU, || {
        for name in [SENTINEL, OVERSIZED] {
            fails(builder().quirk(name, false), ErrorKind::InvalidArgument, &[name, "force_quirk"]);
            let careless = without(name);
            assert!(!has(&careless, name));
            assert_eq!(pbuffer(&careless, 20_000).is_ok(), name == OVERSIZED);
            let careful = builder().headless().unwrap();
            assert!(has(&careful, name) && has(&careless, name) && has(&without(name), name));
            fails(pbuffer(&careless, 20_000), ErrorKind::InvalidArgument, &["16384"]);
        }
    });
}

#[test]
fn the_variable_switches_only_what_is_safe_and_wins_over_the_program() {
    let [scenario, library] = fake_environment(MESA_GPU);
    let with = |list, test: &dyn Fn()| {
        isolated(
            &[(scenario.0, &scenario.1), (library.0, &library.1), ("EGL_LOADER_QUIRKS", list)],
            test,
        );
    };
    with(" '-exports-only-first-level, +IGNORES_WINDOW_VISUAL' ", &|| {
        let display =
            builder().quirk("EXPORTS_ONLY_FIRST_LEVEL", true).unwrap().headless().unwrap();
        assert!(
            !has(&display, "EXPORTS_ONLY_FIRST_LEVEL") && has(&display, "IGNORES_WINDOW_VISUAL")
        );
    });
    with("-REUSES_HANDLES_AFTER_TERMINATE", &|| {
        fails(builder().headless(), ErrorKind::InvalidArgument, &["EGL_LOADER_QUIRKS", "crash"]);
    });
    with("RESIZE", &|| {
        fails(builder().surfaceless(), ErrorKind::InvalidArgument, &["`RESIZE`", SENTINEL]);
    });
}

#[test]
fn a_failed_probe_is_no_answer() {
    let scenario = "vendor=Mesa driver=vgem display+=EGL_MESA_query_driver renderer=llvmpipe \
                    devices=gpu:node=/dev/null quirks=cannot_bind";
    on_fake(scenario, || {
        let egl = Egl::load().unwrap();
        let device = egl.devices().unwrap().remove(0);
        assert!(!device.is_software());
        let display = egl.display().terminate_on_drop(true).device(&device).unwrap();
        fails(
            pbuffer(&display, 20_000),
            ErrorKind::CallFailed,
            &["eglMakeCurrent", "check its size"],
        );

        // If only this thread cannot bind, as with GLX current, another thread asks.
        control("scenario quirks=");
        control(&format!("fail eglMakeCurrent {EGL_BAD_ACCESS}"));
        fails(pbuffer(&display, 20_000), ErrorKind::InvalidArgument, &["16384"]);
        assert!(device.is_software());
    });
}

#[test]
fn the_debug_handler_never_runs_on_the_thread_of_a_probe() {
    on_fake(&format!("{MESA_GPU} quirks=cannot_bind"), || {
        let (display, threads) = (builder().headless().unwrap(), Arc::new(Mutex::new(Vec::new())));
        let seen = threads.clone();
        let note = move |_: &Message| seen.lock().unwrap().push(thread::current().id());
        display.egl().enable_debug_with(Severity::Error, note).unwrap();
        assert!(pbuffer(&display, 20_000).is_err());
        assert_eq!(*threads.lock().unwrap(), [thread::current().id(); 2]);
        display.egl().disable_debug().unwrap();
    });
}

#[test]
fn a_later_level_is_exported_only_without_the_quirk() {
    on_fake("", || {
        for on in [true, false] {
            let display =
                builder().quirk("EXPORTS_ONLY_FIRST_LEVEL", on).unwrap().headless().unwrap();
            let current = display.context().build().unwrap().make_current().unwrap();
            let image = current.image_from_texture(NonZeroU32::MIN, TexturePart::Whole, 1).unwrap();
            let (_, calls) = calls_of(|| image.export_dma_buf());
            assert_eq!(calls.names().contains(&"eglExportDMABUFImageQueryMESA"), !on);
        }
    });
}

struct CacheWithDisplay(#[allow(dead_code)] Display);

impl BlobCache for CacheWithDisplay {
    fn get(&self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    fn set(&self, _: &[u8], _: &[u8]) {}
}

#[test]
fn a_blob_cache_that_owns_a_display_is_dropped_outside_our_locks() {
    on_fake("display+=EGL_ANDROID_blob_cache quirks=careless_host", || {
        let (first, second) = (display(), builder().surfaceless().unwrap());
        let cache = Arc::new(CacheWithDisplay(second));
        let (egl, raw, watcher) = (first.egl().clone(), first.as_raw(), Arc::downgrade(&cache));
        first.set_blob_cache(cache).unwrap();
        drop(first);
        assert_eq!(watcher.strong_count(), 1, "the driver can still call it");
        // SAFETY: it is a display.
        unsafe { (egl.core().eglTerminate)(raw) };
        renders(&display());
        assert_eq!(watcher.strong_count(), 0);
    });
}

#[test]
fn a_blob_cache_stays_on_a_display_that_other_code_initialised() {
    on_fake("display+=EGL_ANDROID_blob_cache", || {
        let egl = Egl::load().unwrap();
        let cache = Arc::new(CacheWithDisplay(builder().surfaceless().unwrap()));
        // SAFETY: every driver has the default display.
        unsafe {
            let raw = (egl.core().eglGetDisplay)(EGL_DEFAULT_DISPLAY);
            (egl.core().eglInitialize)(raw, &mut 0, &mut 0);
        }
        builder().default_platform().unwrap().set_blob_cache(cache.clone()).unwrap();
        assert_eq!(Arc::strong_count(&cache), 2);
    });
}
