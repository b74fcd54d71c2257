//! Mending faults of Mesa's with GL calls.
//!
//! They are made in a second context that shares with the user's, so that none of the user's GL
//! state has to be saved, and no GL error lands there.

use std::num::NonZeroU32;

use super::Current;
use crate::{
    Api, Context, Need, Result, Surface, SurfaceAttribute, TextureFormat, image::TexturePart,
};

impl Current {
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
    fn hand_over(&self, pbuffer: Option<&Surface>) -> Result<Self> {
        self.flush()?;
        let helper = self.helper()?;
        helper.make_current_with(pbuffer.map_or_else(|| helper.stand_in(), Ok)?)
    }

    /// Mesa keeps the levels of a texture apart until it is first read. An image that is made
    /// before then has the wrong memory, so this reads one pixel.
    pub(crate) fn gather_levels(
        &self,
        texture: NonZeroU32,
        part: TexturePart,
        level: u32,
    ) -> Result<()> {
        let helper = self.hand_over(None)?;
        // SAFETY: the helper is current.
        unsafe { helper.gl()?.blit_from(texture, part, level) };
        Ok(())
    }

    /// Mesa's software renderers wipe a pbuffer when it is bound as a texture. As it cannot be
    /// drawn to while it is bound, a copy serves as well. Says whether one was made.
    pub(super) fn copy_in_place_of_binding(&self, pbuffer: &Surface) -> Result<bool> {
        let gl = self.gl()?;
        if !gl.info().is_gallium_on_cpu() || self.context().is_gles1() {
            return Ok(false);
        }
        let format = TextureFormat::from_raw(pbuffer.attribute(SurfaceAttribute::TextureFormat)?);
        self.expect_current()?;
        // SAFETY: the context is current.
        let Some((format, texture)) = format.zip(unsafe { gl.bound_texture() }) else {
            return Ok(false);
        };
        let size = (pbuffer.width()?, pbuffer.height()?);
        let helper = self.hand_over(Some(pbuffer))?;
        // SAFETY: the helper is current.
        unsafe { helper.gl()?.copy_to(texture, format, size) };
        Ok(true)
    }
}
