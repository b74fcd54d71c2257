//! Checks the results of EGL calls.

use alloc::{string::String, vec, vec::Vec};
use core::{
    ffi::{CStr, c_char, c_void},
    ptr,
};

use super::{Error, ErrorCode, Loader, Result, error::call_failed};
use crate::{EGL_FALSE, EGLBoolean, EGLint};

/// The maximum length of a list from the driver. It is more than any real driver returns, and small
/// enough to allocate.
const MAX_ITEMS: usize = 65_536;

/// A non-null handle from EGL or from the dynamic linker.
#[derive(Clone, Copy, Debug)]
pub(super) struct Handle(pub(super) *mut c_void);

// SAFETY: the handle is never dereferenced. EGL and the dynamic linker accept it on any thread.
unsafe impl Send for Handle {}
// SAFETY: the handle is never dereferenced, and cannot be changed through a shared reference.
unsafe impl Sync for Handle {}

impl Handle {
    /// Wraps `raw`, and rejects null. `kind` is the name of its C type, for the error message.
    #[inline]
    pub(super) fn new(raw: *mut c_void, kind: &str) -> Result<Self> {
        if raw.is_null() {
            Err(error!(InvalidArgument, "the {kind} is null"))
        } else {
            Ok(Self(raw))
        }
    }
}

/// The return type of an EGL function, from which [`Loader::check`] can tell whether the call
/// failed.
///
/// An `EGLBoolean` means failure if it is `EGL_FALSE`. A handle or string means failure if it is
/// null. Functions that return an `EGLint` have no common failure value, so test the result
/// yourself and pass a `bool` that is true on success.
///
/// Other crates cannot implement this trait.
pub trait Outcome: Failure {}

/// Seals [`Outcome`].
pub trait Failure: Copy {
    /// Returns whether the call that returned this value failed.
    fn is_failure(self) -> bool;
}

macro_rules! outcomes {
    ($($kind:ty: |$value:ident| $is_failure:expr,)+) => {$(
        impl Outcome for $kind {}

        impl Failure for $kind {
            #[inline]
            fn is_failure(self) -> bool {
                let $value = self;
                $is_failure
            }
        }
    )+};
}

outcomes! {
    bool: |succeeded| !succeeded,
    EGLBoolean: |result| result == EGL_FALSE,
    *mut c_void: |handle| handle.is_null(),
    *const c_char: |text| text.is_null(),
}

impl Loader {
    /// Converts the return value of a raw EGL call to a `Result`.
    ///
    /// `call` is the name of the function, for the error message. `outcome` is the value that the
    /// function returned.
    ///
    /// After a failure this method reads `eglGetError`. Make no other EGL call on this thread
    /// before the check, because that call would overwrite the error code.
    ///
    /// # Errors
    ///
    /// [`CallFailed`](super::ErrorKind::CallFailed) if `outcome` means failure, even if the driver
    /// set no error code.
    #[inline]
    pub fn check<T: Outcome>(&self, call: &'static str, outcome: T) -> Result<T> {
        if outcome.is_failure() { Err(self.failure(call)) } else { Ok(outcome) }
    }

    /// Reads and clears this thread's EGL error code, with `eglGetError`. Returns `None` for
    /// `EGL_SUCCESS`.
    #[doc(alias = "eglGetError")]
    #[inline]
    pub fn take_error(&self) -> Option<ErrorCode> {
        // SAFETY: eglGetError has no preconditions.
        ErrorCode::from_raw(unsafe { (self.core().eglGetError)() })
    }

    /// Copies the string that `call` returned.
    ///
    /// Null with no error code becomes an empty string, because old drivers report an empty string
    /// in that way.
    ///
    /// # Safety
    ///
    /// `text` must be null or point to a C string.
    pub(super) unsafe fn checked_string(
        &self,
        call: &'static str,
        text: *const c_char,
    ) -> Result<String> {
        // SAFETY: the caller guarantees that `text` is null or points to a C string.
        match unsafe { copy_string(text) } {
            Some(text) => Ok(text),
            None => self
                .take_error()
                .map_or(Ok(String::new()), |code| Err(call_failed(call, Some(code)))),
        }
    }

    #[cold]
    fn failure(&self, call: &'static str) -> Error {
        call_failed(call, self.take_error())
    }
}

/// Runs an EGL query that returns a list: once to get the count, and once to get the items.
///
/// `query` receives a buffer (null the first time), the buffer's capacity, and a pointer to write
/// the count to. `blank` is a value that no real item has. The buffer is filled with it first, so
/// that entries which the driver counted but did not write can be removed.
///
/// # Errors
///
/// - [`CallFailed`](super::ErrorKind::CallFailed) if the query fails.
/// - [`DriverFault`](super::ErrorKind::DriverFault) if the count is negative or above 65,536.
pub fn enumerate<T: Copy + PartialEq>(
    loader: &Loader,
    call: &'static str,
    blank: T,
    mut query: impl FnMut(*mut T, EGLint, *mut EGLint) -> EGLBoolean,
) -> Result<Vec<T>> {
    let mut capacity = 0;
    loader.check(call, query(ptr::null_mut(), 0, &mut capacity))?;
    let mut items = vec![blank; checked_count(call, capacity)?];
    if !items.is_empty() {
        let mut written = 0;
        loader.check(call, query(items.as_mut_ptr(), capacity, &mut written))?;
        items.truncate(checked_count(call, written)?);
        items.retain(|item| *item != blank);
    }
    Ok(items)
}

/// Converts a count that `call` returned to a `usize`.
///
/// # Errors
///
/// [`DriverFault`](super::ErrorKind::DriverFault) if the count is negative or above 65,536.
pub fn checked_count(call: &'static str, count: EGLint) -> Result<usize> {
    usize::try_from(count).ok().filter(|count| *count <= MAX_ITEMS).ok_or_else(|| {
        let mut error = error!(
            DriverFault,
            "{call} gave the impossible answer {count}; a count is 0 to {MAX_ITEMS}"
        );
        error.0.call = Some(call);
        error
    })
}

/// Copies a string from the driver, or returns `None` if `text` is null. Bytes that are not valid
/// UTF-8 become U+FFFD.
///
/// # Safety
///
/// `text` must be null or point to a C string.
#[inline(never)]
pub unsafe fn copy_string(text: *const c_char) -> Option<String> {
    // SAFETY: `text` is not null here, so the caller guarantees that it is a C string.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })?;
    if let Ok(text) = text.to_str() {
        return Some(text.into());
    }
    // `to_string_lossy` would make a `no_std` program link the unwinder.
    let mut copy = String::new();
    for chunk in text.to_bytes().utf8_chunks() {
        copy += chunk.valid();
        if !chunk.invalid().is_empty() {
            copy += "\u{fffd}";
        }
    }
    Some(copy)
}
