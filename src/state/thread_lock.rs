//! Keeps a context or surface to one thread.
//!
//! EGL only refuses other threads while an object is current. That is not enough: a displaced guard
//! must be able to make its objects current again, and EGL does not check native calls such as
//! resizing a Wayland window.

use std::{marker::PhantomData, num::NonZeroUsize};

use super::sync::atomic::{
    AtomicUsize,
    Ordering::{Acquire, Relaxed, Release},
};
use crate::Result;

/// A number that no other thread has had.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ThreadId(pub(super) NonZeroUsize);

const UNLOCKED: usize = 0;

/// A recursive lock that never waits. Another thread gets an `InUse` error instead.
#[derive(Default)]
pub(crate) struct ThreadLock {
    thread: AtomicUsize,
    /// How many times that thread has locked it. No other thread touches this.
    depth: AtomicUsize,
}

impl ThreadLock {
    /// Locks it for `thread`, which must [`unlock`](Self::unlock) it later. The error calls the
    /// locked thing `object`.
    #[inline]
    pub(crate) fn lock(&self, thread: ThreadId, object: &str) -> Result<()> {
        match self.thread.compare_exchange(UNLOCKED, thread.0.get(), Acquire, Relaxed) {
            Err(holder) if holder != thread.0.get() => Err(error!(
                InUse,
                "the {object} is in use on another thread; there, drop the guard that has it, or \
                 call Context::unbind after leave_bound"
            )),
            _ => {
                self.depth.store(self.depth.load(Relaxed) + 1, Relaxed);
                Ok(())
            }
        }
    }

    /// Like [`lock`](Self::lock), but also fails if `thread` itself has the lock.
    pub(crate) fn lock_alone(&self, thread: ThreadId, object: &str) -> Result<()> {
        if self.is_held_by(thread) {
            return Err(error!(
                InUse,
                "the {object} is current or locked; drop the guard that has it"
            ));
        }
        self.lock(thread, object)
    }

    /// Locks it until the result is dropped.
    pub(crate) fn guard(&self, thread: ThreadId, object: &str) -> Result<impl Drop + '_> {
        struct Locked<'a>(&'a ThreadLock, PhantomData<*const ()>);
        impl Drop for Locked<'_> {
            fn drop(&mut self) {
                self.0.unlock();
            }
        }
        self.lock(thread, object).map(|()| Locked(self, PhantomData))
    }

    #[inline]
    pub(crate) fn unlock(&self) {
        let depth = self.depth.load(Relaxed).saturating_sub(1);
        self.depth.store(depth, Relaxed);
        if depth == 0 {
            self.thread.store(UNLOCKED, Release);
        }
    }

    pub(super) fn is_held_by(&self, thread: ThreadId) -> bool {
        self.thread.load(Relaxed) == thread.0.get()
    }
}
