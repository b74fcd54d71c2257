//! Opens libraries and looks up symbols on Unix systems.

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
    // Getting the linker's message from libloading's error would add 5 kB to every program. So this
    // repeats the failed call, and reads `dlerror` directly.
    let name = CString::new(name.as_os_str().as_bytes()).map_err(|_| String::new())?;
    // SAFETY: the caller guarantees that the initialisers are sound, and `name` is a C string.
    // dlerror returns null or a C string.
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

/// Looks up `name` with `dlsym` directly, because libloading would allocate an error message for
/// each missing name.
///
/// # Safety
///
/// `library` must be the handle of an open library.
#[inline]
pub(super) unsafe fn symbol(library: Handle, name: &CStr) -> Option<Address> {
    // SAFETY: the caller guarantees that the handle is valid, and `name` is a C string.
    unsafe { dlsym(library.0, name.as_ptr()) }
}

/// Returns the path of the libEGL that was opened by `name` alone, without a folder.
///
/// A tool such as apitrace intercepts `dlopen` and `dlsym`, and returns its own functions. In that
/// case, this searches the loaded libraries for the real libEGL.
pub(super) fn resolve_bare_name(library: super::library::Library, name: &Path) -> Option<PathBuf> {
    let (file, name) =
        (file_of(library.symbol(c"eglGetProcAddress")?)?, name.as_os_str().as_bytes());
    if has_name(file.as_os_str().as_bytes(), name) {
        Some(file)
    } else {
        loaded_file(name).or(Some(file))
    }
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
fn loaded_file(_: &[u8]) -> Option<PathBuf> {
    None
}

/// Returns whether the file at `path` is called `name`, apart from version numbers at the end.
fn has_name(path: &[u8], name: &[u8]) -> bool {
    let own = path.rsplit(|byte| *byte == b'/').next().unwrap_or_default();
    !own.is_empty() && (own.starts_with(name) || name.starts_with(own))
}

/// Returns the path of the first loaded library that is called `name`.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
fn loaded_file(name: &[u8]) -> Option<PathBuf> {
    /// The start of `dl_phdr_info`.
    #[repr(C)]
    struct Loaded {
        base: usize,
        file: *const c_char,
    }
    type Search<'a> = (&'a [u8], Option<PathBuf>);
    type Visit = unsafe extern "C" fn(&Loaded, usize, *mut c_void) -> c_int;
    unsafe extern "C" {
        fn dl_iterate_phdr(visit: Visit, data: *mut c_void) -> c_int;
    }
    unsafe extern "C" fn visit(loaded: &Loaded, _: usize, search: *mut c_void) -> c_int {
        if loaded.file.is_null() {
            return 0;
        }
        // SAFETY: `loaded.file` is not null, so it is a C string. `search` is the pointer that
        // `loaded_file` gave to dl_iterate_phdr, and nothing else uses it during that call.
        let (file, (name, found)) =
            unsafe { (CStr::from_ptr(loaded.file).to_bytes(), &mut *search.cast::<Search<'_>>()) };
        *found = has_name(file, name).then(|| OsStr::from_bytes(file).into());
        found.is_some().into()
    }
    let mut search: Search<'_> = (name, None);
    // SAFETY: `visit` expects a pointer to a `Search`, and is only called before dl_iterate_phdr
    // returns.
    unsafe { dl_iterate_phdr(visit, (&raw mut search).cast()) };
    search.1
}

/// Returns the path of the library or program that contains `function`.
pub fn file_of(function: Address) -> Option<PathBuf> {
    let mut info = DlInfo { file: ptr::null(), rest: [ptr::null(); 3] };
    // SAFETY: dladdr accepts any address, and `info` has the layout of `Dl_info`.
    if unsafe { dladdr(function as *const c_void, &mut info) } == 0 || info.file.is_null() {
        return None;
    }
    // SAFETY: dladdr returned a C string that is valid while the library is loaded, and it is
    // copied at once. This crate never closes a library.
    Some(OsStr::from_bytes(unsafe { CStr::from_ptr(info.file) }.to_bytes()).into())
}

/// Keeps the library that contains `function` loaded until the process exits, even if other code
/// closes it.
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
