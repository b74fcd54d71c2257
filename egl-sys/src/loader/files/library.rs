//! Shared libraries that are never closed.

use std::{ffi::CStr, path::Path, string::String};

use super::system;
use crate::loader::{Address, call::Handle};

/// An open library. It stays mapped until the process ends, because drivers leave exit handlers
/// and thread-exit handlers behind.
#[derive(Clone, Copy, Debug)]
pub struct Library(Handle);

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
    #[inline]
    pub unsafe fn open(name: &Path, linking: Linking) -> Result<Self, String> {
        // SAFETY: the caller guarantees that the initialisers are sound.
        unsafe { system::open(name, linking) }.map(Self)
    }

    /// Returns the library with this name if the process has already loaded it. Only Linux and
    /// FreeBSD can tell.
    #[inline]
    pub fn if_loaded(name: &str) -> Option<Self> {
        system::if_loaded(name).map(Self)
    }

    /// Returns the function that the library exports as `name`.
    #[inline]
    pub fn symbol(self, name: &CStr) -> Option<Address> {
        // SAFETY: the handle came from `open` or `if_loaded`, and is never closed.
        unsafe { system::symbol(self.0, name) }
    }
}
