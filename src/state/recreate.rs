//! Replaces the `EGLSurface` behind a surface object, even while it is current.

use super::{
    Handles, binding,
    driver::Driver,
    guards::ThreadState,
    object::{Object, Shared},
};
use crate::{Result, base::handle::Handle};

impl<D: Driver> ThreadState<D> {
    /// Destroys the surface's handle and creates another. If the old handle was current on this
    /// thread, the new one takes its place.
    ///
    /// A window can have only one surface, so the old one has to go first. If a later step fails,
    /// the surface is left without a handle, and its context stays current without it. Calling
    /// this again repairs both.
    ///
    /// The caller must have the surface's thread lock, and the result of `Record::begin_change`.
    pub(super) fn replace_surface<S: Object<Driver = D>>(
        &self,
        surface: &Shared<S>,
        destroy: &dyn Fn(Handle) -> Result<()>,
        create: &dyn Fn() -> Result<Handle>,
    ) -> Result<()> {
        let (instance, old) = (surface.instance(), surface.record().handle());
        let (driver, before) = (&instance.driver, instance.driver.current());
        // After a failed resize the handle is null, so the guards are asked whether to bind it.
        let guard = self.target_with(driver, before).filter(|target| target.has(surface));
        let uses_old =
            |handle: Handle| before.display == instance.raw && !old.is_none() && handle == old;
        let is_bound = guard.is_some() || uses_old(before.draw) || uses_old(before.read);
        let wanted = || -> Handles {
            let now = |handle| if uses_old(handle) { surface.record().handle() } else { handle };
            guard.map_or_else(
                || before.with_surfaces(now(before.draw), now(before.read)),
                |it| it.handles(),
            )
        };
        let remove = || match surface.record().handle() {
            handle if handle.is_none() => Ok(()),
            handle => destroy(handle).map(|()| surface.set_handle(Handle::NONE)),
        };

        if is_bound {
            binding::release(driver, before)?;
        }
        let replaced = remove().and_then(|()| create()).map(|new| surface.set_handle(new));
        if !is_bound {
            return replaced;
        }
        let handles = wanted();
        let rebound = driver.make_current(handles);
        if rebound.is_ok() {
            surface.on_bound(handles.draw == surface.record().handle() && !handles.draw.is_none());
        } else {
            let _ = remove();
            let _ = driver.make_current(before.without_surfaces());
        }
        replaced.and(rebound)
    }
}
