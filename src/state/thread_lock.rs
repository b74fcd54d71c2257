//! Keeping a context or surface to one thread for as long as a guard there needs it.
//!
//! EGL only refuses other threads while the object is current. A displaced guard has to be able to
//! come back, and native calls such as resizing a Wayland window are not checked at all.

use std::{
    cell::Cell,
    sync::atomic::{
        AtomicUsize,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use crate::Result;

const NOBODY: usize = 0;

#[derive(Default)]
pub(crate) struct Claim {
    thread: AtomicUsize,
    /// How many times that thread has claimed it. No other thread touches this.
    depth: AtomicUsize,
}

/// A number for this thread that no other has had.
#[inline]
pub(crate) fn this_thread() -> usize {
    static THREADS: AtomicUsize = AtomicUsize::new(NOBODY);
    thread_local!(static NUMBER: Cell<usize> = const { Cell::new(NOBODY) });
    let fresh = || THREADS.fetch_add(1, Relaxed) + 1;
    let number = NUMBER.try_with(|number| {
        if number.get() == NOBODY {
            number.set(fresh());
        }
        number.get()
    });
    number.unwrap_or_else(|_| fresh())
}

impl Claim {
    /// Claims the `object` for this thread, which must later [`give_back`](Self::give_back).
    #[inline]
    pub(crate) fn take(&self, object: &str) -> Result<()> {
        self.take_for(this_thread(), object)
    }

    /// The same for a caller that has [`this_thread`] already.
    #[inline]
    pub(crate) fn take_for(&self, me: usize, object: &str) -> Result<()> {
        match self.thread.compare_exchange(NOBODY, me, Acquire, Relaxed) {
            Err(holder) if holder != me => Err(in_use(object)),
            _ => {
                self.depth.store(self.depth.load(Relaxed) + 1, Relaxed);
                Ok(())
            }
        }
    }

    /// As [`take`](Self::take), if this thread does not have it either.
    pub(crate) fn take_alone(&self, object: &str) -> Result<()> {
        self.take(object)?;
        if self.depth.load(Relaxed) > 1 {
            self.give_back();
            return Err(error!(
                InUse,
                "the {object} is current or locked; drop the guard that has it"
            ));
        }
        Ok(())
    }

    /// Claims the `object` until the result is dropped.
    pub(crate) fn for_now(&self, object: &str) -> Result<impl Drop> {
        struct Held<'a>(&'a Claim);
        impl Drop for Held<'_> {
            fn drop(&mut self) {
                self.0.give_back();
            }
        }
        self.take(object).map(|()| Held(self))
    }

    #[inline]
    pub(crate) fn give_back(&self) {
        let depth = self.depth.load(Relaxed).saturating_sub(1);
        self.depth.store(depth, Relaxed);
        if depth == 0 {
            self.thread.store(NOBODY, Release);
        }
    }
}

#[cold]
fn in_use(object: &str) -> crate::Error {
    error!(
        InUse,
        "the {object} is in use on another thread; drop the guard that has it there first"
    )
}
