//! The GL calls that this crate makes itself.
//!
//! The functions are found by their known positions, so that a program does not have to link the
//! registry table. A method that returns an `Option` gives `None` if the driver lacks a function.

use std::{ffi::c_void, mem::transmute, num::NonZeroU32};

use super::{GLenum, State, registry::known};
use crate::{Api, Result, Version, client::Address};

const TEXTURE_2D: GLenum = 0x0DE1;
const TEXTURE_3D: GLenum = 0x806F;
const TEXTURE_CUBE_MAP: GLenum = 0x8513;
const TEXTURE_CUBE_MAP_POSITIVE_X: GLenum = 0x8515;
const TEXTURE_BINDING_2D: GLenum = 0x8069;
const TEXTURE_BINDING_3D: GLenum = 0x806A;
const TEXTURE_BINDING_CUBE_MAP: GLenum = 0x8514;
/// `GL_READ_FRAMEBUFFER`.
const READ: GLenum = 0x8CA8;
/// `GL_DRAW_FRAMEBUFFER`.
const DRAW: GLenum = 0x8CA9;

type BindImage = unsafe extern "system" fn(GLenum, *mut c_void);

/// The kind of GL object that an EGL image is bound to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImageCall {
    Texture,
    Renderbuffer,
}

/// Calls a core GL function, or returns `None` from the enclosing function if the driver lacks it.
///
/// Each argument is written as `value => type`, and the types must match the GL signature.
macro_rules! gl {
    ($state:ident.$known:ident($($argument:expr => $kind:ty),*)) => {{
        let (position, name) = known::$known;
        let (address, _) = $state.finder().core(position, name)?;
        #[allow(clippy::useless_transmute)] // For a function with no arguments.
        let function = transmute::<Address, unsafe extern "system" fn($($kind),*)>(address);
        function($($argument),*)
    }};
}

/// A 2D part of one mipmap level of a texture.
#[derive(Clone, Copy)]
pub(crate) enum TextureImage {
    Whole,
    /// A cube map face, counting from 0 in GL's order.
    Face(u32),
    Slice(u32),
}

/// Returns three GL enums for `part`: the bind target, the query for that binding, and the image
/// target.
fn targets(part: TextureImage) -> [GLenum; 3] {
    match part {
        TextureImage::Whole => [TEXTURE_2D, TEXTURE_BINDING_2D, TEXTURE_2D],
        TextureImage::Slice(_) => [TEXTURE_3D, TEXTURE_BINDING_3D, TEXTURE_3D],
        TextureImage::Face(face) => {
            [TEXTURE_CUBE_MAP, TEXTURE_BINDING_CUBE_MAP, TEXTURE_CUBE_MAP_POSITIVE_X + face]
        }
    }
}

impl State {
    /// Returns `glFlush`. It needs no cast, because `Address` has the same signature.
    #[inline]
    pub(crate) fn flush(&self) -> Result<Address> {
        self.flush.ok_or_else(no_flush)
    }

    /// Calls `glFinish`, which waits for the commands issued so far.
    ///
    /// # Safety
    ///
    /// The context must be current.
    pub(crate) unsafe fn finish(&self) -> Option<()> {
        // SAFETY: the caller guarantees that the context is current, and `glFinish` has no
        // arguments.
        unsafe { gl!(self.FINISH()) };
        Some(())
    }

    /// Returns the depth of a texture level, or 0 if the level does not exist.
    ///
    /// Returns `None` if this version of GL has no such query.
    ///
    /// # Safety
    ///
    /// The context must be current. To leave GL's error state unchanged, the texture must be of the
    /// type that `part` implies, and `level` must not exceed GL's maximum.
    pub(crate) unsafe fn depth_of(
        &self,
        texture: NonZeroU32,
        part: TextureImage,
        level: u32,
    ) -> Option<u32> {
        const TEXTURE_DEPTH: GLenum = 0x8071;
        let minimum = if self.info().api() == Api::Gles { (3, 1) } else { (1, 2) };
        (self.info().version() >= Version::new(minimum.0, minimum.1)).then_some(())?;
        let ([target, binding, image], mut bound, mut depth) = (targets(part), 0, 0);
        // SAFETY: the caller guarantees that the context is current. The argument types match the
        // GL signatures, and each query writes one integer.
        unsafe {
            gl!(self.GET_INTEGERV(binding => GLenum, &mut bound => *mut u32));
            gl!(self.BIND_TEXTURE(target => GLenum, texture.get() => u32));
            gl!(self.GET_LEVEL_PARAMETER(
                image => GLenum, level => u32, TEXTURE_DEPTH => GLenum, &mut depth => *mut u32
            ));
            gl!(self.BIND_TEXTURE(target => GLenum, bound => u32));
        }
        Some(depth)
    }

