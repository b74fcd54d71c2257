//! Shared libraries that are never closed.

use std::{
    error::Error,
    ffi::CStr,
    mem::ManuallyDrop,
    path::Path,
    string::{String, ToString},
};

use super::system;
use crate::loader::Address;

/// An open library. It stays mapped until the process ends, because drivers leave exit handlers
/// and thread-exit handlers behind.
#[derive(Debug)]
pub struct Library(ManuallyDrop<system::Library>);

/// How a library's symbols are bound. Windows has no such choice.
#[derive(Clone, Copy, Debug)]
pub enum Linking {
    /// At once, so that a missing symbol is an error now and not an abort later.
    Local,
    /// At once, and other libraries can use them.
    Global,
    /// When first used, since they may be in a library that is opened later. Other libraries can
    /// use them.
    Preload,
    /// When first used. This is how glvnd opens a vendor's library.
    Lazy,
}

impl Library {
    /// Opens `name`. The error is the dynamic linker's message.
    ///
    /// # Safety
    ///
    /// The library's initialisers run, and must be sound.
    pub unsafe fn open(name: &Path, linking: Linking) -> Result<Self, String> {
        // SAFETY: the caller guarantees that the initialisers are sound.
        match unsafe { system::open(name, linking) } {
            Ok(library) => Ok(Self(ManuallyDrop::new(library))),
            // libloading 0.8 has the linker's message in the error, and 0.9 in its source.
            Err(error) => Err(error.source().unwrap_or(&error).to_string()),
        }
    }

    /// Returns the library with this name if the process has already loaded it. Only Linux and
    /// FreeBSD can tell.
    #[inline]
    pub fn if_loaded(name: &str) -> Option<Self> {
        system::if_loaded(name).map(|library| Self(ManuallyDrop::new(library)))
    }

    /// Returns the function that the library exports as `name`.
    pub fn symbol(&self, name: &CStr) -> Option<Address> {
        // SAFETY: the symbol is only read as an address, which may be null.
        *unsafe { self.0.get::<Option<Address>>(name.to_bytes_with_nul()) }.ok()?
    }
}
