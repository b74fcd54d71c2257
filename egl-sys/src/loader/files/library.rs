//! Shared libraries that are never closed.

use std::{ffi::CStr, path::Path, string::String};

use super::system;
use crate::loader::{Address, call::Handle};

/// An open shared library. It stays loaded until the process exits, because drivers register
/// handlers that run when the process or a thread exits.
#[derive(Clone, Copy, Debug)]
pub struct Library(Handle);

/// When a library's undefined symbols are resolved, and whether other libraries can use its
/// symbols. Windows ignores this.
#[derive(Clone, Copy, Debug)]
pub enum Linking {
    /// Resolve at once, so that a missing symbol is an error now and not an abort later. The
    /// library's symbols stay private.
    Local,
    /// Resolve at once, and let other libraries use this library's symbols.
    Global,
    /// Resolve on first use, because a symbol may be in a library that is opened later. Other
    /// libraries can use this library's symbols.
    Preload,
    /// Resolve on first use, and keep the library's symbols private. glvnd opens vendor libraries
    /// in this way.
    Lazy,
}

impl Library {
    /// Opens the library `name`. If that fails, returns the dynamic linker's message as the error.
    ///
    /// # Safety
    ///
    /// Opening the library runs its initialisers, which must be sound.
    #[inline]
    pub unsafe fn open(name: &Path, linking: Linking) -> Result<Self, String> {
        // SAFETY: the caller guarantees that the initialisers are sound.
        unsafe { system::open(name, linking) }.map(Self)
    }

    /// Returns the library `name` if the process has already loaded it. Always returns `None` on
    /// systems other than Linux and FreeBSD.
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
