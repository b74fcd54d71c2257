//! Loading the system's libEGL, which is Mesa behind glvnd.

use std::{ffi::CStr, fs, os::unix::fs::PermissionsExt};

use crate::fixtures::*;
use egl_loader::{Egl, Error, ErrorKind, Strategy, Version, raw};
use test_harness::{command, isolated, run, scratch_folder};

#[test]
fn errors_can_cross_threads() {
    fn check<T: std::error::Error + Send + Sync + 'static>() -> usize {
        size_of::<Result<(), T>>()
    }
    assert_eq!(check::<Error>(), size_of::<usize>());
}

#[test]
fn the_probe_picks_get_proc_address() {
    let egl = Egl::load().unwrap();
    assert_eq!(egl.strategy(), Strategy::GetProcAddress);
    assert!(egl.strategy_reason().contains("EGL_KHR_client_get_all_proc_addresses"));
    assert_eq!(egl.function_source("eglInitialize"), Some(Strategy::GetProcAddress));
    assert_eq!(egl.function_source("eglCreateStreamKHR"), None);
    assert_eq!(egl.client_version(), Version::new(1, 5));
    assert!(egl.extensions().contains("EGL_EXT_client_extensions"));
    let path = egl.library_path().unwrap();
    assert!(path.is_absolute() && path.ends_with("libEGL.so.1"), "{path:?}");
    no_pending_error(&egl);
}

#[test]
fn dlsym_can_be_forced() {
    let check = |egl: Egl| {
        assert_eq!((egl.strategy(), egl.strategy_reason()), (Strategy::Dlsym, "dlsym was forced"));
        let display = egl.headless_display().unwrap();
        renders(&display);
        assert_eq!(egl.function_source("eglInitialize"), Some(Strategy::Dlsym));
        assert_eq!(egl.function_source("eglQueryDevicesEXT"), Some(Strategy::GetProcAddress));
        let current = display.context().build().unwrap().make_current().unwrap();
        let source = |name| current.gl_function(name).unwrap().source();
        assert_eq!(source("glClear"), Strategy::Dlsym);
        assert_eq!(source("glEGLImageTargetTexture2DOES"), Strategy::GetProcAddress);
    };
    isolated(&[], || check(Egl::builder().force_dlsym(true).load().unwrap()));
    isolated(&[DLSYM], || check(Egl::load().unwrap()));
    isolated(&[("EGL_LOADER_STRATEGY", "fast")], || {
        fails(Egl::load(), ErrorKind::InvalidArgument, &["EGL_LOADER_STRATEGY", "`fast`", "dlsym"]);
    });
}

#[test]
fn a_path_or_the_host_can_supply_the_library() {
    let path = Egl::load().unwrap().library_path().unwrap().to_owned();
    // SAFETY: it is the system's libEGL.
    let egl = unsafe { Egl::load_from(&path) }.unwrap();
    assert_eq!(egl.library_path(), Some(&*path));
    renders(&egl.headless_display().unwrap());

    // SAFETY: the closure returns the symbols of the system's libEGL, which is never closed.
    let hosted = unsafe {
        let library = libc::dlopen(c"libEGL.so.1".as_ptr(), libc::RTLD_NOW) as usize;
        Egl::load_with(move |name: &CStr| libc::dlsym(library as _, name.as_ptr()).cast_const())
    };
    let hosted = hosted.unwrap();
    assert_eq!(hosted.library_path(), None);
    renders(&hosted.headless_display().unwrap());
    assert_eq!(hosted.headless_display().unwrap(), egl.headless_display().unwrap());
}

#[test]
fn bad_libraries_are_named_with_the_reason() {
    isolated(&[("EGL_LOADER_LIBRARY", "/nonexistent/libEGL.so")], || {
        let words = ["/nonexistent/libEGL.so", "No such file", "libegl1"];
        fails(Egl::load(), ErrorKind::LibraryNotFound, &words);
    });
    isolated(&[("EGL_LOADER_LIBRARY", "libm.so.6")], || {
        let words = ["libm.so.6", "eglGetProcAddress, eglQueryString, eglGetError"];
        fails(Egl::load(), ErrorKind::InvalidLibrary, &words);
    });
    for name in ["", "libEGL.so.1\0", "lib\0EGL"] {
        // SAFETY: nothing is opened.
        fails(unsafe { Egl::load_from(name) }, ErrorKind::InvalidArgument, &["NUL"]);
    }
}

