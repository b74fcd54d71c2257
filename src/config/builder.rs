//! Choosing a config.
//!
//! `eglChooseConfig` takes sizes as minimums, puts the deepest colour first, ignores the native
//! visual, and does not say why it found nothing. So it only supplies the candidates and their
//! order, and the requirements are applied here, one at a time.

use std::fmt;

use egl_sys::*;

use super::{Config, ConfigAttribute, RenderableTypes, SurfaceTypes};
use crate::{Display, Fourcc, Platform, Result, attributes::Attributes};

/// Requirements for a config, from [`Display::config`].
///
/// Unless told otherwise it asks for OpenGL ES 2, and for windows on a window system, pbuffers on a
/// headless or default display, and no kind of surface on a wrapped one.
///
/// Among the configs that qualify it prefers those with no caveat; then the nearest to 8 bits a
/// channel, but with no alpha for windows, which would be see-through; then the driver's order,
/// which puts smaller buffers first.
#[derive(Clone, Debug)]
#[must_use]
pub struct ConfigBuilder {
    display: Display,
    requirements: Vec<Requirement>,
    format: Option<Fourcc>,
    float: bool,
    attributes: Attributes,
}

#[derive(Clone, Copy, Debug)]
struct Requirement {
    name: &'static str,
    attribute: ConfigAttribute,
    test: Test,
    value: EGLint,
}

#[derive(Clone, Copy, Debug)]
enum Test {
    Exactly,
    AtLeast,
    HasBits,
}

impl Display {
    /// Starts on choosing a config.
    #[doc(alias = "eglChooseConfig")]
    pub fn config(&self) -> ConfigBuilder {
        let builder = ConfigBuilder {
            display: self.clone(),
            requirements: Vec::new(),
            format: None,
            float: false,
            attributes: Attributes::default(),
        };
        builder.surface_types(self.usual_surface_type()).renderable_types(RenderableTypes::GLES2)
    }

    pub(crate) fn usual_surface_type(&self) -> SurfaceTypes {
        match self.platform() {
            Platform::Unknown | Platform::Custom(_) => SurfaceTypes::empty(),
            platform if platform.has_windows() => SurfaceTypes::WINDOW,
            _ => SurfaceTypes::PBUFFER,
        }
    }
}

impl ConfigBuilder {
    fn require(
        mut self,
        name: &'static str,
        attribute: ConfigAttribute,
        test: Test,
        value: EGLint,
    ) -> Self {
        self.requirements.retain(|known| known.attribute != attribute);
        self.requirements.push(Requirement { name, attribute, test, value });
        self
    }

    /// It must make all of these kinds of surface.
    pub fn surface_types(self, types: SurfaceTypes) -> Self {
        self.require("surface types", ConfigAttribute::SurfaceType, Test::HasBits, types.bits())
    }

    /// All of these APIs must be able to render with it. On a display too old to have the bit for
    /// OpenGL ES 3, that for OpenGL ES 2 stands in.
    pub fn renderable_types(self, mut types: RenderableTypes) -> Self {
        let (es2, es3) = (RenderableTypes::GLES2, RenderableTypes::GLES3);
        if types.contains(es3) && !self.display.has_since_1_5("EGL_KHR_create_context") {
            types = types.difference(es3) | es2;
        }
        self.require("APIs", ConfigAttribute::RenderableType, Test::HasBits, types.bits())
    }

    /// Exactly these bits of red, green, blue and alpha.
    pub fn color_bits(self, [red, green, blue, alpha]: [u8; 4]) -> Self {
        self.require("red bits", ConfigAttribute::RedSize, Test::Exactly, red.into())
            .require("green bits", ConfigAttribute::GreenSize, Test::Exactly, green.into())
            .require("blue bits", ConfigAttribute::BlueSize, Test::Exactly, blue.into())
            .require("alpha bits", ConfigAttribute::AlphaSize, Test::Exactly, alpha.into())
    }

    /// Floating-point channels, or fixed-point ones, which is the default.
    pub fn float_color(mut self, float: bool) -> Self {
        self.float = float;
        self
    }

    /// At least this many bits of depth.
    pub fn depth_bits(self, bits: u8) -> Self {
        self.require("depth bits", ConfigAttribute::DepthSize, Test::AtLeast, bits.into())
    }

    /// At least this many bits of stencil.
    pub fn stencil_bits(self, bits: u8) -> Self {
        self.require("stencil bits", ConfigAttribute::StencilSize, Test::AtLeast, bits.into())
    }

    /// At least this many samples in a pixel. 0 and 1 both allow a config without multisampling.
    pub fn samples(self, samples: u8) -> Self {
        let samples = if samples == 1 { 0 } else { samples };
        self.require("samples", ConfigAttribute::Samples, Test::AtLeast, samples.into())
    }

    /// On GBM, exactly this format. Other platforms do not tell the order of the channels, so
    /// there it is the format's channel sizes.
    pub fn drm_format(mut self, format: Fourcc) -> Self {
        self.format = Some(format);
        self
    }

    /// The config of this X11 visual.
    pub fn x11_visual(self, visual: u32) -> Self {
        self.require("X11 visual", ConfigAttribute::NativeVisualId, Test::Exactly, visual as EGLint)
    }

    /// Exactly this value of any attribute.
    pub fn exactly(mut self, attribute: ConfigAttribute, value: i32) -> Self {
        use ConfigAttribute::{ColorBufferType, ComponentType, Level, TransparentType};
        // For these, eglChooseConfig's defaults would leave the config out of the candidates.
        if matches!(attribute, ColorBufferType | ComponentType | Level | TransparentType) {
            self.attributes.set(attribute.token(), value);
        }
        self.require("", attribute, Test::Exactly, value)
    }

