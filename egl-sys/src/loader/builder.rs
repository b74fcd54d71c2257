//! Options for loading.

use alloc::boxed::Box;
use core::ffi::{CStr, c_void};

use super::{Loader, Result, client::Origin, resolver::Symbols};

/// Options for loading EGL, from [`Loader::builder`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LoaderBuilder {
    pub(super) force_dlsym: bool,
    pub(super) origin: Origin,
}

impl LoaderBuilder {
    /// Takes core EGL and GL functions from the libraries' exported symbols, even if the driver
    /// says that `eglGetProcAddress` has them.
    #[inline]
    pub fn force_dlsym(mut self, force: bool) -> Self {
        self.force_dlsym = force;
        self
    }

    /// Takes the functions from the host's `lookup` instead of opening a file.
    ///
    /// Use this for an EGL that is linked in, or that a toolkit such as SDL has opened. `lookup`
    /// takes the place of dlsym, for core GL functions too.
    ///
    /// # Errors
    ///
    /// [`InvalidLibrary`](super::ErrorKind::InvalidLibrary) if a function of EGL 1.4 is missing.
    ///
    /// # Safety
    ///
    /// `lookup` must return null or the function with the given name. Each function must stay
    /// callable while anything that came from the [`Loader`] is in use.
    pub unsafe fn open_with(
        self,
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Loader> {
        // SAFETY: the caller guarantees that `lookup` returns the functions that it is asked for.
        unsafe { Loader::new(Symbols::Host(Box::new(lookup)), self.origin, self.force_dlsym) }
    }
}
