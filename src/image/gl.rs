//! Between images and GL's textures and renderbuffers.

use std::{num::NonZeroU32, ptr};

use egl_sys::*;

use super::{Content, Image, ImageOptions, Source};
use crate::{
    Current, ErrorCode, ErrorKind, Quirk, Result,
    base::limits::{signed, texture_level},
    client::hold_messages,
    gl::{ImageCall, TextureImage},
};

/// Which image of a texture's level.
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
    /// The one image of a 2D texture.
    Whole,
    /// A face of a cube map.
    Face(CubeFace),
    /// The slice of a 3D texture at this depth.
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
        /// Right.
        PositiveX = EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_X,
        /// Left.
        NegativeX = EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_X,
        /// Top.
        PositiveY = EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_Y,
        /// Bottom.
        NegativeY = EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Y,
        /// Front.
        PositiveZ = EGL_GL_TEXTURE_CUBE_MAP_POSITIVE_Z,
        /// Back.
        NegativeZ = EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Z,
    }
}

/// The GL binding point whose object is to get an image.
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
    /// `GL_TEXTURE_2D`.
    Texture2d,
    /// `GL_TEXTURE_EXTERNAL_OES`, which can also sample YUV.
    TextureExternal,
    /// `GL_RENDERBUFFER`.
    Renderbuffer,
}

impl Current {
    /// An image that shares a level of the texture with this GL name, which must be complete.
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

    /// The same, with `options`.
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
        // SAFETY: `make` has seen the context current and found the texture, and a level that it
        // lacks is one that GL allows asking about.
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
            self.gather_levels(texture, gl_part, level)?;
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

    /// An image that shares the renderbuffer with this GL name.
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
        // SAFETY: the context is this display's, and the driver looks the name up in it.
        let made = unsafe {
            Image::create(display, Source { context: self.context().as_raw(), ..source })
        };
        made.map_err(|error| match error.code() {
            // ANGLE claims EGL 1.5 without all of its images.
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
    /// This is a GL call: if GL cannot use the image that way, `glGetError` says so.
    #[doc(alias = "glEGLImageTargetTexture2DOES", alias = "glEGLImageTargetRenderbufferStorageOES")]
    #[inline]
    pub fn bind_image(&self, image: &Image, target: ImageTarget) -> Result<()> {
        self.context().display().ensure_same(image.display(), "image")?;
        if matches!((image.0.content, target), (Content::LaterLayer, ImageTarget::Renderbuffer))
            && self.has_quirk(Quirk::RENDERBUFFER_IGNORES_LAYER)?
        {
            return Err(error!(
                Unsupported,
                "this driver cannot make a renderbuffer of a later face or slice; copy it to a \
                 texture of its own"
            ));
        }
        let (call, extension, target) = match target {
            ImageTarget::Texture2d => (ImageCall::Texture, "GL_OES_EGL_image", 0x0DE1),
            ImageTarget::TextureExternal => {
                (ImageCall::Texture, "GL_OES_EGL_image_external", 0x8D65)
            }
            ImageTarget::Renderbuffer => (ImageCall::Renderbuffer, "GL_OES_EGL_image", 0x8D41),
        };
        let (gl, _hold) = (self.gl_now()?, hold_messages());
        let bind = gl.image_call(call, extension)?;
        self.ensure_current()?;
        // SAFETY: the context is current.
        let is_unbound = || unsafe { gl.bound(call) }.is_none();
        if call == ImageCall::Renderbuffer
            && self.has_quirk(Quirk::CRASHES_WITHOUT_RENDERBUFFER)?
            && is_unbound()
        {
            return Err(error!(WrongState, "no renderbuffer is bound"));
        }
        // SAFETY: the context is current and has the extension, and the image is its display's.
        unsafe { bind(target, image.as_raw()) };
        Ok(())
    }
}

#[inline]
fn gl_source(target: EGLint, name: NonZeroU32) -> Source {
    let mut source = Source::new(target, ptr::without_provenance_mut(name.get() as usize));
    // Otherwise the driver may throw the pixels away.
    source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
    source
}
