//! Between images and GL's textures and renderbuffers.

use std::{num::NonZeroU32, ptr};

use egl_sys::*;

use super::{Image, Source};
use crate::{Current, Result, attributes::signed, gl::ImageCall, loader::hold_messages};

/// Which image of a texture's level.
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

token_enum! {
    /// A face of a cube map.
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
    pub fn image_from_texture(
        &self,
        texture: NonZeroU32,
        part: TexturePart,
        level: u32,
    ) -> Result<Image> {
        let (target, extension) = match part {
            TexturePart::Whole => (EGL_GL_TEXTURE_2D, "EGL_KHR_gl_texture_2D_image"),
            TexturePart::Face(face) => (face.as_raw(), "EGL_KHR_gl_texture_cubemap_image"),
            TexturePart::Slice(_) => (EGL_GL_TEXTURE_3D, "EGL_KHR_gl_texture_3D_image"),
        };
        let mut source = gl_source(target, texture);
        source.attributes.set(EGL_GL_TEXTURE_LEVEL, signed("level", level)?);
        let TexturePart::Slice(slice) = part else { return self.image_from_gl(source, extension) };
        source.attributes.set(EGL_GL_TEXTURE_ZOFFSET, signed("slice", slice)?);
        let next = Source { attributes: source.attributes.clone(), ..gl_source(target, texture) };
        let _hold = hold_messages();
        let image = self.image_from_gl(source, extension)?;

        // Mesa accepts the slice after the last, and drawing to that corrupts the heap.
        let gl = self.gl()?;
        // SAFETY: the context is current, and the driver has just found this level of this texture.
        let exists = match unsafe { gl.depth_of_3d_texture(texture.get(), level) } {
            Some(depth) => slice < depth,
            None if gl.info().version_text().contains("Mesa") => {
                let mut next = next;
                next.attributes.set(EGL_GL_TEXTURE_ZOFFSET, signed("slice", u64::from(slice) + 1)?);
                self.image_from_gl(next, extension).is_ok()
            }
            None => true,
        };
        if exists {
            Ok(image)
        } else {
            Err(error!(InvalidArgument, "the texture has no slice {slice}"))
        }
    }

    /// An image that shares the renderbuffer with this GL name.
    pub fn image_from_renderbuffer(&self, renderbuffer: NonZeroU32) -> Result<Image> {
        self.image_from_gl(
            gl_source(EGL_GL_RENDERBUFFER, renderbuffer),
            "EGL_KHR_gl_renderbuffer_image",
        )
    }

    fn image_from_gl(&self, source: Source, extension: &str) -> Result<Image> {
        let display = self.context().display();
        if !display.has_since_1_5(extension) {
            return Err(display.lacks("an image of this GL object", extension));
        }
        self.expect_current()?;
        // SAFETY: the context is this display's, and the driver looks the name up in it.
        unsafe { Image::create(display, Source { context: self.context().as_raw(), ..source }) }
    }

    /// Makes `image` the storage of the texture or renderbuffer that is bound to `target`.
    ///
    /// This is a GL call: if GL cannot use the image that way, `glGetError` says so.
    #[doc(alias = "glEGLImageTargetTexture2DOES", alias = "glEGLImageTargetRenderbufferStorageOES")]
    pub fn bind_image(&self, image: &Image, target: ImageTarget) -> Result<()> {
        self.context().display().same_as(image.display(), "image")?;
        let (call, extension, target) = match target {
            ImageTarget::Texture2d => (ImageCall::Texture, "GL_OES_EGL_image", 0x0DE1),
            ImageTarget::TextureExternal => {
                (ImageCall::Texture, "GL_OES_EGL_image_external", 0x8D65)
            }
            ImageTarget::Renderbuffer => (ImageCall::Renderbuffer, "GL_OES_EGL_image", 0x8D41),
        };
        let bind = self.gl()?.image_call(call, extension)?;
        let _hold = hold_messages();
        self.expect_current()?;
        // SAFETY: the context is current and has the extension, and the image is its display's.
        unsafe { bind(target, image.as_raw()) };
        Ok(())
    }
}

fn gl_source(target: EGLint, name: NonZeroU32) -> Source {
    let mut source = Source::new(target, ptr::without_provenance_mut(name.get() as usize));
    // Otherwise the driver may throw the pixels away.
    source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
    source
}
