//! `egl_sys::loader` alone, on odd drivers. The labels are those of docs/drivers.md.

use std::{env, fs, ptr, thread};

use egl_sys::{
    loader::{ErrorCode, ErrorKind, Loader, Result, Strategy, Version, enums, tables},
    *,
};
use test_harness::{NativeObject, calls_of, fake_libraries, isolated, on_fake, scratch_folder};

use crate::fixtures::{
    ODD_DRIVERS,
    raw_loader::{Initialised, fails},
};

/// Opens the driver that `on_fake` has set up. The loader itself reads no variable.
fn try_open() -> Result<Loader> {
    // SAFETY: that is the fake driver.
    unsafe { Loader::open_from(env::var_os("EGL_LOADER_LIBRARY").unwrap()) }
}

fn open() -> Loader {
    try_open().unwrap()
}

#[test]
fn each_name_is_tried_and_each_linker_message_is_kept() {
    let fake = fs::read(fake_libraries("").join("libEGL.so.1")).unwrap();
    let place = |name: &str, second: &[u8]| {
        let folder = scratch_folder().join(name);
        if !test_harness::is_isolated() {
            fs::create_dir_all(&folder).unwrap();
            fs::write(folder.join("libEGL.so.1"), b"short").unwrap();
            fs::write(folder.join("libEGL.so"), second).unwrap();
        }
        folder.to_str().unwrap().to_owned()
    };
    isolated(&[("LD_LIBRARY_PATH", &place("second", &fake))], || {
        let egl = Loader::open().unwrap();
        assert!(egl.library_path().unwrap().ends_with("second/libEGL.so"));
        Initialised::headless(&egl).draws();
    });
    isolated(&[("LD_LIBRARY_PATH", &place("neither", &[b'x'; 4096]))], || {
        let words = ["libEGL.so.1: ", "file too short", "libEGL.so: ", "invalid ELF header"];
        fails(Loader::open(), ErrorKind::LibraryNotFound, &words);
    });
}

#[test]
fn a_library_that_libegl_does_not_link_can_be_preloaded() {
    let folder = fake_libraries("quirks=unlinked_gl");
    on_fake("quirks=unlinked_gl", || {
        let words = ["glPointSizePointerOES", "LoaderBuilder::preload"];
        fails(try_open(), ErrorKind::LibraryNotFound, &words);
        // SAFETY: one library does not exist, and the others are the fake driver's.
        let egl = unsafe {
            let words = ["preload /nonexistent", "No such file"];
            fails(Loader::builder().preload("/nonexistent"), ErrorKind::LibraryNotFound, &words);
            let options = Loader::builder().preload(folder.join("libGLESv2.so.2")).unwrap();
            options.open_from(folder.join("libEGL.so.1")).unwrap()
        };
        Initialised::headless(&egl).draws();
    });
}

#[test]
fn the_library_stays_mapped_for_its_thread_destructor() {
    on_fake("quirks=thread_destructor", || {
        thread::spawn(|| Initialised::headless(&open()).draws()).join().unwrap();
        assert!(fs::read_to_string("/proc/self/maps").unwrap().contains("/libEGL.so.1"));
    });
}

#[test]
fn an_unusable_library_is_an_error_that_says_what_it_lacks() {
    on_fake("client=", || {
        let words = ["egl_vendor.d", "__EGL_VENDOR_LIBRARY_FILENAMES"];
        fails(try_open(), ErrorKind::NoDriver, &words);
    });
    for scenario in ["missing=eglWaitGL,eglBindAPI", "old missing=eglWaitGL,eglBindAPI"] {
        on_fake(scenario, || {
            let words = ["/libEGL.so.1", "lacks eglWaitGL, eglBindAPI"];
            fails(try_open(), ErrorKind::InvalidLibrary, &words);
        });
    }
}

#[test]
fn opening_only_probes() {
    on_fake("", || assert_eq!(calls_of(open).1.names(), ["eglQueryString"; 2]));
}

#[test]
fn an_old_driver_is_never_asked_for_a_core_function() {
    for scenario in ["old", "old lookup=junk", "old lookup=junk exports=gl gl_library=none"] {
        on_fake(scenario, || {
            let (egl, calls) = calls_of(|| {
                let egl = open();
                assert_eq!(egl.take_error(), None);
                Initialised::headless(&egl).draws();
                egl
            });
            assert!(!calls.0.iter().any(|line| line.starts_with("eglGetProcAddress")), "{calls:?}");
            assert_eq!(egl.strategy(), Strategy::Dlsym);
            assert!(egl.strategy_reason().contains("does not list EGL_EXT_client_extensions"));
        });
    }
}

