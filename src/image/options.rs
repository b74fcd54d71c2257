//! The attributes that images of any kind take.

use egl_sys::*;

use crate::{ColorSpace, Display, Result, base::attributes::Attributes};

/// Options for an image. The error for one that the display lacks names its extension.
///
/// ```
/// use egl_loader::{ColorSpace, image::ImageOptions};
///
/// let options = ImageOptions::default().color_space(ColorSpace::Srgb);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct ImageOptions {
    color_space: Option<ColorSpace>,
    protected: bool,
    explicit_sync: bool,
}

impl ImageOptions {
    /// Has GL take its values to be in this colour space, in place of that of its source.
    #[doc(alias = "EGL_EXT_image_gl_colorspace")]
    #[inline]
    pub fn color_space(self, color_space: ColorSpace) -> Self {
        Self { color_space: Some(color_space), ..self }
    }

    /// Says that its memory is [protected](crate::SurfaceBuilder::protected).
    #[inline]
    pub fn protected(self, protected: bool) -> Self {
        Self { protected, ..self }
    }

    /// For a dma-buf: the program orders the work on it by fences, so the kernel need not.
    #[inline]
    pub fn explicit_sync(self, explicit_sync: bool) -> Self {
        Self { explicit_sync, ..self }
    }

    #[inline]
    pub(crate) fn add_to(self, list: &mut Attributes, display: &Display) -> Result<()> {
        let mut own = Attributes::default();
        own.set_for(
            "EGL_EXT_image_gl_colorspace",
            EGL_GL_COLORSPACE,
            self.color_space.map(ColorSpace::as_raw),
        );
        own.set_for(
            display.protection(),
            EGL_PROTECTED_CONTENT_EXT,
            self.protected.then_some(EGL_TRUE as EGLint),
        );
        let sync = self.explicit_sync.then_some(EGL_IMPORT_EXPLICIT_SYNC_EXT);
        own.set_for("EGL_EXT_image_implicit_sync_control", EGL_IMPORT_SYNC_TYPE_EXT, sync);
        display.scope().require_attributes(&own)?;
        let wide = self.color_space.filter(|space| *space != ColorSpace::Srgb);
        if let Some(extension) = wide.and_then(ColorSpace::extension) {
            display.scope().require_listed(extension, "this colour space")?;
        }
        list.merge(&own);
        Ok(())
    }
}
