//! What EGL keeps for each thread: the current context and the bound API.

use egl_sys::{EGL_NONE, EGLenum};

use super::Egl;
use crate::{Result, base::handle::Handle};

impl Egl {
    #[inline]
    pub(crate) fn current_context(&self) -> Handle {
        // SAFETY: it has no preconditions.
        Handle(unsafe { (self.core().eglGetCurrentContext)() })
    }

    pub(crate) fn current_display(&self) -> Handle {
        // SAFETY: it has no preconditions.
        Handle(unsafe { (self.core().eglGetCurrentDisplay)() })
    }

    /// `None` on a driver without OpenGL ES, until one has been bound.
    pub(crate) fn bound_api(&self) -> Option<EGLenum> {
        // SAFETY: it has no preconditions.
        Some(unsafe { (self.core().eglQueryAPI)() }).filter(|api| *api != EGL_NONE as EGLenum)
    }

    /// Does nothing for `None`.
    pub(crate) fn bind_api(&self, api: Option<EGLenum>) -> Result<()> {
        // SAFETY: it takes any value.
        api.map_or(Ok(()), |api| unsafe { call!(self, eglBindAPI(api)) }.map(drop))
    }
}
