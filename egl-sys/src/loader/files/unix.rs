//! The dynamic linker of Unix systems.

use std::{
    ffi::{CStr, OsStr, c_char, c_int, c_void},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    ptr,
};

pub(super) use libloading::os::unix::Library;
use libloading::os::unix::{RTLD_GLOBAL, RTLD_LAZY, RTLD_LOCAL, RTLD_NOW};

use super::library::Linking;
use crate::loader::Address;

/// # Safety
///
/// The library's initialisers run, and must be sound.
pub(super) unsafe fn open(name: &Path, linking: Linking) -> Result<Library, libloading::Error> {
    let flags = match linking {
        Linking::Local => RTLD_NOW | RTLD_LOCAL,
        Linking::Global => RTLD_NOW | RTLD_GLOBAL,
        Linking::Preload => RTLD_LAZY | RTLD_GLOBAL,
        Linking::Lazy => RTLD_LAZY | RTLD_LOCAL,
    };
    // SAFETY: the caller guarantees that the initialisers are sound.
    unsafe { Library::open(Some(name.as_os_str()), flags) }
}

#[inline]
pub(super) fn if_loaded(name: &str) -> Option<Library> {
    let rtld_noload = match std::env::consts::OS {
        "linux" => 4,
        "freebsd" => 0x2000,
        _ => return None,
    };
    // SAFETY: RTLD_NOLOAD loads nothing, so no initialiser runs.
    unsafe { Library::open(Some(OsStr::new(name)), RTLD_LAZY | rtld_noload) }.ok()
}

/// Returns the file that `function` was mapped from.
pub fn file_of(function: Address) -> Option<PathBuf> {
    #[repr(C)]
    struct DlInfo {
        file: *const c_char,
        rest: [*const c_void; 3],
    }
    unsafe extern "C" {
        fn dladdr(address: *const c_void, info: *mut DlInfo) -> c_int;
    }

    let mut info = DlInfo { file: ptr::null(), rest: [ptr::null(); 3] };
    // SAFETY: dladdr accepts any address, and `info` has the layout of `Dl_info`.
    if unsafe { dladdr(function as *const c_void, &mut info) } == 0 || info.file.is_null() {
        return None;
    }
    // SAFETY: the name is a C string that lasts while the library is mapped, and it is never closed.
    Some(OsStr::from_bytes(unsafe { CStr::from_ptr(info.file) }.to_bytes()).into())
}
