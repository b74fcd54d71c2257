//! The steps around the call that creates a surface: retrying after a refusal, explaining a
//! failure, and checking that each required option took effect.

use egl_sys::*;

use super::{Buffering, ColorSpace, Surface, SurfaceBuilder, builder::Create};
use crate::{
    Error, ErrorCode, ErrorKind, Quirk, Result, SurfaceTypes, base::error::ensure_applied,
};

impl SurfaceBuilder {
    /// Calls `create`. If that fails, retries without the options that are only hints, and then
    /// with equivalent configs.
    pub(super) fn create_or_fall_back(
        &mut self,
        kind: SurfaceTypes,
        create: Create<'_>,
    ) -> Result<EGLSurface> {
        if self.has_one_attempt(kind) && self.prefers_color_space() {
            let trial = self.config.surface().color_space(self.color_space).pbuffer(1, 1);
            if let Err(error) = trial {
                log!(
                    info,
                    "no trial pbuffer with the {:?} colour space: {error}",
                    self.color_space
                );
                self.color_space = ColorSpace::Linear;
            }
        }
        create(self).or_else(|error| self.try_again(kind, create, error))
    }

    /// Returns whether this driver cannot safely be asked again after it has failed to create the
    /// surface. A preferred colour space is then tested on a pbuffer first.
    fn has_one_attempt(&self, kind: SurfaceTypes) -> bool {
        kind == SurfaceTypes::WINDOW
            && self.config.display().has_quirk(Quirk::FAILED_WINDOW_CANNOT_BE_RETRIED)
    }

    fn prefers_color_space(&self) -> bool {
        self.may_be_linear && self.color_space != ColorSpace::Linear
    }

    #[cold]
    fn try_again(
        &mut self,
        kind: SurfaceTypes,
        create: Create<'_>,
        error: Error,
    ) -> Result<EGLSurface> {
        // NVIDIA's egl-wayland refuses the single-buffer hint. It does so before it touches the
        // window, so a retry is safe even there.
        if error.code() == Some(ErrorCode::BAD_ATTRIBUTE)
            && self.window.has(EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER)
        {
            self.window.set_if(false, EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER);
            return self.create_or_fall_back(kind, create);
        }
        let may_retry = !self.has_one_attempt(kind);
        if may_retry && self.prefers_color_space() {
            log!(info, "no surface with the {:?} colour space: {error}", self.color_space);
            self.color_space = ColorSpace::Linear;
            return self.create_or_fall_back(kind, create);
        }
        let is_refusal = matches!(
            error.code(),
            Some(ErrorCode::BAD_MATCH | ErrorCode::BAD_CONFIG | ErrorCode::BAD_NATIVE_WINDOW)
        );
        let asked = self.config.clone();
        if may_retry && kind == SurfaceTypes::WINDOW && is_refusal {
            for equivalent in asked.equivalent_configs().unwrap_or_default() {
                self.config = equivalent;
                if let Ok(raw) = create(self) {
                    log!(info, "{asked:?} made no surface; using an equivalent config: {error}");
                    asked.replace_with(&self.config);
                    return Ok(raw);
                }
            }
        }
        self.config = asked;
        Err(if error.call().is_some() { self.diagnose(kind, error) } else { error })
    }

    /// Returns the value of `EGL_RENDER_BUFFER`, if more than two buffers were asked for.
    fn extra_buffers(&self) -> Option<EGLint> {
        let values = [Buffering::Triple, Buffering::Quadruple].map(Buffering::as_raw);
        self.window.get(EGL_RENDER_BUFFER).filter(|value| values.contains(value))
    }

    /// Adds the likely cause to an error that the driver returned.
    #[cold]
    fn diagnose(&self, kind: SurfaceTypes, error: Error) -> Error {
        let is_bad_attribute = error.code() == Some(ErrorCode::BAD_ATTRIBUTE);
        if let Some(name) = self.missing_protection_extension(kind).filter(|_| is_bad_attribute) {
            return error.explained(
                ErrorKind::Unsupported,
                format_args!("only a window can be protected without {name}"),
            );
        }
        if is_bad_attribute && self.extra_buffers().is_some() {
            return error.explained(
                ErrorKind::Unsupported,
                format_args!(
                    "the driver refuses the option `buffering` on this platform; leave it out"
                ),
            );
        }
        let is_mismatch = is_bad_attribute || error.code() == Some(ErrorCode::BAD_MATCH);
        let is_x11_window =
            kind == SurfaceTypes::WINDOW && self.config.display().platform().is_x11();
        match self.config.surface_types() {
            Ok(types) if !types.contains(kind) => error.and(format_args!(
                "the config cannot make this kind of surface; choose one with \
                 ConfigBuilder::surface_types"
            )),
            _ if self.color_space != ColorSpace::Linear && is_mismatch => {
                let space = self.color_space;
                error.explained(
                    ErrorKind::Unsupported,
                    format_args!("the config has no {space:?} colour space; ask with preferred_color_space to do without"),
                )
            }
            _ if kind == SurfaceTypes::WINDOW && error.code() == Some(ErrorCode::BAD_ALLOC) => {
                error.and(format_args!("other code may already have a surface on this window"))
            }
            _ if is_x11_window && error.code() == Some(ErrorCode::BAD_CONFIG) => {
                error.and(format_args!(
                    "some drivers need the window's visual to be the config's own NativeVisualId"
                ))
            }
            _ => error,
        }
    }

    /// Returns the options that must take effect, and that EGL can report afterwards.
    pub(super) fn required_options(&self) -> [RequiredOption; 6] {
        let is_required = !self.may_be_linear && self.color_space != ColorSpace::Linear;
        let color_space = is_required.then_some(self.color_space.as_raw());
        let option = |name, key, value| RequiredOption { name, key, value };
        [
            option("color_space", EGL_GL_COLORSPACE, color_space),
            option("buffering", EGL_RENDER_BUFFER, self.extra_buffers()),
            option(
                "protected",
                EGL_PROTECTED_CONTENT_EXT,
                self.attributes.get(EGL_PROTECTED_CONTENT_EXT),
            ),
            option("fixed_size", EGL_FIXED_SIZE_ANGLE, self.window.get(EGL_FIXED_SIZE_ANGLE)),
            option("texture_format", EGL_TEXTURE_FORMAT, self.pbuffer.get(EGL_TEXTURE_FORMAT)),
            option("mipmaps", EGL_MIPMAP_TEXTURE, self.pbuffer.get(EGL_MIPMAP_TEXTURE)),
        ]
    }
}

/// An option that is read back from the new surface, to check that the driver applied it.
pub(super) struct RequiredOption {
    /// The name of the builder's method, for the error message.
    name: &'static str,
    key: EGLint,
    /// `None` if the program has not set the option.
    value: Option<EGLint>,
}

impl RequiredOption {
    pub(super) fn ensure_applied_to(&self, surface: &Surface) -> Result<()> {
        self.value.map_or(Ok(()), |value| ensure_applied(self.name, value, surface.query(self.key)))
    }
}
