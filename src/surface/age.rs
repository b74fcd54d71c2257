//! Tracks the size of a surface from frame to frame, for buffer ages and damage.
//!
//! Until the first frame at a new size, Mesa gives the age of a buffer that it is about to throw
//! away. Damage must be clipped to the size, and on X11 asking for the size takes a round trip.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

use egl_sys::*;

use super::Surface;

/// These methods are for the thread on which the surface is current. They return `None` if the
/// driver has failed, and leave its error to be read.
impl Surface {
    #[inline]
    fn query_current(&self, key: EGLint) -> Option<EGLint> {
        let (display, mut value) = (self.display(), 0);
        // SAFETY: the surface is current, and each attribute that this file asks for is one integer.
        let outcome = unsafe {
            (display.core().eglQuerySurface)(display.as_raw(), self.handle().0, key, &mut value)
        };
        (outcome != EGL_FALSE).then_some(value)
    }

    #[inline]
    pub(super) fn query_size(&self) -> Option<[EGLint; 2]> {
        let size = [self.query_current(EGL_WIDTH)?, self.query_current(EGL_HEIGHT)?];
        self.0.history.known.store(pack(size), Relaxed);
        Some(size)
    }

    /// Returns the driver's answer for the age of the back buffer.
    #[inline]
    pub(crate) fn query_buffer_age(&self) -> Option<EGLint> {
        self.0.set_has_buffer(true);
        self.query_current(EGL_BUFFER_AGE_EXT)
    }

    /// Returns the age of the back buffer, or 0 if the surface has been resized.
    #[inline]
    pub(crate) fn age(&self) -> Option<EGLint> {
        let history = &self.0.history;
        let was_resized = || {
            history.record_size(&history.seen, self.query_size()?);
            Some(history.is_stale())
        };
        // Asking for the age of a buffer that is to go can hang zink 25. Asking can also be what
        // makes a driver see the new size.
        if was_resized()? {
            return Some(0);
        }
        let age = self.query_buffer_age()?;
        Some(if was_resized()? { 0 } else { age })
    }

    /// Returns whether a change of size has been seen since the last swap.
    #[inline]
    pub(crate) fn is_resized(&self) -> bool {
        let History { stale, resized_at, swaps, .. } = &self.0.history;
        stale.load(Relaxed) && resized_at.load(Relaxed) == swaps.load(Relaxed)
    }
}

/// Only the thread that has the surface's thread lock writes to this. Each size is 0 if unknown.
#[derive(Default)]
pub(super) struct History {
    /// The size when the buffer age was last asked for.
    seen: AtomicU64,
    /// The last argument of `resize`.
    requested: AtomicU64,
    /// The size that the surface is known to have now.
    known: AtomicU64,
    /// Whether the window can change its size without `resize`.
    follows_window: AtomicBool,
    /// The swaps that went through this crate, and their number when the size last changed.
    swaps: AtomicU32,
    resized_at: AtomicU32,
    stale: AtomicBool,
}

#[inline]
fn pack([width, height]: [i32; 2]) -> u64 {
    u64::from(height as u32) << 32 | u64::from(width as u32)
}

#[inline]
fn unpack(size: u64) -> [i32; 2] {
    [size as i32, (size >> 32) as i32]
}

impl History {
    pub(super) fn set_follows_window(&self, follows: bool) {
        self.follows_window.store(follows, Relaxed);
    }

    #[inline]
    pub(super) fn swapped(&self) {
        self.swaps.store(self.swaps.load(Relaxed).wrapping_add(1), Relaxed);
        // A frame that was begun before a resize has the old size, and the next frame will not.
        let is_pending = || ![0, self.known.load(Relaxed)].contains(&self.requested.load(Relaxed));
        if self.follows_window.load(Relaxed) || is_pending() {
            self.known.store(0, Relaxed);
        }
    }

    #[cfg(all(feature = "gbm", unix))]
    pub(super) fn swaps(&self) -> u32 {
        self.swaps.load(Relaxed)
    }

    /// Records a call of `resize`. A resize and a resize back leave no other trace.
    pub(super) fn record_resize(&self, width: u32, height: u32) {
        self.record_size(&self.requested, [width as i32, height as i32]);
        self.known.store(0, Relaxed);
    }

    pub(super) fn requested_size(&self) -> Option<[i32; 2]> {
        Some(self.requested.load(Relaxed)).filter(|size| *size != 0).map(unpack)
    }

    #[inline]
    pub(super) fn known_size(&self) -> [i32; 2] {
        unpack(self.known.load(Relaxed))
    }

    #[inline]
    fn record_size(&self, last: &AtomicU64, size: [i32; 2]) {
        if last.load(Relaxed) != pack(size) {
            last.store(pack(size), Relaxed);
            self.resized_at.store(self.swaps.load(Relaxed), Relaxed);
            self.stale.store(true, Relaxed);
        }
    }

    /// Returns whether nothing has been swapped since the size changed. If other code does the
    /// swapping, this is true only once.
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
