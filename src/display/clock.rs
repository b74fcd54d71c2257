//! The driver's clock: `EGL_NV_system_time`.

use std::time::Duration;

use super::Display;
use crate::{Error, Result, raw::NvSystemTime, state::Check};

impl Display {
    /// Returns the time on the driver's clock, measured from an arbitrary starting point.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver lacks `EGL_NV_system_time`.
    /// - [`DriverFault`](crate::ErrorKind::DriverFault) if the driver reports a clock frequency of
    ///   zero.
    #[doc(alias = "eglGetSystemTimeNV", alias = "eglGetSystemTimeFrequencyNV")]
    #[inline]
    pub fn system_time(&self) -> Result<Duration> {
        let table: NvSystemTime = self.scope().table("the driver's time")?;
        self.check_alive(Check::Cached)?;
        // SAFETY: the extension is available, and its two functions have no preconditions.
        let (ticks, frequency) =
            unsafe { ((table.eglGetSystemTimeNV)(), (table.eglGetSystemTimeFrequencyNV)()) };
        let seconds = ticks
            .checked_div(frequency)
            .ok_or_else(|| Error::invalid_result("eglGetSystemTimeFrequencyNV", 0))?;
        let nanoseconds = u128::from(ticks % frequency) * 1_000_000_000 / u128::from(frequency);
        Ok(Duration::new(seconds, nanoseconds as u32))
    }
}
