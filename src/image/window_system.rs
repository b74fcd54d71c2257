//! Images of a window system's buffers, and its buffers of images.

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
    /// Makes an image of an X11 pixmap, as a compositing manager does for each window.
    #[doc(alias = "EGL_NATIVE_PIXMAP_KHR")]
    #[inline]
    pub fn from_x11_pixmap(display: &Display, pixmap: u32) -> Result<Self> {
        display.scope().require_listed("EGL_KHR_image_pixmap", "an image of a pixmap")?;
        ensure_platform(display, display.platform().is_x11(), "X11")?;
        display.ensure_x11_pixmap(pixmap)?;
        let mut source =
            Source::new(EGL_NATIVE_PIXMAP_KHR, ptr::without_provenance_mut(pixmap as usize));
        source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
        // SAFETY: on X11 a pixmap is only a number, which the server has just vouched for.
        unsafe { Self::create(display, source) }.map_err(|error| {
            // These are Mesa's codes for a server that gives no buffer; the last is zink's.
            let codes = [ErrorCode::BAD_ATTRIBUTE, ErrorCode::BAD_ALLOC, ErrorCode::BAD_PARAMETER];
            if !display.has_quirk(Quirk::PIXMAP_IMAGE_NEEDS_DRI3)
                || !error.code().is_some_and(|code| codes.contains(&code))
            {
                return error;
            }
            let cause = "the X server does not share this pixmap's memory";
            error.explained(
                ErrorKind::Unsupported,
                format_args!("{cause}, which takes DRI3 and a GPU"),
            )
        })
    }

    /// Makes an image of a buffer of QNX Screen, and holds `owner` for as long as it exists.
    ///
    /// # Safety
    ///
    /// `buffer` is a `screen_buffer_t` that lasts as long as `owner` does.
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
        // SAFETY: the caller's promise.
        unsafe { Self::create(display, Source { owner: Some(Box::new(owner)), ..source }) }
    }

    /// A new `wl_buffer` with its pixels, on the display's own Wayland connection. A nested
    /// compositor so passes its clients' frames on. The caller destroys the buffer.
    #[doc(alias = "eglCreateWaylandBufferFromImageWL")]
    #[inline]
    pub fn create_wayland_buffer(&self) -> Result<NonNull<c_void>> {
        let display = self.display();
        let table: WlCreateWaylandBufferFromImage =
            display.scope().table("a wl_buffer of an image")?;
        ensure_platform(display, display.platform() == Platform::Wayland, "Wayland")?;
        display.ensure_connected()?;
        // SAFETY: it is a live image of that display, whose connection is open.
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
        error!(DisplayMismatch, "that needs a display of {name}, and not a {platform} one")
    })
}
