//! Running under the debugging tools that put themselves in front of libEGL.

use std::{
    ffi::{CStr, c_char, c_int, c_ulong, c_void},
    mem::transmute_copy,
    ptr,
};

use egl_loader::{Egl, NativeDisplay, NativeWindow, Version};
use test_support::{isolated, scratch_folder};

use crate::common::*;

const RENDERDOC: &str = "/usr/lib/librenderdoc.so";
const APITRACE: &str = "/usr/lib/x86_64-linux-gnu/apitrace/wrappers/egltrace.so";
const MANGOHUD: &str = "/usr/lib/x86_64-linux-gnu/mangohud/libMangoHud_dlsym.so \
                        /usr/lib/x86_64-linux-gnu/mangohud/libMangoHud.so";

/// # Safety
///
/// `T` must be the signature of the function.
unsafe fn function<T>(library: &CStr, name: &CStr) -> T {
    // SAFETY: the libraries are the system's, and the caller guarantees the signature.
    unsafe {
        let address = libc::dlsym(libc::dlopen(library.as_ptr(), libc::RTLD_NOW), name.as_ptr());
        assert!(!address.is_null(), "{name:?}");
        transmute_copy(&address)
    }
}

#[test]
#[ignore = "needs apitrace, RenderDoc and MangoHud: run `scripts/test tools`"]
fn the_library_path_is_libegl_s_under_each_tool() {
    let trace = scratch_folder().join("trace");
    for tool in [APITRACE, RENDERDOC, MANGOHUD] {
        isolated(&[("LD_PRELOAD", tool), ("TRACE_FILE", trace.to_str().unwrap())], || {
            let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
            assert!(tool.split(' ').all(|file| maps.contains(file)));
            let egl = Egl::load().unwrap();
            let path = egl.library_path().unwrap();
            let name = path.file_name().unwrap().to_str().unwrap();
            assert!(name.starts_with("libEGL.so") && path.is_file(), "{path:?}");
        });
    }
}

#[test]
#[ignore = "needs RenderDoc and Xvfb: run `scripts/test tools`"]
fn renderdoc_captures_a_window_of_an_egl_1_4_display() {
    type Pointer = *mut c_void;
    type Create =
        extern "C" fn(Pointer, c_ulong, i32, i32, u32, u32, u32, c_ulong, c_ulong) -> c_ulong;
    /// The entries of RenderDoc's table, in version 1.0.0 of its API.
    const SET_PATH: usize = 11;
    const COUNT_CAPTURES: usize = 13;
    const TRIGGER_CAPTURE: usize = 15;

    isolated(&[("LD_PRELOAD", RENDERDOC), SOFTPIPE], || {
        let x11 = c"libX11.so.6";
        let path =
            std::ffi::CString::new(scratch_folder().join("frame").to_str().unwrap()).unwrap();
        // SAFETY: these are the signatures of Xlib and RenderDoc. The window is never destroyed.
        unsafe {
            let server = function::<extern "C" fn(Pointer) -> Pointer>(x11, c"XOpenDisplay")(
                ptr::null_mut(),
            );
            let root = function::<extern "C" fn(Pointer) -> c_ulong>(x11, c"XDefaultRootWindow");
            let create = function::<Create>(x11, c"XCreateSimpleWindow");
            let id = create(server, root(server), 0, 0, 32, 32, 0, 0, 0);
            let mut table: *const Pointer = ptr::null();
            let get_api: extern "C" fn(c_int, &mut *const Pointer) -> c_int =
                function(c"librenderdoc.so", c"RENDERDOC_GetAPI");
            assert_eq!(get_api(10_000, &mut table), 1);
            transmute_copy::<_, extern "C" fn(*const c_char)>(&*table.add(SET_PATH))(path.as_ptr());

            let native = NativeDisplay::Xlib { display: server, screen: None };
            let display = Egl::load().unwrap().display().native(native).unwrap();
            assert_eq!(display.version(), Version::EGL_1_4);
            let config = display.config().choose().unwrap();
            let window = config.surface().native_window(NativeWindow::X11(id as u32)).unwrap();
            let context = display.context().gles(3, 0).config(&config).build().unwrap();
            let current = context.make_current_with(&window).unwrap();
            transmute_copy::<_, extern "C" fn()>(&*table.add(TRIGGER_CAPTURE))();
            for _ in 0..4 {
                fill(&current, [0, 255, 0, 255]);
                current.swap_buffers().unwrap();
            }
            assert_eq!(
                transmute_copy::<_, extern "C" fn() -> u32>(&*table.add(COUNT_CAPTURES))(),
                1
            );
        }
    });
}
