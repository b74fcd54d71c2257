//! Looks up the functions of a table that `gl_functions!` has declared.

use std::{ffi::c_void, ptr};

use crate::{
    Result,
    gl::{
        State,
        registry::excerpt::{self, Excerpt},
    },
};

/// What `gl_functions!` expands to uses this. It is not part of the API.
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

    /// The size of the excerpt for `name`.
    pub const fn size(name: &str) -> usize {
        excerpt::write(name, &mut [])
    }

    /// What the registry says of `name`.
    pub const fn excerpt<const SIZE: usize>(name: &str) -> [u8; SIZE] {
        let mut bytes = [0; SIZE];
        excerpt::write(name, &mut bytes);
        bytes
    }

    /// The function's address, or null.
    ///
    /// # Safety
    ///
    /// It is what [`excerpt`](Self::excerpt) has given.
    pub unsafe fn find(&mut self, excerpt: &'static [u8], required: bool) -> *const c_void {
        let found = self.state.find_in(Excerpt(excerpt));
        if found.is_none() && required {
            self.missing.push(Excerpt(excerpt));
        }
        found.map_or(ptr::null(), |function| function.address())
    }

    /// A function that [`finish`](Self::finish) has vouched for.
    #[inline]
    pub fn required<F>(function: Option<F>) -> Result<F> {
        function.ok_or_else(|| error!(Unsupported, "a GL function is missing"))
    }

    /// An error if any required function was not found.
    pub fn finish(self) -> Result<()> {
        if self.missing.is_empty() { Ok(()) } else { Err(self.state.absence(&self.missing)) }
    }
}
