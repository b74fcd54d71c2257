//! Something that can be made current, together with the objects that it needs.

use std::sync::Arc;

use super::{
    Handles, Kind,
    display_instance::DisplayInstance,
    driver::Driver,
    object::{AnyObject, Object, Shared},
    thread_lock::ThreadId,
};
use crate::{Result, base::handle::Handle};

/// A context and its surfaces. This keeps alive those of them that are objects of this crate.
pub(crate) struct Target {
    raw: Handles,
    context: Option<Arc<dyn AnyObject>>,
    draw: Option<Arc<dyn AnyObject>>,
    read: Option<Arc<dyn AnyObject>>,
}

impl Target {
    /// Returns a target whose handles the caller keeps alive.
    pub(crate) fn raw(raw: Handles) -> Self {
        Self { raw, context: None, draw: None, read: None }
    }

    /// Returns a target for a context, and for the surfaces to draw to and to read from.
    #[inline]
    pub(crate) fn new<C: Object, S: Object>(
        context: &Shared<C>,
        surfaces: Option<(&Shared<S>, &Shared<S>)>,
    ) -> Self {
        let (display, handle) = (context.instance().raw, context.record().handle());
        Self {
            raw: Handles { display, context: handle, ..Handles::NONE },
            context: Some(context.erased()),
            draw: surfaces.map(|(draw, _)| draw.erased()),
            read: surfaces.map(|(_, read)| read.erased()),
        }
    }

    /// Returns a target for handles that other code has made current on `display`.
    pub(super) fn find<D: Driver>(display: &DisplayInstance<D>, raw: Handles) -> Self {
        let find = |kind, handle| display.objects.get((kind, handle));
        Self {
            raw,
            context: find(Kind::Context, raw.context),
            draw: find(Kind::Surface, raw.draw),
            read: find(Kind::Surface, raw.read),
        }
    }

    /// Returns the handles as they are now. Recreating a surface changes them.
    pub(super) fn handles(&self) -> Handles {
        let now = |surface: &Option<Arc<dyn AnyObject>>, raw: Handle| {
            surface.as_ref().map_or(raw, |surface| surface.record().handle())
        };
        self.raw.with_surfaces(now(&self.draw, self.raw.draw), now(&self.read, self.raw.read))
    }

    pub(super) fn context(&self) -> Handle {
        self.raw.context
    }

    pub(super) fn has<S: Object>(&self, surface: &Shared<S>) -> bool {
        let mut surfaces = [&self.draw, &self.read].into_iter().flatten();
        surfaces.any(|own| Arc::as_ptr(own).cast() == surface.as_ptr())
    }

    /// Tells the surfaces that they are current.
    pub(super) fn notify_bound(&self) {
        if let Some(draw) = &self.draw {
            draw.on_bound(true);
        }
        if let Some(read) = &self.read {
            read.on_bound(false);
        }
    }

    /// Takes the thread lock of each object.
    pub(super) fn lock(self, thread: ThreadId) -> Result<LockedTarget> {
        let lock = |object: Option<Arc<dyn AnyObject>>, name| match object {
            Some(object) => object.record().thread_lock.lock(thread, name).map(|()| Some(object)),
            None => Ok(None),
        };
        // After an error, dropping `locked` unlocks what it has so far.
        let mut locked = LockedTarget(Self::raw(self.raw));
        locked.0.context = lock(self.context, "context")?;
        locked.0.draw = lock(self.draw, "surface")?;
        locked.0.read = lock(self.read, "surface")?;
        if locked.0.draw.is_some() && locked.0.handles().draw.is_none() {
            return Err(Self::lost_in_resize());
        }
        Ok(locked)
    }

    /// Returns the error for a surface that has no handle.
    #[cold]
    pub(crate) fn lost_in_resize() -> crate::Error {
        error!(WindowLost, "the surface has failed in a resize; resize it again, or make a new one")
    }
}

/// A target whose objects are locked for one thread until this is dropped.
pub(super) struct LockedTarget(pub(super) Target);

impl Drop for LockedTarget {
    fn drop(&mut self) {
        for object in [&self.0.read, &self.0.draw, &self.0.context].into_iter().flatten() {
            object.record().thread_lock.unlock();
        }
    }
}
