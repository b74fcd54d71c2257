//! Workarounds for Mesa that need GL calls.
//!
//! The calls are made in a helper context that shares objects with the program's context. So none
//! of the program's GL state has to be saved, and the program never sees a GL error from these
//! calls.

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
        // Contexts that share must agree on reset notification. The setting of a wrapped context
        // may be unknown, so both are tried.
        let with = |need| builder.clone().reset_notification(need).build();
        let helper = with(Need::Off).or_else(|_| with(Need::Required))?;
        Ok(context.helper().get_or_init(|| helper))
    }

    /// Flushes this context, and then makes the helper context current, with `pbuffer` if there is
    /// one.
    #[inline]
    fn switch_to_helper(&self, pbuffer: Option<&Surface>) -> Result<Self> {
        self.flush()?;
        let helper = self.helper()?;
        match pbuffer {
            // The helper only reads from the pbuffer. So the check in `make_current_draw_read`, for
            // drawing to a pbuffer without a config, does not apply.
            Some(pbuffer) => {
                Ok(Self::new(helper.bind(pbuffer, pbuffer)?, helper, Some((pbuffer, pbuffer))))
            }
            None => helper.make_current(),
        }
    }

    /// Reads one pixel of `texture`, so that Mesa moves all its mipmap levels into one allocation.
    ///
    /// Mesa stores the levels separately until the texture is first read. An image that is created
    /// before then refers to the wrong memory.
    #[inline]
    pub(crate) fn consolidate_mipmaps(
        &self,
        texture: NonZeroU32,
        part: TextureImage,
        level: u32,
    ) -> Result<()> {
        // The read may cause a GL error. That is undefined behaviour in a helper that shares with a
        // `no_error` context.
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
        // SAFETY: the helper is the crate's own context, and `current_gl` has checked that it is
        // current.
        unsafe { helper.current_gl()?.blit_from(texture, part, level) };
        helper.release()?;
        // The texture now has new memory, and a bound framebuffer would go on using the old memory.
        // SAFETY: `current_gl` has checked that this context is current again.
        unsafe { self.current_gl()?.rebind_framebuffers() };
        Ok(())
    }

    /// Copies `pbuffer` to the bound texture, on drivers where binding it does not work. Returns
    /// whether a copy was made.
    ///
    /// Mesa's software renderers clear a pbuffer when it is bound as a texture, and zink crashes on
    /// X11. A pbuffer cannot be drawn to while it is bound, so a copy has the same effect.
    #[inline]
    pub(super) fn copy_in_place_of_binding(&self, pbuffer: &Surface) -> Result<bool> {
        let (_hold, gl) = (hold_messages(), self.gl()?);
        let crashes = self.has_quirk(Quirk::CRASHES_BINDING_PBUFFER)?;
        // The helper context cannot share with these.
        let can_copy = !self.context().is_gles1() && !self.context().has_no_error();
        if crashes && !can_copy {
            return Err(error!(
                Unsupported,
                "this driver would crash if an OpenGL ES 1 or no_error context bound a pbuffer"
            ));
        }
        if !can_copy || !(crashes || self.has_quirk(Quirk::BINDING_WIPES_PBUFFER)?) {
            return Ok(false);
        }
        let format = TextureFormat::from_raw(pbuffer.attribute(SurfaceAttribute::TextureFormat)?);
        let Some(format) = format else { return Ok(false) };
        self.ensure_current()?;
        // SAFETY: `ensure_current` has just checked that the context is current.
        let Some(texture) = (unsafe { gl.bound(ImageCall::Texture) }) else {
            // The default texture (name 0) is not shared, so the helper cannot copy to it.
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
        // SAFETY: the helper is the crate's own context, and `current_gl` has checked that it is
        // current.
        unsafe { helper.current_gl()?.copy_to(texture, format != TextureFormat::Rgb, size) };
        Ok(true)
    }
}
