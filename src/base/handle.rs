//! Raw EGL handles inside safe objects.

use std::{ffi::c_void, fmt, ptr, sync::Mutex};

use crate::{Result, client::lock};

/// An opaque EGL handle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Handle(pub(crate) *mut c_void);

// SAFETY: a handle is only ever passed to EGL, which takes it from any thread.
unsafe impl Send for Handle {}
// SAFETY: as above.
unsafe impl Sync for Handle {}

impl Handle {
    pub(crate) const NONE: Self = Self(ptr::null_mut());

    /// A caller's handle of the C type `kind`, unless it is null.
    pub(crate) fn given(raw: *mut c_void, kind: &str) -> Result<Self> {
        if raw.is_null() {
            return Err(error!(InvalidArgument, "the {kind} to wrap is null"));
        }
        Ok(Self(raw))
    }

    #[inline]
    pub(crate) fn is_none(self) -> bool {
        self.0.is_null()
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Who destroys an EGL object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ownership {
    Ours,
    Foreign,
}

/// A native object that has to outlive the EGL object made from it.
pub(crate) type Native = Box<dyn Send + Sync>;

/// The owners of a wrapped handle, which may be wrapped many times.
#[derive(Default)]
pub(crate) struct Owners(Mutex<Vec<Native>>);

impl Owners {
    /// Later ones are dropped first.
    pub(crate) fn add(&self, owner: Native) {
        lock(&self.0).insert(0, owner);
    }
}
