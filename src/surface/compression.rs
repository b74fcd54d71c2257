//! Lossy compression of a window's buffers: `EGL_EXT_surface_compression`.

use std::ptr;

use egl_sys::*;

use super::{Surface, SurfaceBuilder};
use crate::{Config, Result, client::checked_count, raw::ExtSurfaceCompression, state::Check};

const NAME: &str = "EGL_EXT_surface_compression";

token_enum! {
    /// A rate of lossy compression for the buffers of a window, in bits per colour channel.
    ///
    /// Fixed-rate compression saves memory and bandwidth. It needs `EGL_EXT_surface_compression`.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(config: &Config) -> Result<()> {
    /// let rate = config.compression_rates()?.first().copied().unwrap_or(Compression::None);
    /// let for_a_window = config.surface().compression(rate);
    /// # Ok(()) }
    /// ```
    pub enum Compression {
        /// No lossy compression. This is the default.
        None = EGL_SURFACE_COMPRESSION_FIXED_RATE_NONE_EXT,
        /// Compression at a rate that the driver chooses.
        Automatic = EGL_SURFACE_COMPRESSION_FIXED_RATE_DEFAULT_EXT,
        /// Compression to 1 bit per channel.
        Bits1 = EGL_SURFACE_COMPRESSION_FIXED_RATE_1BPC_EXT,
        /// Compression to 2 bits per channel.
        Bits2 = EGL_SURFACE_COMPRESSION_FIXED_RATE_2BPC_EXT,
        /// Compression to 3 bits per channel.
        Bits3 = EGL_SURFACE_COMPRESSION_FIXED_RATE_3BPC_EXT,
        /// Compression to 4 bits per channel.
        Bits4 = EGL_SURFACE_COMPRESSION_FIXED_RATE_4BPC_EXT,
        /// Compression to 5 bits per channel.
        Bits5 = EGL_SURFACE_COMPRESSION_FIXED_RATE_5BPC_EXT,
        /// Compression to 6 bits per channel.
        Bits6 = EGL_SURFACE_COMPRESSION_FIXED_RATE_6BPC_EXT,
        /// Compression to 7 bits per channel.
        Bits7 = EGL_SURFACE_COMPRESSION_FIXED_RATE_7BPC_EXT,
        /// Compression to 8 bits per channel.
        Bits8 = EGL_SURFACE_COMPRESSION_FIXED_RATE_8BPC_EXT,
        /// Compression to 9 bits per channel.
        Bits9 = EGL_SURFACE_COMPRESSION_FIXED_RATE_9BPC_EXT,
        /// Compression to 10 bits per channel.
        Bits10 = EGL_SURFACE_COMPRESSION_FIXED_RATE_10BPC_EXT,
        /// Compression to 11 bits per channel.
        Bits11 = EGL_SURFACE_COMPRESSION_FIXED_RATE_11BPC_EXT,
        /// Compression to 12 or more bits per channel.
        Bits12 = EGL_SURFACE_COMPRESSION_FIXED_RATE_12BPC_EXT,
    }
}

impl Config {
    /// Returns the rates of lossy compression that a window with this config can have.
    ///
    /// On most GPUs the list is empty.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    /// `EGL_EXT_surface_compression`.
    #[doc(alias = "eglQuerySupportedCompressionRatesEXT")]
    #[inline]
    pub fn compression_rates(&self) -> Result<Vec<Compression>> {
        let display = self.display();
        let table: ExtSurfaceCompression = display.scope().table("listing rates of compression")?;
        let raw = display.check_alive(Check::Sentinel)?;
        // ANGLE returns 0 when it is asked only for the count, so the rates are read in one call.
        // EGL defines 14 rates, which fit in this array.
        let (mut rates, mut count) = ([0; 16], 0);
        // SAFETY: the config belongs to the display, and `rates` has room for 16 values.
        unsafe {
            call!(
                display,
                table.eglQuerySupportedCompressionRatesEXT(
                    raw,
                    self.as_raw(),
                    ptr::null(),
                    rates.as_mut_ptr(),
                    16,
                    &mut count
                )
            )
        }?;
        let count = checked_count("eglQuerySupportedCompressionRatesEXT", count)?;
        Ok(rates.into_iter().take(count).filter_map(Compression::from_raw).collect())
    }
}

impl SurfaceBuilder {
    /// Allows the driver to compress the buffers of a window at the given rate.
    ///
    /// This option is only for windows. The driver may choose otherwise, and
    /// [`Surface::compression`] returns the rate that the window got. Any rate except `None` needs
    /// `EGL_EXT_surface_compression`.
    #[inline]
    pub fn compression(mut self, rate: Compression) -> Self {
        let value = Some(rate.as_raw()).filter(|_| rate != Compression::None);
        self.window.set_for(NAME, EGL_SURFACE_COMPRESSION_EXT, value);
        self
    }
}

impl Surface {
    /// Returns the rate of lossy compression that the surface has.
    ///
    /// The result is [`Compression::None`] for an off-screen surface, and on a display without
    /// `EGL_EXT_surface_compression`.
    ///
    /// On ANGLE the surface must be current.
    ///
    /// # Errors
    ///
    /// [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`resize`](Self::resize) has left
    /// the surface unusable.
    #[inline]
    pub fn compression(&self) -> Result<Compression> {
        if !self.display().extensions().contains(NAME) || self.is_off_screen() {
            return Ok(Compression::None);
        }
        let rate = self.query(EGL_SURFACE_COMPRESSION_EXT)?;
        Ok(Compression::from_raw(rate).unwrap_or(Compression::None))
    }
}
