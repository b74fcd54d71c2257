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
#[derive(Clone)]
pub(crate) struct Target {
    display: Handle,
    context: Part,
    draw: Part,
    /// `None` if the draw surface is also the read surface.
    read: Option<Part>,
}

/// A context or a surface.
#[derive(Clone)]
enum Part {
    Object(Arc<dyn AnyObject>),
    /// Other code's handle, or `EGL_NO_SURFACE`.
    Raw(Handle),
}

impl Part {
    /// Returns the handle as it is now. Recreating a surface changes it.
    #[inline]
    fn handle(&self) -> Handle {
        match self {
            Self::Object(object) => object.record().handle(),
            Self::Raw(handle) => *handle,
        }
    }

    #[inline]
    fn object(&self) -> Option<&dyn AnyObject> {
        match self {
            Self::Object(object) => Some(&**object),
            Self::Raw(_) => None,
        }
    }

    #[inline]
    fn lock(&self, thread: ThreadId, name: &str) -> Result<()> {
        self.object().map_or(Ok(()), |object| object.record().thread_lock.lock(thread, name))
    }

    #[inline]
    fn unlock(&self) {
        if let Some(object) = self.object() {
            object.record().thread_lock.unlock();
        }
    }
}

impl Target {
    /// Returns a target for a context, and for the surfaces to draw to and to read from.
    pub(crate) fn new<C: Object, S: Object>(
        context: &Shared<C>,
        surfaces: Option<(&Shared<S>, &Shared<S>)>,
    ) -> Self {
        let separate = surfaces.filter(|(draw, read)| draw.as_ptr() != read.as_ptr());
        Self {
            display: context.instance().raw,
            context: Part::Object(context.erased()),
            draw: surfaces.map_or(Part::Raw(Handle::NONE), |(draw, _)| Part::Object(draw.erased())),
            read: separate.map(|(_, read)| Part::Object(read.erased())),
        }
    }

    /// Returns a target whose handles the caller keeps alive.
    pub(crate) fn raw(raw: Handles) -> Self {
        Self::from_handles(raw, &|_, handle| Part::Raw(handle))
    }

    /// Returns a target for handles that other code has made current on `display`.
    pub(super) fn find<D: Driver>(display: &DisplayInstance<D>, raw: Handles) -> Self {
        Self::from_handles(raw, &|kind, handle| {
            display.objects.get((kind, handle)).map_or(Part::Raw(handle), Part::Object)
        })
    }

    fn from_handles(raw: Handles, part: &dyn Fn(Kind, Handle) -> Part) -> Self {
        Self {
            display: raw.display,
            context: part(Kind::Context, raw.context),
            draw: part(Kind::Surface, raw.draw),
            read: (raw.read != raw.draw).then(|| part(Kind::Surface, raw.read)),
        }
    }

    #[inline]
    pub(super) fn handles(&self) -> Handles {
        let (context, draw) = (self.context(), self.draw.handle());
        let read = self.read.as_ref().map_or(draw, Part::handle);
        Handles { display: self.display, context, ..Handles::NONE }.with_surfaces(draw, read)
    }

    #[inline]
    pub(super) fn context(&self) -> Handle {
        self.context.handle()
    }

    pub(super) fn has<S: Object>(&self, surface: &Shared<S>) -> bool {
        let is_it = |part: &Part| {
            part.object().is_some_and(|object| std::ptr::addr_eq(object, surface.as_ptr()))
        };
        is_it(&self.draw) || self.read.as_ref().is_some_and(is_it)
    }

    /// Returns whether a surface has no handle, because recreating it has failed.
    pub(super) fn lacks_surface(&self, handles: Handles) -> bool {
        handles.draw.is_none() && self.draw.object().is_some()
    }

    /// Tells the surfaces that they are current.
    #[inline]
    pub(super) fn notify_bound(&self) {
        if let Some(draw) = self.draw.object() {
            draw.on_bound(true);
        }
        if let Some(read) = self.read.as_ref().and_then(Part::object) {
            read.on_bound(false);
        }
    }

    /// Takes the thread lock of each object, or of none.
    #[inline]
    pub(super) fn lock(self, thread: ThreadId) -> Result<LockedTarget> {
        self.context.lock(thread, "context")?;
        self.draw.lock(thread, "surface").inspect_err(|_| self.context.unlock())?;
        if let Some(read) = &self.read {
            read.lock(thread, "surface").inspect_err(|_| {
                self.draw.unlock();
                self.context.unlock();
            })?;
        }
        Ok(LockedTarget(self))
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
    #[inline]
    fn drop(&mut self) {
        if let Some(read) = &self.0.read {
            read.unlock();
        }
        self.0.draw.unlock();
        self.0.context.unlock();
    }
}
