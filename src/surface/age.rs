//! Keeping a buffer's age true across a resize.
//!
//! Until the first frame at the new size, Mesa gives the age of a buffer that it is about to throw
//! away.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

/// Only the thread that has claimed the surface writes to it.
#[derive(Default)]
pub(super) struct History {
    /// The size that it was last seen to have, and the one that it was last told.
    seen: AtomicU64,
    told: AtomicU64,
    /// The swaps that went through this crate, and their number when the size last changed.
    swaps: AtomicU32,
    resized_at: AtomicU32,
    stale: AtomicBool,
}

impl History {
    #[inline]
    pub(super) fn swapped(&self) {
        self.swaps.store(self.swaps.load(Relaxed).wrapping_add(1), Relaxed);
    }

    #[cfg(all(feature = "gbm", unix))]
    pub(super) fn swaps(&self) -> u32 {
        self.swaps.load(Relaxed)
    }

    pub(super) fn has_size(&self, width: u32, height: u32) {
        self.note(&self.seen, width, height);
    }

    /// A resize and a resize back leave no other trace.
    pub(super) fn asked_for(&self, width: u32, height: u32) {
        self.note(&self.told, width, height);
    }

    /// The size that it was last asked to take.
    pub(super) fn told(&self) -> Option<[i32; 2]> {
        let size = self.told.load(Relaxed);
        (size != 0).then_some([(size >> 32) as i32, size as i32])
    }

    fn note(&self, last: &AtomicU64, width: u32, height: u32) {
        let size = u64::from(width) << 32 | u64::from(height);
        if last.load(Relaxed) != size {
            last.store(size, Relaxed);
            self.resized_at.store(self.swaps.load(Relaxed), Relaxed);
            self.stale.store(true, Relaxed);
        }
    }

    /// Whether nothing has been swapped since the size changed. If it is other code that swaps,
    /// that can only be said once.
    pub(super) fn is_stale(&self) -> bool {
        let swaps = self.swaps.load(Relaxed);
        let stale = self.stale.load(Relaxed) && self.resized_at.load(Relaxed) == swaps;
        self.stale.store(stale && swaps != 0, Relaxed);
        stale
    }
}
