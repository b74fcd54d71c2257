//! The GL functions that this crate's safe calls make, found without the registry's table.

use std::{ffi::c_void, mem::transmute};

use super::{GLenum, State, info::GetIntegerv, registry::known};
use crate::{Api, Result, Version, loader::Address};

type BindImage = unsafe extern "system" fn(GLenum, *mut c_void);

pub(crate) enum ImageCall {
    Texture,
    Renderbuffer,
}

impl State {
    /// `glFlush`, whose signature is that of an `Address`.
    pub(crate) fn flush(&self) -> Result<Address> {
        let (position, name) = known::FLUSH;
        let found = self.finder().core(position, name);
        found
            .map(|(address, _)| address)
            .ok_or_else(|| error!(DriverFault, "the driver lacks glFlush"))
    }

    /// How many slices a level of a 3D texture has, if this version of GL can tell.
    ///
    /// # Safety
    ///
    /// The context is current. So that GL's error state stays as it is, the level must exist.
    pub(crate) unsafe fn depth_of_3d_texture(&self, texture: u32, level: u32) -> Option<u32> {
        const TEXTURE_3D: GLenum = 0x806F;
        const TEXTURE_BINDING_3D: GLenum = 0x806A;
        const TEXTURE_DEPTH: GLenum = 0x8071;
        type BindTexture = unsafe extern "system" fn(GLenum, u32);
        type GetLevelParameter = unsafe extern "system" fn(GLenum, u32, GLenum, *mut i32);
        if self.info().api() == Api::Gles && self.info().version() < Version::new(3, 1) {
            return None;
        }
        let find = |(position, name)| Some(self.finder().core(position, name)?.0);
        let (mut bound, mut depth) = (0, 0);
        // SAFETY: the caller's promise; those are the signatures, and each query is one integer.
        unsafe {
            let bind = transmute::<Address, BindTexture>(find(known::BIND_TEXTURE)?);
            let get = transmute::<Address, GetLevelParameter>(find(known::GET_LEVEL_PARAMETER)?);
            transmute::<Address, GetIntegerv>(find(known::GET_INTEGERV)?)(
                TEXTURE_BINDING_3D,
                &mut bound,
            );
            bind(TEXTURE_3D, texture);
            get(TEXTURE_3D, level, TEXTURE_DEPTH, &mut depth);
            bind(TEXTURE_3D, bound as u32);
        }
        depth.try_into().ok()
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
