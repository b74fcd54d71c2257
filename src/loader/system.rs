//! What the loader asks of the operating system, apart from opening libraries.

use std::{
    env,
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
    let value = env::var_os(name)
        .filter(|value| !super::typed::word(&value.to_string_lossy()).is_empty())?;
    if privileged() {
        note!(warn, "{name} is ignored in a setuid or setgid process");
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

/// The file that `function` was mapped from.
#[cfg(unix)]
pub(crate) fn file_of(function: super::Address) -> Option<std::path::PathBuf> {
    use std::{
        ffi::{CStr, OsStr, c_char, c_int, c_void},
        os::unix::ffi::OsStrExt,
        ptr,
    };

    #[repr(C)]
    struct DlInfo {
        file: *const c_char,
        rest: [*const c_void; 3],
    }
    unsafe extern "C" {
        fn dladdr(address: *const c_void, info: *mut DlInfo) -> c_int;
    }

    let mut info = DlInfo { file: ptr::null(), rest: [ptr::null(); 3] };
    // SAFETY: dladdr takes any address, and `info` has the layout of `Dl_info`.
    if unsafe { dladdr(function as *const c_void, &mut info) } == 0 || info.file.is_null() {
        return None;
    }
    // SAFETY: the name is a C string that lasts while the library is mapped, which is for good.
    Some(OsStr::from_bytes(unsafe { CStr::from_ptr(info.file) }.to_bytes()).into())
}
