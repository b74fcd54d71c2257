//! Loading odd drivers, and finding their functions. The labels are those of docs/drivers.md.

use std::{fs, thread, time::Duration};

use crate::fixtures::*;
use egl_loader::{Egl, ErrorKind, NativeDisplay, Platform, Strategy, Version, raw, sys::*};
use test_harness::{
    NativeObject, calls_of, control, fake_libraries, isolated, on_fake, scratch_folder,
};

fn fence_calls(display: &egl_loader::Display) -> Vec<String> {
    let current = display.context().build().unwrap().make_current().unwrap();
    let (_, calls) = calls_of(|| assert!(current.fence().unwrap().wait(Duration::MAX).unwrap()));
    calls.deeds().into_iter().map(Into::into).collect()
}

#[test]
fn each_name_is_tried_and_each_failure_told() {
    let (folder, fake) = (scratch_folder(), fake_libraries("").join("libEGL.so.1"));
    let place = |name: &str, first: &[u8], second: Option<&[u8]>| {
        let folder = folder.join(name);
        if !folder.exists() {
            fs::create_dir(&folder).unwrap();
            fs::write(folder.join("libEGL.so.1"), first).unwrap();
            second.inspect(|second| fs::write(folder.join("libEGL.so"), second).unwrap());
        }
        folder.to_str().unwrap().to_owned()
    };
    let (good, not_egl) =
        (fs::read(&fake).unwrap(), fs::read(fake.with_file_name("libGLESv2.so.2")).unwrap());
    for (path, file) in [
        (place("first", &good, None), "first/libEGL.so.1"),
        (place("second", b"short", Some(&good)), "second/libEGL.so"),
        (place("stub", &not_egl, Some(&good)), "stub/libEGL.so"),
    ] {
        isolated(&[("LD_LIBRARY_PATH", &path)], || {
            assert!(Egl::load().unwrap().library_path().unwrap().ends_with(file));
            assert_eq!(display().vendor().unwrap(), "Fakes");
        });
    }
    isolated(&[("LD_LIBRARY_PATH", &place("neither", b"short", Some(&[b'x'; 4096])))], || {
        let words =
            ["libEGL.so.1: ", "file too short", "libEGL.so: ", "invalid ELF header", "is damaged"];
        fails(Egl::load(), ErrorKind::LibraryNotFound, &words);
    });
}

#[test]
fn a_library_that_is_not_linked_can_be_preloaded() {
    let gles = fake_libraries("quirks=unlinked_gl").join("libGLESv2.so.2");
    on_fake("quirks=unlinked_gl", || {
        let words = ["glPointSizePointerOES", "EGL_LOADER_PRELOAD", "EglBuilder::preload"];
        fails(Egl::load(), ErrorKind::LibraryNotFound, &words);
        // SAFETY: one is the fake, and the other does not exist.
        let preload = |path: &std::path::Path| unsafe { Egl::builder().preload(path) }.load();
        fails(
            preload("/nonexistent".as_ref()),
            ErrorKind::LibraryNotFound,
            &["preload /nonexistent"],
        );
        renders(&preload(&gles).unwrap().headless_display().unwrap());
    });
    // As with Broadcom's, the only GL library has a name of its own.
    let library = fake_libraries("quirks=unlinked_gl gl_library=none").join("libEGL.so.1");
    let renamed = scratch_folder().join("libbrcmGLESv2.so");
    if !renamed.exists() {
        fs::copy(&gles, &renamed).unwrap();
    }
    let [library, renamed] = [&library, &renamed].map(|path| path.to_str().unwrap());
    let variables =
        [("EGL_LOADER_LIBRARY", library), ("EGL_LOADER_PRELOAD", renamed), ("FAKE_EGL", "old")];
    isolated(&variables, || renders(&display()));
}

#[test]
fn a_thread_s_destructor_runs_after_every_handle_is_dropped() {
    on_fake("quirks=thread_destructor", || {
        thread::spawn(|| renders(&display())).join().unwrap();
        assert!(fs::read_to_string("/proc/self/maps").unwrap().contains("/libEGL.so.1"));
        renders(&display());
    });
}

#[test]
fn unusable_libraries_say_what_they_lack() {
    on_fake("client=", || drop(fails(Egl::load(), ErrorKind::NoDriver, &["egl_vendor.d"])));
    for scenario in ["missing=eglWaitGL,eglBindAPI", "old missing=eglWaitGL,eglBindAPI"] {
        on_fake(scenario, || {
            fails(
                Egl::load(),
                ErrorKind::InvalidLibrary,
                &["/libEGL.so.1", "lacks eglWaitGL, eglBindAPI\n"],
            );
        });
    }
}

#[test]
fn loading_only_probes() {
    on_fake("", || {
        let (_, calls) = calls_of(|| Egl::load().unwrap());
        assert_eq!(calls.names(), ["eglQueryString"; 2]);
    });
}

