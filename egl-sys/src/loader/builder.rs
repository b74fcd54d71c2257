//! Options for loading.

use alloc::boxed::Box;
use core::ffi::{CStr, c_void};

use super::{Loader, Result, client::Origin, resolver::Symbols};

/// A builder for loading EGL with options. [`Loader::builder`] creates it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LoaderBuilder {
    pub(super) force_dlsym: bool,
    pub(super) origin: Origin,
}

impl LoaderBuilder {
    /// Takes core EGL and GL functions from the libraries' exported symbols (with `dlsym`), even if
    /// the driver says that `eglGetProcAddress` returns them.
    ///
    /// Use this for a driver whose `eglGetProcAddress` returns core functions that do not work. The
    /// default is `false`.
    #[inline]
    pub fn force_dlsym(mut self, force: bool) -> Self {
        self.force_dlsym = force;
        self
    }

    /// Loads EGL through a `lookup` function that you supply, instead of opening a library.
    ///
    /// Use this if EGL is linked into the program, or if a toolkit such as SDL has already opened
    /// it. `lookup` is called wherever the loader would call `dlsym`, for both EGL functions and
    /// core GL functions.
    ///
    /// # Errors
    ///
    /// - [`InvalidLibrary`](super::ErrorKind::InvalidLibrary) if a function of EGL 1.4 cannot be
    ///   found.
    /// - [`NoDriver`](super::ErrorKind::NoDriver) if the functions are those of glvnd (which
    ///   forwards calls to vendor drivers), and it finds no driver.
    ///
    /// # Safety
    ///
    /// For each name, `lookup` must return null or the address of the function with that name. Each
    /// function must stay callable while the [`Loader`], or anything that came from it, is in use.
    pub unsafe fn open_with(
        self,
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Loader> {
        // SAFETY: the caller guarantees that `lookup` returns null or the named function.
        unsafe { Loader::new(Symbols::Host(Box::new(lookup)), self.origin, self.force_dlsym) }
    }
}
