//! The way by which every call on a display reaches the driver.

use egl_sys::*;

use super::Display;
use crate::{
    Error, ErrorCode, ErrorKind, Result,
    base::handle::Handle,
    client::{Outcome, messages},
    raw::Core14,
};

type Destroy = unsafe extern "system" fn(EGLDisplay, *mut std::ffi::c_void) -> EGLBoolean;

impl Display {
    /// The handle for a call, unless other code has terminated it or the process has forked.
    pub(crate) fn live(&self) -> Result<EGLDisplay> {
        if self.life().goes_on(self.egl()) { Ok(self.as_raw()) } else { Err(self.life().end()) }
    }

    /// The same for what hands out the driver's memory, where no later call could fail instead.
    #[inline]
    pub(crate) fn expect_surely_live(&self) -> Result<()> {
        if self.life().surely_goes_on(self.egl()) { Ok(()) } else { Err(self.life().end()) }
    }

    /// As `live` without asking the driver, for calls that destroy nothing and that a frame makes.
    #[inline]
    pub(crate) fn known_live(&self) -> Result<EGLDisplay> {
        if self.life().is_usable() { Ok(self.as_raw()) } else { Err(self.life().end()) }
    }

    /// An error if its window system has gone.
    #[inline]
    pub(crate) fn ensure_connected(&self) -> Result<()> {
        self.life().connection.get().map_or(Ok(()), |connection| connection.ensure_open())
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
        let goes_on = match (error.code(), error.kind()) {
            (Some(ErrorCode::NOT_INITIALIZED | ErrorCode::BAD_DISPLAY), _)
            | (_, ErrorKind::DriverFault) => self.life().surely_goes_on(self.egl()),
            _ => self.life().goes_on(self.egl()),
        };
        if goes_on || error.kind() == ErrorKind::DisplayLost {
            return error;
        }
        let end = self.life().end();
        error.explained(end.kind(), format_args!("{end}"))
    }

    /// Drops the owner of a wrapped handle, unless that is a parent process's to do.
    #[cold]
    pub(crate) fn drop_unless_forked<T>(&self, owner: T) {
        if self.life().is_inherited() {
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
        if !self.life().goes_on(self.egl()) {
            return !self.life().is_inherited();
        }
        // SAFETY: the caller's promise.
        match self.check(call, unsafe { destroy(self.as_raw(), object.0) }) {
            Ok(_) => true,
            Err(error) => {
                crate::base::error::ignore::<()>(Err(error));
                !self.life().is_usable()
            }
        }
    }
}