#[test]
fn a_gl_name_that_the_library_lacks_goes_to_get_proc_address() {
    on_fake("old", || {
        let display = Initialised::headless(&open());
        display.with_context(enums::EGL_OPENGL_ES_API, EGL_PBUFFER_BIT, || {
            assert!(
                !display.0.gl_proc_address_unchecked(c"glEGLImageTargetTexture2DOES").is_null()
            );
            assert!(display.0.gl_proc_address_unchecked(c"glNoSuchFunction").is_null());
        });
    });
}

#[test]
fn a_look_up_without_a_context_does_not_spoil_later_ones() {
    on_fake("old", || {
        let display = Initialised::headless(&open());
        assert!(display.0.gl_proc_address_unchecked(c"glClear").is_null());
        display.draws();
    });
}

#[test]
fn functions_that_are_not_exported_come_from_get_proc_address() {
    for (scenario, strategy) in
        [(ODD_DRIVERS[2], Strategy::GetProcAddress), (ODD_DRIVERS[3], Strategy::Dlsym)]
    {
        on_fake(scenario, || {
            let egl = open();
            Initialised::headless(&egl).draws();
            assert_eq!(egl.function_source("eglMakeCurrent"), Some(strategy));
        });
    }
}

#[test]
fn the_version_decides_which_tables_and_calls_are_used() {
    for (scenario, client, display_minor, call) in [
        ("", 5, 5, "eglGetPlatformDisplay"),
        ("version=1.4", 5, 4, "eglGetPlatformDisplay"),
        ("client_version=none", 4, 5, "eglGetPlatformDisplayEXT"),
        ("client_version=1.4 version=1.4", 4, 4, "eglGetPlatformDisplayEXT"),
    ] {
        on_fake(scenario, || {
            let egl = open();
            assert_eq!((egl.client_version(), egl.take_error()), (Version::new(1, client), None));
            assert_eq!(egl.table::<tables::Core15Client>().is_ok(), client == 5);
            fails(egl.table::<tables::Core15>(), ErrorKind::Unsupported, &["an EGL 1.5 display"]);
            let (display, calls) = calls_of(|| Initialised::headless(&egl));
            assert!(calls.names().contains(&call), "{calls:?}");
            assert_eq!(display.0.version(), Version::new(1, display_minor));
            assert_eq!(display.0.table::<tables::Core15>().is_ok(), display_minor == 5);
        });
    }
}

#[test]
fn an_extension_without_its_function_is_not_supported() {
    on_fake("missing=eglGetSyncAttribKHR", || {
        let Initialised(display) = &Initialised::headless(&open());
        let fences = "EGL_KHR_fence_sync";
        assert!(display.extensions().contains(fences) && !display.supports(fences));
        let words = [fences, "lacks eglGetSyncAttribKHR"];
        fails(display.table::<tables::KhrFenceSync>(), ErrorKind::Unsupported, &words);
        let by_name = display.extension_function(fences, c"eglGetSyncAttribKHR");
        fails(by_name, ErrorKind::Unsupported, &words);
    });
}

#[test]
fn only_the_functions_of_listed_extensions_are_asked_for_and_only_once() {
    on_fake("quirks=few_slots version=1.4", || {
        let egl = open();
        for _ in 0..3 {
            let Initialised(display) = &Initialised::headless(&egl);
            // These two share functions.
            assert!(display.table::<tables::KhrFenceSync>().is_ok());
            assert!(display.supports("EGL_KHR_reusable_sync"));
            assert!(display.table::<tables::KhrStream>().is_err());
            assert!(display.extension_function("EGL_KHR_stream", c"eglCreateStreamKHR").is_err());
        }
    });
}

#[test]
fn each_device_and_display_answers_for_itself() {
    on_fake("devices=gpu:cuda=0,gpu:old", || {
        let egl = open();
        let [new, old] = egl.devices().unwrap()[..] else { panic!() };
        // SAFETY: the loader has listed both.
        let devices = [new, old].map(|raw| unsafe { egl.device(raw) }.unwrap());
        assert_eq!(devices.each_ref().map(|it| it.supports("EGL_NV_device_cuda")), [true, false]);
        assert!(devices[1].table::<tables::ExtDeviceQuery>().is_ok());
        let displays = [new, old].map(|raw| Initialised::on_device(&egl, raw));
        let can_wait = displays.each_ref().map(|it| it.0.table::<tables::KhrWaitSync>().is_ok());
        assert_eq!(can_wait, [true, false]);
        let words = ["EGL_KHR_wait_sync", "the EGL client does not list"];
        fails(egl.table::<tables::KhrWaitSync>(), ErrorKind::Unsupported, &words);
    });
}

