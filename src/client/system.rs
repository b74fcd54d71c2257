//! Locks, panics and environment variables.

use std::{
    ffi::OsString,
    sync::{Mutex, MutexGuard, PoisonError},
};

/// Locks `mutex`. No invariant of this crate spans a point where a panic can start.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs the user's logger or handler. An unwind from it could leave an EGL object without owner.
pub(crate) fn contain_panic(user_code: &dyn Fn()) {
    // Dropping the payload could start another panic.
    std::mem::forget(std::panic::catch_unwind(std::panic::AssertUnwindSafe(user_code)));
}

/// One of the crate's environment variables, unless it is empty or the process is privileged.
pub(crate) fn variable(name: &str) -> Option<OsString> {
    let value = std::env::var_os(name)
        .filter(|value| !super::env::word(&value.to_string_lossy()).is_empty())?;
    if privileged() {
        log!(warn, "{name} is ignored in a setuid or setgid process");
        return None;
    }
    Some(value)
}

#[cfg(any(target_os = "linux", target_os = "android"))]
pub(crate) fn privileged() -> bool {
    use std::ffi::c_ulong;

    // Unlike a comparison of user ids, this covers file capabilities and survives `setuid`.
    const AT_SECURE: c_ulong = 23;
    unsafe extern "C" {
        safe fn getauxval(key: c_ulong) -> c_ulong;
    }
    getauxval(AT_SECURE) != 0
}

#[cfg(all(unix, not(any(target_os = "linux", target_os = "android"))))]
pub(crate) fn privileged() -> bool {
    unsafe extern "C" {
        safe fn getuid() -> u32;
        safe fn geteuid() -> u32;
        safe fn getgid() -> u32;
        safe fn getegid() -> u32;
    }
    getuid() != geteuid() || getgid() != getegid()
}

#[cfg(not(unix))]
pub(crate) fn privileged() -> bool {
    false
}
