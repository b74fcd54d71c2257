//! Drawing to a surface with the CPU: `EGL_KHR_lock_surface3`.

use std::{mem::ManuallyDrop, ptr, slice};

use std::sync::atomic::Ordering::Relaxed;

use egl_sys::*;

use super::Surface;
use crate::{
    Error, Result, SurfaceTypes,
    base::error::ignore,
    raw::KhrLockSurface3,
    state::{Check, this_thread},
};

const QUERY: &str = "eglQuerySurface64KHR";
const UNKNOWN: EGLAttrib = EGL_UNKNOWN as EGLAttrib;

/// The pixels of a surface, mapped so that the CPU can read and write them.
///
/// [`Surface::lock`] returns this value. Dropping it unlocks the surface without showing the
/// pixels. To show them, call [`present`](Self::present).
///
/// ```no_run
/// # fn clear(surface: &egl_loader::Surface) -> egl_loader::Result<()> {
/// let mut locked = surface.lock()?;
/// locked.rows()?.for_each(|row| row.fill(0));
/// locked.present()
/// # }
/// ```
#[derive(Debug)]
pub struct LockedSurface<'a> {
    surface: &'a Surface,
    table: KhrLockSurface3,
    start: *mut u8,
    /// The number of bytes in a row, without padding.
    row: usize,
    /// The number of bytes from the start of one row to the start of the next.
    pitch: usize,
    height: usize,
    format: PixelLayout,
}

/// The memory layout of the pixels of a [`LockedSurface`].
///
/// ```
/// # use egl_loader::*;
/// # fn example(locked: &LockedSurface) -> Result<()> {
/// let PixelLayout { bits, offsets: [red, ..], .. } = locked.layout();
/// let is_rgba = (bits, red) == (32, 0);
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PixelLayout {
    /// The size of a pixel in bits.
    pub bits: usize,
    /// The bit offsets of red, green, blue and alpha within a pixel. Each offset is the position of
    /// the channel's lowest bit, or 0 if the config lacks that channel.
    pub offsets: [usize; 4],
    /// Whether the first row in memory is the top row of the surface. Otherwise it is the bottom
    /// row.
    pub origin_is_top: bool,
}

impl Surface {
    /// Locks the surface and maps its pixels, so that the CPU can read and write them.
    ///
    /// The mapped pixels hold the current contents of the surface.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_KHR_lock_surface3`, or the surface's config lacks [`LOCK`](SurfaceTypes::LOCK). Also
    ///   if the surface is protected, or the driver reports no [`PixelLayout`] for it.
    /// - [`InUse`](crate::ErrorKind::InUse) if the surface is locked already, or a
    ///   [`Current`](crate::Current) guard on any thread holds it.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the compositor or X server has closed
    ///   the connection.
    #[doc(
        alias = "eglLockSurfaceKHR",
        alias = "eglUnlockSurfaceKHR",
        alias = "eglQuerySurface64KHR"
    )]
    #[inline]
    pub fn lock(&self) -> Result<LockedSurface<'_>> {
        let display = self.display();
        let table: KhrLockSurface3 = display.scope().table("locking a surface")?;
        self.ensure_type(SurfaceTypes::LOCK, "LOCK")?;
        let (raw, list) = (
            display.check_alive(Check::Sentinel)?,
            [EGL_MAP_PRESERVE_PIXELS_KHR, EGL_TRUE as EGLint, EGL_NONE],
        );
        display.ensure_connected()?;
        if self.is_protected()? {
            return Err(error!(Unsupported, "the CPU may not touch a protected surface"));
        }
        self.thread_lock().lock_alone(this_thread(), "surface")?;
        // SAFETY: the handle is valid, because this thread holds the surface's thread lock. The
        // list is terminated.
        unsafe { call!(display, table.eglLockSurfaceKHR(raw, self.handle().0, list.as_ptr())) }
            .inspect_err(|_| self.thread_lock().unlock())?;
        self.0.is_mapped.store(true, Relaxed);
        let (row, pitch, height, format) = Default::default();
        let mut locked = LockedSurface {
            surface: self,
            table,
            start: ptr::null_mut(),
            row,
            pitch,
            height,
            format,
        };
        locked.map().map(|()| locked)
    }
}

