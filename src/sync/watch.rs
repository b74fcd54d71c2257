//! Waiting for a reusable sync object without blocking in the driver.
//!
//! Drivers get that wait wrong. ANGLE aborts, or holds the lock that signalling needs. Mesa can
//! miss a signal that comes as the wait begins, and reports one as a failure with no code.

use std::{
    sync::{Condvar, Mutex},
    time::{Duration, Instant},
};

use crate::{Result, base::sync::lock};

/// Signals that go through this crate end a wait at once. Others are seen within this time.
const MAX_POLL_INTERVAL: Duration = Duration::from_millis(10);
const FIRST_POLL_INTERVAL: Duration = Duration::from_micros(50);

/// Counts the signals that went through this crate.
#[derive(Default)]
pub(super) struct Watch {
    signals: Mutex<u64>,
    changed: Condvar,
}

impl Watch {
    #[inline]
    pub(super) fn signal(&self) {
        *lock(&self.signals) += 1;
        self.changed.notify_all();
    }

    /// Waits for a signal, even one that is reset at once, or until `is_signaled` says so.
    #[inline]
    pub(super) fn wait(
        &self,
        timeout: Duration,
        is_signaled: &dyn Fn() -> Result<bool>,
    ) -> Result<bool> {
        let (start, before, mut interval) =
            (Instant::now(), *lock(&self.signals), FIRST_POLL_INTERVAL);
        while !is_signaled()? {
            let left = timeout.saturating_sub(start.elapsed());
            let unchanged = |now: &mut u64| *now == before;
            let waited =
                self.changed.wait_timeout_while(lock(&self.signals), interval.min(left), unchanged);
            if waited.is_ok_and(|(now, _)| *now != before) {
                break;
            }
            if left.is_zero() {
                return Ok(false);
            }
            interval = MAX_POLL_INTERVAL.min(interval * 2);
        }
        Ok(true)
    }
}
