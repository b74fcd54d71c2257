//! For compositors: the buffers of EGL clients, through `EGL_WL_bind_wayland_display`.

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
    /// The planes of a client's buffer, and how to sample them.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// assert_eq!(WaylandLayout::TwoPlanes.plane_count(), 2);
    /// ```
    pub enum WaylandLayout {
        /// One plane, whose alpha means nothing.
        Rgb = EGL_TEXTURE_RGB,
        /// One plane.
        Rgba = EGL_TEXTURE_RGBA,
        /// One plane, for an external texture.
        External = EGL_TEXTURE_EXTERNAL_WL,
        /// Y, U and V, each in the red of its own plane.
        ThreePlanes = EGL_TEXTURE_Y_U_V_WL,
        /// Y in the red of one plane, and U and V in the red and green of another.
        TwoPlanes = EGL_TEXTURE_Y_UV_WL,
        /// Y in the red of one plane, and U and V in the green and alpha of another.
        TwoPlanesPacked = EGL_TEXTURE_Y_XUXV_WL,
    }
}

impl WaylandLayout {
    /// How many images a buffer with this layout needs.
    #[inline]
    pub fn plane_count(self) -> u32 {
        match self {
            Self::Rgb | Self::Rgba | Self::External => 1,
            Self::TwoPlanes | Self::TwoPlanesPacked => 2,
            Self::ThreePlanes => 3,
        }
    }
}

/// What the driver knows of a client's buffer.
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
    /// Its width in pixels.
    pub width: u32,
    /// Its height in pixels.
    pub height: u32,
    /// Its planes.
    pub layout: WaylandLayout,
    /// Whether its first row is the top one.
    pub y_inverted: bool,
}

/// Lets the clients of a compositor send EGL buffers, until it is dropped. Like libwayland-server,
/// it stays on one thread.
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
    /// Binds it to a compositor's `wl_display`.
    ///
    /// # Safety
    ///
    /// `server` is a `wl_display` of libwayland-server that this thread may use. It must outlive
    /// the binding, or the display if the binding is leaked.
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
        // SAFETY: the caller's promise.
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
    /// Describes a client's buffer, or gives `None` if it is not EGL's, as a `wl_shm` one is not.
    ///
    /// # Safety
    ///
    /// `buffer` is the live `wl_resource` of a `wl_buffer`.
    #[doc(alias = "eglQueryWaylandBufferWL")]
    #[inline]
    pub unsafe fn query_buffer(&self, buffer: NonNull<c_void>) -> Result<Option<WaylandBuffer>> {
        let (egl, raw) = (self.display.egl(), self.display.check_alive(Check::Sentinel)?);
        let ask = |key| {
            let mut value = 0;
            // SAFETY: the caller's promise, and each of these attributes is one integer.
            let outcome = unsafe {
                (self.table.eglQueryWaylandBufferWL)(raw, buffer.as_ptr().cast(), key, &mut value)
            };
            (outcome, value)
        };
        let optional = |(outcome, value)| egl.answers::<EGLBoolean>(outcome).then_some(value);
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

    /// An image of one plane of a client's buffer.
    ///
    /// # Safety
    ///
    /// `buffer` is the live `wl_resource` of a `wl_buffer`, and the image is never written to.
    #[inline]
    pub unsafe fn import(&self, buffer: NonNull<c_void>, plane: u32) -> Result<Image> {
        let mut source = Source::new(EGL_WAYLAND_BUFFER_WL, buffer.as_ptr());
        source.attributes.set(EGL_WAYLAND_PLANE_WL, signed("plane", plane)?);
        // SAFETY: the caller's promise.
        unsafe { Image::create(&self.display, source) }
    }
}

impl Drop for WaylandBinding {
    #[inline]
    fn drop(&mut self) {
        let (display, table) = (&self.display, self.table);
        let Ok(raw) = display.check_alive(Check::Sentinel) else { return };
        // SAFETY: the server outlives the binding.
        ignore(unsafe {
            call!(display, table.eglUnbindWaylandDisplayWL(raw, self.server.as_ptr().cast()))
        });
    }
}
