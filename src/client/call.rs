//! Reading what a driver call gave back, without trusting it.

use std::ffi::c_char;

use egl_sys::{loader::internal, *};

use super::{Egl, Outcome, copy_string, messages};
use crate::{Error, ErrorCode, Result, raw::KhrDebug};

impl Egl {
    /// Passes on the `outcome` of `call`, or its error. `call!` is the usual way in.
    #[inline]
    pub(crate) fn check<T: Outcome>(&self, call: &'static str, outcome: T) -> Result<T> {
        if outcome.is_failure() {
            return Err(self.failure(call));
        }
        messages::deliver();
        Ok(outcome)
    }

    /// The error of `call`, which has just failed on this thread.
    #[cold]
    pub(crate) fn failure(&self, call: &'static str) -> Error {
        with_driver_message(internal::call_failed(call, self.take_error()))
    }

    pub(crate) fn take_error(&self) -> Option<ErrorCode> {
        self.loader.take_error()
    }

    /// Whether a call succeeded whose failure is an answer, and no fault. No error stays pending.
    pub(crate) fn answers<T: Outcome>(&self, outcome: T) -> bool {
        if outcome.is_failure() {
            self.take_error();
            messages::discard_error_message();
        }
        !outcome.is_failure()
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

    /// Runs a query in EGL's two steps; see [`internal::enumerate`].
    pub(crate) fn enumerate<T: Copy + PartialEq>(
        &self,
        call: &'static str,
        blank: T,
        query: &mut dyn FnMut(*mut T, EGLint, *mut EGLint) -> EGLBoolean,
    ) -> Result<Vec<T>> {
        checked(internal::enumerate(&self.loader, call, blank, query))
    }
}

/// Does what [`Egl::check`] does, for the result of EGL calls that the loader has made.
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
    /// `object` must be an object of this `kind` on `display`. For the thread, both are null.
    pub(crate) unsafe fn label_object(
        &self,
        display: EGLDisplay,
        kind: EGLint,
        object: EGLObjectKHR,
        label: EGLLabelKHR,
    ) -> Result<()> {
        let table: KhrDebug = self.scope().table("debug output")?;
        // SAFETY: the caller guarantees the object. The driver does not follow the label.
        let code = unsafe { (table.eglLabelObjectKHR)(display, kind as EGLenum, object, label) };
        self.check_code("eglLabelObjectKHR", code)
    }

    /// Checks a function of `EGL_KHR_debug`, which returns its error code.
    pub(crate) fn check_code(&self, call: &'static str, code: EGLint) -> Result<()> {
        let Some(code) = ErrorCode::from_raw(code) else { return Ok(()) };
        self.take_error();
        Err(internal::call_failed(call, Some(code)).into())
    }
}
