//! The `wl_egl_window`, which wraps a `wl_surface` so that EGL can draw to it.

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
    client::{Address, Library, Linking, hints::LoadFailure},
};

const LIBRARY: &str = "libwayland-egl.so.1";

type Create = unsafe extern "C" fn(NonNull<c_void>, c_int, c_int) -> Option<NonNull<c_void>>;
type Resize = unsafe extern "C" fn(NonNull<c_void>, c_int, c_int, c_int, c_int);
type Destroy = unsafe extern "C" fn(NonNull<c_void>);

/// An owned `wl_egl_window`.
pub(crate) struct EglWindow {
    raw: NonNull<c_void>,
    resize: Resize,
    destroy: Destroy,
    opaque: Option<OpaqueRegion>,
}

// SAFETY: a `wl_egl_window` is plain memory that is not tied to a thread, and libwayland accepts
// requests from any thread.
unsafe impl Send for EglWindow {}
// SAFETY: the only method that changes the window through `&self` is `set_size`, whose caller
// guarantees that no other thread is drawing. If another thread queries the size meanwhile, the
// driver returns either the old or the new size.
unsafe impl Sync for EglWindow {}

impl EglWindow {
    /// Creates a `wl_egl_window` of this size for `surface`.
    ///
    /// # Safety
    ///
    /// `surface` must be a `wl_surface` that outlives the result.
    #[inline]
    pub(crate) unsafe fn new(surface: NonNull<c_void>, width: u32, height: u32) -> Result<Self> {
        let (width, height) = surface_size(width, height)?;
        if width == 0 || height == 0 {
            return Err(error!(InvalidArgument, "a Wayland window cannot be {width} by {height}"));
        }
        // SAFETY: libwayland-egl is a system library that is safe to load.
        let library =
            unsafe { Library::open(Path::new(LIBRARY), Linking::Local) }.map_err(|reason| {
                let hint = LoadFailure::of(Path::new(LIBRARY), &reason)
                    .hint("; ", "install it (Debian: libwayland-egl1)");
                error!(LibraryNotFound, "could not load {LIBRARY}: {reason}{hint}")
                    .caused_by(std::io::Error::other(reason))
            })?;
        let symbol = |name: &CStr| {
            library
                .symbol(name)
                .ok_or_else(|| error!(InvalidLibrary, "{LIBRARY} lacks {}", name.to_string_lossy()))
        };
        // SAFETY: each function is cast to its C signature, and the caller guarantees that
        // `surface` is a `wl_surface` that outlives the window.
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

    /// Tells the compositor that the whole surface is opaque. Returns whether that succeeded.
    ///
    /// # Safety
    ///
    /// `surface` must be the `wl_surface` that this window was created for. `display` must be null
    /// or the `wl_display` of that surface.
    #[inline]
    pub(crate) unsafe fn make_opaque(
        &mut self,
        display: *mut c_void,
        surface: NonNull<c_void>,
    ) -> bool {
        // SAFETY: the caller guarantees that `surface` is this window's `wl_surface` and belongs to
        // `display`. The surface, and so its display, outlives `self`, which holds the region.
        self.opaque = NonNull::new(display)
            .and_then(|display| unsafe { OpaqueRegion::new(display, surface) });
        self.opaque.is_some()
    }

    #[inline]
    pub(crate) fn as_ptr(&self) -> NonNull<c_void> {
        self.raw
    }

    /// Resizes the window.
    ///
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
        // SAFETY: this value owns the window, and its EGL surface has been destroyed or was never
        // created.
        unsafe { (self.destroy)(self.raw) }
    }
}