#[test]
#[ignore = "needs root, to make a setgid program: run `scripts/test privileged`"]
fn a_setgid_process_ignores_the_environment() {
    let program = scratch_folder().join("setgid");
    fs::copy(test_harness::example("few_functions").get_program(), &program).unwrap();
    let mut command = command(&program);
    command.env("EGL_LOADER_LIBRARY", "/nonexistent").env("EGL_LOADER_DEVICE", "nonsense");
    assert!(!command.output().unwrap().status.success());

    std::os::unix::fs::chown(&program, None, Some(65534)).unwrap();
    fs::set_permissions(&program, fs::Permissions::from_mode(0o2755)).unwrap();
    let output = run(&mut command);
    fs::remove_file(program).unwrap();
    assert!(output.contains("drew [255, 51, 0, 255]"), "{output}");
}

#[test]
fn glvnd_without_a_vendor_is_no_driver() {
    isolated(&[("__EGL_VENDOR_LIBRARY_FILENAMES", "/nonexistent")], || {
        let words = ["/usr/share/glvnd/egl_vendor.d", "__EGL_VENDOR_LIBRARY_FILENAMES"];
        fails(Egl::load(), ErrorKind::NoDriver, &words);
    });
}

#[test]
fn a_child_can_render_after_a_fork() {
    isolated(&[], || {
        let egl = Egl::load().unwrap();
        // SAFETY: the only other thread is the test harness, which holds no lock while it waits.
        unsafe {
            let child = libc::fork();
            if child == 0 {
                let work =
                    std::panic::AssertUnwindSafe(|| renders(&egl.headless_display().unwrap()));
                libc::_exit(std::panic::catch_unwind(work).is_err().into());
            }
            let mut status = -1;
            assert_eq!(libc::waitpid(child, &mut status, 0), child);
            assert_eq!(status, 0);
        }
    });
}

#[test]
fn tables_come_from_whatever_lists_them() {
    let display = display();
    let egl = display.egl();
    let table: raw::MesaQueryDriver = display.table().unwrap();
    // SAFETY: the display lists the extension, and the result is a C string.
    let name = unsafe { CStr::from_ptr((table.eglGetDisplayDriverName)(display.as_raw())) };
    assert!(!name.is_empty());

    assert!(egl.table::<raw::KhrDebug>().is_ok() && display.table::<raw::KhrDebug>().is_ok());
    assert!(display.device().unwrap().table::<raw::ExtDeviceQuery>().is_ok());
    let unsupported = ErrorKind::Unsupported;
    fails(egl.table::<raw::MesaQueryDriver>(), unsupported, &["EGL_MESA_query_driver", "client"]);
    fails(display.table::<raw::KhrStream>(), unsupported, &["EGL_KHR_stream,", "this display"]);
    fails(egl.table::<raw::Core15>(), unsupported, &["EGL 1.5 display"]);
    assert!(display.supports("EGL_MESA_configless_context") && !display.supports("EGL_KHR_fence"));
}

#[test]
fn core_1_5_goes_by_the_display_s_version() {
    on_both_pipes(|display| {
        assert!(display.table::<raw::Core15Client>().is_ok());
        assert_eq!(display.table::<raw::Core15>().is_ok(), display.version() >= Version::new(1, 5));
    });
}

#[test]
#[ignore = "needs ANGLE in EGL_LOADER_LIBRARY: run `scripts/test angle`"]
fn angle_without_its_own_gl_library_is_an_error() {
    let (angle, folder) =
        (std::env::var("EGL_LOADER_LIBRARY").unwrap(), test_harness::scratch_folder());
    let (egl, gl) = (folder.join("libEGL.so.1"), folder.join("libGLESv2.so"));
    let refused = |words: &str| {
        // SAFETY: it is ANGLE, and the library beside it has no initialiser.
        let loaded = unsafe { Egl::load_from(&egl) };
        let error = fails(loaded, ErrorKind::InvalidLibrary, &[gl.to_str().unwrap(), words]);
        assert!(!error.to_string().contains("correct the path"), "{error}");
    };
    std::fs::copy(angle, &egl).unwrap();
    std::fs::remove_file(&gl).ok();
    refused("No such file");
    test_harness::build_library(&gl, "void glClear(void) {}", &[]);
    refused("is not ANGLE's");
}

/// A module of old libhybris uses libEGL's symbols without linking it.
#[test]
fn preloading_libegl_itself_makes_its_symbols_global() {
    for (preload, is_global) in [("", false), ("libEGL.so.1", true)] {
        test_harness::isolated(&[("EGL_LOADER_PRELOAD", preload)], || {
            renders(&display());
            // SAFETY: the name is a C string.
            let found = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"eglGetError".as_ptr()) };
            assert_eq!(!found.is_null(), is_global);
        });
    }
}
