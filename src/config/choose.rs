//! Choosing a config.
//!
//! `eglChooseConfig` treats sizes as minimums, sorts the deepest colour first, ignores the native
//! visual, and does not say why it found nothing. So this module uses it only to get the candidates
//! and their order, and applies the requirements itself.

use std::fmt;

use egl_sys::*;

use super::{
    Config,
    ConfigAttribute::{self, *},
    RenderableTypes, SurfaceTypes,
    window::Purpose,
};
use crate::{Display, Error, ErrorCode, Fourcc, Platform, Result, base::attributes::Attributes};

const CHANNELS: [ConfigAttribute; 4] = [RedSize, GreenSize, BlueSize, AlphaSize];

/// Everything that a config is chosen by.
#[derive(Clone, Debug)]
pub(crate) struct ConfigCriteria {
    pub(super) display: Display,
    requirements: Vec<Requirement>,
    pub(super) purpose: Purpose,
    /// The X11 window to test the candidates on, and the function that tests one.
    pub(super) x11_window: Option<(u32, super::window::TryWindow)>,
    /// The reason why the given window cannot be used. `resolve` returns this error.
    pub(super) window_error: Option<Error>,
    pub(super) format: Option<Fourcc>,
    pub(super) float: bool,
    /// Attributes that are passed to `eglChooseConfig` unchanged.
    pub(super) attributes: Attributes,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Requirement {
    pub(super) attribute: ConfigAttribute,
    pub(super) test: Test,
    pub(super) value: EGLint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Exactly,
    AtLeast,
    HasBits,
}

/// How far a config is from the ideal, by its caveat and then its channel sizes. Lower is better.
pub(super) type Rank = u32;

impl Requirement {
    fn exactly(attribute: ConfigAttribute, value: impl Into<EGLint>) -> Self {
        Self { attribute, test: Test::Exactly, value: value.into() }
    }

    fn allows(self, value: EGLint) -> bool {
        match self.test {
            Test::Exactly => value == self.value,
            Test::AtLeast => value >= self.value,
            Test::HasBits => value & self.value == self.value,
        }
    }
}

impl ConfigCriteria {
    pub(crate) fn new(display: &Display, surfaces: SurfaceTypes, apis: RenderableTypes) -> Self {
        let requirements = vec![Requirement {
            attribute: SurfaceType,
            test: Test::HasBits,
            value: surfaces.bits(),
        }];
        let mut criteria = Self {
            display: display.clone(),
            requirements,
            purpose: Purpose::default(),
            x11_window: None,
            window_error: None,
            format: None,
            float: false,
            attributes: Attributes::default(),
        };
        criteria.require_apis(apis);
        criteria
    }

    /// Adds `requirement`, and replaces any earlier requirement on the same attribute.
    #[inline(never)]
    pub(super) fn require(&mut self, requirement: Requirement) {
        match self.requirements.iter_mut().find(|known| known.attribute == requirement.attribute) {
            Some(known) => *known = requirement,
            None => self.requirements.push(requirement),
        }
    }

    pub(super) fn require_apis(&mut self, mut apis: RenderableTypes) {
        let (es2, es3) = (RenderableTypes::GLES2, RenderableTypes::GLES3);
        if apis.contains(es3) && !self.display.has_since_1_5("EGL_KHR_create_context") {
            apis = apis.difference(es3) | es2;
        }
        self.require(Requirement {
            attribute: RenderableType,
            test: Test::HasBits,
            value: apis.bits(),
        });
    }

    pub(super) fn require_color(&mut self, bits: [u8; 4]) {
        for (channel, bits) in CHANNELS.into_iter().zip(bits) {
            self.require(Requirement::exactly(channel, bits));
        }
    }

    /// Adds windows to the kinds of surface that the config must support.
    #[cfg(feature = "raw-window-handle")]
    pub(super) fn require_windows(&mut self) {
        let types = self.requirements.iter_mut().filter(|one| one.attribute == SurfaceType);
        types.for_each(|one| one.value |= EGL_WINDOW_BIT);
    }

