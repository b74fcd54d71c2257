//! The `wl_egl_window` that stands between a `wl_surface` and EGL.

mod opaque;

use std::{
    ffi::{CStr, c_int, c_void},
    mem::transmute,
    path::Path,
    ptr::NonNull,
};

use opaque::OpaqueRegion;

use crate::{
    Result,
    base::limits::surface_size,
    client::{Address, Library, Linking, hints::Refusal},
};

const LIBRARY: &str = "libwayland-egl.so.1";

type Create = unsafe extern "C" fn(NonNull<c_void>, c_int, c_int) -> Option<NonNull<c_void>>;
type Resize = unsafe extern "C" fn(NonNull<c_void>, c_int, c_int, c_int, c_int);
type Destroy = unsafe extern "C" fn(NonNull<c_void>);

pub(crate) struct EglWindow {
    raw: NonNull<c_void>,
    resize: Resize,
    destroy: Destroy,
    opaque: Option<OpaqueRegion>,
}

// SAFETY: it is plain memory that belongs to no thread, and libwayland takes requests from any.
unsafe impl Send for EglWindow {}
// SAFETY: the only shared use is `resize`, whose caller keeps other threads from drawing. A query
// of the size on another thread gets the old or the new one from the driver.
unsafe impl Sync for EglWindow {}

impl EglWindow {
    /// # Safety
    ///
    /// `surface` is a `wl_surface` that outlives the result.
    #[inline]
    pub(crate) unsafe fn new(surface: NonNull<c_void>, width: u32, height: u32) -> Result<Self> {
        let (width, height) = surface_size(width, height)?;
        if width == 0 || height == 0 {
            return Err(error!(InvalidArgument, "a Wayland window cannot be {width} by {height}"));
        }
        // SAFETY: it is the system's library.
        let library =
            unsafe { Library::open(Path::new(LIBRARY), Linking::Local) }.map_err(|reason| {
                let hint = Refusal::of(Path::new(LIBRARY), &reason)
                    .hint("; ", "install it (Debian: libwayland-egl1)");
                error!(LibraryNotFound, "could not load {LIBRARY}: {reason}{hint}")
                    .caused_by(std::io::Error::other(reason))
            })?;
        let symbol = |name: &CStr| {
            library
                .symbol(name)
                .ok_or_else(|| error!(InvalidLibrary, "{LIBRARY} lacks {}", name.to_string_lossy()))
        };
        // SAFETY: those are the functions' signatures, and the caller vouches for the surface.
        unsafe {
            let create = transmute::<Address, Create>(symbol(c"wl_egl_window_create")?);
            let resize = transmute::<Address, Resize>(symbol(c"wl_egl_window_resize")?);
            let destroy = transmute::<Address, Destroy>(symbol(c"wl_egl_window_destroy")?);
            let raw = create(surface, width, height);
            Ok(Self {
                raw: raw.ok_or_else(|| error!(CallFailed, "wl_egl_window_create failed"))?,
                resize,
                destroy,
                opaque: None,
            })
        }
    }

    /// Says whether the compositor could be told.
    ///
    /// # Safety
    ///
    /// `surface` is this one's, and `display` is null or that surface's `wl_display`.
    #[inline]
    pub(crate) unsafe fn make_opaque(
        &mut self,
        display: *mut c_void,
        surface: NonNull<c_void>,
    ) -> bool {
        // SAFETY: the caller's promise, and the surface outlives this.
        self.opaque = NonNull::new(display)
            .and_then(|display| unsafe { OpaqueRegion::new(display, surface) });
        self.opaque.is_some()
    }

    #[inline]
    pub(crate) fn as_ptr(&self) -> NonNull<c_void> {
        self.raw
    }

    /// # Safety
    ///
    /// No other thread may be drawing to the window.
    pub(crate) unsafe fn set_size(&self, width: c_int, height: c_int) {
        // SAFETY: the window is alive, and the caller guarantees that no other thread draws to it.
        unsafe { (self.resize)(self.raw, width, height, 0, 0) };
    }
}

impl Drop for EglWindow {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: its EGL surface is gone, or was never made.
        unsafe { (self.destroy)(self.raw) }
    }
}
