//! The raw EGL handle inside a safe object, and the values that the object keeps alive.

use std::{ffi::c_void, fmt, mem, ptr, sync::Mutex};

use super::sync::lock;
use crate::Result;

/// An opaque EGL handle.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Handle(pub(crate) *mut c_void);

// SAFETY: a handle is never dereferenced. It is only passed to EGL, which accepts it on any thread.
unsafe impl Send for Handle {}
// SAFETY: a shared reference only allows copying the pointer, which is never dereferenced.
unsafe impl Sync for Handle {}

impl Handle {
    pub(crate) const NONE: Self = Self(ptr::null_mut());

    /// Wraps a handle from the caller, and rejects null. `kind` is the name of its C type, for the
    /// error message.
    pub(crate) fn non_null(raw: *mut c_void, kind: &str) -> Result<Self> {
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

/// Whether this crate destroys an EGL object, or other code does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ownership {
    Ours,
    Foreign,
}

/// A value that is kept alive because an EGL object depends on it, such as a native window.
pub(crate) type Owner = Box<dyn Send + Sync>;

/// The owners of one object. They are dropped in reverse order, because a later owner may depend on
/// an earlier one.
#[derive(Default)]
pub(crate) struct Owners(Mutex<Vec<Owner>>);

impl Owners {
    pub(crate) fn add(&self, owner: Owner) {
        lock(&self.0).push(owner);
    }

    /// Moves the owners of `later` to the end of this list.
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
