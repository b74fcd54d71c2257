//! The options for choosing a config.

use egl_sys::*;

use super::{
    Config, ConfigAttribute, RenderableTypes, SurfaceTypes,
    choose::{ConfigCriteria, Requirement, Test},
};
use crate::{Display, Fourcc, Platform, Result};

/// Requirements for a config, from [`Display::config`].
///
/// Unless told otherwise it asks for OpenGL ES 2, and for windows on a window system, pbuffers on a
/// headless or default display, and no kind of surface on a wrapped one.
///
/// Among the configs that qualify it prefers, on X11, those that suit the screen's usual visual; then
/// those with no caveat; then the nearest to 8 bits a channel, but with no alpha for windows, which
/// would be see-through; then the driver's order, which puts smaller buffers first.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let config = display.config().color_bits([8; 4]).depth_bits(16).choose()?;
/// assert!(config.depth_bits()? >= 16);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ConfigBuilder(ConfigCriteria);

impl Display {
    /// Starts on choosing a config.
    #[doc(alias = "eglChooseConfig")]
    pub fn config(&self) -> ConfigBuilder {
        ConfigBuilder(ConfigCriteria::new(self, self.usual_surface_type(), RenderableTypes::GLES2))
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
    #[inline]
    fn require(mut self, attribute: ConfigAttribute, test: Test, value: EGLint) -> Self {
        self.0.require(Requirement { attribute, test, value });
        self
    }

    /// It must make all of these kinds of surface.
    pub fn surface_types(self, types: SurfaceTypes) -> Self {
        self.require(ConfigAttribute::SurfaceType, Test::HasBits, types.bits())
    }

    /// All of these APIs must be able to render with it. On a display too old to have the bit for
    /// OpenGL ES 3, that for OpenGL ES 2 stands in.
    pub fn renderable_types(mut self, types: RenderableTypes) -> Self {
        self.0.require_apis(types);
        self
    }

    /// Exactly these bits of red, green, blue and alpha.
    pub fn color_bits(mut self, bits: [u8; 4]) -> Self {
        self.0.require_color(bits);
        self
    }

    /// Floating-point channels, or fixed-point ones, which is the default.
    pub fn float_color(mut self, float: bool) -> Self {
        self.0.float = float;
        self
    }

    /// At least this many bits of depth.
    pub fn depth_bits(self, bits: u8) -> Self {
        self.require(ConfigAttribute::DepthSize, Test::AtLeast, bits.into())
    }

    /// At least this many bits of stencil.
    pub fn stencil_bits(self, bits: u8) -> Self {
        self.require(ConfigAttribute::StencilSize, Test::AtLeast, bits.into())
    }

    /// At least this many samples in a pixel. 0 and 1 both allow a config without multisampling.
    pub fn samples(self, samples: u8) -> Self {
        let samples = if samples == 1 { 0 } else { samples };
        self.require(ConfigAttribute::Samples, Test::AtLeast, samples.into())
    }

    /// On GBM, exactly this format. Other platforms do not tell the order of the channels, so
    /// there it is the format's channel sizes.
    pub fn drm_format(mut self, format: Fourcc) -> Self {
        self.0.format = Some(format);
        self
    }

    /// A config that suits this X11 visual: one that names it, or else one with the same colours.
    pub fn x11_visual(mut self, visual: u32) -> Self {
        (self.0.purpose.visual, self.0.x11_window) = (Some(visual), None);
        self
    }

    /// Whether what lies behind a window shows through, by the alpha that is drawn. Colours have to
    /// be multiplied by it. On X11, make the window with [`Config::x11_visual`], and it takes a
    /// compositing manager.
    ///
    /// With `false` the window is opaque even if the config has alpha. If this is not called, a
    /// window on Wayland is see-through exactly if its config has alpha.
    ///
    /// ```no_run
    /// # fn choose(display: &egl_loader::Display) -> egl_loader::Result<()> {
    /// let config = display.config().transparent(true).choose()?;
    /// let visual: Option<u32> = config.x11_visual();
    /// # Ok(()) }
    /// ```
    #[doc(alias = "EGL_PRESENT_OPAQUE_EXT", alias = "EGL_CONFIG_SELECT_GROUP_EXT")]
    pub fn transparent(mut self, transparent: bool) -> Self {
        self.0.purpose.transparent = Some(transparent);
        self
    }

    /// For a window that exists. `x11` has its id and what it says of its visual, if it is X11's.
    #[cfg(feature = "raw-window-handle")]
    pub(crate) fn window(
        mut self,
        x11: Result<Option<(u32, Option<u32>)>>,
        try_window: super::window::TryWindow,
    ) -> Self {
        let criteria = &mut self.0;
        criteria.require_windows();
        let ask =
            |(window, reported)| Ok((window, reported, criteria.display.x11_visual_of(window)?));
        match x11.and_then(|x11| x11.map(ask).transpose()) {
            Ok(Some((window, reported, visual))) => {
                (criteria.purpose.visual, criteria.x11_window) =
                    (visual.or(reported), visual.map(|_| (window, try_window)));
            }
            Ok(None) => {}
            Err(error) => criteria.window_error = Some(error),
        }
        self
    }

    #[cfg(feature = "raw-window-handle")]
    pub(crate) fn display(&self) -> &Display {
        &self.0.display
    }

    /// At least this value of any attribute, such as the bits of alpha or the longest swap interval.
    pub fn at_least(self, attribute: ConfigAttribute, value: i32) -> Self {
        self.require(attribute, Test::AtLeast, value)
    }

    /// Exactly this value of any attribute.
    pub fn exactly(mut self, attribute: ConfigAttribute, value: i32) -> Self {
        use ConfigAttribute::{ColorBufferType, ComponentType, Level, TransparentType};
        // For these, eglChooseConfig's defaults would leave the config out of the candidates.
        if matches!(attribute, ColorBufferType | ComponentType | Level | TransparentType) {
            self.0.attributes.set(attribute.as_raw(), value);
        }
        self.require(attribute, Test::Exactly, value)
    }

    /// Passes `eglChooseConfig` an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key; `EGL_MATCH_NATIVE_PIXMAP` takes a native object.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLint) -> Self {
        self.0.attributes.set(key, value);
        self
    }

    /// The best config. The error says which requirement no config met.
    ///
    /// # Errors
    ///
    /// [`NoConfig`](crate::ErrorKind::NoConfig).
    pub fn choose(mut self) -> Result<Config> {
        self.0.best()
    }

    /// Every config that qualifies, best first. None is an error, as for [`choose`](Self::choose).
    pub fn all(mut self) -> Result<Vec<Config>> {
        self.0.resolve()?;
        self.0.sorted()
    }
}
