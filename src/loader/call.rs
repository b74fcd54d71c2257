//! Reading what a driver call gave back, without trusting it.

use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
};

use egl_sys::{EGL_FALSE, EGLBoolean, EGLint};

use super::{Egl, messages};
use crate::{Error, ErrorCode, Result};

/// More items than any driver has, and few enough to allocate room for.
const MOST_ITEMS: usize = 65_536;

/// The return value of an EGL function, which alone decides whether it failed.
pub(crate) trait Outcome: Copy {
    fn failed(self) -> bool;
}

impl Outcome for EGLBoolean {
    #[inline]
    fn failed(self) -> bool {
        self == EGL_FALSE
    }
}

/// A status, as from `eglClientWaitSync`, where `EGL_FALSE` is failure.
impl Outcome for EGLint {
    #[inline]
    fn failed(self) -> bool {
        self == 0
    }
}

impl Outcome for *mut c_void {
    #[inline]
    fn failed(self) -> bool {
        self.is_null()
    }
}

impl Outcome for *const c_char {
    #[inline]
    fn failed(self) -> bool {
        self.is_null()
    }
}

impl Egl {
    /// Passes on the `outcome` of `call`, or its error. `call!` is the usual way in.
    #[inline]
    pub(crate) fn check<T: Outcome>(&self, call: &'static str, outcome: T) -> Result<T> {
        if outcome.failed() {
            return Err(self.failure(call));
        }
        messages::deliver();
        Ok(outcome)
    }

    /// The error of `call`, which has just failed on this thread.
    #[cold]
    pub(crate) fn failure(&self, call: &'static str) -> Error {
        let mut error = Error::failed(call, self.take_error());
        if let Some(text) = messages::complaint_about(call) {
            error = error.and(format_args!("the driver says: {text}"));
        }
        messages::deliver();
        error
    }

    pub(crate) fn take_error(&self) -> Option<ErrorCode> {
        // SAFETY: eglGetError has no preconditions.
        ErrorCode::new(unsafe { (self.core().eglGetError)() })
    }

    /// Whether a call succeeded whose failure is an answer, and no fault. No error stays pending.
    pub(crate) fn answers<T: Outcome>(&self, outcome: T) -> bool {
        if outcome.failed() {
            self.take_error();
            messages::drop_complaint();
        }
        !outcome.failed()
    }

    /// Copies a string that a query may refuse or leave out.
    ///
    /// # Safety
    ///
    /// As for [`copy_string`].
    pub(crate) unsafe fn optional_string(&self, text: *const c_char) -> Option<String> {
        // SAFETY: the caller's promise.
        self.answers(text).then(|| unsafe { copy_string(text) })?
    }

    /// Runs a query in EGL's two steps: the count, then the items. `query` is given a buffer (null
    /// in the first step), its length, and where to put the count. `blank` is a value that no item
    /// has, by which to tell the places that the driver counted and did not write.
    pub(crate) fn enumerate<T: Copy + PartialEq>(
        &self,
        call: &'static str,
        blank: T,
        query: &mut dyn FnMut(*mut T, EGLint, *mut EGLint) -> EGLBoolean,
    ) -> Result<Vec<T>> {
        let mut room = 0;
        self.check(call, query(ptr::null_mut(), 0, &mut room))?;
        let mut items = vec![blank; checked_count(call, room)?];
        if !items.is_empty() {
            let mut written = 0;
            self.check(call, query(items.as_mut_ptr(), room, &mut written))?;
            items.truncate(checked_count(call, written)?);
            items.retain(|item| *item != blank);
        }
        Ok(items)
    }
}

/// A count from `call`, unless it is negative or absurd.
pub(crate) fn checked_count(call: &'static str, count: EGLint) -> Result<usize> {
    usize::try_from(count).ok().filter(|count| *count <= MOST_ITEMS).ok_or_else(|| {
        Error::odd_answer(call, count.into()).and(format_args!("a count is 0 to {MOST_ITEMS}"))
    })
}

/// Copies a driver's string. Bytes that are not UTF-8 spoil only themselves.
///
/// # Safety
///
/// `text` is null or a C string.
pub(crate) unsafe fn copy_string(text: *const c_char) -> Option<String> {
    // SAFETY: the caller's promise, and it is not null.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })?;
    // The strict check is several times faster than the lossy one, and nearly always passes.
    Some(text.to_str().map_or_else(|_| text.to_string_lossy().into_owned(), str::to_owned))
}
