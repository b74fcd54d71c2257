//! Converting between images and the buffers of a window system.

use std::{
    ffi::c_void,
    ptr::{self, NonNull},
};

use egl_sys::*;

use super::{Image, Source};
use crate::{
    Display, ErrorCode, ErrorKind, Platform, Quirk, Result, raw::WlCreateWaylandBufferFromImage,
    state::Check,
};

impl Image {
    /// Creates an image that shares its pixels with an X11 pixmap.
    ///
    /// A compositing manager does this for each window. `pixmap` is the X resource ID.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_KHR_image_pixmap`.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if `display` is not an X11 display.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the X server has no such pixmap.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the X server has closed the
    ///   connection.
    ///
    /// # On Mesa
    ///
    /// The X server has to share the memory of the pixmap, which needs the DRI3 extension and a
    /// GPU. Otherwise the error is [`Unsupported`](crate::ErrorKind::Unsupported).
    #[doc(alias = "EGL_NATIVE_PIXMAP_KHR")]
    #[inline]
    pub fn from_x11_pixmap(display: &Display, pixmap: u32) -> Result<Self> {
        display.scope().require_listed("EGL_KHR_image_pixmap", "an image of a pixmap")?;
        ensure_platform(display, display.platform().is_x11(), "X11")?;
        display.ensure_x11_pixmap(pixmap)?;
        let mut source =
            Source::new(EGL_NATIVE_PIXMAP_KHR, ptr::without_provenance_mut(pixmap as usize));
        source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
        // SAFETY: this target takes an X resource ID and no context. `ensure_x11_pixmap` has just
        // asked the server whether the pixmap exists.
        unsafe { Self::create(display, source) }.map_err(|error| {
            // Mesa reports one of these codes when the server does not share the buffer. The last
            // is from its zink driver.
            let codes = [ErrorCode::BAD_ATTRIBUTE, ErrorCode::BAD_ALLOC, ErrorCode::BAD_PARAMETER];
            if !display.has_quirk(Quirk::PIXMAP_IMAGE_NEEDS_DRI3)
                || !error.code().is_some_and(|code| codes.contains(&code))
            {
                return error;
            }
            let cause = "the X server does not share this pixmap's memory";
            error.explained(
                ErrorKind::Unsupported,
                format_args!("{cause}, which needs DRI3 and a GPU"),
            )
        })
    }

    /// Creates an image that shares its pixels with a buffer of Screen, the window system of QNX.
    ///
    /// The image keeps `owner` alive for as long as the image exists.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    /// `EGL_QNX_image_native_buffer`.
    ///
    /// # Safety
    ///
    /// `buffer` must be a `screen_buffer_t` that stays valid until `owner` is dropped.
    #[doc(alias = "EGL_NATIVE_BUFFER_QNX")]
    pub unsafe fn from_screen_buffer(
        display: &Display,
        buffer: NonNull<c_void>,
        owner: impl Send + Sync + 'static,
    ) -> Result<Self> {
        display
            .scope()
            .require_listed("EGL_QNX_image_native_buffer", "an image of a Screen buffer")?;
        let mut source = Source::new(EGL_NATIVE_BUFFER_QNX, buffer.as_ptr());
        source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
        // SAFETY: the caller guarantees that `buffer` is a `screen_buffer_t` that lives as long as
        // `owner`, and the image keeps `owner`.
        unsafe { Self::create(display, Source { owner: Some(Box::new(owner)), ..source }) }
    }

    /// Creates a Wayland `wl_buffer` that shares its pixels with this image.
    ///
    /// The buffer belongs to the Wayland connection of the image's display. The caller is
    /// responsible for destroying it. A nested compositor uses this to pass the frames of its
    /// clients on to the parent compositor.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_WL_create_wayland_buffer_from_image`.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the image's display is not a
    ///   Wayland display.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the compositor has closed the
    ///   connection.
    #[doc(alias = "eglCreateWaylandBufferFromImageWL")]
    #[inline]
    pub fn create_wayland_buffer(&self) -> Result<NonNull<c_void>> {
        let display = self.display();
        let table: WlCreateWaylandBufferFromImage =
            display.scope().table("a wl_buffer of an image")?;
        ensure_platform(display, display.platform() == Platform::Wayland, "Wayland")?;
        display.ensure_connected()?;
        // SAFETY: `self` is a live image of `display`, whose connection has just been checked.
        let buffer = unsafe {
            (table.eglCreateWaylandBufferFromImageWL)(
                display.check_alive(Check::Sentinel)?,
                self.as_raw(),
            )
        };
        NonNull::new(buffer.cast())
            .ok_or_else(|| display.failure("eglCreateWaylandBufferFromImageWL"))
    }
}

#[inline]
fn ensure_platform(display: &Display, is_right: bool, name: &str) -> Result<()> {
    let platform = display.platform();
    is_right.then_some(()).ok_or_else(|| {
        error!(DisplayMismatch, "this call needs a display on {name}, not on {platform}")
    })
}
