//! Lossy compression of a window's buffers: `EGL_EXT_surface_compression`.

use std::ptr;

use egl_sys::*;

use super::{Surface, SurfaceBuilder};
use crate::{Config, Result, raw::ExtSurfaceCompression, state::Check};

const NAME: &str = "EGL_EXT_surface_compression";

token_enum! {
    /// A fixed rate of compression, in bits for each channel. It saves memory and bandwidth.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(config: &Config) -> Result<()> {
    /// let rate = config.compression_rates()?.first().copied().unwrap_or(Compression::None);
    /// let for_a_window = config.surface().compression(rate);
    /// # Ok(()) }
    /// ```
    pub enum Compression {
        /// None that loses anything. This is the default.
        None = EGL_SURFACE_COMPRESSION_FIXED_RATE_NONE_EXT,
        /// The driver's choice.
        Automatic = EGL_SURFACE_COMPRESSION_FIXED_RATE_DEFAULT_EXT,
        /// 1 bit.
        Bits1 = EGL_SURFACE_COMPRESSION_FIXED_RATE_1BPC_EXT,
        /// 2 bits.
        Bits2 = EGL_SURFACE_COMPRESSION_FIXED_RATE_2BPC_EXT,
        /// 3 bits.
        Bits3 = EGL_SURFACE_COMPRESSION_FIXED_RATE_3BPC_EXT,
        /// 4 bits.
        Bits4 = EGL_SURFACE_COMPRESSION_FIXED_RATE_4BPC_EXT,
        /// 5 bits.
        Bits5 = EGL_SURFACE_COMPRESSION_FIXED_RATE_5BPC_EXT,
        /// 6 bits.
        Bits6 = EGL_SURFACE_COMPRESSION_FIXED_RATE_6BPC_EXT,
        /// 7 bits.
        Bits7 = EGL_SURFACE_COMPRESSION_FIXED_RATE_7BPC_EXT,
        /// 8 bits.
        Bits8 = EGL_SURFACE_COMPRESSION_FIXED_RATE_8BPC_EXT,
        /// 9 bits.
        Bits9 = EGL_SURFACE_COMPRESSION_FIXED_RATE_9BPC_EXT,
        /// 10 bits.
        Bits10 = EGL_SURFACE_COMPRESSION_FIXED_RATE_10BPC_EXT,
        /// 11 bits.
        Bits11 = EGL_SURFACE_COMPRESSION_FIXED_RATE_11BPC_EXT,
        /// 12 bits or more.
        Bits12 = EGL_SURFACE_COMPRESSION_FIXED_RATE_12BPC_EXT,
    }
}

impl Config {
    /// The rates that its windows can have. On most GPUs there are none.
    #[doc(alias = "eglQuerySupportedCompressionRatesEXT")]
    #[inline]
    pub fn compression_rates(&self) -> Result<Vec<Compression>> {
        let display = self.display();
        let table: ExtSurfaceCompression = display.scope().table("listing rates of compression")?;
        let raw = display.check_alive(Check::Sentinel)?;
        // ANGLE answers 0 when it is asked only for the count. EGL has 14 values.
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
        let listed = rates.into_iter().take(count.try_into().unwrap_or(0));
        Ok(listed.filter_map(Compression::from_raw).collect())
    }
}

impl SurfaceBuilder {
    /// For a window: allows compression. [`Surface::compression`] tells what came of it.
    #[inline]
    pub fn compression(mut self, rate: Compression) -> Self {
        let value = Some(rate.as_raw()).filter(|_| rate != Compression::None);
        self.window.set_for(NAME, EGL_SURFACE_COMPRESSION_EXT, value);
        self
    }
}

impl Surface {
    /// The compression that it has, which is none on a driver that has no other.
    ///
    /// On ANGLE the surface must be current.
    #[inline]
    pub fn compression(&self) -> Result<Compression> {
        if !self.display().extensions().contains(NAME) || self.is_off_screen() {
            return Ok(Compression::None);
        }
        // SAFETY: the surface is alive, and the attribute is one integer.
        let rate = self.query(EGL_SURFACE_COMPRESSION_EXT)?;
        Ok(Compression::from_raw(rate).unwrap_or(Compression::None))
    }
}
