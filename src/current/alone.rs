//! The short way for the usual guard: the only one of its thread, with nothing to go back to.

use egl_sys::*;

use super::{
    Current,
    binding::Handles,
    kept,
    refusals::explain_glx,
    stack::{self, GuardId},
};
use crate::{Display, Result, client::messages};

/// Makes `handles` current, if nothing else is and the bound API does not matter.
///
/// # Safety
///
/// They are alive, and `display`'s.
#[inline]
pub(super) unsafe fn bind(display: &Display, handles: Handles) -> Result<Option<GuardId>> {
    let egl = display.egl();
    if display.abilities().bound_api_matters
        || !stack::is_empty()
        || !egl.current_context().is_none()
    {
        return Ok(None);
    }
    let Handles { draw, read, context, .. } = handles;
    // SAFETY: the caller's promise.
    if unsafe { (egl.core().eglMakeCurrent)(handles.display.0, draw.0, read.0, context.0) }
        == EGL_FALSE
    {
        return Err(explain_glx(display.failure("eglMakeCurrent")));
    }
    let id = stack::push_alone(display, handles);
    stack::set_active(id);
    Ok(id)
}

/// Says whether it has released the context of `guard` and taken its entry out.
#[inline]
pub(super) fn release(guard: &Current) -> Result<bool> {
    let (display, Handles { display: raw, context, .. }) = (guard.display(), guard.made.handles);
    let egl = display.egl();
    if guard.made.api.is_some()
        || !stack::is_alone(guard.id)
        || !display.life().goes_on(egl)
        || egl.current_context() != context
    {
        return Ok(false);
    }
    // SAFETY: the display is alive.
    if unsafe { (egl.core().eglMakeCurrent)(raw.0, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT) }
        == EGL_FALSE
    {
        return Err(egl.failure("eglMakeCurrent"));
    }
    stack::pop_alone();
    stack::set_active(None);
    kept::sweep();
    messages::deliver();
    Ok(true)
}
