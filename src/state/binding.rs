//! The driver calls that take a thread from one current context to another.

use egl_sys::EGLenum;

use super::{Handles, Target, driver::Driver};
use crate::{Result, base::handle::Handle};

/// What is current on a thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Binding {
    pub(super) handles: Handles,
    /// The argument of `eglBindAPI`, or `None` where the bound API does not matter.
    pub(super) api: Option<EGLenum>,
}

/// Releases `handles`, which are current.
pub(super) fn release(driver: &impl Driver, handles: Handles) -> Result<()> {
    if handles.context.is_none() {
        return Ok(());
    }
    // Mesa refuses EGL_NO_DISPLAY here.
    driver.make_current(Handles { display: handles.display, ..Handles::NONE })
}

pub(super) fn bind_api(driver: &impl Driver, api: Option<EGLenum>) -> Result<()> {
    api.map_or(Ok(()), |api| driver.bind_api(api))
}

/// Returns the part of the `current` handles that can be made current again later. An object that
/// was destroyed while current disappears as soon as it is released.
pub(super) fn restorable(driver: &impl Driver, current: Handles) -> Handles {
    let Handles { display, draw, read, context } = current;
    let exists = |surface: Handle| surface.is_none() || driver.surface_exists(display, surface);
    if !driver.context_exists(display, context) {
        Handles::NONE
    } else if exists(draw) && (read == draw || exists(read)) {
        current
    } else {
        current.without_surfaces()
    }
}

impl Binding {
    #[inline]
    pub(super) fn of(target: Option<&Target>, api: Option<EGLenum>) -> Self {
        Self { handles: target.map_or(Handles::NONE, Target::handles), api }
    }

    /// Goes from `self`, which is current, to `next`.
    #[inline]
    pub(super) fn switch(&self, driver: &impl Driver, next: &Self) -> Result<()> {
        // Before EGL 1.5, each API may have a current context of its own. That context can only be
        // released while its API is bound.
        let new_api = next.api.filter(|_| next.api != self.api);
        if new_api.is_some() || next.handles.context.is_none() {
            release(driver, self.handles)?;
        }
        bind_api(driver, new_api)?;
        if next.handles.context.is_none() { Ok(()) } else { driver.make_current(next.handles) }
    }

    /// Returns to `self` after a failed switch. A failure should change nothing, but some drivers
    /// release the old context first.
    #[cold]
    pub(super) fn recover(&self, driver: &impl Driver) {
        let _ = bind_api(driver, self.api);
        if !self.handles.context.is_none() && driver.current_context() != self.handles.context {
            let _ = driver.make_current(self.handles);
        }
    }

    /// After a failed switch to `next`, tries every other way to release `self`. Returns whether
    /// that worked.
    #[cold]
    pub(super) fn force_release(&self, driver: &impl Driver, next: &Self) -> bool {
        let is_current = || driver.current_context() == self.handles.context;
        if is_current() && release(driver, self.handles).is_err() {
            let _ = driver.release_thread();
        }
        let is_released = !is_current();
        if is_released {
            let _ = bind_api(driver, next.api);
        }
        is_released
    }
}