    /// Returns whether `glGetGraphicsResetStatus` reports a GPU reset.
    ///
    /// Unlike the other methods here, this one uses the registry table.
    ///
    /// # Safety
    ///
    /// The context must be current.
    pub(crate) unsafe fn is_reset(&self) -> bool {
        type Status = unsafe extern "system" fn() -> GLenum;
        let names = [c"glGetGraphicsResetStatus", c"glGetGraphicsResetStatusARB"];
        let found = names.into_iter().find_map(|name| self.find(name.to_bytes(), Some(name)));
        // SAFETY: the caller guarantees that the context is current, and `Status` is the signature
        // of both functions.
        found.is_some_and(
            |status| unsafe { transmute::<*const c_void, Status>(status.address())() } != 0,
        )
    }

    /// Returns whether a reset of the GPU loses the context, or `None` if GL cannot tell.
    ///
    /// # Safety
    ///
    /// The context must be current.
    pub(crate) unsafe fn has_reset_notification(&self) -> Option<bool> {
        const RESET_NOTIFICATION_STRATEGY: GLenum = 0x8256;
        const LOSE_CONTEXT_ON_RESET: GLenum = 0x8252;
        let (info, mut strategy) = (self.info(), 0);
        let since = if info.api() == Api::Gles { Version::new(3, 2) } else { Version::new(4, 5) };
        let extensions = ["GL_KHR_robustness", "GL_EXT_robustness", "GL_ARB_robustness"];
        if info.version() < since && !extensions.iter().any(|it| info.extensions().contains(it)) {
            return None;
        }
        // SAFETY: the caller guarantees that the context is current. The query is one integer.
        unsafe {
            gl!(self.GET_INTEGERV(RESET_NOTIFICATION_STRATEGY => GLenum, &mut strategy => *mut u32))
        };
        Some(strategy == LOSE_CONTEXT_ON_RESET)
    }

    /// Returns `GL_MAX_TEXTURE_SIZE`, the maximum width and height of a texture.
    ///
    /// # Safety
    ///
    /// The context must be current.
    pub(crate) unsafe fn max_texture_size(&self) -> Option<NonZeroU32> {
        const MAX_TEXTURE_SIZE: GLenum = 0x0D33;
        let mut side = 0;
        // SAFETY: the caller guarantees that the context is current. The argument types match
        // `glGetIntegerv`, and this query writes one integer.
        unsafe { gl!(self.GET_INTEGERV(MAX_TEXTURE_SIZE => GLenum, &mut side => *mut u32)) };
        NonZeroU32::new(side)
    }

    /// Returns the name of the bound 2D texture or renderbuffer, or `None` if that name is 0.
    ///
    /// # Safety
    ///
    /// The context must be current.
    pub(crate) unsafe fn bound(&self, kind: ImageCall) -> Option<NonZeroU32> {
        const RENDERBUFFER_BINDING: GLenum = 0x8CA7;
        let query = match kind {
            ImageCall::Texture => TEXTURE_BINDING_2D,
            ImageCall::Renderbuffer => RENDERBUFFER_BINDING,
        };
        let mut bound = 0;
        // SAFETY: the caller guarantees that the context is current. The argument types match
        // `glGetIntegerv`, and this query writes one integer.
        unsafe { gl!(self.GET_INTEGERV(query => GLenum, &mut bound => *mut u32)) };
        NonZeroU32::new(bound)
    }

