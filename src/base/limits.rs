//! Range checks for numbers that pass between the caller and the driver. A driver may not check
//! them itself.
//!
//! Rectangles are checked in `surface/damage.rs`, and the planes of a dma-buf in `image/layout.rs`.

use std::time::Duration;

use egl_sys::{EGL_FOREVER, EGLTime, EGLint};

use crate::Result;

/// Converts a caller's size, count or index to an `EGLint`. `what` names the value in the error.
#[inline]
pub(crate) fn signed(what: &str, value: impl TryInto<EGLint>) -> Result<EGLint> {
    value.try_into().map_err(|_| too_large(what))
}

#[cold]
fn too_large(what: &str) -> crate::Error {
    error!(InvalidArgument, "the {what} is above {}, the maximum that EGL accepts", EGLint::MAX)
}

/// The maximum width or height of a surface. `MAX_PIXELS` is the maximum area. Mesa accepts larger
/// sizes, but then overflows an integer and crashes.
pub(crate) const MAX_SIDE: u32 = 32_768;
const MAX_PIXELS: u32 = 16_384 * 16_384;

/// Checks the width and height of a surface against the limits, and converts them to `EGLint`s.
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

/// Returns an error unless a pbuffer of this size can be bound as a texture.
///
/// Mesa crashes on a pbuffer with no rows, and loops forever on a pbuffer that is too large for
/// X11.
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

/// Checks and converts a mipmap level. ANGLE aborts on a level that is too high for any texture.
pub(crate) fn texture_level(level: u32) -> Result<EGLint> {
    if level > MAX_SIDE.ilog2() {
        return Err(error!(InvalidArgument, "no texture has a level {level}"));
    }
    Ok(level as EGLint)
}

/// Converts a timeout to nanoseconds.
///
/// A timeout of more than about 136 years, such as `Duration::MAX`, becomes `EGL_FOREVER`. Drivers
/// overflow when they add a very long timeout to their clock.
#[inline]
pub(crate) fn nanoseconds(timeout: Duration) -> EGLTime {
    match u32::try_from(timeout.as_secs()) {
        Ok(seconds) => u64::from(seconds) * 1_000_000_000 + u64::from(timeout.subsec_nanos()),
        Err(_) => EGL_FOREVER,
    }
}

/// Converts `time` to microseconds, rounding up. Returns `longer` if the result does not fit in an
/// `EGLint`, which holds about 35 minutes.
pub(crate) fn microseconds(time: Duration, longer: EGLint) -> EGLint {
    time.as_nanos().div_ceil(1000).try_into().unwrap_or(longer)
}

/// Converts a size or count that `call` returned. A negative value is a `DriverFault`.
#[inline]
pub(crate) fn unsigned(call: &'static str, value: EGLint) -> Result<u32> {
    u32::try_from(value).map_err(|_| crate::Error::invalid_result(call, value.into()))
}
