//! Helpers that keep a panic from spreading: through a poisoned lock, or out of a user's callback.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks `mutex`, and ignores poisoning. This crate never leaves locked data inconsistent at a
/// point where a panic can start.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the user's logger or debug handler, and catches any panic. Unwinding into this crate could
/// leave an EGL object without an owner.
pub(crate) fn contain_panic(user_code: &dyn Fn()) {
    // Dropping the payload could start another panic.
    std::mem::forget(std::panic::catch_unwind(std::panic::AssertUnwindSafe(user_code)));
}
