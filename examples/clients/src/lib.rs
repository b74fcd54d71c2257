//! Helpers for the examples that use egl-loader with other renderers.
//!
//! The examples are in `src/bin`. Each checks its own result, and exits with an error if it is
//! wrong.

use std::{error::Error, ffi::c_void, fmt::Debug};

use egl_loader::{Current, Egl};

/// A result that can hold any error.
pub type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

/// The width and height of the surface, in pixels.
pub const SIZE: u32 = 64;

egl_loader::gl_functions! {
    struct Gl {
        fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, to: *mut c_void);
    }
}

/// Creates an OpenGL ES 3 context, and makes it current with a pbuffer (an off-screen surface).
///
/// A program with a window would use a window surface instead of the pbuffer.
pub fn start() -> Result<Current> {
    let display = Egl::load()?.headless_display()?;
    let config = display.config().color_bits([8; 4]).stencil_bits(8).choose()?;
    let context = display.context().gles(3, 0).config(&config).build()?;
    Ok(context.make_current_with(&config.surface().pbuffer(SIZE, SIZE)?)?)
}

/// Reads one RGBA pixel from the bound framebuffer.
pub fn pixel(current: &Current, x: i32, y: i32) -> Result<[u8; 4]> {
    const GL_RGBA: u32 = 0x1908;
    const GL_UNSIGNED_BYTE: u32 = 0x1401;
    let (gl, mut pixel) = (Gl::load(current)?, [0; 4]);
    expect("whether the context is current", current.is_current(), true)?;
    // SAFETY: the line above has checked that the context is current, and `pixel` has space for one
    // RGBA pixel.
    unsafe { gl.glReadPixels(x, y, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast()) };
    Ok(pixel)
}

/// Returns an error that names `what` if `seen` differs from `expected`.
pub fn expect<T: Debug + PartialEq>(what: &str, seen: T, expected: T) -> Result {
    if seen != expected {
        return Err(format!("{what} is {seen:?}, and not {expected:?}").into());
    }
    Ok(())
}
