//! Waiting for a reusable sync object without blocking in the driver.
//!
//! Drivers have bugs in that wait. ANGLE aborts, or holds the lock that the signalling thread
//! needs. Mesa can miss a signal that arrives as the wait begins, and reports a signal as a failure
//! with no error code. So this module polls the status, and sleeps on a condition variable in
//! between.

use std::{
    sync::{Condvar, Mutex},
    time::{Duration, Instant},
};

use crate::{Result, base::sync::lock};

/// The longest delay before a signal from other code is noticed. A signal that is sent through this
/// crate ends the wait at once.
const MAX_POLL_INTERVAL: Duration = Duration::from_millis(10);
const FIRST_POLL_INTERVAL: Duration = Duration::from_micros(50);

/// Counts the signals that were sent through this crate, and wakes the threads that wait for one.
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

    /// Waits until `signal` is called or `is_signaled` returns `true`. Returns `false` on a
    /// timeout.
    ///
    /// A call to `signal` ends the wait even if the sync object is reset straight afterwards.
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
