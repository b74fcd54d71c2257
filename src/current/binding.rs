//! What is current on a thread, as raw handles, and going from one such state to another.

use egl_sys::*;

use crate::{
    Egl, Result,
    base::{error::ignore, handle::Handle},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Handles {
    pub(super) display: Handle,
    pub(super) draw: Handle,
    pub(super) read: Handle,
    pub(super) context: Handle,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Binding {
    pub(super) handles: Handles,
    /// What `eglBindAPI` has to be, where that matters.
    pub(super) api: Option<EGLenum>,
}

impl Handles {
    pub(super) const NONE: Self = Self {
        display: Handle::NONE,
        draw: Handle::NONE,
        read: Handle::NONE,
        context: Handle::NONE,
    };

    /// What the driver says is current.
    #[inline]
    pub(super) fn observe(egl: &Egl) -> Self {
        let context = egl.current_context();
        if context.is_none() {
            return Self::NONE;
        }
        let [draw, read] = egl.current_surfaces();
        Self { display: egl.current_display(), draw, read, context }
    }

    /// Whether the context, which is current, has not been destroyed meanwhile.
    pub(super) fn is_valid(self, egl: &Egl) -> bool {
        let query = egl.core().eglQueryContext;
        // SAFETY: the driver keeps a context for as long as it is current, and writes one integer.
        egl.answers(unsafe {
            query(self.display.0, self.context.0, EGL_CONTEXT_CLIENT_TYPE, &mut 0)
        })
    }

    /// What of these, which are current, will be left once they are not. An object that is destroyed
    /// while it is current lasts only as long.
    pub(super) fn lasting(self, egl: &Egl) -> Self {
        let query = egl.core().eglQuerySurface;
        // SAFETY: the driver keeps a surface for as long as it is current, and writes one integer.
        let ask = |surface| unsafe { query(self.display.0, surface, EGL_CONFIG_ID, &mut 0) };
        let lasts = |surface: Handle| surface.is_none() || egl.answers(ask(surface.0));
        match self.is_valid(egl) {
            false => Self::NONE,
            true if lasts(self.draw) && (self.read == self.draw || lasts(self.read)) => self,
            true => Self { draw: Handle::NONE, read: Handle::NONE, ..self },
        }
    }

    pub(super) fn shares_context(self, other: Self) -> bool {
        (self.display, self.context) == (other.display, other.context)
    }

    /// # Safety
    ///
    /// The handles are alive, or the driver's to check.
    pub(super) unsafe fn make_current(self, egl: &Egl) -> Result<()> {
        let Self { display, draw, read, context } = self;
        // SAFETY: the caller's promise.
        unsafe { call!(egl, eglMakeCurrent(display.0, draw.0, read.0, context.0)) }.map(drop)
    }

    /// Leaves no context current. Mesa refuses that on EGL_NO_DISPLAY, so the real one is passed.
    ///
    /// # Safety
    ///
    /// The display is alive.
    pub(super) unsafe fn release(self, egl: &Egl) -> Result<()> {
        if self.context.is_none() {
            return Ok(());
        }
        // SAFETY: the caller's promise.
        unsafe { Self { display: self.display, ..Self::NONE }.make_current(egl) }
    }
}

impl Binding {
    /// Goes from `self`, which is current, to `next`.
    ///
    /// # Safety
    ///
    /// The handles of both are alive, or the driver's to check.
    #[inline]
    pub(super) unsafe fn switch(self, egl: &Egl, next: Self) -> Result<()> {
        // Before EGL 1.5 each API may have a current context of its own, which has to be released
        // while that API is bound.
        let new_api = next.api.filter(|_| next.api != self.api);
        // SAFETY: the caller's promise.
        unsafe {
            if new_api.is_some() || next.handles.context.is_none() {
                self.handles.release(egl)?;
            }
            egl.bind_api(new_api)?;
            if !next.handles.context.is_none() {
                next.handles.make_current(egl)?;
            }
        }
        Ok(())
    }

    /// After a failure to go from `previous` to `self`, which should have changed nothing. Drivers
    /// release the old context first.
    ///
    /// # Safety
    ///
    /// As for [`Self::switch`].
    #[cold]
    pub(super) unsafe fn recover(self, egl: &Egl, previous: Self) {
        ignore(egl.bind_api(previous.api));
        if !previous.handles.context.is_none() && egl.current_context() != previous.handles.context
        {
            // SAFETY: the caller's promise.
            ignore(unsafe { previous.handles.make_current(egl) });
        }
    }

    /// Goes back from `self`, whose API is bound, to `previous`. After a failure, it does all it can to leave nothing
    /// current, and [`Self::lingers`] says whether that worked.
    ///
    /// # Safety
    ///
    /// As for [`Self::switch`].
    pub(super) unsafe fn leave(self, egl: &Egl, previous: Self) -> Result<()> {
        // SAFETY: the caller's promise; eglReleaseThread has no preconditions.
        unsafe { self.switch(egl, previous) }.inspect_err(|_| unsafe {
            if self.lingers(egl) && self.handles.release(egl).is_err() {
                ignore(call!(egl, eglReleaseThread()));
            }
            if !self.lingers(egl) {
                ignore(egl.bind_api(previous.api));
            }
        })
    }

    pub(super) fn lingers(self, egl: &Egl) -> bool {
        egl.current_context() == self.handles.context
    }
}