impl LockedSurface<'_> {
    #[inline]
    fn map(&mut self) -> Result<()> {
        let (display, surface, query) =
            (self.surface.display(), self.surface.handle(), self.table.eglQuerySurface64KHR);
        let wide = |key| {
            let mut value = 0;
            // SAFETY: `self` borrows the surface and holds its thread lock, so the handle is valid.
            // Each of these attributes is one `EGLAttrib`.
            display
                .check(QUERY, unsafe { query(display.as_raw(), surface.0, key, &mut value) })
                .map(|_| value)
        };
        let unsigned =
            |value| usize::try_from(value).map_err(|_| Error::invalid_result(QUERY, value as i64));
        let number = |key| wide(key).and_then(unsigned);
        let of_layout = |key| match wide(key)? {
            UNKNOWN => {
                Err(error!(Unsupported, "the driver reports no pixel layout for this surface"))
            }
            value => unsigned(value),
        };
        let start = ptr::with_exposed_provenance_mut::<u8>(wide(EGL_BITMAP_POINTER_KHR)? as usize);
        let (pitch, height) = (number(EGL_BITMAP_PITCH_KHR)?, number(EGL_HEIGHT)?);
        let mut format = PixelLayout { bits: of_layout(EGL_BITMAP_PIXEL_SIZE_KHR)?, ..self.format };
        format.origin_is_top = wide(EGL_BITMAP_ORIGIN_KHR)? == EGL_UPPER_LEFT_KHR as EGLAttrib;
        for (offset, key) in format.offsets.iter_mut().zip(EGL_BITMAP_PIXEL_RED_OFFSET_KHR..) {
            *offset = of_layout(key)?;
        }
        let row = number(EGL_WIDTH)?.saturating_mul(format.bits).div_ceil(8);
        if start.is_null() || row > pitch || pitch.saturating_mul(height) > isize::MAX as usize {
            return Err(Error::invalid_result(QUERY, pitch as i64));
        }
        (self.start, self.row, self.pitch, self.height, self.format) =
            (start, row, pitch, height, format);
        Ok(())
    }

    /// Returns the memory layout of the mapped pixels.
    #[inline]
    pub fn layout(&self) -> PixelLayout {
        self.format
    }

    /// Returns an iterator over the rows of pixels, as bytes, without the padding after each row.
    ///
    /// [`layout`](Self::layout) describes the pixels, and says whether the first row is the top or
    /// the bottom one.
    ///
    /// # Errors
    ///
    /// [`DisplayLost`](crate::ErrorKind::DisplayLost) if other code has terminated the display.
    #[inline]
    pub fn rows(&mut self) -> Result<impl ExactSizeIterator<Item = &mut [u8]>> {
        self.surface.display().check_alive(Check::Driver)?;
        let Self { start, pitch, row, height, .. } = *self;
        // SAFETY: the driver keeps `height` rows mapped until `self` is dropped or the display is
        // terminated, and the display has just been checked. The rows do not overlap, because `map`
        // has checked that `row <= pitch`. They borrow `self` mutably.
        Ok((0..height)
            .map(move |y| unsafe { slice::from_raw_parts_mut(start.add(y * pitch), row) }))
    }

    /// Unlocks the surface and shows its pixels, by swapping its buffers.
    ///
    /// No context needs to be current.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) if the compositor or X server has closed
    /// the connection.
    #[inline]
    pub fn present(self) -> Result<()> {
        let locked = ManuallyDrop::new(self);
        let (surface, display) = (locked.surface, locked.surface.display());
        let _locked = surface.thread_lock().guard(this_thread(), "surface");
        locked.unlock()?;
        display.ensure_connected()?;
        // SAFETY: the surface is alive, and `_locked` keeps other threads from using it.
        unsafe { call!(display, eglSwapBuffers(display.as_raw(), surface.handle().0)) }
            .map(|_| surface.swapped())
            .map_err(|error| surface.explain(error))
    }

    #[inline]
    fn unlock(&self) -> Result<()> {
        let (surface, display, table) = (self.surface, self.surface.display(), self.table);
        // SAFETY: the surface is alive. No row is still borrowed, because only `present` and `drop`
        // call this, and both have exclusive access to `self`.
        let unlock =
            |raw| unsafe { call!(display, table.eglUnlockSurfaceKHR(raw, surface.handle().0)) };
        let outcome = display.check_alive(Check::Sentinel).and_then(unlock);
        surface.0.is_mapped.store(false, Relaxed);
        surface.thread_lock().unlock();
        outcome.map(drop)
    }
}

impl Drop for LockedSurface<'_> {
    #[inline]
    fn drop(&mut self) {
        ignore(self.unlock());
    }
}