#[test]
fn whole_words_match_in_long_and_untidy_lists() {
    on_fake("quirks=untidy_lists display-=EGL_EXT_image_dma_buf_import", || {
        let Initialised(display) = &Initialised::headless(&open());
        assert_eq!(display.loader().strategy(), Strategy::GetProcAddress);
        assert!(display.supports("EGL_PAD_19999") && !display.supports("EGL_PAD_"));
        assert!(display.supports("EGL_EXT_image_dma_buf_import_modifiers"));
        assert!(!display.supports("EGL_EXT_image_dma_buf_import"));
    });
}

#[test]
fn either_name_of_a_platform_serves() {
    let other = "client-=EGL_KHR_platform_gbm,EGL_KHR_platform_wayland,EGL_KHR_platform_x11 \
                 client+=EGL_MESA_platform_gbm,EGL_EXT_platform_wayland,EGL_EXT_platform_x11 \
                 client-=EGL_EXT_device_enumeration,EGL_EXT_device_query client+=EGL_EXT_device_base";
    for scenario in ["", other] {
        on_fake(scenario, || {
            let egl = open();
            assert_eq!(egl.devices().unwrap().len(), 1);
            for platform in [
                enums::EGL_PLATFORM_GBM_KHR,
                enums::EGL_PLATFORM_WAYLAND_KHR,
                enums::EGL_PLATFORM_X11_KHR,
            ] {
                let native = NativeObject::alive();
                // SAFETY: the fake driver takes it for any native display, and it is dropped later.
                unsafe { Initialised::on_platform(&egl, platform, native.pointer().as_ptr()) }
                    .draws();
            }
        });
    }
}

#[test]
fn a_refused_attribute_gives_a_code_to_retry_by() {
    on_fake("client+=EGL_KHR_display_reference quirks=refuses_tracking", || {
        let (egl, platform) = (open(), enums::EGL_PLATFORM_SURFACELESS_MESA);
        // SAFETY: this platform takes no native display.
        let get = |list| unsafe { egl.get_platform_display(platform, ptr::null_mut(), list) };
        let error = get(&[(EGL_TRACK_REFERENCES_KHR, 1)]).unwrap_err();
        assert_eq!(error.code(), Some(ErrorCode::BAD_ATTRIBUTE));
        assert!(get(&[]).is_ok());
    });
}

#[test]
fn a_platform_that_is_not_listed_never_reaches_the_driver() {
    for (scenario, missing) in [
        ("client-=EGL_MESA_platform_surfaceless", "EGL_MESA_platform_surfaceless"),
        ("client-=EGL_EXT_platform_base client_version=1.4", "EGL_EXT_platform_base"),
    ] {
        on_fake(scenario, || {
            let (egl, platform) = (open(), enums::EGL_PLATFORM_SURFACELESS_MESA);
            // SAFETY: this platform takes no native display.
            let get = || unsafe { egl.get_platform_display(platform, ptr::null_mut(), &[]) };
            let (result, calls) = calls_of(get);
            fails(result, ErrorKind::Unsupported, &[missing]);
            assert_eq!(calls.names(), [""; 0]);
        });
    }
}

#[test]
fn platform_attributes_are_passed_in_the_width_of_the_call() {
    for (version, call) in [("1.5", "eglGetPlatformDisplay"), ("1.4", "eglGetPlatformDisplayEXT")] {
        on_fake(&format!("client_version={version}"), || {
            let (egl, native) = (open(), NativeObject::alive());
            let get = |screen| {
                let (platform, native) = (enums::EGL_PLATFORM_X11_KHR, native.pointer().as_ptr());
                let list = [(EGL_PLATFORM_X11_SCREEN_KHR, screen)];
                // SAFETY: the fake driver takes it for an Xlib display.
                unsafe { egl.get_platform_display(platform, native, &list) }
            };
            let (_, calls) = calls_of(|| get(1).unwrap());
            assert_eq!(calls.attributes(call), [(EGL_PLATFORM_X11_SCREEN_KHR, 1)]);
            if version == "1.4" && size_of::<EGLAttrib>() > size_of::<EGLint>() {
                fails(get(EGLAttrib::MAX), ErrorKind::Unsupported, &["an EGLAttrib list"]);
            }
        });
    }
}

#[test]
fn a_function_of_an_unregistered_extension_is_found_only_if_that_is_listed() {
    on_fake("display+=EGL_VENDOR_novelty", || {
        let egl = open();
        let Initialised(display) = &Initialised::headless(&egl);
        assert!(display.extension_function("EGL_VENDOR_novelty", c"eglWaitSyncKHR").is_ok());
        // The fake driver returns junk for any name.
        let unlisted = egl.extension_function("EGL_VENDOR_novelty", c"eglNoveltyVENDOR");
        fails(unlisted, ErrorKind::Unsupported, &["eglNoveltyVENDOR needs EGL_VENDOR_novelty"]);
    });
}

