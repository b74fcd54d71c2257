//! Locks that ignore poisoning, and running the program's code without unwinding.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks `mutex`. No invariant of this crate spans a point where a panic can start.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the user's logger or handler. An unwind from it could leave an EGL object without owner.
pub(crate) fn contain_panic(user_code: &dyn Fn()) {
    // Dropping the payload could start another panic.
    std::mem::forget(std::panic::catch_unwind(std::panic::AssertUnwindSafe(user_code)));
}
