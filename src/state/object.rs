//! Shared ownership of contexts and surfaces.
//!
//! Other code can make one of our objects current by its raw handle, and the program can then drop
//! the object. The driver goes on using it, and its window too. So the last [`Shared`] of an object
//! that is current does not drop it, but defers the drop until it is no longer current.

use std::{
    any::Any,
    ffi::c_void,
    mem::ManuallyDrop,
    ops::Deref,
    ptr,
    sync::{Arc, Weak},
};

use super::{
    Kind, ThreadLock,
    display_instance::DisplayInstance,
    driver::Driver,
    sync::{
        Mutex, MutexGuard,
        atomic::{
            AtomicBool, AtomicPtr,
            Ordering::{Acquire, Relaxed, Release},
        },
        lock,
    },
    thread_lock::ThreadId,
};
use crate::base::handle::Handle;

/// The handle of an object, and who may use it.
pub(crate) struct Record {
    /// Null if recreating the surface has failed.
    handle: AtomicPtr<c_void>,
    pub(crate) thread_lock: ThreadLock,
    /// Whether the object is a surface that may be recreated, and so get another handle.
    can_change: AtomicBool,
    /// Held while the handle changes, and by other threads while they use the handle.
    change: Mutex<()>,
}

/// A handle that stays valid while this value exists.
pub(crate) struct PinnedHandle<'a> {
    pub(crate) handle: Handle,
    _lock: Option<MutexGuard<'a, ()>>,
}

impl Record {
    pub(crate) fn new(handle: Handle, can_change: bool) -> Self {
        Self {
            handle: AtomicPtr::new(handle.0),
            thread_lock: ThreadLock::default(),
            can_change: AtomicBool::new(can_change),
            change: Mutex::new(()),
        }
    }

    /// Returns the handle. If it can change, only the thread that has the thread lock may pass it
    /// to the driver. Other threads use [`pin`](Self::pin).
    #[inline]
    pub(crate) fn handle(&self) -> Handle {
        Handle(self.handle.load(Relaxed))
    }

    #[inline]
    pub(crate) fn can_change(&self) -> bool {
        self.can_change.load(Acquire)
    }

    /// Returns the handle, and keeps other threads from changing it.
    ///
    /// Only the holder of the thread lock changes the handle, so that thread takes no lock here.
    pub(crate) fn pin(&self, thread: ThreadId) -> PinnedHandle<'_> {
        let may_race = self.can_change() && !self.thread_lock.is_held_by(thread);
        let _lock = may_race.then(|| lock(&self.change));
        PinnedHandle { handle: self.handle(), _lock }
    }

    /// Returns the handle, and keeps it from ever changing again.
    pub(crate) fn freeze_handle(&self, thread: ThreadId) -> Handle {
        let pinned = self.pin(thread);
        // After a failure, there is no handle to keep, and the program may try again.
        if !pinned.handle.is_none() {
            self.can_change.store(false, Release);
        }
        pinned.handle
    }

    /// Keeps other threads from using the handle. Returns `None` if the handle is fixed. The
    /// caller must have the thread lock.
    pub(crate) fn begin_change(&self) -> Option<impl Drop + '_> {
        Some(lock(&self.change)).filter(|_| self.can_change())
    }
}

/// A context, a surface, or the mark on a window that has a surface.
pub(crate) trait Object: Send + Sync + 'static {
    type Driver: Driver;
    const KIND: Kind;

    fn record(&self) -> &Record;
    fn instance(&self) -> &DisplayInstance<Self::Driver>;
    /// Whether dropping it destroys the EGL object. Otherwise it only wraps the handle.
    fn is_owned(&self) -> bool;
    /// Called when this crate has made it current, or found it current. It must not run the
    /// program's code.
    fn on_bound(&self, _is_draw_surface: bool) {}
}

/// An [`Object`] of any type, as guards and the registry hold it.
pub(crate) trait AnyObject: Send + Sync {
    fn record(&self) -> &Record;
    fn on_bound(&self, is_draw_surface: bool);
    fn into_any(self: Arc<Self>) -> Arc<dyn Any + Send + Sync>;
}

/// A counted reference to an object that is in its display's registry.
pub(crate) struct Shared<T: Object>(Arc<Slot<T>>);

struct Slot<T: Object>(ManuallyDrop<T>);

impl<T: Object> Shared<T> {
    /// Registers `object`. If it only wraps a handle that already has an object, this returns the
    /// existing object instead.
    pub(crate) fn new(object: T) -> Self {
        Self::unique(object).unwrap_or_else(|existing| existing)
    }

    /// Like [`new`](Self::new), but returns an existing object as the error.
    pub(crate) fn unique(object: T) -> Result<Self, Self> {
        let new = Self(Arc::new(Slot(ManuallyDrop::new(object))));
        let (registry, key) = (&new.instance().objects, (T::KIND, new.record().handle()));
        if new.is_owned() {
            registry.insert(key, new.weak());
            return Ok(new);
        }
        let existing = registry.get_or_insert(key, new.weak());
        match existing.and_then(|existing| existing.into_any().downcast().ok()) {
            Some(existing) => Err(Self(existing)),
            None => Ok(new),
        }
    }

    fn weak(&self) -> Weak<dyn AnyObject> {
        Arc::downgrade(&self.0) as _
    }

    #[inline]
    pub(super) fn erased(&self) -> Arc<dyn AnyObject> {
        self.0.clone()
    }

    /// Returns an address that identifies the object.
    pub(crate) fn as_ptr(&self) -> *const () {
        Arc::as_ptr(&self.0).cast()
    }

    /// Gives the object another handle, or none.
    pub(super) fn set_handle(&self, new: Handle) {
        let registry = &self.instance().objects;
        registry.remove((T::KIND, self.record().handle()), self.as_ptr());
        self.record().handle.store(new.0, Relaxed);
        if !new.is_none() {
            registry.insert((T::KIND, new), self.weak());
        }
    }
}

impl<T: Object> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Object> Deref for Shared<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0.0
    }
}

impl<T: Object> AnyObject for Slot<T> {
    fn record(&self) -> &Record {
        self.0.record()
    }

    fn on_bound(&self, is_draw_surface: bool) {
        self.0.on_bound(is_draw_surface);
    }

    fn into_any(self: Arc<Self>) -> Arc<dyn Any + Send + Sync> {
        self
    }
}

impl<T: Object> Drop for Slot<T> {
    fn drop(&mut self) {
        // SAFETY: the slot is being dropped, so nothing reads its value again.
        let object = unsafe { ManuallyDrop::take(&mut self.0) };
        let (instance, handle) = (object.instance(), object.record().handle());
        // A forked child must not call the driver, and may find the registry locked.
        if instance.is_inherited() {
            return;
        }
        instance.objects.remove((T::KIND, handle), ptr::from_ref(self).cast());
        if object.is_owned() && instance.is_current(T::KIND, handle) {
            // Each `collect` drops the new slot, which then makes this same check.
            T::Driver::defer_drop(Box::new(Shared::new(object)));
        }
    }
}