#[test]
fn core_functions_come_from_dlsym_and_are_never_asked_for() {
    let one_of_two = "version=1.4 client-=EGL_EXT_client_extensions";
    for scenario in
        ["old", "old lookup=junk", "old lookup=junk exports=gl gl_library=none", one_of_two]
    {
        on_fake(scenario, || {
            let (egl, calls) = calls_of(|| {
                let egl = Egl::load().unwrap();
                no_pending_error(&egl);
                let display = egl.headless_display().unwrap();
                no_pending_error(&egl);
                renders(&display);
                let current = display.context().build().unwrap().make_current().unwrap();
                let clear = current.gl_function("glClear").unwrap();
                assert_eq!(clear.source(), Strategy::Dlsym);
                assert_eq!(current.gl_proc_address_unchecked(c"glClear"), clear.address());
                // The version has it, and the library does not.
                fails(current.gl_function("glViewport"), ErrorKind::Unsupported, &["no address"]);
                egl
            });
            assert_eq!(egl.strategy(), Strategy::Dlsym);
            assert!(egl.strategy_reason().contains("EGL_EXT_client_extensions"));
            let asked = calls.0.iter().filter(|line| line.starts_with("eglGetProcAddress"));
            assert!(
                asked.clone().all(|line| ["EXT", "KHR", "ANDROID"]
                    .iter()
                    .any(|suffix| line.ends_with(suffix))),
                "{:?}",
                asked.collect::<Vec<_>>()
            );
        });
    }
}

#[test]
fn a_missing_gl_library_is_named() {
    // The system's libGLESv2 has every symbol, and belongs to another EGL.
    on_fake("old gl_library=none", || {
        let current = display().context().build().unwrap().make_current().unwrap();
        assert!(current.gl_proc_address(c"glClear").is_null());
        fails(current.gl_info(), ErrorKind::LibraryNotFound, &["libGLESv2.so.2", "libgles2"]);
    });
}

#[test]
fn unexported_functions_are_looked_up() {
    for (scenario, strategy) in
        [(ODD_DRIVERS[2], Strategy::GetProcAddress), (ODD_DRIVERS[3], Strategy::Dlsym)]
    {
        on_fake(scenario, || {
            let display = display();
            renders(&display);
            assert_eq!(display.egl().function_source("eglMakeCurrent"), Some(strategy));
            let current = display.context().build().unwrap().make_current().unwrap();
            assert_eq!(current.gl_function("glClear").unwrap().source(), Strategy::GetProcAddress);
        });
    }
}

#[test]
fn dlsym_serves_where_get_proc_address_gives_null() {
    on_fake("only_exported=eglInitialize,eglQueryDevicesEXT,glClear", || {
        let display = display();
        renders(&display);
        let sources = ["eglInitialize", "eglQueryDevicesEXT", "eglTerminate"]
            .map(|name| display.egl().function_source(name));
        assert_eq!(sources, [Strategy::Dlsym, Strategy::Dlsym, Strategy::GetProcAddress].map(Some));
    });
}

#[test]
fn the_version_picks_the_form() {
    for (scenario, client, get_display, create) in [
        ("", 5, "eglGetPlatformDisplay", "eglCreateSync"),
        ("version=1.4", 5, "eglGetPlatformDisplay", "eglCreateSyncKHR"),
        ("client_version=none", 4, "eglGetPlatformDisplayEXT", "eglCreateSync"),
        ("client_version=1.4 version=1.4", 4, "eglGetPlatformDisplayEXT", "eglCreateSyncKHR"),
    ] {
        on_fake(scenario, || {
            let egl = Egl::load().unwrap();
            no_pending_error(&egl);
            assert_eq!(egl.client_version(), Version::new(1, client));
            assert_eq!(egl.table::<raw::Core15Client>().is_ok(), client == 5);
            let (display, calls) = calls_of(|| egl.headless_display().unwrap());
            assert!(calls.names().contains(&get_display), "{calls:?}");
            assert_eq!(fence_calls(&display)[0], create);
        });
    }
}

#[test]
fn an_extension_without_its_function_is_absent() {
    on_fake(
        "version=1.4 missing=eglGetSyncAttribKHR,eglSwapBuffersWithDamageKHR,glEGLImageTargetTexture2DOES",
        || {
            let display = display();
            assert!(
                display.extensions().contains("EGL_KHR_fence_sync")
                    && !display.supports("EGL_KHR_fence_sync")
            );
            let words = ["EGL_KHR_fence_sync", "lacks eglGetSyncAttribKHR"];
            fails(display.table::<raw::KhrFenceSync>(), ErrorKind::Unsupported, &words);
            let (context, surface) = context_and_pbuffer(&display);
            let current = context.make_current_with(&surface).unwrap();
            fails(
                current.fence(),
                ErrorKind::Unsupported,
                &["EGL_KHR_fence_sync", "lacks its functions"],
            );
            assert_eq!(
                calls_of(|| current.swap_buffers_with_damage(&[]).unwrap()).1.deeds(),
                ["eglSwapBuffers"]
            );
            assert!(current.gl_proc_address(c"glEGLImageTargetTexture2DOES").is_null());
        },
    );
}

