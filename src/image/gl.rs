//! Creating images from GL textures and renderbuffers, and binding images to them.

use std::{num::NonZeroU32, ptr};

use egl_sys::*;

use super::{Content, Image, ImageOptions, Source};
use crate::{
    Current, ErrorCode, ErrorKind, Quirk, Result,
    base::limits::{signed, texture_level},
    client::hold_messages,
    gl::{ImageCall, TextureImage},
};

/// Selects the 2D part of a texture that [`Current::image_from_texture`] shares.
///
/// The variant must match the type of the texture.
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(current: &Current, texture: std::num::NonZeroU32) -> Result<()> {
/// let third_slice = current.image_from_texture(texture, TexturePart::Slice(2), 0)?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TexturePart {
    /// The whole mipmap level of a 2D texture.
    Whole,
    /// One face of a cube map texture.
    Face(CubeFace),
    /// The slice of a 3D texture at this depth, counting from 0.
    Slice(u32),
}

impl TexturePart {
    fn for_gl(self) -> TextureImage {
        match self {
            Self::Whole => TextureImage::Whole,
            Self::Face(face) => {
                TextureImage::Face(face.as_raw().abs_diff(CubeFace::PositiveX.as_raw()))
            }
            Self::Slice(slice) => TextureImage::Slice(slice),
        }
    }
}

token_enum! {
    /// A face of a cube map.
    ///
    /// ```
    /// # use egl_loader::{image::*, *};
    /// # fn example(current: &Current, texture: std::num::NonZeroU32) -> Result<()> {
    /// let top = current.image_from_texture(texture, TexturePart::Face(CubeFace::PositiveY), 0)?;
    /// # Ok(()) }
    /// ```
    pub enum CubeFace {
        /// The right face (+X).
        PositiveX = EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X,
        /// The left face (-X).
        NegativeX = EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_X,
        /// The top face (+Y).
        PositiveY = EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_Y,
        /// The bottom face (-Y).
        NegativeY = EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Y,
        /// The front face (+Z).
        PositiveZ = EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_Z,
        /// The back face (-Z).
        NegativeZ = EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Z,
    }
}

/// The GL binding point whose texture or renderbuffer receives the image in
/// [`Current::bind_image`].
///
/// ```
/// # use egl_loader::{image::*, *};
/// # fn example(current: &Current, nv12: &Image) -> Result<()> {
/// current.bind_image(nv12, ImageTarget::TextureExternal)?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ImageTarget {
    /// The texture that is bound to `GL_TEXTURE_2D`.
    Texture2d,
    /// The texture that is bound to `GL_TEXTURE_EXTERNAL_OES`. Such a texture can also sample YUV
    /// images.
    TextureExternal,
    /// The renderbuffer that is bound to `GL_RENDERBUFFER`.
    Renderbuffer,
}

impl Current {
    /// Creates an image that shares its pixels with one mipmap level of a GL texture.
    ///
    /// `texture` is the GL name of a texture in this context. The texture must be complete, as GL
    /// defines it. `part` selects the face of a cube map or the slice of a 3D texture.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display cannot create images from
    ///   this type of texture. That needs EGL 1.5 or the matching `EGL_KHR_gl_texture_*_image`
    ///   extension.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `level` is higher than any
    ///   texture can have, or the slice is past the end of the texture.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the texture, level or
    ///   slice. For example, the texture may not exist or may be incomplete.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    ///
    /// # On Mesa
    ///
    /// Mesa can keep the mipmap levels of a texture apart until the texture is first read. An image
    /// that is made before then does not share its pixels with the texture. So this crate first reads
    /// one pixel in a helper context. That needs GL's error checks:
    /// in a [`no_error`](crate::ContextBuilder::no_error) context, a `level` above 0 gives
    /// [`Unsupported`](crate::ErrorKind::Unsupported).
    #[doc(alias = "eglCreateImage", alias = "eglCreateImageKHR")]
    #[inline]
    pub fn image_from_texture(
        &self,
        texture: NonZeroU32,
        part: TexturePart,
        level: u32,
    ) -> Result<Image> {
        self.image_from_texture_with(texture, part, level, ImageOptions::default())
    }

