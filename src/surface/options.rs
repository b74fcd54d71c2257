//! The surface extensions that only add an attribute.

use egl_sys::*;

use super::{Surface, SurfaceBuilder};
use crate::{Display, Result, SurfaceTypes, base::limits::MAX_SIDE};

const TRUE: EGLint = EGL_TRUE as EGLint;
/// The older of the two extensions for protected content. Only this one guarantees protected
/// pbuffers.
const PROTECTED_SURFACE: &str = "EGL_EXT_protected_surface";

impl Display {
    /// Returns the name of the extension to require for a protected surface or image. Either of the
    /// two extensions is enough.
    #[inline]
    pub(crate) fn protection_extension(&self) -> &'static str {
        let is_older = self.extensions().contains(PROTECTED_SURFACE);
        if is_older { PROTECTED_SURFACE } else { "EGL_EXT_protected_content" }
    }
}

impl SurfaceBuilder {
    /// Sets whether the surface is in protected memory, which only the GPU and the screen can read.
    ///
    /// This is used for video under digital rights management. It needs `EGL_EXT_protected_surface`
    /// or `EGL_EXT_protected_content`. With `EGL_EXT_protected_content`, the context that draws to
    /// the surface must be [protected](crate::ContextBuilder::protected) too.
    ///
    /// A driver may end the process if GL copies from a protected surface to unprotected memory, or
    /// if the window system cannot keep the surface protected.
    #[doc(alias = "EGL_PROTECTED_CONTENT_EXT")]
    #[inline]
    pub fn protected(mut self, protected: bool) -> Self {
        let extension = self.config.display().protection_extension();
        self.attributes.set_for(extension, EGL_PROTECTED_CONTENT_EXT, protected.then_some(TRUE));
        self
    }

    /// Returns the extension that the display lacks for protecting this `kind` of surface, if
    /// protection was requested. This explains an `EGL_BAD_ATTRIBUTE` from the driver.
    pub(super) fn missing_protection_extension(&self, kind: SurfaceTypes) -> Option<&'static str> {
        let is_missing = kind != SurfaceTypes::WINDOW
            && self.attributes.has(EGL_PROTECTED_CONTENT_EXT, TRUE)
            && !self.config.display().extensions().contains(PROTECTED_SURFACE);
        is_missing.then_some(PROTECTED_SURFACE)
    }

    /// Requests that [`Current::post_sub_buffer`](crate::Current::post_sub_buffer) can show part of
    /// a frame of this window.
    ///
    /// This option is only for windows, and needs `EGL_NV_post_sub_buffer`.
    #[inline]
    pub fn sub_buffer_posts(mut self, wanted: bool) -> Self {
        let key = EGL_POST_SUB_BUFFER_SUPPORTED_NV;
        self.window.set_for("EGL_NV_post_sub_buffer", key, wanted.then_some(TRUE));
        self
    }

    /// Gives a window surface a fixed size in pixels, which is stretched to fit the window.
    ///
    /// This option is only for windows, and needs ANGLE's `EGL_ANGLE_window_fixed_size`. Each side
    /// is clamped to the range from 1 to 16,384.
    #[doc(alias = "EGL_FIXED_SIZE_ANGLE")]
    #[inline]
    pub fn fixed_size(mut self, width: u32, height: u32) -> Self {
        let side = |side: u32| side.clamp(1, MAX_SIDE / 2) as EGLint;
        self.window.set_for("EGL_ANGLE_window_fixed_size", EGL_FIXED_SIZE_ANGLE, Some(TRUE));
        self.window.set(EGL_WIDTH, side(width));
        self.window.set(EGL_HEIGHT, side(height));
        self
    }
}

impl Surface {
    /// Switches a window between drawing directly to its visible buffer and drawing to a back
    /// buffer.
    ///
    /// The change takes effect at the next swap.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    /// `EGL_KHR_mutable_render_buffer`, or the surface's config lacks
    /// [`MUTABLE_RENDER_BUFFER`](SurfaceTypes::MUTABLE_RENDER_BUFFER).
    #[inline]
    pub fn set_single_buffered(&self, single: bool) -> Result<()> {
        let name = "EGL_KHR_mutable_render_buffer";
        self.display().scope().require_listed(name, "changing the buffer that is drawn to")?;
        self.ensure_type(SurfaceTypes::MUTABLE_RENDER_BUFFER, "MUTABLE_RENDER_BUFFER")?;
        self.set(EGL_RENDER_BUFFER, if single { EGL_SINGLE_BUFFER } else { EGL_BACK_BUFFER })
    }

    #[inline]
    pub(super) fn is_protected(&self) -> Result<bool> {
        let display = self.display();
        if !display.extensions().contains(display.protection_extension()) {
            return Ok(false);
        }
        Ok(self.query(EGL_PROTECTED_CONTENT_EXT)? == TRUE)
    }

    #[inline]
    pub(super) fn ensure_type(&self, bit: SurfaceTypes, name: &str) -> Result<()> {
        if !self.config().surface_types()?.contains(bit) {
            return Err(error!(
                Unsupported,
                "the surface's config lacks {name}; choose one with ConfigBuilder::surface_types"
            ));
        }
        Ok(())
    }
}
