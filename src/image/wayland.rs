//! Lets a Wayland compositor use the EGL buffers of its clients: `EGL_WL_bind_wayland_display`.

use std::{ffi::c_void, ptr::NonNull};

use egl_sys::*;

use super::{Image, Source};
use crate::{
    Display, Quirk, Result,
    base::{
        error::ignore,
        limits::{signed, unsigned},
    },
    raw::WlBindWaylandDisplay,
    state::Check,
};

const QUERY: &str = "eglQueryWaylandBufferWL";

token_enum! {
    /// How the buffer of a Wayland client is split into planes, and how a shader samples them.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// assert_eq!(WaylandLayout::TwoPlanes.plane_count(), 2);
    /// ```
    pub enum WaylandLayout {
        /// One RGB plane. Ignore its alpha channel.
        Rgb = EGL_TEXTURE_RGB,
        /// One RGBA plane.
        Rgba = EGL_TEXTURE_RGBA,
        /// One plane, which must be bound as an external texture (`GL_TEXTURE_EXTERNAL_OES`).
        External = EGL_TEXTURE_EXTERNAL_WL,
        /// Three planes, which hold Y, U and V. Each value is in the red channel of its plane.
        ThreePlanes = EGL_TEXTURE_Y_U_V_WL,
        /// Two planes. Y is in the red channel of the first. U and V are in the red and green
        /// channels of the second.
        TwoPlanes = EGL_TEXTURE_Y_UV_WL,
        /// Two planes. Y is in the red channel of the first. U and V are in the green and alpha
        /// channels of the second.
        TwoPlanesPacked = EGL_TEXTURE_Y_XUXV_WL,
    }
}

impl WaylandLayout {
    /// Returns the number of planes in this layout. Each plane is imported as a separate image.
    #[inline]
    pub fn plane_count(self) -> u32 {
        match self {
            Self::Rgb | Self::Rgba | Self::External => 1,
            Self::TwoPlanes | Self::TwoPlanesPacked => 2,
            Self::ThreePlanes => 3,
        }
    }
}

