//! The way by which every call on a display reaches the driver.

use egl_sys::*;

use super::Display;
use crate::{
    Error, ErrorCode, ErrorKind, Result,
    base::handle::Handle,
    client::{Outcome, messages},
    native::connection,
    raw::Core14,
    state::Check,
};

type Destroy = unsafe extern "system" fn(EGLDisplay, *mut std::ffi::c_void) -> EGLBoolean;

impl Display {
    /// Returns the handle for a call, unless other code has terminated the display or the process
    /// has forked.
    #[inline]
    pub(crate) fn check_alive(&self, check: Check) -> Result<EGLDisplay> {
        self.instance().check_alive(check).map(|()| self.as_raw())
    }

    /// Returns an error if the display's window system has gone.
    #[inline]
    pub(crate) fn ensure_connected(&self) -> Result<()> {
        self.instance().socket.get().map_or(Ok(()), |socket| connection::ensure_open(*socket))
    }

    /// This and [`check`](Self::check) let `call!` take a display.
    #[inline]
    pub(crate) fn core(&self) -> &Core14 {
        self.egl().core()
    }

    /// As `Egl::check`.
    #[inline]
    pub(crate) fn check<T: Outcome>(&self, call: &'static str, outcome: T) -> Result<T> {
        if outcome.is_failure() {
            return Err(self.failure(call));
        }
        messages::deliver();
        Ok(outcome)
    }

    /// As `Egl::failure`.
    #[cold]
    pub(crate) fn failure(&self, call: &'static str) -> Error {
        self.explain(self.egl().failure(call))
    }

    /// As `Egl::enumerate`.
    pub(crate) fn enumerate<T: Copy + PartialEq>(
        &self,
        call: &'static str,
        blank: T,
        query: &mut dyn FnMut(*mut T, EGLint, *mut EGLint) -> EGLBoolean,
    ) -> Result<Vec<T>> {
        self.egl().enumerate(call, blank, query).map_err(|error| self.explain(error))
    }

    /// Finds out whether a call gave `error` because the display has been terminated.
    #[cold]
    pub(crate) fn explain(&self, error: Error) -> Error {
        let check = match (error.code(), error.kind()) {
            (_, ErrorKind::DisplayLost) => return error,
            (Some(ErrorCode::NOT_INITIALIZED | ErrorCode::BAD_DISPLAY), _)
            | (_, ErrorKind::DriverFault) => Check::Driver,
            _ => Check::Sentinel,
        };
        match self.check_alive(check) {
            Ok(_) => error,
            Err(cause) => error.explained(cause.kind(), format_args!("{cause}")),
        }
    }

    /// Drops the owner of a wrapped handle, unless that is a parent process's to do.
    #[cold]
    pub(crate) fn drop_unless_forked<T>(&self, owner: T) {
        if self.instance().is_inherited() {
            std::mem::forget(owner);
        }
    }

    /// Destroys an object, unless it has gone with the display. Says whether the driver has let go
    /// of what it was made from, which a forked child must leave alone too.
    ///
    /// # Safety
    ///
    /// `object` is one of this display's that `destroy` takes, and is not used again.
    #[inline]
    pub(crate) unsafe fn destroy(
        &self,
        call: &'static str,
        destroy: Destroy,
        object: Handle,
    ) -> bool {
        if !self.instance().is_alive(Check::Sentinel) {
            return !self.instance().is_inherited();
        }
        // SAFETY: the caller's promise.
        match self.check(call, unsafe { destroy(self.as_raw(), object.0) }) {
            Ok(_) => true,
            Err(error) => {
                crate::base::error::ignore::<()>(Err(error));
                !self.instance().is_alive(Check::Cached)
            }
        }
    }
}
