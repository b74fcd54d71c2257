//! Keeping a buffer's age true across a resize.
//!
//! Until the first frame at the new size, Mesa gives the age of a buffer that it is about to throw
//! away.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

use egl_sys::*;

use super::Surface;

impl Surface {
    /// The age of its back buffer, or `None` if the driver has refused. Its display is usable.
    #[inline]
    pub(crate) fn age(&self) -> Option<EGLint> {
        let (display, query) = (self.display().as_raw(), self.display().core().eglQuerySurface);
        let (surface, history) = (self.handle().0, &self.0.history);
        let ask = |key, value: &mut EGLint| {
            // SAFETY: the surface is alive, and each of these attributes is one integer.
            (unsafe { query(display, surface, key, value) } != EGL_FALSE).then_some(())
        };
        let (mut size, mut age) = ([0; 2], 0);
        let mut was_resized = || {
            ask(EGL_WIDTH, &mut size[0])?;
            ask(EGL_HEIGHT, &mut size[1])?;
            history.note(&history.seen, size[0] as u32, size[1] as u32);
            Some(history.is_stale())
        };
        // Asking for the age of a buffer that is to go can hang zink 25. Asking can also be what
        // makes a driver see the new size.
        if was_resized()? {
            return Some(0);
        }
        self.0.set_has_buffer(true);
        ask(EGL_BUFFER_AGE_EXT, &mut age)?;
        let was_resized = was_resized()?;
        self.0.extent.set(size, history.told());
        Some(if was_resized { 0 } else { age })
    }

    /// Asks the driver for the age, whatever is known about the size.
    #[inline]
    pub(crate) fn query_buffer_age(&self) -> crate::Result<EGLint> {
        self.0.set_has_buffer(true);
        self.query(EGL_BUFFER_AGE_EXT)
    }

    /// Whether its size has changed since the last swap, as far as has been seen.
    #[inline]
    pub(crate) fn is_resized(&self) -> bool {
        let History { stale, resized_at, swaps, .. } = &self.0.history;
        stale.load(Relaxed) && resized_at.load(Relaxed) == swaps.load(Relaxed)
    }
}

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

    /// A resize and a resize back leave no other trace.
    pub(super) fn asked_for(&self, width: u32, height: u32) {
        self.note(&self.told, width, height);
    }

    /// The size that it was last asked to take.
    pub(super) fn told(&self) -> Option<[i32; 2]> {
        let size = self.told.load(Relaxed);
        (size != 0).then_some([(size >> 32) as i32, size as i32])
    }

    #[inline]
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
    #[inline]
    fn is_stale(&self) -> bool {
        if !self.stale.load(Relaxed) {
            return false;
        }
        let swaps = self.swaps.load(Relaxed);
        let stale = self.resized_at.load(Relaxed) == swaps;
        self.stale.store(stale && swaps != 0, Relaxed);
        stale
    }
}