    /// Converts the format, visual and transparency to requirements where possible. Call this
    /// before searching.
    pub(super) fn resolve(&mut self) -> Result<()> {
        self.window_error.take().map_or(Ok(()), Err)?;
        self.apply_format()?;
        if let Some(visual) = self.purpose.visual.filter(|_| self.screen().is_none()) {
            self.require(Requirement::exactly(NativeVisualId, visual as EGLint));
        }
        if self.purpose.transparent == Some(true) {
            self.requirements.push(Requirement {
                attribute: AlphaSize,
                test: Test::AtLeast,
                value: 1,
            });
        }
        Ok(())
    }

    fn apply_format(&mut self) -> Result<()> {
        let Some(format) = self.format else { return Ok(()) };
        let channels = format.channels();
        self.float = channels.is_some_and(|(_, float)| float);
        match channels {
            _ if self.display.platform() == Platform::Gbm => {
                self.require(Requirement::exactly(NativeVisualId, format.0 as EGLint))
            }
            Some((bits, _)) => self.require_color(bits),
            None => {
                return Err(error!(
                    InvalidArgument,
                    "{format} is not an RGB format that a config can have"
                ));
            }
        }
        Ok(())
    }

    pub(super) fn is_for_windows(&self) -> bool {
        self.requirements
            .iter()
            .any(|one| one.attribute == SurfaceType && one.value & EGL_WINDOW_BIT != 0)
    }

    /// Returns the preferred sizes of the red, green, blue and alpha channels.
    fn best_color(&self) -> [u8; 4] {
        let has_alpha = self.purpose.transparent.unwrap_or(!self.is_for_windows());
        [8, 8, 8, if has_alpha { 8 } else { 0 }]
    }

    /// Returns the best config that meets the criteria.
    pub(crate) fn best(&mut self) -> Result<Config> {
        self.resolve()?;
        let is_plain = self.purpose.transparent.is_none() && self.screen().is_none();
        if let Some(config) = is_plain.then(|| self.find_ideal()).transpose()?.flatten() {
            return Ok(config);
        }
        self.first_that_works(self.sorted()?)?
            .ok_or_else(|| error!(NoConfig, "no config qualifies"))
    }

    /// Returns the first config that has the best possible rank, if there is one.
    ///
    /// This is a fast path. Such a config usually exists, and finding it takes about a tenth of the
    /// time that reading every config takes.
    fn find_ideal(&self) -> Result<Option<Config>> {
        let mut ideal = Vec::new();
        for (attribute, value) in CHANNELS
            .into_iter()
            .zip(self.best_color().map(EGLint::from))
            .chain([(Caveat, EGL_NONE)])
        {
            if self.requirements.iter().all(|known| known.attribute != attribute) {
                ideal.push(Requirement::exactly(attribute, value));
            }
        }
        ideal.extend_from_slice(&self.requirements);
        let candidates = match self.candidates(&ideal) {
            Err(error) if error.code() == Some(ErrorCode::BAD_ATTRIBUTE) => return Ok(None),
            candidates => candidates?,
        };
        'configs: for config in candidates {
            for requirement in &ideal {
                if !requirement.allows(config.read(requirement.attribute)?) {
                    continue 'configs;
                }
            }
            return Ok(Some(config));
        }
        Ok(None)
    }

    /// Returns the configs from `eglChooseConfig`. The driver filters by those `requirements` that
    /// it treats as minimums or bit masks, so the caller must still check every requirement.
    fn candidates(&self, requirements: &[Requirement]) -> Result<Vec<Config>> {
        let mut wanted = Attributes::default();
        wanted.set(EGL_SURFACE_TYPE, 0);
        wanted.set(EGL_RENDERABLE_TYPE, 0);
        let narrows = |one: &&Requirement| match one.test {
            Test::HasBits => true,
            Test::AtLeast => {
                one.value > 0 && [DepthSize, StencilSize, Samples].contains(&one.attribute)
            }
            Test::Exactly => CHANNELS.contains(&one.attribute),
        };
        for one in requirements.iter().filter(narrows) {
            wanted.set(one.attribute.as_raw(), one.value);
        }
        if self.float {
            self.display
                .scope()
                .require_listed("EGL_EXT_pixel_format_float", "floating-point colour")?;
            wanted.set(EGL_COLOR_COMPONENT_TYPE_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT);
        }
        wanted.merge(&self.attributes);
        self.display.choose_configs(&wanted)
    }