    /// Creates an image from one mipmap level of a GL texture, with options such as a colour space.
    ///
    /// See [`image_from_texture`](Self::image_from_texture) for the other arguments.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks the extension for one of
    /// the `options`. All the errors of [`image_from_texture`](Self::image_from_texture) are
    /// possible too.
    #[inline]
    pub fn image_from_texture_with(
        &self,
        texture: NonZeroU32,
        part: TexturePart,
        level: u32,
        options: ImageOptions,
    ) -> Result<Image> {
        let _hold = hold_messages();
        let make = |part, level| self.image_of_part(texture, part, level, options);
        let (gl, image) = (self.gl()?, make(part, level)?);
        let (display, gl_part) = (self.display(), part.for_gl());
        // SAFETY: `make` has checked that the context is current, and the driver has accepted the
        // texture's type and `level`. The only other level queried is 1, which GL always allows.
        let depth_of = |level| unsafe { gl.depth_of(texture, gl_part, level) };

        if let TexturePart::Slice(slice) = part {
            let has_next = || make(TexturePart::Slice(slice.saturating_add(1)), level).is_ok();
            let is_accepted = || !display.has_quirk(Quirk::ACCEPTS_SLICE_PAST_END) || has_next();
            if !depth_of(level).map_or_else(is_accepted, |depth| slice < depth) {
                return Err(error!(InvalidArgument, "the texture has no slice {slice}"));
            }
        }
        let has_levels =
            || level > 0 || depth_of(1).map_or_else(|| make(part, 1).is_ok(), |depth| depth > 0);
        if display.has_quirk(Quirk::IMAGE_MISSES_SEPARATE_LEVELS)
            && !self.context().is_gles1()
            && has_levels()
        {
            drop(image);
            self.consolidate_mipmaps(texture, gl_part, level)?;
            return make(part, level);
        }
        Ok(image)
    }

    #[inline]
    fn image_of_part(
        &self,
        texture: NonZeroU32,
        part: TexturePart,
        level: u32,
        options: ImageOptions,
    ) -> Result<Image> {
        let (target, extension) = match part {
            TexturePart::Whole => (EGL_GL_TEXTURE_2D, "EGL_KHR_gl_texture_2D_image"),
            TexturePart::Face(face) => (face.as_raw(), "EGL_KHR_gl_texture_cubemap_image"),
            TexturePart::Slice(_) => (EGL_GL_TEXTURE_3D, "EGL_KHR_gl_texture_3D_image"),
        };
        let mut source = gl_source(target, texture);
        options.add_to(&mut source.attributes, self.display())?;
        source.attributes.set(EGL_GL_TEXTURE_LEVEL, texture_level(level)?);
        if let TexturePart::Slice(slice) = part {
            source.attributes.set(EGL_GL_TEXTURE_ZOFFSET, signed("slice", slice)?);
        }
        let first =
            [TexturePart::Whole, TexturePart::Face(CubeFace::PositiveX), TexturePart::Slice(0)];
        if !first.contains(&part) {
            source.content = Content::LaterLayer;
        } else if level > 0 {
            source.content = Content::LaterLevel;
        }
        self.image_from_gl(source, extension)
    }

    /// Creates an image that shares its pixels with a GL renderbuffer.
    ///
    /// `renderbuffer` is the GL name of a renderbuffer in this context.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display cannot create images from
    ///   renderbuffers. That needs EGL 1.5 or `EGL_KHR_gl_renderbuffer_image`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the renderbuffer, for
    ///   example because it does not exist.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    #[inline]
    pub fn image_from_renderbuffer(&self, renderbuffer: NonZeroU32) -> Result<Image> {
        self.image_from_gl(
            gl_source(EGL_GL_RENDERBUFFER, renderbuffer),
            "EGL_KHR_gl_renderbuffer_image",
        )
    }

