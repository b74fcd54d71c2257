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

/// A surface's pixels, from [`Surface::lock`]. Dropping it gives them back.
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
    /// The bytes of a row's pixels, and those from one row to the next.
    row: usize,
    pitch: usize,
    height: usize,
    format: PixelLayout,
}

/// How the pixels of a [`LockedSurface`] lie.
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
    /// The bits of a pixel.
    pub bits: usize,
    /// The lowest bit of red, green, blue and alpha within it, or 0 for one that the config lacks.
    pub offsets: [usize; 4],
    /// Whether the first row is the top one.
    pub origin_is_top: bool,
}

impl Surface {
    /// Maps its pixels, with what they hold. Its config needs [`LOCK`](SurfaceTypes::LOCK), and
    /// no guard may have it.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) for a protected surface, and for pixels that
    /// have no [`PixelLayout`].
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
        // SAFETY: the surface is alive, and the list is terminated.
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
            // SAFETY: the surface is alive, and each attribute is one value.
            display
                .check(QUERY, unsafe { query(display.as_raw(), surface.0, key, &mut value) })
                .map(|_| value)
        };
        let unsigned =
            |value| usize::try_from(value).map_err(|_| Error::odd_answer(QUERY, value as i64));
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
            return Err(Error::odd_answer(QUERY, pitch as i64));
        }
        (self.start, self.row, self.pitch, self.height, self.format) =
            (start, row, pitch, height, format);
        Ok(())
    }

    /// How its pixels lie.
    #[inline]
    pub fn layout(&self) -> PixelLayout {
        self.format
    }

    /// Each row's pixels, without the padding after them.
    ///
    /// # Errors
    ///
    /// [`DisplayLost`](crate::ErrorKind::DisplayLost) if other code has terminated the display.
    #[inline]
    pub fn rows(&mut self) -> Result<impl ExactSizeIterator<Item = &mut [u8]>> {
        self.surface.display().check_alive(Check::Driver)?;
        let Self { start, pitch, row, height, .. } = *self;
        // SAFETY: the driver has mapped these rows, which do not overlap, until this is dropped or
        // the display is terminated.
        Ok((0..height)
            .map(move |y| unsafe { slice::from_raw_parts_mut(start.add(y * pitch), row) }))
    }

    /// Gives the pixels back and shows them. That needs no context.
    #[inline]
    pub fn present(self) -> Result<()> {
        let locked = ManuallyDrop::new(self);
        let (surface, display) = (locked.surface, locked.surface.display());
        let _locked = surface.thread_lock().guard(this_thread(), "surface");
        locked.unlock()?;
        display.ensure_connected()?;
        // SAFETY: the surface is alive, and no other thread has it.
        unsafe { call!(display, eglSwapBuffers(display.as_raw(), surface.handle().0)) }
            .map(|_| surface.swapped())
            .map_err(|error| surface.explain(error))
    }

    #[inline]
    fn unlock(&self) -> Result<()> {
        let (surface, display, table) = (self.surface, self.surface.display(), self.table);
        // SAFETY: the surface is alive, and nothing borrows its rows.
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
