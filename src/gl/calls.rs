//! The GL functions that this crate's safe calls make, found without the registry's table.

use std::{ffi::c_void, mem::transmute};

use super::{GLenum, State, registry::known};
use crate::{Result, loader::Address};

type BindImage = unsafe extern "system" fn(GLenum, *mut c_void);

pub(crate) enum ImageCall {
    Texture,
    Renderbuffer,
}

impl State {
    /// `glFlush`, whose signature is that of an `Address`.
    #[cfg(unix)]
    pub(crate) fn flush(&self) -> Result<Address> {
        let (position, name) = known::FLUSH;
        let found = self.finder().core(position, name);
        found
            .map(|(address, _)| address)
            .ok_or_else(|| error!(DriverFault, "the driver lacks glFlush"))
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
