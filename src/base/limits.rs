//! Where a caller's numbers are checked on their way to a driver, which may not check them.
//!
//! Rectangles are in `surface/damage.rs`, and the planes of a dma-buf in `image/layout.rs`.

use std::time::Duration;

use egl_sys::{EGL_FOREVER, EGLTime, EGLint};

use crate::Result;

/// A size, count or index of the caller's, which EGL takes as a signed integer.
#[inline]
pub(crate) fn signed(what: &str, value: impl TryInto<EGLint>) -> Result<EGLint> {
    value.try_into().map_err(|_| too_large(what))
}

#[cold]
fn too_large(what: &str) -> crate::Error {
    error!(InvalidArgument, "the {what} is above {}, the maximum that EGL accepts", EGLint::MAX)
}

/// The most pixels along a side of a surface, and in all of it. Mesa accepts more, overflows its
/// arithmetic, and crashes.
pub(crate) const MAX_SIDE: u32 = 32_768;
const MAX_PIXELS: u32 = 16_384 * 16_384;

/// A width and height of the caller's, for a surface.
pub(crate) fn surface_size(width: u32, height: u32) -> Result<(EGLint, EGLint)> {
    if width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        return Err(error!(
            InvalidArgument,
            "a width and height of {width} by {height} is too large; the limits are {MAX_SIDE} a \
             side and {MAX_PIXELS} pixels"
        ));
    }
    Ok((width as EGLint, height as EGLint))
}

/// An error unless a pbuffer of this size can be bound as a texture. Mesa crashes on one with no
/// rows, and spins on one that is too large for X11.
pub(crate) fn texture_pbuffer(
    width: u32,
    height: u32,
    may_be_x11: &dyn Fn() -> bool,
) -> Result<()> {
    if width.min(height) == 0 {
        return Err(error!(InvalidArgument, "a pbuffer with no pixels cannot be a texture"));
    }
    if width.max(height) >= MAX_SIDE && may_be_x11() {
        return Err(error!(
            InvalidArgument,
            "a pbuffer of {width} by {height} is too large to be a texture"
        ));
    }
    Ok(())
}

/// A level of a texture. ANGLE aborts on one that no texture can have.
pub(crate) fn texture_level(level: u32) -> Result<EGLint> {
    if level > MAX_SIDE.ilog2() {
        return Err(error!(InvalidArgument, "no texture has a level {level}"));
    }
    Ok(level as EGLint)
}

/// A timeout for EGL. One of more than a century, such as `Duration::MAX`, never ends: drivers
/// overflow when they add it to their clock.
#[inline]
pub(crate) fn nanoseconds(timeout: Duration) -> EGLTime {
    match u32::try_from(timeout.as_secs()) {
        Ok(seconds) => u64::from(seconds) * 1_000_000_000 + u64::from(timeout.subsec_nanos()),
        Err(_) => EGL_FOREVER,
    }
}

/// A time for EGL, rounded up, or `longer` if it is more than about 35 minutes.
pub(crate) fn microseconds(time: Duration, longer: EGLint) -> EGLint {
    time.as_nanos().div_ceil(1000).try_into().unwrap_or(longer)
}

/// A size or count that `call` gave as a signed integer.
#[inline]
pub(crate) fn unsigned(call: &'static str, value: EGLint) -> Result<u32> {
    u32::try_from(value).map_err(|_| crate::Error::odd_answer(call, value.into()))
}
