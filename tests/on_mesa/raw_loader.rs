//! `egl_sys::loader` alone, on Mesa.

use std::{ffi::CStr, ptr};

use egl_sys::{
    loader::{
        Device, Display, Error, ErrorCode, ErrorKind, Extensions, Loader, Strategy, enums, tables,
    },
    *,
};
use glow::HasContext;
use test_assertions::Random;
use test_harness::isolated;

use crate::fixtures::raw_loader::{Initialised, fails};

/// Runs `test` in a process of its own, since it terminates displays that other tests share.
#[track_caller]
fn alone(test: impl FnOnce()) {
    isolated(&[], test);
}

/// Draws to a renderbuffer, on a platform that has no pbuffers.
fn draws_without_a_surface(display: &Initialised) {
    display.with_context(enums::EGL_OPENGL_ES_API, EGL_WINDOW_BIT, || {
        let lookup = |name: &CStr| display.0.gl_proc_address_unchecked(name);
        // SAFETY: the context is current, and Mesa has OpenGL ES 3.
        unsafe {
            let gl = glow::Context::from_loader_function_cstr(lookup);
            let (target, buffer) = (glow::RENDERBUFFER, gl.create_renderbuffer().ok());
            gl.bind_renderbuffer(target, buffer);
            gl.renderbuffer_storage(target, glow::RGBA8, 1, 1);
            gl.bind_framebuffer(glow::FRAMEBUFFER, gl.create_framebuffer().ok());
            gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0, target, buffer);
        }
        display.clears();
    });
}

