//! The extensions that add no more than an attribute to a surface.

use egl_sys::*;

use super::{Surface, SurfaceBuilder};
use crate::{Display, Result, SurfaceTypes, base::limits::MAX_SIDE};

const TRUE: EGLint = EGL_TRUE as EGLint;
/// The older of the two extensions, and the only one that promises protected pbuffers.
const PROTECTED_SURFACE: &str = "EGL_EXT_protected_surface";

impl Display {
    /// The extension by which a surface or an image is protected; either will do.
    #[inline]
    pub(crate) fn protection(&self) -> &'static str {
        let is_older = self.extensions().contains(PROTECTED_SURFACE);
        if is_older { PROTECTED_SURFACE } else { "EGL_EXT_protected_content" }
    }
}

impl SurfaceBuilder {
    /// Puts it in memory that only the GPU and the screen can read, as for video under DRM. With
    /// `EGL_EXT_protected_content`, its context has to be [protected](crate::ContextBuilder::protected) too.
    ///
    /// A driver may end the process if GL copies from it to what is not protected, or if the window
    /// system cannot keep it protected.
    #[doc(alias = "EGL_PROTECTED_CONTENT_EXT")]
    #[inline]
    pub fn protected(mut self, protected: bool) -> Self {
        let extension = self.config.display().protection();
        self.attributes.set_for(extension, EGL_PROTECTED_CONTENT_EXT, protected.then_some(TRUE));
        self
    }

    /// The extension that it lacks, if it is protected and the driver has refused an attribute.
    pub(super) fn missing_protection_extension(&self, kind: SurfaceTypes) -> Option<&'static str> {
        let is_missing = kind != SurfaceTypes::WINDOW
            && self.attributes.has(EGL_PROTECTED_CONTENT_EXT, TRUE)
            && !self.config.display().extensions().contains(PROTECTED_SURFACE);
        is_missing.then_some(PROTECTED_SURFACE)
    }

    /// For a window: asks that [`post_sub_buffer`](crate::Current::post_sub_buffer) work on it.
    #[inline]
    pub fn sub_buffer_posts(mut self, wanted: bool) -> Self {
        let key = EGL_POST_SUB_BUFFER_SUPPORTED_NV;
        self.window.set_for("EGL_NV_post_sub_buffer", key, wanted.then_some(TRUE));
        self
    }

    /// For a window on ANGLE: keeps this size whatever the window's is, and is stretched to fit.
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
    /// Has a window draw straight to its visible buffer, or to a back buffer again, from the next
    /// swap on. Its config needs [`MUTABLE_RENDER_BUFFER`](SurfaceTypes::MUTABLE_RENDER_BUFFER).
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
        if !display.extensions().contains(display.protection()) {
            return Ok(false);
        }
        // SAFETY: the surface is alive, and the attribute is one integer.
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