    /// Passes `eglChooseConfig` an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key; `EGL_MATCH_NATIVE_PIXMAP` takes a native object.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLint) -> Self {
        self.attributes.set(key, value);
        self
    }

    /// The best config. The error says which requirement no config met.
    pub fn choose(self) -> Result<Config> {
        let (mut best, alpha) = (None::<(Rank, Config)>, self.best_alpha());
        for config in self.qualified()? {
            let rank = rank(&config, alpha)?;
            if rank == Rank::default() {
                return Ok(config);
            }
            if best.as_ref().is_none_or(|(least, _)| rank < *least) {
                best = Some((rank, config));
            }
        }
        best.map(|(_, config)| config).ok_or_else(|| error!(NoConfig, "no config qualifies"))
    }

    /// Every config that qualifies, best first. None is an error, as for [`choose`](Self::choose).
    #[inline]
    pub fn all(self) -> Result<Vec<Config>> {
        let alpha = self.best_alpha();
        let ranked =
            self.qualified()?.into_iter().map(|config| Ok((rank(&config, alpha)?, config)));
        let mut ranked = ranked.collect::<Result<Vec<_>>>()?;
        ranked.sort_by_key(|(rank, _)| *rank);
        Ok(ranked.into_iter().map(|(_, config)| config).collect())
    }

    fn best_alpha(&self) -> u8 {
        let is_window = |one: &Requirement| {
            one.attribute == ConfigAttribute::SurfaceType && one.value & EGL_WINDOW_BIT != 0
        };
        if self.requirements.iter().any(is_window) { 0 } else { 8 }
    }

    /// Turns the DRM format into requirements.
    fn with_format(self) -> Result<Self> {
        let Some(format) = self.format else { return Ok(self) };
        let channels = format.channels();
        if self.display.platform() == Platform::Gbm {
            let (attribute, id) = (ConfigAttribute::NativeVisualId, format.0 as EGLint);
            let float = channels.is_some_and(|(_, float)| float);
            return Ok(self.require(DRM_FORMAT, attribute, Test::Exactly, id).float_color(float));
        }
        let (bits, float) = channels.ok_or_else(|| {
            error!(InvalidArgument, "{format} is not an RGB format that a config can have")
        })?;
        Ok(self.color_bits(bits).float_color(float))
    }

    fn qualified(self) -> Result<Vec<Config>> {
        let Self { display, requirements, float, attributes, .. } = self.with_format()?;
        let mut wanted = Attributes::default();
        wanted.set(EGL_SURFACE_TYPE, 0);
        wanted.set(EGL_RENDERABLE_TYPE, 0);
        if float {
            display.scope().require("EGL_EXT_pixel_format_float", "floating-point colour")?;
            wanted.set(EGL_COLOR_COMPONENT_TYPE_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT);
        }
        wanted.merge(&attributes);
        let mut configs = display.choose_configs(&wanted)?;
        if configs.is_empty() {
            let sort = if float { "floating-point " } else { "" };
            let more = if attributes.is_empty() { "" } else { " with the given attributes" };
            return Err(error!(NoConfig, "the display has no {sort}configs{more}"));
        }
        for requirement in requirements {
            configs = requirement.filter(configs)?;
        }
        Ok(configs)
    }
}

const DRM_FORMAT: &str = "DRM format";

/// Lower is better, and 0 cannot be bettered.
type Rank = u32;

fn rank(config: &Config, best_alpha: u8) -> Result<Rank> {
    let caveat = config.attribute(ConfigAttribute::Caveat)? != EGL_NONE;
    let [red, green, blue, alpha] = config.color_bits()?;
    let color: Rank = [red, green, blue].iter().map(|bits| Rank::from(bits.abs_diff(8))).sum();
    Ok(Rank::from(caveat) << 20 | color << 8 | Rank::from(alpha.abs_diff(best_alpha)))
}

impl Requirement {
    fn filter(self, configs: Vec<Config>) -> Result<Vec<Config>> {
        let (count, mut kept, mut refused) = (configs.len(), Vec::new(), Vec::new());
        for config in configs {
            let value = config.attribute(self.attribute)?;
            let passes = match self.test {
                Test::Exactly => value == self.value,
                Test::AtLeast => value >= self.value,
                Test::HasBits => value & self.value == self.value,
            };
            if passes {
                kept.push(config);
            } else if refused.len() < 16 && !refused.contains(&value) {
                refused.push(value);
            }
        }
        if kept.is_empty() {
            let wanted = Values(self, std::slice::from_ref(&self.value));
            let offered = Values(self, &refused);
            let least = if matches!(self.test, Test::AtLeast) { "at least " } else { "" };
            return Err(error!(
                NoConfig,
                "no config has {self} {least}{wanted}; the {count} that meet the requirements \
                 before it have {offered}"
            ));
        }
        Ok(kept)
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            "" => write!(f, "attribute {:#x} =", self.attribute.token()),
            name => write!(f, "{name} ="),
        }
    }
}

/// Values of a requirement's attribute, as a person would read them.
struct Values<'a>(Requirement, &'a [EGLint]);

impl fmt::Display for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use bitflags::parser::to_writer;
        for (position, &value) in self.1.iter().enumerate() {
            f.write_str(if position == 0 { "" } else { ", " })?;
            match self.0.attribute {
                ConfigAttribute::SurfaceType if value != 0 => {
                    to_writer(&SurfaceTypes::from_bits_retain(value), &mut *f)
                }
                ConfigAttribute::RenderableType if value != 0 => {
                    to_writer(&RenderableTypes::from_bits_retain(value), &mut *f)
                }
                _ if self.0.name == DRM_FORMAT => write!(f, "{}", Fourcc(value as u32)),
                _ => write!(f, "{value}"),
            }?;
        }
        Ok(())
    }
}
