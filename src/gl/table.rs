//! Looks up the functions of a table that `gl_functions!` has declared.

use std::{ffi::c_void, ptr};

use crate::{
    Result,
    gl::{
        State,
        registry::excerpt::{self, Excerpt},
    },
};

/// Support for the code that `gl_functions!` expands to. This is not part of the public API.
#[doc(hidden)]
#[allow(missing_debug_implementations)]
pub struct TableLoader<'a> {
    state: &'a State,
    missing: Vec<Excerpt<'static>>,
}

impl<'a> TableLoader<'a> {
    pub(crate) fn new(state: &'a State) -> Self {
        Self { state, missing: Vec::new() }
    }

    /// Returns the size in bytes of the registry excerpt for the function `name`.
    pub const fn size(name: &str) -> usize {
        excerpt::write(name, &mut [])
    }

    /// Returns the registry excerpt for the function `name`: its aliases, and the versions and
    /// extensions that provide them.
    pub const fn excerpt<const SIZE: usize>(name: &str) -> [u8; SIZE] {
        let mut bytes = [0; SIZE];
        excerpt::write(name, &mut bytes);
        bytes
    }

    /// Returns the address of the function that `excerpt` describes, or null if it is missing.
    ///
    /// If a `required` function is missing, [`finish`](Self::finish) reports it.
    ///
    /// # Safety
    ///
    /// `excerpt` must be a value that [`excerpt`](Self::excerpt) returned.
    pub unsafe fn find(&mut self, excerpt: &'static [u8], required: bool) -> *const c_void {
        let found = self.state.find_in(Excerpt(excerpt));
        if found.is_none() && required {
            self.missing.push(Excerpt(excerpt));
        }
        found.map_or(ptr::null(), |function| function.address())
    }

    /// Unwraps a required function.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if `function` is `None`. That cannot happen
    /// once [`finish`](Self::finish) has succeeded.
    #[inline]
    pub fn required<F>(function: Option<F>) -> Result<F> {
        function.ok_or_else(|| error!(Unsupported, "a GL function is missing"))
    }

    /// Checks that every required function was found.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported), with a list of the missing functions.
    pub fn finish(self) -> Result<()> {
        if self.missing.is_empty() { Ok(()) } else { Err(self.state.absence(&self.missing)) }
    }
}