    /// Makes the driver read a texture, by copying one pixel to a temporary renderbuffer.
    ///
    /// Returns `None` before version 3.0, which cannot blit.
    ///
    /// # Safety
    ///
    /// The context must be current. It must be a helper context of this crate, because its bindings
    /// are not restored.
    pub(crate) unsafe fn blit_from(
        &self,
        texture: NonZeroU32,
        part: TextureImage,
        level: u32,
    ) -> Option<()> {
        const RENDERBUFFER: GLenum = 0x8D41;
        const RGBA8: GLenum = 0x8058;
        const COLOR_ATTACHMENT: GLenum = 0x8CE0;
        const COLOR_BUFFER_BIT: u32 = 0x4000;
        const NEAREST: GLenum = 0x2600;
        (self.info().version().major >= 3).then_some(())?;
        let ([.., image], texture, mut names, mut buffer) =
            (targets(part), texture.get(), [0; 2], 0);
        // SAFETY: the caller guarantees that the context is current. The argument types match the
        // GL signatures, each pointer covers the count passed with it, and GL validates the values.
        unsafe {
            gl!(self.GEN_FRAMEBUFFERS(2 => u32, &mut names => *mut [u32; 2]));
            gl!(self.BIND_FRAMEBUFFER(READ => GLenum, names[0] => u32));
            gl!(self.BIND_FRAMEBUFFER(DRAW => GLenum, names[1] => u32));
            gl!(self.GEN_RENDERBUFFERS(1 => u32, &mut buffer => *mut u32));
            gl!(self.BIND_RENDERBUFFER(RENDERBUFFER => GLenum, buffer => u32));
            gl!(self.RENDERBUFFER_STORAGE(RENDERBUFFER => GLenum, RGBA8 => GLenum, 1 => u32, 1 => u32));
            gl!(self.FRAMEBUFFER_RENDERBUFFER(
                DRAW => GLenum, COLOR_ATTACHMENT => GLenum, RENDERBUFFER => GLenum, buffer => u32
            ));
            match part {
                TextureImage::Slice(slice) => gl!(self.FRAMEBUFFER_TEXTURE_LAYER(
                    READ => GLenum, COLOR_ATTACHMENT => GLenum, texture => u32, level => u32,
                    slice => u32
                )),
                _ => gl!(self.FRAMEBUFFER_TEXTURE_2D(
                    READ => GLenum, COLOR_ATTACHMENT => GLenum, image => GLenum, texture => u32,
                    level => u32
                )),
            }
            gl!(self.BLIT_FRAMEBUFFER(
                0 => u32, 0 => u32, 1 => u32, 1 => u32, 0 => u32, 0 => u32, 1 => u32, 1 => u32,
                COLOR_BUFFER_BIT => u32, NEAREST => GLenum
            ));
            gl!(self.DELETE_FRAMEBUFFERS(2 => u32, &names => *const [u32; 2]));
            gl!(self.DELETE_RENDERBUFFERS(1 => u32, &buffer => *const u32));
            gl!(self.FINISH());
        }
        Some(())
    }

    /// Binds the framebuffers again, so that they see a texture that another context has changed.
    ///
    /// # Safety
    ///
    /// The context must be current.
    pub(crate) unsafe fn rebind_framebuffers(&self) -> Option<()> {
        const DRAW_BINDING: GLenum = 0x8CA6;
        const READ_BINDING: GLenum = 0x8CAA;
        (self.info().version().major >= 3).then_some(())?;
        for (target, binding) in [(DRAW, DRAW_BINDING), (READ, READ_BINDING)] {
            let mut bound = 0;
            // SAFETY: the caller guarantees that the context is current. The argument types match
            // the GL signatures, and the query writes one integer.
            unsafe {
                gl!(self.GET_INTEGERV(binding => GLenum, &mut bound => *mut u32));
                gl!(self.BIND_FRAMEBUFFER(target => GLenum, 0 => u32));
                gl!(self.BIND_FRAMEBUFFER(target => GLenum, bound => u32));
            }
        }
        Some(())
    }

    /// Copies the framebuffer to level 0 of a 2D texture.
    ///
    /// # Safety
    ///
    /// The context must be current. It must be a helper context of this crate, because its bindings
    /// are not restored.
    pub(crate) unsafe fn copy_to(
        &self,
        texture: NonZeroU32,
        has_alpha: bool,
        (width, height): (u32, u32),
    ) -> Option<()> {
        const RGB: GLenum = 0x1907;
        const RGBA: GLenum = 0x1908;
        let format = if has_alpha { RGBA } else { RGB };
        // SAFETY: the caller guarantees that the context is current. The argument types match the
        // GL signatures, and GL validates the values.
        unsafe {
            gl!(self.BIND_TEXTURE(TEXTURE_2D => GLenum, texture.get() => u32));
            gl!(self.COPY_TEX_IMAGE_2D(
                TEXTURE_2D => GLenum, 0 => u32, format => GLenum, 0 => u32, 0 => u32, width => u32,
                height => u32, 0 => u32
            ));
            gl!(self.BIND_TEXTURE(TEXTURE_2D => GLenum, 0 => u32));
            gl!(self.FINISH());
        }
        Some(())
    }

    /// Returns the GL function that binds an EGL image to a texture or renderbuffer, or an error if
    /// the context lacks `extension`.
    pub(crate) fn image_call(&self, call: ImageCall, extension: &str) -> Result<BindImage> {
        let (position, name) = match call {
            ImageCall::Texture => known::IMAGE_TARGET_TEXTURE,
            ImageCall::Renderbuffer => known::IMAGE_TARGET_RENDERBUFFER,
        };
        let listed = self.info().extensions().contains(extension);
        let (address, _) =
            listed.then(|| self.finder().extension(position, name)).flatten().ok_or_else(|| {
                error!(
                    Unsupported,
                    "binding an image to this target needs {extension}; this context is {}",
                    self.info()
                )
            })?;
        // SAFETY: `BindImage` is the signature of both `glEGLImageTarget*OES` functions.
        Ok(unsafe { transmute::<Address, BindImage>(address) })
    }
}

#[cold]
fn no_flush() -> crate::Error {
    error!(DriverFault, "the driver lacks glFlush")
}