#[test]
fn an_absurd_number_of_devices_is_an_error() {
    on_fake("count=-1", || {
        fails(open().devices(), ErrorKind::DriverFault, &["eglQueryDevicesEXT", "-1"]);
    });
}

#[test]
fn nvidia_s_drivers_draw_and_give_their_stream_tables() {
    for profile in ["desktop", "l4t32", "orin", "jetson"] {
        on_fake(profile, || {
            let egl = open();
            // SAFETY: the loader has listed it.
            let device = unsafe { egl.device(egl.devices().unwrap()[0]) }.unwrap();
            assert!(device.supports("EGL_NV_device_cuda"));
            let display = Initialised::on_device(&egl, device.as_raw());
            display.draws();
            assert!(display.0.table::<tables::KhrStream>().is_ok());
            assert!(display.0.table::<tables::ExtOutputBase>().is_ok());
        });
    }
}

#[test]
fn core_gl_comes_from_the_library_of_the_current_api() {
    // This libEGL exports GL too, but a library of the right API is better.
    on_fake("old exports=gl", || {
        let Initialised(display) = &Initialised::headless(&open());
        let (core, raw) = (display.loader().core(), display.as_raw());
        for (api, major, library) in [
            (enums::EGL_OPENGL_ES_API, 1, "libGLESv1_CM.so.1"),
            (enums::EGL_OPENGL_ES_API, 2, "libGLESv2.so.2"),
            (enums::EGL_OPENGL_API, 0, "libOpenGL.so.0"),
        ] {
            let version = [EGL_CONTEXT_CLIENT_VERSION, major, EGL_NONE];
            let version = &version[if major == 0 { 2 } else { 0 }..];
            let (wanted, mut config) =
                ([EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_NONE], ptr::null_mut());
            // SAFETY: the lists are terminated, each handle comes from an earlier call, and dladdr
            // fills a `Dl_info`.
            let file = unsafe {
                (core.eglChooseConfig)(raw, wanted.as_ptr(), &mut config, 1, &mut 0);
                (core.eglBindAPI)(api);
                let context =
                    (core.eglCreateContext)(raw, config, EGL_NO_CONTEXT, version.as_ptr());
                let surface = (core.eglCreatePbufferSurface)(raw, config, &EGL_NONE);
                assert_eq!((core.eglMakeCurrent)(raw, surface, surface, context), EGL_TRUE);
                let mut info: libc::Dl_info = std::mem::zeroed();
                assert_ne!(
                    libc::dladdr(display.gl_proc_address_unchecked(c"glClear"), &mut info),
                    0
                );
                (core.eglMakeCurrent)(raw, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
                (core.eglDestroyContext)(raw, context);
                (core.eglDestroySurface)(raw, surface);
                std::ffi::CStr::from_ptr(info.dli_fname)
            };
            assert!(file.to_str().unwrap().ends_with(library), "{file:?}");
        }
    });
}

#[test]
fn an_extension_counts_as_listed_if_it_is_a_part_or_the_sum_of_listed_ones() {
    on_fake("client=EGL_EXT_client_extensions,EGL_EXT_device_query display=EGL_KHR_image", || {
        let egl = open();
        assert_eq!(
            egl.extensions().as_str().trim(),
            "EGL_EXT_client_extensions EGL_EXT_device_query"
        );
        assert!(egl.supports("EGL_EXT_device_query") && !egl.supports("EGL_EXT_device_base"));
        assert!(Initialised::headless(&egl).0.supports("EGL_KHR_image_pixmap"));
    });
}

#[test]
fn values_and_errors_can_be_printed() {
    on_fake("version=1.4", || {
        let egl = open();
        let words = ["and was asked of the EGL client"];
        let error = fails(egl.table::<tables::Core15>(), ErrorKind::Unsupported, &words);
        assert_eq!(format!("{error:?}"), format!("Unsupported: {error}"));
        let of_display = Initialised::headless(&egl).0.table::<tables::Core15>();
        fails(of_display, ErrorKind::Unsupported, &["and this one is 1.4"]);
        assert!(format!("{egl:?}").contains("libEGL.so.1"));
        assert!(format!("{:?}", egl.extensions()).contains("EGL_EXT_client_extensions"));
        assert!(format!("{:?}", ErrorCode::BAD_MATCH).contains("EGL_BAD_MATCH"));
        assert_eq!(egl.strategy().to_string(), "eglGetProcAddress");
    });
}
