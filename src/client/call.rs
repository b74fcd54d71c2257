//! Checks the results of driver calls, and turns failures into errors.

use std::ffi::c_char;

use egl_sys::{loader::internal, *};

use super::{Egl, Outcome, copy_string, messages};
use crate::{Error, ErrorCode, Result, raw::KhrDebug};

impl Egl {
    /// Returns the `outcome` of `call`, or an error if it means failure. Also delivers any queued
    /// debug messages. Most code uses this through the `call!` macro.
    #[inline]
    pub(crate) fn check<T: Outcome>(&self, call: &'static str, outcome: T) -> Result<T> {
        if outcome.is_failure() {
            return Err(self.failure(call));
        }
        messages::deliver();
        Ok(outcome)
    }

    /// Reads `eglGetError` and returns the error for `call`, which has just failed on this thread.
    #[cold]
    pub(crate) fn failure(&self, call: &'static str) -> Error {
        with_driver_message(internal::call_failed(call, self.take_error()))
    }

    pub(crate) fn take_error(&self) -> Option<ErrorCode> {
        self.loader.take_error()
    }

    /// Returns whether a call succeeded, for calls that are expected to fail on some drivers.
    ///
    /// After a failure, this clears the EGL error code and discards the driver's debug message.
    pub(crate) fn succeeded<T: Outcome>(&self, outcome: T) -> bool {
        if outcome.is_failure() {
            self.take_error();
            messages::discard_error_message();
        }
        !outcome.is_failure()
    }

    /// Copies the result of a string query. Returns `None`, and clears the EGL error, if `text` is
    /// null.
    ///
    /// # Safety
    ///
    /// `text` must be null or point to a C string.
    pub(crate) unsafe fn optional_string(&self, text: *const c_char) -> Option<String> {
        // SAFETY: the caller guarantees that `text` is null or points to a C string.
        self.succeeded(text).then(|| unsafe { copy_string(text) })?
    }

    /// Runs a query that returns a list: once for the count, and once for the items. See
    /// [`internal::enumerate`].
    pub(crate) fn enumerate<T: Copy + PartialEq>(
        &self,
        call: &'static str,
        blank: T,
        query: &mut dyn FnMut(*mut T, EGLint, *mut EGLint) -> EGLBoolean,
    ) -> Result<Vec<T>> {
        checked(internal::enumerate(&self.loader, call, blank, query))
    }
}

/// Converts the result of EGL calls that the loader made. Like [`Egl::check`], this adds the
/// driver's message to an error, and delivers any queued debug messages.
pub(crate) fn checked<T>(result: egl_sys::loader::Result<T>) -> Result<T> {
    let value = result.map_err(with_driver_message)?;
    messages::deliver();
    Ok(value)
}

/// Converts the error, and adds what the driver's debug callback said about the failed call.
#[cold]
fn with_driver_message(error: egl_sys::loader::Error) -> Error {
    let error = messages::add_error_message(error.into());
    messages::deliver();
    error
}

impl Egl {
    /// Gives an object a label, which the driver passes to its debug callback.
    ///
    /// # Safety
    ///
    /// `object` must be a valid object of this `kind` on `display`. To label the thread, both must
    /// be null.
    pub(crate) unsafe fn label_object(
        &self,
        display: EGLDisplay,
        kind: EGLint,
        object: EGLObjectKHR,
        label: EGLLabelKHR,
    ) -> Result<()> {
        let table: KhrDebug = self.scope().table("debug output")?;
        // SAFETY: the caller guarantees that `object` is a valid object of this `kind` on
        // `display`. The driver never dereferences the label.
        let code = unsafe { (table.eglLabelObjectKHR)(display, kind as EGLenum, object, label) };
        self.check_code("eglLabelObjectKHR", code)
    }

    /// Checks the result of an `EGL_KHR_debug` function that returns an error code instead of a
    /// boolean.
    pub(crate) fn check_code(&self, call: &'static str, code: EGLint) -> Result<()> {
        let Some(code) = ErrorCode::from_raw(code) else { return Ok(()) };
        self.take_error();
        Err(internal::call_failed(call, Some(code)).into())
    }
}
