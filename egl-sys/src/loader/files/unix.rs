//! The dynamic linker of Unix systems.

use std::{
    ffi::{CStr, CString, OsStr, c_char, c_int, c_void},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    ptr,
    string::String,
};

use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY, RTLD_LOCAL, RTLD_NOW};

use super::library::Linking;
use crate::loader::{
    Address,
    call::{Handle, copy_string},
};

#[repr(C)]
struct DlInfo {
    file: *const c_char,
    rest: [*const c_void; 3],
}

unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
    fn dlerror() -> *const c_char;
    fn dlsym(library: *mut c_void, name: *const c_char) -> Option<Address>;
    fn dladdr(address: *const c_void, info: *mut DlInfo) -> c_int;
}

/// # Safety
///
/// The library's initialisers run, and must be sound.
pub(super) unsafe fn open(name: &Path, linking: Linking) -> Result<Handle, String> {
    let flags = match linking {
        Linking::Local => RTLD_NOW | RTLD_LOCAL,
        Linking::Global => RTLD_NOW | RTLD_GLOBAL,
        Linking::Preload => RTLD_LAZY | RTLD_GLOBAL,
        Linking::Lazy => RTLD_LAZY | RTLD_LOCAL,
    };
    // SAFETY: the caller guarantees that the initialisers are sound.
    if let Ok(library) = unsafe { Library::open(Some(name.as_os_str()), flags) } {
        return Ok(Handle(library.into_raw()));
    }
    // Reading the linker's message out of libloading's error would add 5 kB to every program, so
    // this asks the linker again.
    let name = CString::new(name.as_os_str().as_bytes()).map_err(|_| String::new())?;
    // SAFETY: the initialisers are sound, as above. dlerror returns null or a C string.
    unsafe {
        let library = dlopen(name.as_ptr(), flags);
        if library.is_null() {
            Err(copy_string(dlerror()).unwrap_or_default())
        } else {
            Ok(Handle(library))
        }
    }
}

/// Returns the value of `RTLD_NOLOAD`, on the systems where this crate knows it.
#[inline]
fn rtld_noload() -> Option<c_int> {
    match std::env::consts::OS {
        "linux" => Some(4),
        "freebsd" => Some(0x2000),
        _ => None,
    }
}

#[inline]
pub(super) fn if_loaded(name: &str) -> Option<Handle> {
    // SAFETY: RTLD_NOLOAD loads nothing, so no initialiser runs.
    let library = unsafe { Library::open(Some(OsStr::new(name)), RTLD_LAZY | rtld_noload()?) };
    Some(Handle(library.ok()?.into_raw()))
}

/// Calls dlsym. libloading would allocate an error message for each name that is missing.
///
/// # Safety
///
/// `library` must be the handle of an open library.
#[inline]
pub(super) unsafe fn symbol(library: Handle, name: &CStr) -> Option<Address> {
    // SAFETY: the caller guarantees that the handle is valid, and `name` is a C string.
    unsafe { dlsym(library.0, name.as_ptr()) }
}

/// Returns the file that `function` was mapped from.
pub fn file_of(function: Address) -> Option<PathBuf> {
    let mut info = DlInfo { file: ptr::null(), rest: [ptr::null(); 3] };
    // SAFETY: dladdr accepts any address, and `info` has the layout of `Dl_info`.
    if unsafe { dladdr(function as *const c_void, &mut info) } == 0 || info.file.is_null() {
        return None;
    }
    // SAFETY: the name is a C string that lasts while the library is mapped, and it is never closed.
    Some(OsStr::from_bytes(unsafe { CStr::from_ptr(info.file) }.to_bytes()).into())
}

/// Keeps the library that contains `function` mapped until the process ends, even if it is closed.
#[inline]
pub fn pin_library_of(function: Address) {
    const RTLD_NODELETE: c_int = if cfg!(target_vendor = "apple") { 0x80 } else { 0x1000 };
    let file = file_of(function).and_then(|file| CString::new(file.as_os_str().as_bytes()).ok());
    if let Some(file) = file {
        // SAFETY: the file is already loaded, so no initialiser runs. For the program itself this
        // may fail, which does no harm. dlerror then clears the message.
        unsafe {
            dlopen(file.as_ptr(), RTLD_LAZY | RTLD_NODELETE | rtld_noload().unwrap_or(0));
            dlerror();
        }
    }
}
