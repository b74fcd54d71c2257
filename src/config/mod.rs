//! Configs: the pixel formats of a display.

mod attribute;
mod builder;
mod choose;
mod window;

use std::{fmt, ptr};

pub use attribute::{ConfigAttribute, RenderableTypes, SurfaceTypes};
pub use builder::ConfigBuilder;
pub(crate) use choose::ConfigCriteria;
use egl_sys::*;

use crate::base::sync::lock;
pub(crate) use window::PRESENT_OPAQUE;

use crate::{
    Display, ErrorKind, Result,
    base::{attributes::Attributes, handle::Handle},
    state::Check,
};

/// A pixel format, with the kinds of surface and context that can have it.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// for config in display.configs()? {
///     println!("{:?} with {} bits of depth", config.color_bits()?, config.depth_bits()?);
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "EGLConfig")]
pub struct Config {
    display: Display,
    raw: Handle,
    purpose: window::Purpose,
}

/// Old drivers number their configs from 0, so null cannot mark an unwritten place.
const UNWRITTEN: EGLConfig = ptr::without_provenance_mut(usize::MAX);

impl Display {
    /// Every config.
    #[doc(alias = "eglGetConfigs")]
    pub fn configs(&self) -> Result<Vec<Config>> {
        let (egl, raw) = (self.egl(), self.check_alive(Check::Sentinel)?);
        let handles =
            self.enumerate("eglGetConfigs", UNWRITTEN, &mut |list, capacity, count| {
                // SAFETY: the display is initialised, and `list` is null or has `room` places.
                unsafe { (egl.core().eglGetConfigs)(raw, list, capacity, count) }
            })?;
        Ok(self.wrap_configs(handles))
    }

    /// What `eglChooseConfig` gives for `attributes`.
    pub(crate) fn choose_configs(&self, attributes: &Attributes) -> Result<Vec<Config>> {
        let (egl, raw, wanted) =
            (self.egl(), self.check_alive(Check::Sentinel)?, attributes.narrow()?);
        let handles = self.enumerate("eglChooseConfig", UNWRITTEN, &mut |list, capacity, count| {
            // SAFETY: as above, and the attribute list is terminated.
            unsafe { (egl.core().eglChooseConfig)(raw, wanted.as_ptr(), list, capacity, count) }
        });
        match handles {
            // This is how NVIDIA's egl-wayland2 and egl-x11 say that no config matches.
            Err(error) if error.kind() == ErrorKind::CallFailed && error.code().is_none() => {
                Ok(Vec::new())
            }
            handles => Ok(self.wrap_configs(handles?)),
        }
    }

    /// Returns the config with this `EGL_CONFIG_ID`. The driver's search is slow, and configs do not
    /// change while a display is initialised, so each answer is kept.
    pub(crate) fn config_by_id(&self, id: EGLint) -> Result<Option<Config>> {
        let known = &self.instance().configs_by_id;
        self.check_alive(Check::Cached)?;
        if let Some((_, raw)) = lock(known).iter().find(|(known, _)| *known == id) {
            return Ok(Some(Config::new(self, raw.0)));
        }
        let mut attributes = Attributes::default();
        attributes.set(EGL_CONFIG_ID, id);
        // EGL ignores this beside an id, but NVIDIA's open platforms would apply its default.
        attributes.set(EGL_SURFACE_TYPE, 0);
        let found = self.choose_configs(&attributes)?.pop();
        Ok(found.inspect(|config| lock(known).push((id, config.raw))))
    }

    fn wrap_configs(&self, handles: Vec<EGLConfig>) -> Vec<Config> {
        handles.into_iter().map(|raw| Config::new(self, raw)).collect()
    }
}

impl Config {
    fn new(display: &Display, raw: EGLConfig) -> Self {
        Self { display: display.clone(), raw: Handle(raw), purpose: window::Purpose::default() }
    }

    /// Wraps a handle from elsewhere.
    ///
    /// # Safety
    ///
    /// `raw` is a config of `display`.
    pub unsafe fn from_raw(display: &Display, raw: EGLConfig) -> Result<Self> {
        let config = Self::new(display, raw);
        // Null is a config on some drivers, so only the driver can tell.
        config.attribute(ConfigAttribute::Id).map(|_| config)
    }

    /// The raw handle.
    pub fn as_raw(&self) -> EGLConfig {
        self.raw.0
    }

    /// The display that it belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.display
    }

    /// Reads an attribute.
    #[doc(alias = "eglGetConfigAttrib")]
    pub fn attribute(&self, attribute: ConfigAttribute) -> Result<i32> {
        // Mesa follows the handle of a config even when its display has been terminated.
        self.display.check_alive(Check::Sentinel)?;
        self.read(attribute)
    }

    /// The same, for one that the driver has just listed.
    fn read(&self, attribute: ConfigAttribute) -> Result<i32> {
        let (display, key, mut value) = (&self.display, attribute.as_raw(), 0);
        // SAFETY: the config belongs to the display, and each attribute is one integer.
        unsafe {
            call!(
                display,
                eglGetConfigAttrib(
                    display.check_alive(Check::Cached)?,
                    self.raw.0,
                    key,
                    &mut value
                )
            )
        }?;
        Ok(value)
    }

    /// The bits of red, green, blue and alpha.
    pub fn color_bits(&self) -> Result<[u8; 4]> {
        use ConfigAttribute::{AlphaSize, BlueSize, GreenSize, RedSize};
        let bits = |channel| self.attribute_u8(channel);
        Ok([bits(RedSize)?, bits(GreenSize)?, bits(BlueSize)?, bits(AlphaSize)?])
    }

    /// The bits of depth.
    pub fn depth_bits(&self) -> Result<u8> {
        self.attribute_u8(ConfigAttribute::DepthSize)
    }

    /// The bits of stencil.
    pub fn stencil_bits(&self) -> Result<u8> {
        self.attribute_u8(ConfigAttribute::StencilSize)
    }

    /// The samples in a pixel, or 0 if it is not multisampled.
    pub fn samples(&self) -> Result<u8> {
        self.attribute_u8(ConfigAttribute::Samples)
    }

    fn attribute_u8(&self, attribute: ConfigAttribute) -> Result<u8> {
        let value = self.attribute(attribute)?;
        u8::try_from(value)
            .map_err(|_| crate::Error::odd_answer("eglGetConfigAttrib", value.into()))
    }

    /// The kinds of surface that it can make.
    pub fn surface_types(&self) -> Result<SurfaceTypes> {
        self.attribute(ConfigAttribute::SurfaceType).map(SurfaceTypes::from_bits_retain)
    }

    /// The APIs that can render with it.
    pub fn renderable_types(&self) -> Result<RenderableTypes> {
        self.attribute(ConfigAttribute::RenderableType).map(RenderableTypes::from_bits_retain)
    }
}

equal_by_handle!(Config);

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Config").field(&self.raw).finish()
    }
}
