//! Running under the debugging tools that put themselves in front of libEGL.

use std::{
    ffi::{CStr, c_char, c_int, c_ulong, c_void},
    fs,
    mem::transmute_copy,
    process::Command,
    ptr,
};

use egl_loader::{Current, Egl, NativeDisplay, NativeWindow, Version};
use test_harness::{is_isolated, isolated, read_png, run, scratch_folder};

use crate::{broken_systems::folder_with, fixtures::*};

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

type Pointer = *mut c_void;

/// Makes a window of 32 by 32 pixels, and a context that is current on it.
fn start_x11_window() -> Current {
    type Create =
        extern "C" fn(Pointer, c_ulong, i32, i32, u32, u32, u32, c_ulong, c_ulong) -> c_ulong;
    let x11 = c"libX11.so.6";
    // SAFETY: these are the signatures of Xlib. The connection and the window are never closed.
    let window = unsafe {
        let open = function::<extern "C" fn(Pointer) -> Pointer>(x11, c"XOpenDisplay");
        let root = function::<extern "C" fn(Pointer) -> c_ulong>(x11, c"XDefaultRootWindow");
        let create = function::<Create>(x11, c"XCreateSimpleWindow");
        let server = open(ptr::null_mut());
        let id = create(server, root(server), 0, 0, 32, 32, 0, 0, 0);
        let native = NativeDisplay::Xlib { display: server, screen: None };
        let display = Egl::load().unwrap().display().native(native).unwrap();
        let config = display.config().choose().unwrap();
        config.surface().native_window(NativeWindow::X11(id as u32)).unwrap()
    };
    let context = window.display().context().gles(3, 0).config(window.config()).build().unwrap();
    context.make_current_with(&window).unwrap()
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
#[ignore = "needs apitrace and Xvfb: run `scripts/test tools`"]
fn apitrace_replays_the_frames_that_were_drawn() {
    let folder = folder_with(|_| {});
    let trace = folder.join("run.trace");
    // `apitrace trace` sets these two variables.
    isolated(&[("LD_PRELOAD", APITRACE), ("TRACE_FILE", trace.to_str().unwrap())], || {
        let current = start_x11_window();
        for red in [10, 20, 30] {
            fill(&current, [red, 200, 0, 255]);
            current.swap_buffers().unwrap();
        }
    });
    if !is_isolated() {
        run(Command::new("eglretrace")
            .args(["--snapshot-prefix", "frame", "run.trace"])
            .current_dir(&folder));
        let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let mut frames = Vec::from_iter(files.filter(|file| *file != trace));
        frames.sort();
        let replayed = Vec::from_iter(frames.iter().map(|frame| read_png(frame)));
        assert!(replayed == [10, 20, 30].map(|red| vec![[red, 200, 0]; 32 * 32]));
    }
}

#[test]
#[ignore = "needs RenderDoc and Xvfb: run `scripts/test tools`"]
fn renderdoc_captures_a_window_of_an_egl_1_4_display() {
    /// The entries of RenderDoc's table, in version 1.0.0 of its API.
    const SET_PATH: usize = 11;
    const COUNT_CAPTURES: usize = 13;
    const TRIGGER_CAPTURE: usize = 15;

    isolated(&[("LD_PRELOAD", RENDERDOC), SOFTPIPE], || {
        let path =
            std::ffi::CString::new(scratch_folder().join("frame").to_str().unwrap()).unwrap();
        // SAFETY: these are the signatures of RenderDoc's functions.
        unsafe {
            let mut table: *const Pointer = ptr::null();
            let get_api: extern "C" fn(c_int, &mut *const Pointer) -> c_int =
                function(c"librenderdoc.so", c"RENDERDOC_GetAPI");
            assert_eq!(get_api(10_000, &mut table), 1);
            transmute_copy::<_, extern "C" fn(*const c_char)>(&*table.add(SET_PATH))(path.as_ptr());

            let current = start_x11_window();
            assert_eq!(current.context().display().version(), Version::EGL_1_4);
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
