//! What the tests of the safe API share.

#![allow(dead_code)]

pub mod streams;

use std::{
    ffi::c_void,
    fmt::Debug,
    io::Read,
    os::{fd::OwnedFd, unix::net::UnixStream},
};

use egl_loader::{
    Context, Current, Display, Egl, Error, ErrorKind, NativeDisplay, NativeWindow, Result, Surface,
};
use test_support::NativeObject;

pub const SOFTPIPE: (&str, &str) = ("GALLIUM_DRIVER", "softpipe");
pub const DLSYM: (&str, &str) = ("EGL_LOADER_STRATEGY", "dlsym");

pub const GL_TEXTURE_2D: u32 = 0x0DE1;
pub const GL_RGBA: u32 = 0x1908;
pub const GL_UNSIGNED_BYTE: u32 = 0x1401;

pub fn display() -> Display {
    Egl::load().unwrap().headless_display().unwrap()
}

/// Runs `test` on llvmpipe, which is EGL 1.5, and on softpipe, which is 1.4.
#[track_caller]
pub fn on_both_pipes(test: impl Fn(&Display)) {
    for (driver, minor) in [("llvmpipe", 5), ("softpipe", 4)] {
        let variables = [("GALLIUM_DRIVER", driver), ("EGL_LOADER_DEVICE", "software")];
        test_support::isolated(&variables, || {
            let display = display();
            // Later versions of Mesa than 22.3 have EGL 1.5 on softpipe too.
            assert!(display.version().minor >= minor);
            test(&display);
        });
    }
}

/// An OpenGL ES 2 context and a pbuffer for it.
pub fn context_and_pbuffer(display: &Display) -> (Context, Surface) {
    let config = display.config().color_bits([8; 4]).choose().unwrap();
    (display.context().config(&config).build().unwrap(), config.surface().pbuffer(4, 2).unwrap())
}

/// Checks that `result` is an error of this `kind` whose text has all of `words`.
#[track_caller]
pub fn fails<T: Debug>(result: Result<T>, kind: ErrorKind, words: &[&str]) -> Error {
    let error = result.expect_err("it should have failed");
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "no `{word}` in: {error}");
    }
    error
}

egl_loader::gl_functions! {
    pub struct Paint {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, to: *mut c_void);
        fn glGetError() -> u32;
        fn glFinish();
    }
}

/// Clears the framebuffer that `current` draws to.
pub fn fill(current: &Current, color: [u8; 4]) {
    assert!(current.is_current());
    let (gl, [red, green, blue, alpha]) = (Paint::load(current).unwrap(), color.map(f32::from));
    // SAFETY: the context is current.
    unsafe {
        gl.glClearColor(red / 255.0, green / 255.0, blue / 255.0, alpha / 255.0);
        gl.glClear(0x4000);
        gl.glFinish();
        assert_eq!(gl.glGetError(), 0);
    }
}

/// The corner pixel of the framebuffer that `current` reads from.
pub fn pixel(current: &Current) -> [u8; 4] {
    assert!(current.is_current());
    let (gl, mut pixel) = (Paint::load(current).unwrap(), [0_u8; 4]);
    // SAFETY: the context is current, and there is room for one pixel.
    unsafe {
        gl.glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
        assert_eq!(gl.glGetError(), 0);
    }
    pixel
}

/// Checks that the display can make a context and draw with it.
pub fn renders(display: &Display) {
    let (context, surface) = context_and_pbuffer(display);
    let current = context.make_current_with(&surface).unwrap();
    fill(&current, [255, 51, 0, 255]);
    assert_eq!(pixel(&current), [255, 51, 0, 255]);
}

pub fn glow(current: &Current) -> glow::Context {
    // SAFETY: the context is current.
    unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) }
}

/// The context that the driver has current.
pub fn current_context(egl: &Egl) -> *mut c_void {
    // SAFETY: it has no preconditions.
    unsafe { (egl.core().eglGetCurrentContext)() }
}

/// Checks that no EGL error is pending.
#[track_caller]
pub fn no_pending_error(egl: &Egl) {
    // SAFETY: it has no preconditions.
    assert_eq!(unsafe { (egl.core().eglGetError)() }, egl_loader::sys::EGL_SUCCESS);
}

/// Scenarios for E1, E2, E3, E4 and E9 of docs/drivers.md.
pub const ODD_DRIVERS: &[&str] = &[
    "old",
    "old lookup=junk",
    "exports=bootstrap gl_library=none",
    "old lookup=junk display=EGL_KHR_get_all_proc_addresses gl_library=none",
    "client_version=none version=1.4",
];

/// A GBM display of the fake driver, which owns `native`.
pub fn gbm_display(egl: &Egl, native: NativeObject) -> Result<Display> {
    let pointer = native.pointer().as_ptr();
    // SAFETY: the fake driver takes it for a gbm_device, and it is kept.
    unsafe { egl.display().keep_alive(native).native(NativeDisplay::Gbm(pointer)) }
}

/// A window surface of the fake driver, which owns `native`.
pub fn gbm_window(display: &Display, native: NativeObject) -> Result<Surface> {
    let (config, pointer) = (display.config().choose()?, native.pointer());
    // SAFETY: the fake driver takes it for a gbm_surface, and it is kept.
    unsafe { config.surface().keep_alive(native).native_window(NativeWindow::Gbm(pointer)) }
}

/// A descriptor, and a function that tells whether it has been closed.
pub fn watched_fd() -> (OwnedFd, impl Fn() -> bool) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    ours.set_nonblocking(true).unwrap();
    (theirs.into(), move || matches!((&ours).read(&mut [0]), Ok(0)))
}
