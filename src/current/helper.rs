//! Workarounds for Mesa that need GL calls.
//!
//! The calls are made in a helper context that shares with the program's. So none of the program's
//! GL state has to be saved, and no GL error lands in its context.

use std::num::NonZeroU32;

use super::Current;
use crate::{
    Api, Context, ErrorCode, Need, Quirk, Result, Surface, SurfaceAttribute, TextureFormat,
    client::hold_messages,
    gl::{ImageCall, TextureImage},
};

impl Current {
    #[inline]
    fn helper(&self) -> Result<&Context> {
        let context = self.context();
        if let Some(helper) = context.helper().get() {
            return Ok(helper);
        }
        let builder = context.display().context().share(context);
        let builder = if context.api() == Api::Gl { builder.gl(2, 1) } else { builder };
        // Contexts that share agree on this, and nothing tells it of a wrapped one.
        let with = |need| builder.clone().reset_notification(need).build();
        let helper = with(Need::Off).or_else(|_| with(Need::Required))?;
        Ok(context.helper().get_or_init(|| helper))
    }

    /// Makes the helper current on `pbuffer`, after what this context has been asked to do.
    #[inline]
    fn switch_to_helper(&self, pbuffer: Option<&Surface>) -> Result<Self> {
        self.flush()?;
        let helper = self.helper()?;
        match pbuffer {
            // It only reads, which needs no config.
            Some(pbuffer) => {
                Ok(Self::new(helper.bind(pbuffer, pbuffer)?, helper, Some((pbuffer, pbuffer))))
            }
            None => helper.make_current(),
        }
    }

    /// Mesa keeps the levels of a texture apart until it is first read. An image that is made
    /// before then has the wrong memory, so this reads one pixel.
    #[inline]
    pub(crate) fn gather_levels(
        &self,
        texture: NonZeroU32,
        part: TextureImage,
        level: u32,
    ) -> Result<()> {
        // The reading may be an error, which a context that shares with this one would not check.
        if self.context().has_no_error() && level > 0 {
            return Err(error!(
                Unsupported,
                "on this driver, an image of a mipmap level above 0 needs a context without no_error"
            ));
        }
        let helper = match self.switch_to_helper(None) {
            Err(error) if level == 0 && error.code() == Some(ErrorCode::BAD_MATCH) => return Ok(()),
            helper => helper?,
        };
        // SAFETY: the helper is current.
        unsafe { helper.current_gl()?.blit_from(texture, part, level) };
        helper.release()?;
        // The texture has new memory, and a framebuffer that is bound would go on using the old.
        // SAFETY: `current_gl` has checked that the context is current.
        unsafe { self.current_gl()?.rebind_framebuffers() };
        Ok(())
    }

    /// Mesa's software renderers wipe a pbuffer when it is bound as a texture, and on X11 zink
    /// crashes. As it cannot be drawn to while it is bound, a copy serves as well. Says whether one
    /// was made.
    #[inline]
    pub(super) fn copy_in_place_of_binding(&self, pbuffer: &Surface) -> Result<bool> {
        let (_hold, gl) = (hold_messages(), self.gl()?);
        let crashes = self.has_quirk(Quirk::CRASHES_BINDING_PBUFFER)?;
        if !(crashes || self.has_quirk(Quirk::BINDING_WIPES_PBUFFER)?)
            || self.context().is_gles1()
            || self.context().has_no_error()
        {
            return Ok(false);
        }
        let format = TextureFormat::from_raw(pbuffer.attribute(SurfaceAttribute::TextureFormat)?);
        let Some(format) = format else { return Ok(false) };
        self.ensure_current()?;
        // SAFETY: the context is current.
        let Some(texture) = (unsafe { gl.bound(ImageCall::Texture) }) else {
            // The default texture is shared with no other context.
            if crashes {
                return Err(error!(
                    WrongState,
                    "on this driver the pbuffer needs a texture of its own; bind one other than 0 first"
                ));
            }
            return Ok(false);
        };
        let size = (pbuffer.width()?, pbuffer.height()?);
        let helper = self.switch_to_helper(Some(pbuffer))?;
        // SAFETY: the helper is current.
        unsafe { helper.current_gl()?.copy_to(texture, format != TextureFormat::Rgb, size) };
        Ok(true)
    }
}
