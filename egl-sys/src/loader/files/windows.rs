//! Finds and opens DLLs. The default search order of Windows is avoided, because it would also run
//! a DLL from the working directory.

use std::{
    env,
    error::Error,
    ffi::{CStr, OsString, c_char, c_void},
    os::windows::ffi::OsStringExt,
    path::{self, Path, PathBuf},
    string::{String, ToString},
    vec,
};

use libloading::os::windows::{
    LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR, Library,
};

use super::library::Linking;
use crate::loader::{Address, call::Handle};

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetProcAddress(module: *mut c_void, name: *const c_char) -> Option<Address>;
    fn GetModuleHandleExW(flags: u32, address: Address, module: &mut *mut c_void) -> i32;
    fn GetModuleFileNameW(module: *mut c_void, name: *mut u16, capacity: u32) -> u32;
}

/// # Safety
///
/// The library's initialisers run, and must be sound.
pub(super) unsafe fn open(name: &Path, _: Linking) -> Result<Handle, String> {
    // SAFETY: the caller guarantees that the initialisers are sound.
    match unsafe { search(name) } {
        Ok(library) => Ok(Handle(library.into_raw() as *mut c_void)),
        Err(error) => Err(error.source().unwrap_or(&error).to_string()),
    }
}

/// Opens a DLL. A name without a folder is searched for in this order:
///
/// 1. the program's folder;
/// 2. the folders that the program has added to the DLL search path;
/// 3. the system's folders;
/// 4. the absolute folders in `PATH`.
///
/// A DLL's own dependencies are first searched for in that DLL's folder.
///
/// # Safety
///
/// The library's initialisers run, and must be sound.
unsafe fn search(name: &Path) -> Result<Library, libloading::Error> {
    let open_at = |file: &Path| {
        let flags = LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
        let file = path::absolute(file).unwrap_or_else(|_| file.into());
        // SAFETY: the caller guarantees that the initialisers are sound.
        unsafe { Library::load_with_flags(file.as_os_str(), flags) }
    };
    if name.parent() != Some(Path::new("")) {
        return open_at(name);
    }
    // SAFETY: the caller guarantees that the initialisers are sound.
    let usual =
        unsafe { Library::load_with_flags(name.as_os_str(), LOAD_LIBRARY_SEARCH_DEFAULT_DIRS) };
    usual.or_else(|error| {
        let folders = env::var_os("PATH").unwrap_or_default();
        let folders = env::split_paths(&folders).filter(|folder| folder.is_absolute());
        let mut files = folders.map(|folder| folder.join(name));
        files.find(|file| file.is_file()).map_or(Err(error), |file| open_at(&file))
    })
}

pub(super) fn if_loaded(_: &str) -> Option<Handle> {
    None
}

/// # Safety
///
/// `library` must be the handle of an open library.
pub(super) unsafe fn symbol(library: Handle, name: &CStr) -> Option<Address> {
    // SAFETY: the caller guarantees that the handle is valid, and `name` is a C string.
    unsafe { GetProcAddress(library.0, name.as_ptr()) }
}

/// Returns the path of the DLL or program that contains `function`.
pub fn file_of(function: Address) -> Option<PathBuf> {
    const FROM_ADDRESS_UNCOUNTED: u32 = 4 | 2;
    const MAX_LENGTH: u32 = 32_768;
    let (mut module, mut name) = (std::ptr::null_mut(), vec![0; MAX_LENGTH as usize]);
    // SAFETY: GetModuleHandleExW accepts any address, and `name` has space for `MAX_LENGTH`
    // characters.
    let length = unsafe {
        (GetModuleHandleExW(FROM_ADDRESS_UNCOUNTED, function, &mut module) != 0).then_some(())?;
        GetModuleFileNameW(module, name.as_mut_ptr(), MAX_LENGTH)
    };
    let name = name.get(..length as usize).filter(|name| !name.is_empty())?;
    Some(OsString::from_wide(name).into())
}

/// Keeps the DLL that contains `function` loaded until the process exits, even if other code frees
/// it.
#[inline]
pub fn pin_library_of(function: Address) {
    const FROM_ADDRESS_PINNED: u32 = 4 | 1;
    // SAFETY: the call accepts any address, and writes one handle.
    unsafe { GetModuleHandleExW(FROM_ADDRESS_PINNED, function, &mut std::ptr::null_mut()) };
}

/// Returns the path of the libEGL that was opened by its name alone, without a folder.
pub(super) fn resolve_bare_name(library: super::library::Library, _: &Path) -> Option<PathBuf> {
    file_of(library.symbol(c"eglGetProcAddress")?)
}
