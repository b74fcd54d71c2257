//! EGL's per-thread state: the current context and the bound API.

use egl_sys::{EGL_NONE, EGLenum};

use super::Egl;
use crate::{Result, base::handle::Handle};

impl Egl {
    #[inline]
    pub(crate) fn current_context(&self) -> Handle {
        // SAFETY: eglGetCurrentContext has no preconditions.
        Handle(unsafe { (self.core().eglGetCurrentContext)() })
    }

    pub(crate) fn current_display(&self) -> Handle {
        // SAFETY: eglGetCurrentDisplay has no preconditions.
        Handle(unsafe { (self.core().eglGetCurrentDisplay)() })
    }

    /// Returns the API that is bound on this thread. On a driver without OpenGL ES, this is `None`
    /// until an API has been bound.
    pub(crate) fn bound_api(&self) -> Option<EGLenum> {
        // SAFETY: eglQueryAPI has no preconditions.
        Some(unsafe { (self.core().eglQueryAPI)() }).filter(|api| *api != EGL_NONE as EGLenum)
    }

    /// Binds `api` on this thread. Does nothing if `api` is `None`.
    pub(crate) fn bind_api(&self, api: Option<EGLenum>) -> Result<()> {
        // SAFETY: eglBindAPI accepts any value, and fails if it is not a supported API.
        api.map_or(Ok(()), |api| unsafe { call!(self, eglBindAPI(api)) }.map(drop))
    }
}