#[test]
fn the_device_and_surfaceless_platforms_draw_with_each_strategy() {
    alone(|| {
        for (force, strategy) in [(false, Strategy::GetProcAddress), (true, Strategy::Dlsym)] {
            let egl = Loader::builder().force_dlsym(force).open().unwrap();
            assert_eq!(egl.function_source("eglInitialize"), Some(strategy));
            Initialised::headless(&egl).draws();
            let platform = enums::EGL_PLATFORM_SURFACELESS_MESA;
            // SAFETY: this platform takes no native display.
            unsafe { Initialised::on_platform(&egl, platform, ptr::null_mut()) }.draws();
        }
    });
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn the_wayland_platform_draws() {
    let (egl, platform) = (Loader::open().unwrap(), enums::EGL_PLATFORM_WAYLAND_KHR);
    // SAFETY: with null, the driver connects to the compositor itself.
    draws_without_a_surface(&unsafe { Initialised::on_platform(&egl, platform, ptr::null_mut()) });
}

#[test]
#[cfg(feature = "gbm")]
#[ignore = "needs a DRM device: run `scripts/test gbm`"]
fn the_gbm_platform_draws() {
    use gbm::AsRaw;

    let node = std::fs::File::options().read(true).write(true).open("/dev/dri/card0").unwrap();
    let (egl, device) = (Loader::open().unwrap(), gbm::Device::new(node).unwrap());
    let (platform, native) = (enums::EGL_PLATFORM_GBM_KHR, device.as_raw().cast_mut().cast());
    // SAFETY: that is a gbm_device, which is dropped after the display.
    draws_without_a_surface(&unsafe { Initialised::on_platform(&egl, platform, native) });
}

#[test]
#[ignore = "needs libOpenGL: run `scripts/test mesa`"]
fn forced_dlsym_takes_gl_from_the_library_of_the_current_api() {
    alone(|| {
        let display = Initialised::headless(&Loader::builder().force_dlsym(true).open().unwrap());
        for (api, library) in [
            (enums::EGL_OPENGL_ES_API, "libGLESv2.so.2"),
            (enums::EGL_OPENGL_API, "libOpenGL.so.0"),
        ] {
            display.with_context(api, EGL_PBUFFER_BIT, || {
                display.clears();
                // SAFETY: zeros are a valid `Dl_info`, which dladdr fills for a mapped address.
                let file = unsafe {
                    let mut info: libc::Dl_info = std::mem::zeroed();
                    let clear = display.0.gl_proc_address_unchecked(c"glClear");
                    assert_ne!(libc::dladdr(clear, &mut info), 0);
                    CStr::from_ptr(info.dli_fname).to_string_lossy()
                };
                assert!(file.ends_with(library), "{file}");
            });
        }
    });
}

#[test]
fn the_host_can_supply_the_functions() {
    alone(|| {
        // SAFETY: the look-up gives the symbols of the system's libEGL.
        let egl = unsafe {
            let library = libc::dlopen(c"libEGL.so.1".as_ptr(), libc::RTLD_NOW) as usize;
            Loader::open_with(move |name| libc::dlsym(library as _, name.as_ptr())).unwrap()
        };
        assert_eq!(egl.library_path(), None);
        Initialised::headless(&egl).draws();
    });
}

#[test]
fn the_variables_of_egl_loader_are_not_read() {
    let variables = ["EGL_LOADER_LIBRARY", "EGL_LOADER_PRELOAD", "EGL_LOADER_STRATEGY"];
    isolated(&variables.map(|name| (name, "/nonexistent")), || {
        assert_eq!(Loader::open().unwrap().strategy(), Strategy::GetProcAddress);
    });
}

#[test]
fn a_missing_foreign_or_driverless_library_is_an_error() {
    // SAFETY: the C library is already loaded, and the other names open nothing.
    let open = |path: &str| unsafe { Loader::open_from(path) };
    fails(open("/nonexistent"), ErrorKind::LibraryNotFound, &["/nonexistent", "No such file"]);
    let words = ["libc.so.6 is not libEGL", "eglGetProcAddress, eglQueryString, eglGetError"];
    fails(open("libc.so.6"), ErrorKind::InvalidLibrary, &words);
    for name in ["", "libEGL.so.1\0"] {
        fails(open(name), ErrorKind::InvalidArgument, &["empty or has a NUL"]);
    }
    // SAFETY: null is always allowed.
    let empty_host = unsafe { Loader::open_with(|_| ptr::null()) };
    fails(empty_host, ErrorKind::InvalidLibrary, &["the host's EGL"]);
    isolated(&[("__EGL_VENDOR_LIBRARY_FILENAMES", "/nonexistent")], || {
        fails(Loader::open(), ErrorKind::NoDriver, &["egl_vendor.d"]);
    });
}

#[test]
fn a_failed_call_is_named_with_its_code() {
    let egl = Loader::open().unwrap();
    // SAFETY: eglBindAPI accepts any value.
    let outcome = egl.check("eglBindAPI", unsafe { (egl.core().eglBindAPI)(0) });
    let error =
        fails(outcome, ErrorKind::CallFailed, &["eglBindAPI failed with EGL_BAD_PARAMETER"]);
    assert_eq!((error.call(), error.code()), (Some("eglBindAPI"), Some(ErrorCode::BAD_PARAMETER)));
    assert_eq!(egl.take_error(), None);
    fails(egl.check("eglWaitGL", false), ErrorKind::CallFailed, &["gave no error code"]);
    assert_eq!(egl_loader::Error::from(error.clone()).to_string(), error.to_string());
}

#[test]
fn null_handles_and_uninitialised_displays_are_errors() {
    alone(|| {
        let (egl, platform) = (Loader::open().unwrap(), enums::EGL_PLATFORM_SURFACELESS_MESA);
        // SAFETY: null is allowed for each of them, and the display comes from the driver.
        unsafe {
            fails(egl.display(EGL_NO_DISPLAY), ErrorKind::InvalidArgument, &["EGLDisplay"]);
            fails(egl.device(EGL_NO_DEVICE_EXT), ErrorKind::InvalidArgument, &["EGLDeviceEXT"]);
            let raw = egl.get_platform_display(platform, ptr::null_mut(), &[]).unwrap();
            fails(egl.display(raw), ErrorKind::CallFailed, &["call eglInitialize first"]);
        }
    });
}

#[test]
fn egl_is_made_from_a_loader_and_hands_it_out() {
    let egl = egl_loader::Egl::from(Loader::builder().force_dlsym(true).open().unwrap());
    assert_eq!(egl.strategy(), Strategy::Dlsym);
    let display = egl.headless_display().unwrap();
    test_assertions::renders(&display);
    // SAFETY: the display is initialised.
    let raw = unsafe { egl.loader().display(display.as_raw()) }.unwrap();
    let fences: egl_loader::raw::KhrFenceSync = raw.table::<tables::KhrFenceSync>().unwrap();
    assert_eq!(format!("{fences:?}"), "KhrFenceSync");
    assert_eq!(raw.extensions().as_str(), display.extensions().as_str());
}

/// A renderer can store the loader's values, and share them between threads.
const _: () = {
    const fn is_storable<T: Clone + Send + Sync + 'static>() {}
    is_storable::<(Loader, Device, Display, Error, tables::Core14)>();
};

#[test]
fn any_untidy_list_gives_its_words_and_no_others() {
    let pieces = ["EGL_", "KHR", "_image", "_base", "2", "é", "\u{fffd}", "-"];
    let gaps = [" ", "  ", "\t", "\n", " \r\n ", "\x01"];
    for seed in 0..500 {
        let random = &mut Random::new(seed);
        let word = |r: &mut Random| (0..=r.below(3)).map(|_| *r.pick(&pieces)).collect();
        let words: Vec<String> = (0..random.below(20)).map(|_| word(random)).collect();
        let mut text = random.pick(&["", " "]).to_string();
        text.extend(words.iter().flat_map(|word| [word, *random.pick(&gaps)]));
        if random.below(2) == 0 {
            text.truncate(text.trim_end().len());
        }

        let list = Extensions::new(text.clone());
        assert_eq!(list.iter().collect::<Vec<_>>(), words, "{text:?}");
        assert_eq!(list.len(), words.len());
        for other in (0..30).map(|_| word(random)).chain([String::new(), words.join(" ")]) {
            assert_eq!(list.contains(&other), words.contains(&other), "{other} in {text:?}");
        }
    }
}
