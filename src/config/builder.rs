//! The options for choosing a config.

use egl_sys::*;

use super::{
    Config, ConfigAttribute, RenderableTypes, SurfaceTypes,
    choose::{ConfigCriteria, Requirement, Test},
};
use crate::{Display, Fourcc, Platform, Result};

/// A builder that chooses a [`Config`] (a pixel format) by your requirements. Create it with
/// [`Display::config`].
///
/// Set the requirements, and then call [`choose`](Self::choose) or [`all`](Self::all). A later
/// requirement on an attribute replaces an earlier requirement on the same attribute.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let config = display.config().color_bits([8; 4]).depth_bits(16).choose()?;
/// assert!(config.depth_bits()? >= 16);
/// # Ok::<(), Error>(())
/// ```
///
/// # Defaults
///
/// By default the config must support OpenGL ES 2. The default kind of surface depends on the
/// display:
///
/// - A display of a window system requires windows.
/// - A headless or default display requires pbuffers, which are off-screen surfaces.
/// - A display from [`Display::from_raw`] or on a custom platform requires no kind of surface.
///
/// # Order of preference
///
/// The configs that meet the requirements are sorted by these rules, with the most important first:
///
/// 1. On X11, configs that suit the window's visual (its pixel format) come first. If no visual was
///    given, the screen's default visual is used.
/// 2. Configs that the driver marks as [slow or non-conformant](ConfigAttribute::Caveat) come last.
/// 3. Configs whose channels are closer to 8 bits come first. For windows, configs without alpha
///    are preferred, because alpha could make the window transparent.
///    [`transparent`](Self::transparent) changes that preference.
/// 4. The driver's order decides the rest. It puts smaller buffers first.
#[derive(Clone, Debug)]
#[must_use]
pub struct ConfigBuilder(ConfigCriteria);

impl Display {
    /// Returns a builder that chooses a config (a pixel format) of this display.
    #[doc(alias = "eglChooseConfig")]
    pub fn config(&self) -> ConfigBuilder {
        ConfigBuilder(ConfigCriteria::new(
            self,
            self.default_surface_type(),
            RenderableTypes::GLES2,
        ))
    }

