//! The checks that run before and after every driver call on a display.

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

    /// Returns an error if the window system has closed the display's connection.
    #[inline]
    pub(crate) fn ensure_connected(&self) -> Result<()> {
        self.instance().socket.get().map_or(Ok(()), |socket| connection::ensure_open(*socket))
    }

    /// Returns the core functions. `call!` needs this method and [`check`](Self::check) to accept a
    /// display as its first argument.
    #[inline]
    pub(crate) fn core(&self) -> &Core14 {
        self.egl().core()
    }

    /// Returns `outcome` if `call` succeeded, and otherwise the error of `call`.
    #[inline]
    pub(crate) fn check<T: Outcome>(&self, call: &'static str, outcome: T) -> Result<T> {
        if outcome.is_failure() {
            return Err(self.failure(call));
        }
        messages::deliver();
        Ok(outcome)
    }

    /// Returns the error of `call`, which has just failed on this thread.
    #[cold]
    pub(crate) fn failure(&self, call: &'static str) -> Error {
        self.explain(self.egl().failure(call))
    }

    /// Reads a list in EGL's two steps: first its length, then its items. `blank` marks the items
    /// that the driver has not written.
    pub(crate) fn enumerate<T: Copy + PartialEq>(
        &self,
        call: &'static str,
        blank: T,
        query: &mut dyn FnMut(*mut T, EGLint, *mut EGLint) -> EGLBoolean,
    ) -> Result<Vec<T>> {
        self.egl().enumerate(call, blank, query).map_err(|error| self.explain(error))
    }

    /// Checks whether the display has been terminated or inherited through a fork. If so, adds that
    /// to `error` as its cause.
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

    /// Drops the owner of a wrapped handle. A forked child leaks the owner instead, because its
    /// resources belong to the parent process.
    #[cold]
    pub(crate) fn drop_unless_forked<T>(&self, owner: T) {
        if self.instance().is_inherited() {
            std::mem::forget(owner);
        }
    }

    /// Destroys an EGL object, unless terminating the display has already destroyed it.
    ///
    /// Returns whether the resources behind the object, such as its window, may be freed. They may
    /// not if the driver could still use them, or if a forked child has inherited the display.
    ///
    /// # Safety
    ///
    /// `object` must belong to this display, and must be of the type that `destroy` takes. It must
    /// not be used again.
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
        // SAFETY: the display is alive, and the caller guarantees that `object` belongs to it, has
        // the right type and is not used again.
        match self.check(call, unsafe { destroy(self.as_raw(), object.0) }) {
            Ok(_) => true,
            Err(error) => {
                crate::base::error::ignore::<()>(Err(error));
                !self.instance().is_alive(Check::Cached)
            }
        }
    }
}
