//! Shared libraries that are never closed.

use std::{error::Error, ffi::CStr, io, mem::ManuallyDrop, path::Path};

use super::Address;

/// An open library. Drivers leave exit and thread-exit handlers behind, so it stays mapped for the
/// life of the process, and so do the functions that it gives.
pub(crate) struct Library(ManuallyDrop<libloading::Library>);

/// How a library's symbols are bound.
#[derive(Clone, Copy)]
pub(crate) enum Linking {
    /// At once, so that a missing symbol is an error now and not an abort later.
    Local,
    /// At once, and for other libraries to use.
    Global,
    /// For other libraries to use, and lazily, since it may need a library that comes later.
    Preload,
    /// As glvnd opens a vendor's library.
    #[cfg(target_os = "linux")]
    Lazy,
}

impl Library {
    /// Opens `name`, or gives the dynamic linker's reason for refusing.
    ///
    /// # Safety
    ///
    /// The library's initialisers run, and must be sound.
    pub(crate) unsafe fn open(name: &Path, linking: Linking) -> io::Result<Self> {
        #[cfg(unix)]
        let opened = {
            use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_LAZY, RTLD_LOCAL, RTLD_NOW};
            let flags = match linking {
                Linking::Local => RTLD_NOW | RTLD_LOCAL,
                Linking::Global => RTLD_NOW | RTLD_GLOBAL,
                Linking::Preload => RTLD_LAZY | RTLD_GLOBAL,
                #[cfg(target_os = "linux")]
                Linking::Lazy => RTLD_LAZY | RTLD_LOCAL,
            };
            // SAFETY: the caller vouches for the initialisers.
            unsafe { Library::open(Some(name.as_os_str()), flags) }.map(Into::into)
        };
        #[cfg(windows)]
        let opened = {
            let _ = linking;
            // SAFETY: the caller vouches for the initialisers.
            unsafe { super::windows::open(name) }.map(Into::into)
        };
        // libloading 0.8 has the dlerror text in the error, and 0.9 in its source.
        let reason = |error: libloading::Error| {
            io::Error::other(error.source().unwrap_or(&error).to_string())
        };
        opened.map(|library| Self(ManuallyDrop::new(library))).map_err(reason)
    }

    /// The library with this name, if the process has loaded it.
    pub(crate) fn if_loaded(name: &str) -> Option<Self> {
        #[cfg(any(target_os = "linux", target_os = "freebsd"))]
        {
            use libloading::os::unix::{Library, RTLD_LAZY};
            const RTLD_NOLOAD: std::ffi::c_int = if cfg!(target_os = "linux") { 4 } else { 0x2000 };
            // SAFETY: nothing is loaded, so no initialiser runs.
            let library = unsafe { Library::open(Some(name), RTLD_LAZY | RTLD_NOLOAD) };
            Some(Self(ManuallyDrop::new(library.ok()?.into())))
        }
        #[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
        {
            let _ = name;
            None
        }
    }

    /// The function that the library exports as `name`.
    pub(crate) fn symbol(&self, name: &CStr) -> Option<Address> {
        // SAFETY: the symbol is only read as an address, which may be null.
        *unsafe { self.0.get::<Option<Address>>(name.to_bytes_with_nul()) }.ok()?
    }
}
