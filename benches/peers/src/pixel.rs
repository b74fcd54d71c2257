//! The GL work that all first-pixel programs share.

use std::{
    error::Error,
    ffi::{CStr, c_void},
};

use glow::HasContext;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Fills glow's table through `lookup`, clears, and checks the pixel.
///
/// # Safety
///
/// A context is current, and `lookup` gives its functions.
#[inline]
pub unsafe fn first_pixel(lookup: impl FnMut(&CStr) -> *const c_void) -> Result<()> {
    let mut pixel = [0; 4];
    // SAFETY: the caller guarantees that a context is current and that `lookup` returns its
    // functions. `pixel` has space for the one RGBA pixel that is read.
    unsafe {
        let gl = glow::Context::from_loader_function_cstr(lookup);
        gl.clear_color(1.0, 0.0, 1.0, 1.0);
        gl.clear(glow::COLOR_BUFFER_BIT);
        gl.read_pixels(
            0,
            0,
            1,
            1,
            glow::RGBA,
            glow::UNSIGNED_BYTE,
            glow::PixelPackData::Slice(Some(&mut pixel)),
        );
    }
    if pixel == [255, 0, 255, 255] { Ok(()) } else { Err("the pixel is wrong".into()) }
}
