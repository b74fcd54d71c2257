//! Drawing and checking through egl-loader, for the tests and for the suite.

mod random;
pub mod streams;

use std::{ffi::c_void, fmt::Debug};

use egl_loader::{Context, Current, Display, Egl, Error, ErrorKind, Result, Surface};
pub use random::Random;

/// The target of textures that can sample YUV, which glow has no name for.
pub const TEXTURE_EXTERNAL: u32 = 0x8D65;

/// The headless display.
pub fn display() -> Display {
    Egl::load().unwrap().headless_display().unwrap()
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
    /// The functions that the fake driver draws with too.
    pub struct Paint {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, to: *mut c_void);
        fn glGetError() -> u32;
        fn glFinish();
    }
}

/// Clears the framebuffer that `current` draws to.
#[track_caller]
pub fn fill(current: &Current, color: [u8; 4]) {
    assert!(current.is_current());
    let (gl, [red, green, blue, alpha]) = (Paint::load(current).unwrap(), color.map(f32::from));
    // SAFETY: the context is current.
    unsafe {
        gl.glClearColor(red / 255.0, green / 255.0, blue / 255.0, alpha / 255.0);
        gl.glClear(glow::COLOR_BUFFER_BIT);
        gl.glFinish();
        assert_eq!(gl.glGetError(), 0);
    }
}

/// The corner pixel of the framebuffer that `current` reads from.
#[track_caller]
pub fn pixel(current: &Current) -> [u8; 4] {
    assert!(current.is_current());
    let (gl, mut pixel) = (Paint::load(current).unwrap(), [0_u8; 4]);
    // SAFETY: the context is current, and there is room for one pixel.
    unsafe {
        gl.glReadPixels(0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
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

/// glow, for the context of `current`.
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