#[test]
fn only_supported_names_are_looked_up_and_once_each() {
    on_fake("quirks=few_slots version=1.4", || {
        let egl = Egl::load().unwrap();
        for _ in 0..3 {
            let display = egl.headless_display().unwrap();
            renders(&display);
            assert_eq!(fence_calls(&display).len(), 3);
            assert!(display.reusable_sync().is_ok() && display.table::<raw::KhrStream>().is_err());
            let current = display.context().build().unwrap().make_current().unwrap();
            assert!(!current.gl_proc_address(c"glGetString").is_null());
            assert!(
                current.gl_proc_address(c"glBegin").is_null()
                    && current.gl_proc_address(c"glFooBar").is_null()
            );
        }
    });
}

#[test]
fn each_display_answers_for_itself() {
    on_fake("devices=gpu,gpu:old", || {
        let egl = Egl::load().unwrap();
        let displays: Vec<_> = egl
            .devices()
            .unwrap()
            .iter()
            .map(|device| egl.display().device(device).unwrap())
            .collect();
        for display in &displays {
            let current = display.context().build().unwrap().make_current().unwrap();
            assert_eq!(current.fence().is_ok(), *display == displays[0]);
            assert!(
                displays[0].table::<raw::KhrWaitSync>().is_ok()
                    && displays[0].reusable_sync().is_ok()
            );
            assert!(
                displays[1].table::<raw::KhrWaitSync>().is_err()
                    && displays[1].reusable_sync().is_err()
            );
        }
    });
}

#[test]
fn untidy_and_long_lists_are_read_by_whole_words() {
    on_fake("quirks=untidy_lists display-=EGL_EXT_image_dma_buf_import", || {
        let display = display();
        assert_eq!(display.egl().strategy(), Strategy::GetProcAddress);
        assert!(display.extensions().len() > 20_000 && display.supports("EGL_PAD_19999"));
        assert!(
            display.supports("EGL_EXT_image_dma_buf_import_modifiers")
                && display.supports("EGL_KHR_partial_update")
        );
        assert!(!display.supports("EGL_EXT_image_dma_buf_import") && !display.supports("EGL_PAD_"));
        assert!(!display.supports("EGL_KHR_partial_update\0"));
        renders(&display);
    });
}

#[test]
fn any_spelling_of_an_extension_serves() {
    let other = "client-=EGL_KHR_platform_gbm,EGL_KHR_platform_wayland,EGL_KHR_platform_x11 \
                 client+=EGL_MESA_platform_gbm,EGL_EXT_platform_wayland,EGL_EXT_platform_x11 \
                 client-=EGL_EXT_device_enumeration,EGL_EXT_device_query client+=EGL_EXT_device_base";
    for scenario in ["", other] {
        on_fake(scenario, || {
            let (egl, native) = (Egl::load().unwrap(), NativeObject::alive());
            let display = native.pointer().as_ptr();
            for (native, token) in [
                (NativeDisplay::Gbm(display), EGL_PLATFORM_GBM_KHR),
                (NativeDisplay::Wayland(display), EGL_PLATFORM_WAYLAND_KHR),
                (NativeDisplay::Xlib { display, screen: None }, EGL_PLATFORM_X11_KHR),
            ] {
                // SAFETY: the fake driver takes it for any of these, and it outlives the display.
                let (_, calls) = calls_of(|| unsafe { egl.display().native(native) }.unwrap());
                assert_eq!(calls.details("eglGetPlatformDisplay"), [format!("platform={token}")]);
            }
            assert_eq!(egl.headless_display().unwrap().platform(), Platform::Device);
            assert_eq!(egl.devices().unwrap()[0].name().unwrap(), "Fake \"0\"");
            assert!(egl.table::<raw::ExtDeviceBase>().is_ok());
        });
    }
}

#[test]
fn references_are_tracked_only_where_that_works() {
    for (quirk, left_initialised) in
        [("", "0"), ("refuses_tracking", "1"), ("ignores_tracking", "1")]
    {
        on_fake(&format!("client+=EGL_KHR_display_reference quirks={quirk}"), || {
            let (first, second) = (display(), display());
            drop(first);
            renders(&second);
            drop(second);
            assert_eq!(control("initialised"), left_initialised);
        });
    }
}

#[test]
fn the_survey_looks_for_vendors_only_behind_glvnd() {
    on_fake("", || {
        let survey = egl_loader::Survey::take(Some(&Egl::load().unwrap()));
        assert!(!survey.findings().any(|finding| finding.to_string().contains(".json")));
    });
}

#[test]
fn a_device_can_be_queried_if_only_its_display_lists_that() {
    on_fake(
        "client-=EGL_EXT_device_base,EGL_EXT_device_query display+=EGL_EXT_device_query",
        || {
            let builder = Egl::load().unwrap().display().terminate_on_drop(true);
            assert!(
                builder
                    .default_platform()
                    .unwrap()
                    .device()
                    .unwrap()
                    .supports("EGL_EXT_device_query")
            );
        },
    );
}

#[test]
fn a_version_needs_digits_on_both_sides_of_its_dot() {
    on_fake("client_version=v.9_2.x_1.5", || {
        assert_eq!(Egl::load().unwrap().client_version(), egl_loader::Version::EGL_1_5);
    });
}
