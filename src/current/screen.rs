//! The extensions that deal with a window's screen directly.

use super::Current;
use crate::{
    Quirk, Rect, Result,
    raw::{AngleSyncControlRate, NvPostSubBuffer},
};

impl Current {
    /// Shows one rectangle of the draw surface, and keeps the back buffer as it is. The window has to
    /// be made with [`sub_buffer_posts`](crate::SurfaceBuilder::sub_buffer_posts).
    #[doc(alias = "eglPostSubBufferNV")]
    #[inline]
    pub fn post_sub_buffer(&self, part: Rect) -> Result<()> {
        let (surface, display) = (self.exact_target()?, self.display());
        let table: NvPostSubBuffer = display.scope().table("posting a part of a frame")?;
        if surface.query(egl_sys::EGL_POST_SUB_BUFFER_SUPPORTED_NV)? == 0 {
            return Err(error!(
                Unsupported,
                "this surface cannot post a part of a frame; make it with sub_buffer_posts, or swap with damage"
            ));
        }
        let Some(&Rect { x, y, width, height }) = surface.clip(&[part])?.first() else {
            return Ok(());
        };
        // SAFETY: the guard keeps the surface alive, and the rectangle is within it.
        unsafe {
            call!(
                display,
                table.eglPostSubBufferNV(display.as_raw(), surface.handle().0, x, y, width, height)
            )
        }
        .map(drop)
    }

    /// How often the screen that has most of the draw surface is refreshed, in hertz.
    #[doc(alias = "eglGetMscRateANGLE")]
    #[inline]
    pub fn refresh_rate(&self) -> Result<f64> {
        let (surface, display) = (self.exact_target()?, self.display());
        let table: AngleSyncControlRate = display.scope().table("the refresh rate")?;
        if surface.is_off_screen() {
            return Err(error!(WrongState, "only a window has a refresh rate"));
        }
        let (mut refreshes, mut seconds) = (0, 0);
        if display.has_quirk(Quirk::CRASHES_IN_REFRESH_RATE_QUERY) {
            return Err(no_rate());
        }
        // SAFETY: the guard keeps the surface alive, and the call writes two integers.
        unsafe {
            call!(
                display,
                table.eglGetMscRateANGLE(
                    display.as_raw(),
                    surface.handle().0,
                    &mut refreshes,
                    &mut seconds
                )
            )
        }?;
        // Mesa says 1 in 1 when no screen is on.
        if refreshes <= seconds || seconds <= 0 {
            return Err(no_rate());
        }
        Ok(f64::from(refreshes) / f64::from(seconds))
    }
}

#[inline]
fn no_rate() -> crate::Error {
    error!(Unsupported, "this driver or screen does not tell its refresh rate")
}
