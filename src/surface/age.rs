//! Tracks the size of a surface from frame to frame, for buffer ages and damage rectangles.
//!
//! After a resize, and until the first swap, Mesa reports the age of a buffer that it is about to
//! discard. So the crate has to notice resizes itself. Damage rectangles must be clipped to the
//! size of the surface. The size is cached, because on X11 each query is a round trip to the
//! server.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};

use egl_sys::*;

use super::Surface;

/// Call these methods only on the thread where the surface is current. They return `None` if the
/// driver call fails, and the caller then reads the error with `eglGetError`.
impl Surface {
    #[inline]
    fn query_current(&self, key: EGLint) -> Option<EGLint> {
        let (display, mut value) = (self.display(), 0);
        // SAFETY: the handle is valid, because the surface is current on this thread. Each
        // attribute that this file queries is one integer.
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
        // The size is checked before the query, because zink 25 can hang when it is asked for the
        // age of a buffer that it is about to discard. The size is checked again afterwards,
        // because the query itself can make a driver notice the new size.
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

/// The recent sizes and swaps of a surface.
///
/// Only the thread that holds the surface's thread lock writes to these fields. Each size is packed
/// into one integer, and is 0 if unknown.
#[derive(Default)]
pub(super) struct History {
    /// The size when the buffer age was last asked for.
    seen: AtomicU64,
    /// The size that was last passed to `resize`.
    requested: AtomicU64,
    /// The size that the surface is known to have now.
    known: AtomicU64,
    /// Whether the window can change its size without `resize`.
    follows_window: AtomicBool,
    /// The number of swaps that went through this crate.
    swaps: AtomicU32,
    /// The value of `swaps` when the size last changed.
    resized_at: AtomicU32,
    /// Whether the size has changed, and `is_stale` has not yet cleared this flag.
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
        // A frame that was begun before a resize has the old size, and the next frame has the new
        // size. So the cached size is dropped while a resize is pending.
        let is_pending = || ![0, self.known.load(Relaxed)].contains(&self.requested.load(Relaxed));
        if self.follows_window.load(Relaxed) || is_pending() {
            self.known.store(0, Relaxed);
        }
    }

    #[cfg(all(feature = "gbm", unix))]
    pub(super) fn swaps(&self) -> u32 {
        self.swaps.load(Relaxed)
    }

    /// Records a call of `resize`. Size queries alone would miss a resize that a second resize
    /// undoes within the same frame.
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

    /// Returns whether there has been no swap since the size changed.
    ///
    /// If other code does all the swapping, the crate counts no swaps. This then returns true only
    /// once for each change of size.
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