    #[inline]
    fn image_from_gl(&self, source: Source, extension: &str) -> Result<Image> {
        let display = self.context().display();
        if !display.has_since_1_5(extension) {
            return Err(display.lacks("an image of this GL object", extension));
        }
        self.ensure_current()?;
        // SAFETY: the context belongs to `display`. The buffer is only a GL name, which the driver
        // looks up in that context.
        let made = unsafe {
            Image::create(display, Source { context: self.context().as_raw(), ..source })
        };
        made.map_err(|error| match error.code() {
            // ANGLE reports EGL 1.5, but does not support every kind of image that 1.5 requires.
            Some(ErrorCode::BAD_PARAMETER) if !display.extensions().contains(extension) => error
                .explained(
                    ErrorKind::Unsupported,
                    format_args!("this display does not list {extension}"),
                ),
            _ => error,
        })
    }

    /// Makes `image` the storage of the texture or renderbuffer that is bound to `target`.
    ///
    /// This is a GL call. If GL cannot use the image for this target, the method still returns
    /// `Ok`, and `glGetError` reports the failure.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the image belongs to another
    ///   display.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the context lacks `GL_OES_EGL_image`, or
    ///   `GL_OES_EGL_image_external` for an external texture.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    ///
    /// # Driver-specific errors
    ///
    /// Both apply only to [`ImageTarget::Renderbuffer`].
    ///
    /// - Mesa after 25.0 would use the first face or slice of a texture in place of any other. An
    ///   image of another face or slice gives [`Unsupported`](crate::ErrorKind::Unsupported).
    /// - ANGLE would crash if no renderbuffer is bound. That gives
    ///   [`WrongState`](crate::ErrorKind::WrongState).
    #[doc(alias = "glEGLImageTargetTexture2DOES", alias = "glEGLImageTargetRenderbufferStorageOES")]
    #[inline]
    pub fn bind_image(&self, image: &Image, target: ImageTarget) -> Result<()> {
        self.context().display().ensure_same(image.display(), "image")?;
        if matches!((image.0.content, target), (Content::LaterLayer, ImageTarget::Renderbuffer))
            && self.has_quirk(Quirk::RENDERBUFFER_IGNORES_LAYER)?
        {
            return Err(error!(
                Unsupported,
                "this driver cannot make a renderbuffer from a face or slice other than the first; \
                 copy it to a texture of its own"
            ));
        }
        let (call, extension, target) = match target {
            ImageTarget::Texture2d => (ImageCall::Texture, "GL_OES_EGL_image", 0x0DE1),
            ImageTarget::TextureExternal => {
                (ImageCall::Texture, "GL_OES_EGL_image_external", 0x8D65)
            }
            ImageTarget::Renderbuffer => (ImageCall::Renderbuffer, "GL_OES_EGL_image", 0x8D41),
        };
        let (gl, _hold) = (self.latest_gl()?, hold_messages());
        let bind = gl.image_call(call, extension)?;
        self.ensure_current()?;
        // SAFETY: `ensure_current` has just checked that the context is current.
        let is_unbound = || unsafe { gl.bound(call) }.is_none();
        if call == ImageCall::Renderbuffer
            && self.has_quirk(Quirk::CRASHES_WITHOUT_RENDERBUFFER)?
            && is_unbound()
        {
            return Err(error!(WrongState, "no renderbuffer is bound"));
        }
        // SAFETY: the context is current and lists the extension, and the image belongs to the
        // context's display.
        unsafe { bind(target, image.as_raw()) };
        Ok(())
    }
}

#[inline]
fn gl_source(target: EGLint, name: NonZeroU32) -> Source {
    let mut source = Source::new(target, ptr::without_provenance_mut(name.get() as usize));
    // Without this attribute, the driver may discard the existing pixels.
    source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
    source
}
