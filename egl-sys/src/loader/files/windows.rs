//! Finds and opens DLLs. By default Windows would also run one from the working directory.

use std::{
    env,
    ffi::{OsString, c_void},
    os::windows::ffi::OsStringExt,
    path::{self, Path, PathBuf},
    vec,
};

pub(super) use libloading::os::windows::Library;
use libloading::os::windows::{LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR};

use super::library::Linking;
use crate::loader::Address;

/// A bare name is looked for beside the program, in the folders that it has added, in the system's,
/// and then in the absolute folders of `PATH`. A DLL's own needs are looked for beside it first.
///
/// # Safety
///
/// The library's initialisers run, and must be sound.
pub(super) unsafe fn open(name: &Path, _: Linking) -> Result<Library, libloading::Error> {
    let at = |file: &Path| {
        let flags = LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
        let file = path::absolute(file).unwrap_or_else(|_| file.into());
        // SAFETY: the caller guarantees that the initialisers are sound.
        unsafe { Library::load_with_flags(file.as_os_str(), flags) }
    };
    if name.parent() != Some(Path::new("")) {
        return at(name);
    }
    // SAFETY: the caller guarantees that the initialisers are sound.
    let usual =
        unsafe { Library::load_with_flags(name.as_os_str(), LOAD_LIBRARY_SEARCH_DEFAULT_DIRS) };
    usual.or_else(|error| {
        let folders = env::var_os("PATH").unwrap_or_default();
        let files = env::split_paths(&folders).filter(|folder| folder.is_absolute());
        let mut files = files.map(|folder| folder.join(name));
        files.find(|file| file.is_file()).map_or(Err(error), |file| at(&file))
    })
}

pub(super) fn if_loaded(_: &str) -> Option<Library> {
    None
}

/// Returns the file that `function` was mapped from.
pub fn file_of(function: Address) -> Option<PathBuf> {
    const FROM_ADDRESS_UNCOUNTED: u32 = 4 | 2;
    const MAX_PATH_LENGTH: u32 = 32_768;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetModuleHandleExW(flags: u32, address: Address, module: &mut *mut c_void) -> i32;
        fn GetModuleFileNameW(module: *mut c_void, name: *mut u16, room: u32) -> u32;
    }
    let (mut module, mut name) = (std::ptr::null_mut(), vec![0; MAX_PATH_LENGTH as usize]);
    // SAFETY: any address may be asked about, and the buffer has the room that the call is told of.
    let length = unsafe {
        (GetModuleHandleExW(FROM_ADDRESS_UNCOUNTED, function, &mut module) != 0).then_some(())?;
        GetModuleFileNameW(module, name.as_mut_ptr(), MAX_PATH_LENGTH)
    };
    let name = name.get(..length as usize).filter(|name| !name.is_empty())?;
    Some(OsString::from_wide(name).into())
}
