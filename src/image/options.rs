//! Options that apply to several kinds of image.

use egl_sys::*;

use crate::{ColorSpace, Display, Result, base::attributes::Attributes};

/// Options for creating an [`Image`](super::Image) from a texture or a dma-buf.
///
/// Each option needs an EGL extension. If the display lacks it, creating the image fails with an
/// [`Unsupported`](crate::ErrorKind::Unsupported) error that names the extension.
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
    /// Sets the colour space in which GL interprets the pixels of the image.
    ///
    /// This overrides the colour space of the image's source. It needs
    /// `EGL_EXT_image_gl_colorspace`.
    #[doc(alias = "EGL_EXT_image_gl_colorspace")]
    #[inline]
    pub fn color_space(self, color_space: ColorSpace) -> Self {
        Self { color_space: Some(color_space), ..self }
    }

    /// Sets whether the memory of the image is [protected](crate::SurfaceBuilder::protected), which
    /// means that the CPU cannot access it.
    #[inline]
    pub fn protected(self, protected: bool) -> Self {
        Self { protected, ..self }
    }

    /// Sets whether the program synchronises access to an imported dma-buf with its own fences.
    ///
    /// If it does, the kernel does not have to order the work on the buffer implicitly. This needs
    /// `EGL_EXT_image_implicit_sync_control`.
    #[inline]
    pub fn explicit_sync(self, explicit_sync: bool) -> Self {
        Self { explicit_sync, ..self }
    }

    /// Adds the options to `list`, or returns an error if `display` lacks an extension for one.
    #[inline]
    pub(crate) fn add_to(self, list: &mut Attributes, display: &Display) -> Result<()> {
        let mut own = Attributes::default();
        own.set_for(
            "EGL_EXT_image_gl_colorspace",
            EGL_GL_COLORSPACE,
            self.color_space.map(ColorSpace::as_raw),
        );
        own.set_for(
            display.protection_extension(),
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
