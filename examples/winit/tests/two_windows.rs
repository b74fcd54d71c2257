//! Tests of the `two_windows` example on Xvfb.

use std::process::Command;

use test_harness::{Running, build_library, eventually, run, scratch_folder};
use x11rb::{
    connection::Connection,
    protocol::xproto::{ConnectionExt, ImageFormat},
};

const EXAMPLE: &str = env!("CARGO_BIN_EXE_two_windows");

/// The C source of a libEGL that forwards every call to the real one. It prints a line for each
/// `eglMakeCurrent` and each `eglSwapBuffers`.
const COUNTING_EGL: &str = r#"
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
static void *real(const char *name) {
    void *(*get)(const char *) = dlsym(dlopen("libEGL.so.1", RTLD_NOW), "eglGetProcAddress");
    return get(name);
}
#define PASS(name, line) long name(long a, long b, long c, long d) { \
    fputs(line, stdout); \
    return ((long (*)(long, long, long, long)) real(#name))(a, b, c, d); }
PASS(eglQueryString, "")
PASS(eglGetError, "")
static PASS(eglMakeCurrent, "bind\n")
static PASS(eglSwapBuffers, "swap\n")
void *eglGetProcAddress(const char *name) {
    if (!strcmp(name, "eglMakeCurrent")) return eglMakeCurrent;
    return strcmp(name, "eglSwapBuffers") ? real(name) : eglSwapBuffers;
}
"#;

#[test]
#[ignore = "needs Xvfb: run `scripts/test hosts`"]
fn each_window_shows_its_own_color() {
    let _example = Running::start(&mut Command::new(EXAMPLE));
    let (server, screen) = x11rb::connect(None).unwrap();
    let root = server.setup().roots[screen].root;
    let pixel = |x| {
        let image = server.get_image(ImageFormat::Z_PIXMAP, root, x, 50, 1, 1, !0).unwrap();
        let data = image.reply().unwrap().data;
        [data[2], data[1], data[0]]
    };
    eventually([[255, 0, 0], [0, 0, 255]], || [75, 235].map(pixel));
}

#[test]
#[ignore = "needs Xvfb: run `scripts/test hosts`"]
fn there_is_one_bind_for_each_window_and_frame() {
    let library = scratch_folder().join("libcounting.so");
    build_library(&library, COUNTING_EGL, &[]);
    let calls = run(Command::new(EXAMPLE).arg("20").env("EGL_LOADER_LIBRARY", library));
    // Ignore the calls that set the windows up before the first frame, and those that release them
    // after the last.
    let frames = &calls[calls.find("swap\n").unwrap()..calls.rfind("swap\n").unwrap()];
    assert_eq!(frames, "swap\nbind\n".repeat(2 * 20 - 1));
}
