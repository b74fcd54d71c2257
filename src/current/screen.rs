//! Shows part of a frame, and queries the refresh rate of a window's screen.

use super::Current;
use crate::{
    Quirk, Rect, Result,
    raw::{AngleSyncControlRate, NvPostSubBuffer},
};

impl Current {
    /// Shows one rectangle of the draw surface, and leaves the back buffer unchanged.
    ///
    /// The window must have been created with
    /// [`sub_buffer_posts`](crate::SurfaceBuilder::sub_buffer_posts). The rectangle is clipped to
    /// the surface, and the call does nothing if no part of it is inside.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_post_sub_buffer`, or the surface does not support showing part of a frame.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if this guard's context or surface is no
    ///   longer current.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the guard has no surface.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) or
    ///   [`WindowLost`](crate::ErrorKind::WindowLost) if the connection has closed, or a failed
    ///   [`resize`](crate::Surface::resize) has left the surface unusable.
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

    /// Returns the refresh rate, in hertz, of the screen that shows the largest part of the draw
    /// surface.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANGLE_sync_control_rate`, or the driver reports no rate. Also on llvmpipe and zink
    ///   with X11, which would crash.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the guard has no surface, or its surface
    ///   is not a window.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if this guard's context or surface is no
    ///   longer current.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) or
    ///   [`WindowLost`](crate::ErrorKind::WindowLost) if the connection has closed, or a failed
    ///   [`resize`](crate::Surface::resize) has left the surface unusable.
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
        // Mesa reports one refresh in one second when no screen is on.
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