    /// Returns every config that meets the requirements, with its rank, in the driver's order.
    pub(super) fn ranked(&self) -> Result<Vec<(Rank, Config)>> {
        let candidates = self.candidates(&[])?;
        if candidates.is_empty() {
            let kind = if self.float { "floating-point " } else { "" };
            let more = if self.attributes.is_empty() { "" } else { " with the given attributes" };
            return Err(error!(NoConfig, "the display has no {kind}configs{more}"));
        }
        let (mut ranked, best_color) = (Vec::new(), self.best_color());
        // For the error message: the index of the furthest requirement that any config failed at,
        // and the values that this requirement rejected.
        let (mut furthest, mut rejected) = (0, Vec::new());
        'configs: for config in candidates {
            for (at, requirement) in self.requirements.iter().enumerate() {
                let value = config.read(requirement.attribute)?;
                if !requirement.allows(value) {
                    if at > furthest {
                        (furthest, rejected) = (at, Vec::new());
                    }
                    if at == furthest && rejected.len() < 16 && !rejected.contains(&value) {
                        rejected.push(value);
                    }
                    continue 'configs;
                }
            }
            let mut rank = Rank::from(config.read(Caveat)? != EGL_NONE) << 20;
            for ((bits, best), weight) in
                config.color_bits()?.into_iter().zip(best_color).zip([256, 256, 256, 1])
            {
                rank += Rank::from(bits.abs_diff(best)) * weight;
            }
            ranked.push((rank, config));
        }
        match self.requirements.get(furthest) {
            Some(requirement) if ranked.is_empty() => {
                Err(self.unmet_error(*requirement, &rejected))
            }
            _ => Ok(ranked),
        }
    }

    /// Returns the error for a requirement that no config met. `rejected` holds the values on
    /// offer.
    #[cold]
    fn unmet_error(
        &self,
        Requirement { attribute, test, value }: Requirement,
        rejected: &[EGLint],
    ) -> Error {
        let on_gbm = self.display.platform() == Platform::Gbm;
        let name = match attribute {
            SurfaceType => "surface types",
            RenderableType => "APIs",
            RedSize => "red bits",
            GreenSize => "green bits",
            BlueSize => "blue bits",
            AlphaSize => "alpha bits",
            DepthSize => "depth bits",
            StencilSize => "stencil bits",
            Samples => "samples",
            Recordable => "recordable",
            NativeVisualId if on_gbm => "DRM format",
            NativeVisualId => "native visual",
            _ => &format!("attribute {:#x}", attribute.as_raw()),
        };
        let values = |values| Values { attribute, on_gbm, values };
        let (wanted, offered) = (values(std::slice::from_ref(&value)), values(rejected));
        let least = if test == Test::AtLeast { "at least " } else { "" };
        let may_mean_float = CHANNELS.contains(&attribute) && value >= 16 && !self.float;
        let hint = if may_mean_float { "; for floating-point colour, set float_color" } else { "" };
        error!(
            NoConfig,
            "no config has {name} = {least}{wanted}; the configs that meet the earlier \
             requirements have {offered}{hint}"
        )
    }
}

/// Formats values of an attribute for an error message, with names for flags and DRM formats.
struct Values<'a> {
    attribute: ConfigAttribute,
    on_gbm: bool,
    values: &'a [EGLint],
}

impl fmt::Display for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use bitflags::parser::to_writer;
        for (position, &value) in self.values.iter().enumerate() {
            f.write_str(if position == 0 { "" } else { ", " })?;
            match self.attribute {
                SurfaceType if value != 0 => {
                    to_writer(&SurfaceTypes::from_bits_retain(value), &mut *f)
                }
                RenderableType if value != 0 => {
                    to_writer(&RenderableTypes::from_bits_retain(value), &mut *f)
                }
                NativeVisualId if self.on_gbm => write!(f, "{}", Fourcc(value as u32)),
                _ => write!(f, "{value}"),
            }?;
        }
        Ok(())
    }
}