    /// Returns the kind of surface that a config must support by default on this display.
    pub(crate) fn default_surface_type(&self) -> SurfaceTypes {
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

    /// Requires the config to support all of these kinds of surface.
    ///
    /// This replaces the [default](ConfigBuilder#defaults) for the display.
    pub fn surface_types(self, types: SurfaceTypes) -> Self {
        self.require(ConfigAttribute::SurfaceType, Test::HasBits, types.bits())
    }

    /// Requires the config to support all of these rendering APIs. The default is OpenGL ES 2.
    ///
    /// A display with neither EGL 1.5 nor `EGL_KHR_create_context` has no flag for OpenGL ES 3.
    /// There, OpenGL ES 2 is required instead.
    pub fn renderable_types(mut self, types: RenderableTypes) -> Self {
        self.0.require_apis(types);
        self
    }

    /// Requires exactly these sizes, in bits, for the red, green, blue and alpha channels.
    pub fn color_bits(mut self, bits: [u8; 4]) -> Self {
        self.0.require_color(bits);
        self
    }

    /// Requires floating-point colour channels if `float` is true, and fixed-point channels
    /// otherwise.
    ///
    /// The default is fixed point. Floating point needs `EGL_EXT_pixel_format_float`.
    pub fn float_color(mut self, float: bool) -> Self {
        self.0.float = float;
        self
    }

    /// Requires a depth buffer with at least this many bits per pixel.
    pub fn depth_bits(self, bits: u8) -> Self {
        self.require(ConfigAttribute::DepthSize, Test::AtLeast, bits.into())
    }

    /// Requires a stencil buffer with at least this many bits per pixel.
    pub fn stencil_bits(self, bits: u8) -> Self {
        self.require(ConfigAttribute::StencilSize, Test::AtLeast, bits.into())
    }

    /// Requires at least this many samples per pixel, for multisampling.
    ///
    /// The values 0 and 1 both allow a config without multisampling.
    pub fn samples(self, samples: u8) -> Self {
        let samples = if samples == 1 { 0 } else { samples };
        self.require(ConfigAttribute::Samples, Test::AtLeast, samples.into())
    }

    /// Requires the config to match a DRM pixel format.
    ///
    /// On a GBM display, the config must have exactly this format. Other platforms do not report
    /// the order of the channels. There, the config must have the format's channel sizes, which
    /// replace those from [`color_bits`](Self::color_bits).
    ///
    /// The format also decides between fixed and floating point, and overrides
    /// [`float_color`](Self::float_color).
    pub fn drm_format(mut self, format: Fourcc) -> Self {
        self.0.format = Some(format);
        self
    }

    /// Requires a config that draws correctly on windows with this X11 visual.
    ///
    /// A visual is X11's description of a window's pixel format, and `visual` is its id. A config
    /// whose own visual has this id is preferred. Otherwise a config with the same layout of red,
    /// green and blue is chosen.
    pub fn x11_visual(mut self, visual: u32) -> Self {
        (self.0.purpose.visual, self.0.x11_window) = (Some(visual), None);
        self
    }

    /// Sets whether windows with this config are transparent, so that what is behind them shows
    /// through.
    ///
    /// With `true`, the config has alpha, and the alpha that you draw decides the opacity of each
    /// pixel. The colours that you draw must be premultiplied by alpha. With `false`, the window is
    /// opaque even if the config has alpha.
    ///
    /// On X11, create the window with the visual from [`Config::x11_visual`]. Transparency also
    /// needs a running compositing manager.
    ///
    /// On Wayland, if you do not call this method, a window is transparent exactly when its config
    /// has alpha.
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

    /// Requires a config for an existing window.
    ///
    /// For an X11 window, `x11` holds the window's id and the visual that its handle reports. An
    /// error in `x11` is returned later, when the config is chosen.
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

    /// Requires `attribute` to be at least `value`.
    ///
    /// Use this for a minimum that has no method of its own, such as the number of alpha bits or
    /// the maximum swap interval.
    pub fn at_least(self, attribute: ConfigAttribute, value: i32) -> Self {
        self.require(attribute, Test::AtLeast, value)
    }

    /// Requires `attribute` to be exactly `value`.
    pub fn exactly(mut self, attribute: ConfigAttribute, value: i32) -> Self {
        use ConfigAttribute::{ColorBufferType, ComponentType, Level, TransparentType};
        // `eglChooseConfig` filters on a default value for these attributes. Pass the wanted value,
        // or the matching configs would not be among the candidates.
        if matches!(attribute, ColorBufferType | ComponentType | Level | TransparentType) {
            self.0.attributes.set(attribute.as_raw(), value);
        }
        self.require(attribute, Test::Exactly, value)
    }

    /// Adds a raw attribute for `eglChooseConfig`, for a requirement that this builder has no
    /// method for.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`. For example, `EGL_MATCH_NATIVE_PIXMAP` takes the handle of
    /// a native pixmap.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLint) -> Self {
        self.0.attributes.set(key, value);
        self
    }

    /// Returns the best config that meets the requirements.
    ///
    /// The best config is the first in the [order of
    /// preference](ConfigBuilder#order-of-preference).
    ///
    /// # Errors
    ///
    /// - [`NoConfig`](crate::ErrorKind::NoConfig) if no config meets the requirements. The message
    ///   names the requirement that could not be met.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if floating-point colour is required and
    ///   the display lacks `EGL_EXT_pixel_format_float`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the
    ///   [`drm_format`](Self::drm_format) is not a known RGB format and the display is not a GBM
    ///   display.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if a requirement is on an attribute that the
    ///   driver does not know.
    ///
    /// If a window was given with `for_window` or `for_raw_window`, these errors are possible too:
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the window gave no handle.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the window belongs to another
    ///   window system than the display.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if the X11 window has been destroyed.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the X server has closed the
    ///   connection.
    pub fn choose(mut self) -> Result<Config> {
        self.0.best()
    }

    /// Returns all configs that meet the requirements, with the best first.
    ///
    /// The list is never empty. It is in the [order of
    /// preference](ConfigBuilder#order-of-preference).
    ///
    /// # Errors
    ///
    /// [`NoConfig`](crate::ErrorKind::NoConfig) if no config meets the requirements. The other
    /// errors of [`choose`](Self::choose) are possible too.
    pub fn all(mut self) -> Result<Vec<Config>> {
        self.0.resolve()?;
        self.0.sorted()
    }
}
