//! Raw EGL handles inside safe objects.

use std::{ffi::c_void, fmt, mem, ptr, sync::Mutex};

use super::sync::lock;
use crate::Result;

/// An opaque EGL handle.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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

/// Something that has to outlive an EGL object, such as its native window.
pub(crate) type Owner = Box<dyn Send + Sync>;

/// The owners of one object. A later owner may depend on an earlier one, and so is dropped first.
#[derive(Default)]
pub(crate) struct Owners(Mutex<Vec<Owner>>);

impl Owners {
    pub(crate) fn add(&self, owner: Owner) {
        lock(&self.0).push(owner);
    }

    /// Moves all of `later` here.
    pub(crate) fn append(&self, later: &Self) {
        let mut later = mem::take(&mut *lock(&later.0));
        lock(&self.0).append(&mut later);
    }

    pub(crate) fn take(&self) -> Self {
        Self(Mutex::new(mem::take(&mut *lock(&self.0))))
    }

    pub(crate) fn is_empty(&self) -> bool {
        lock(&self.0).is_empty()
    }
}

impl Drop for Owners {
    fn drop(&mut self) {
        let owners = self.0.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner);
        owners.reverse();
    }
}