/// The size and layout of a Wayland client's buffer, returned by [`WaylandBinding::query_buffer`].
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(buffer: WaylandBuffer) -> Result<()> {
/// let WaylandBuffer { width, height, layout, .. } = buffer;
/// println!("{width} by {height} in {} planes", layout.plane_count());
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WaylandBuffer {
    /// The width of the buffer in pixels.
    pub width: u32,
    /// The height of the buffer in pixels.
    pub height: u32,
    /// The planes of the buffer, and how to sample them.
    pub layout: WaylandLayout,
    /// Whether the first row of the buffer is the top row of the picture.
    pub y_inverted: bool,
}

/// A guard that lets the clients of a Wayland compositor send it EGL buffers.
///
/// [`Display::bind_wayland_display`] creates the binding, and dropping it unbinds the display. It
/// is neither `Send` nor `Sync`, because libwayland-server is not thread-safe.
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(display: &Display, server: std::ptr::NonNull<std::ffi::c_void>, buffer: std::ptr::NonNull<std::ffi::c_void>) -> Result<()> {
/// // SAFETY: they are the compositor's live `wl_display`, and a client's `wl_buffer`.
/// let image = unsafe { display.bind_wayland_display(server)?.import(buffer, 0) }?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct WaylandBinding {
    display: Display,
    table: WlBindWaylandDisplay,
    server: NonNull<c_void>,
}

impl Display {
    /// Binds this display to the `wl_display` of a Wayland compositor, so that its clients can send
    /// EGL buffers.
    ///
    /// The display stays bound until the returned [`WaylandBinding`] is dropped.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    /// `EGL_WL_bind_wayland_display`.
    ///
    /// Mesa's zink driver would crash if its device has no DRM render node. That case also gives
    /// [`Unsupported`](crate::ErrorKind::Unsupported).
    ///
    /// # Safety
    ///
    /// - `server` must be a `wl_display` of libwayland-server that this thread is allowed to use.
    /// - `server` must outlive the binding. If the binding is leaked, `server` must outlive this
    ///   display.
    #[doc(alias = "eglBindWaylandDisplayWL", alias = "eglUnbindWaylandDisplayWL")]
    #[inline]
    pub unsafe fn bind_wayland_display(&self, server: NonNull<c_void>) -> Result<WaylandBinding> {
        let table: WlBindWaylandDisplay = self.scope().table("serving Wayland clients")?;
        let has_node = || self.device().is_ok_and(|device| device.drm_render_node().is_some());
        if self.has_quirk(Quirk::CRASHES_SERVING_WAYLAND_WITHOUT_NODE) && !has_node() {
            return Err(error!(
                Unsupported,
                "serving Wayland clients needs a device with a DRM node"
            ));
        }
        // SAFETY: the caller guarantees that `server` is a `wl_display` of libwayland-server that
        // this thread may use, and that it outlives the binding.
        unsafe {
            call!(
                self,
                table.eglBindWaylandDisplayWL(
                    self.check_alive(Check::Sentinel)?,
                    server.as_ptr().cast()
                )
            )
        }?;
        Ok(WaylandBinding { display: self.clone(), table, server })
    }
}

impl WaylandBinding {
    /// Returns the size and layout of a client's buffer, or `None` if it is not an EGL buffer.
    ///
    /// For example, a shared-memory buffer from `wl_shm` gives `None`.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    ///
    /// # Safety
    ///
    /// `buffer` must point to the live `wl_resource` of a `wl_buffer`.
    #[doc(alias = "eglQueryWaylandBufferWL")]
    #[inline]
    pub unsafe fn query_buffer(&self, buffer: NonNull<c_void>) -> Result<Option<WaylandBuffer>> {
        let (egl, raw) = (self.display.egl(), self.display.check_alive(Check::Sentinel)?);
        let ask = |key| {
            let mut value = 0;
            // SAFETY: the caller guarantees that `buffer` is the live resource of a `wl_buffer`.
            // Each attribute queried here writes one integer.
            let outcome = unsafe {
                (self.table.eglQueryWaylandBufferWL)(raw, buffer.as_ptr().cast(), key, &mut value)
            };
            (outcome, value)
        };
        let optional = |(outcome, value)| egl.succeeded::<EGLBoolean>(outcome).then_some(value);
        let size = |(outcome, value)| {
            egl.check::<EGLBoolean>(QUERY, outcome).and_then(|_| unsigned(QUERY, value))
        };
        let Some(layout) = optional(ask(EGL_TEXTURE_FORMAT)) else { return Ok(None) };
        Ok(Some(WaylandBuffer {
            width: size(ask(EGL_WIDTH))?,
            height: size(ask(EGL_HEIGHT))?,
            layout: WaylandLayout::from_token(QUERY, layout)?,
            y_inverted: optional(ask(EGL_WAYLAND_Y_INVERTED_WL)) != Some(0),
        }))
    }

    /// Creates an image from one plane of a client's buffer.
    ///
    /// Planes count from 0. [`query_buffer`](Self::query_buffer) tells you how many there are.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display has neither EGL 1.5 nor
    ///   `EGL_KHR_image_base`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `plane` is above `i32::MAX`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the buffer is not an EGL buffer, or has no
    ///   such plane.
    ///
    /// # Safety
    ///
    /// - `buffer` must point to the live `wl_resource` of a `wl_buffer`.
    /// - Nothing may write to the returned image.
    #[inline]
    pub unsafe fn import(&self, buffer: NonNull<c_void>, plane: u32) -> Result<Image> {
        let mut source = Source::new(EGL_WAYLAND_BUFFER_WL, buffer.as_ptr());
        source.attributes.set(EGL_WAYLAND_PLANE_WL, signed("plane", plane)?);
        // SAFETY: the caller guarantees that `buffer` is the live resource of a `wl_buffer`, which
        // is what this target takes.
        unsafe { Image::create(&self.display, source) }
    }
}

impl Drop for WaylandBinding {
    #[inline]
    fn drop(&mut self) {
        let (display, table) = (&self.display, self.table);
        let Ok(raw) = display.check_alive(Check::Sentinel) else { return };
        // SAFETY: the caller of `bind_wayland_display` guaranteed that `server` outlives the
        // binding.
        ignore(unsafe {
            call!(display, table.eglUnbindWaylandDisplayWL(raw, self.server.as_ptr().cast()))
        });
    }
}
