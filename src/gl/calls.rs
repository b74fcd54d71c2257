//! The GL functions that this crate's safe calls make, found without the registry's table.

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
/// The targets of framebuffers.
const READ: GLenum = 0x8CA8;
const DRAW: GLenum = 0x8CA9;

type BindImage = unsafe extern "system" fn(GLenum, *mut c_void);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ImageCall {
    Texture,
    Renderbuffer,
}

/// Calls a core function with these arguments, or returns `None` if the driver lacks it.
macro_rules! gl {
    ($state:ident.$known:ident($($argument:expr => $kind:ty),*)) => {{
        let (position, name) = known::$known;
        let (address, _) = $state.finder().core(position, name)?;
        #[allow(clippy::useless_transmute)] // For a function with no arguments.
        let function = transmute::<Address, unsafe extern "system" fn($($kind),*)>(address);
        function($($argument),*)
    }};
}

/// One image of a texture's level.
#[derive(Clone, Copy)]
pub(crate) enum TextureImage {
    Whole,
    /// The faces count from 0, in GL's order.
    Face(u32),
    Slice(u32),
}

/// Where the texture of `part` is bound, the query for that, and the target of its images.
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
    /// `glFlush`, whose signature is that of an `Address`.
    #[inline]
    pub(crate) fn flush(&self) -> Result<Address> {
        self.flush.ok_or_else(no_flush)
    }

    /// Waits for the commands issued so far.
    ///
    /// # Safety
    ///
    /// The context is current.
    pub(crate) unsafe fn finish(&self) -> Option<()> {
        // SAFETY: the caller's promise, and that is the signature.
        unsafe { gl!(self.FINISH()) };
        Some(())
    }

    /// The depth of a level of a texture, which is 0 if it has none, if this version of GL can tell.
    ///
    /// # Safety
    ///
    /// The context is current. So that GL's error state stays as it is, the texture must be of
    /// that kind, and the level no higher than GL allows.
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
        // SAFETY: the caller's promise; those are the signatures, and each query is one integer.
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

    /// Whether GL tells of a reset now. This one goes through the registry's table.
    ///
    /// # Safety
    ///
    /// The context is current.
    pub(crate) unsafe fn is_reset(&self) -> bool {
        type Status = unsafe extern "system" fn() -> GLenum;
        let names = [c"glGetGraphicsResetStatus", c"glGetGraphicsResetStatusARB"];
        let found = names.into_iter().find_map(|name| self.find(name.to_bytes(), Some(name)));
        // SAFETY: the caller's promise, and that is the signature of both.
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

    /// The most pixels along a side of a texture.
    ///
    /// # Safety
    ///
    /// The context is current.
    pub(crate) unsafe fn largest_side(&self) -> Option<NonZeroU32> {
        const MAX_TEXTURE_SIZE: GLenum = 0x0D33;
        let mut side = 0;
        // SAFETY: the caller's promise; that is the signature, and the query is one integer.
        unsafe { gl!(self.GET_INTEGERV(MAX_TEXTURE_SIZE => GLenum, &mut side => *mut u32)) };
        NonZeroU32::new(side)
    }

    /// The 2D texture or the renderbuffer that is bound, unless it is the default one.
    ///
    /// # Safety
    ///
    /// The context is current.
    pub(crate) unsafe fn bound(&self, kind: ImageCall) -> Option<NonZeroU32> {
        const RENDERBUFFER_BINDING: GLenum = 0x8CA7;
        let query = match kind {
            ImageCall::Texture => TEXTURE_BINDING_2D,
            ImageCall::Renderbuffer => RENDERBUFFER_BINDING,
        };
        let mut bound = 0;
        // SAFETY: the caller's promise; that is the signature, and the query is one integer.
        unsafe { gl!(self.GET_INTEGERV(query => GLenum, &mut bound => *mut u32)) };
        NonZeroU32::new(bound)
    }

    /// Copies one pixel of a texture to a renderbuffer that is then deleted, if this version of GL can.
    ///
    /// # Safety
    ///
    /// The context is current, and is the crate's own.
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
        // SAFETY: the caller's promise, and those are the signatures. GL checks the values.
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
            // SAFETY: the context is current, those are the signatures, and the query is one integer.
            unsafe {
                gl!(self.GET_INTEGERV(binding => GLenum, &mut bound => *mut u32));
                gl!(self.BIND_FRAMEBUFFER(target => GLenum, 0 => u32));
                gl!(self.BIND_FRAMEBUFFER(target => GLenum, bound => u32));
            }
        }
        Some(())
    }

    /// Makes a copy of the framebuffer the first level of a 2D texture.
    ///
    /// # Safety
    ///
    /// The context is current, and is the crate's own.
    pub(crate) unsafe fn copy_to(
        &self,
        texture: NonZeroU32,
        has_alpha: bool,
        (width, height): (u32, u32),
    ) -> Option<()> {
        const RGB: GLenum = 0x1907;
        const RGBA: GLenum = 0x1908;
        let format = if has_alpha { RGBA } else { RGB };
        // SAFETY: the caller's promise, and those are the signatures. GL checks the values.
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

    /// A function that gives an image to a GL object, if the context has `extension`.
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
                    "binding an image there needs {extension}; this context is {}",
                    self.info()
                )
            })?;
        // SAFETY: both functions have that signature.
        Ok(unsafe { transmute::<Address, BindImage>(address) })
    }
}

#[cold]
fn no_flush() -> crate::Error {
    error!(DriverFault, "the driver lacks glFlush")
}
