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

/// An EGL config: a pixel format, and the kinds of surface and context that can use it.
///
/// A config fixes the sizes of the colour, depth and stencil buffers, and the number of samples.
/// Choose a config with [`Display::config`], or list all of them with [`Display::configs`].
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

/// Marks a list item that the driver has not written. Null cannot be the marker, because old
/// drivers number their configs from 0.
const UNWRITTEN: EGLConfig = ptr::without_provenance_mut(usize::MAX);

impl Display {
    /// Returns all configs (pixel formats) of this display.
    ///
    /// To find a config that meets your requirements, use [`config`](Self::config).
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    #[doc(alias = "eglGetConfigs")]
    pub fn configs(&self) -> Result<Vec<Config>> {
        let (egl, raw) = (self.egl(), self.check_alive(Check::Sentinel)?);
        let handles =
            self.enumerate("eglGetConfigs", UNWRITTEN, &mut |list, capacity, count| {
                // SAFETY: the display is initialised, and `list` is null or has space for
                // `capacity` configs.
                unsafe { (egl.core().eglGetConfigs)(raw, list, capacity, count) }
            })?;
        Ok(self.wrap_configs(handles))
    }

    /// Returns the configs that `eglChooseConfig` finds for `attributes`, in the driver's order.
    pub(crate) fn choose_configs(&self, attributes: &Attributes) -> Result<Vec<Config>> {
        let (egl, raw, wanted) =
            (self.egl(), self.check_alive(Check::Sentinel)?, attributes.narrow()?);
        let handles = self.enumerate("eglChooseConfig", UNWRITTEN, &mut |list, capacity, count| {
            // SAFETY: the display is initialised, `wanted` ends with `EGL_NONE`, and `list` is null
            // or has space for `capacity` configs.
            unsafe { (egl.core().eglChooseConfig)(raw, wanted.as_ptr(), list, capacity, count) }
        });
        match handles {
            // When no config matches, NVIDIA's egl-wayland2 and egl-x11 fail without an error code.
            Err(error) if error.kind() == ErrorKind::CallFailed && error.code().is_none() => {
                Ok(Vec::new())
            }
            handles => Ok(self.wrap_configs(handles?)),
        }
    }

    /// Returns the config with this `EGL_CONFIG_ID`. The driver's search is slow, and configs do
    /// not change while a display is initialised, so each config that is found is cached.
    pub(crate) fn config_by_id(&self, id: EGLint) -> Result<Option<Config>> {
        let known = &self.instance().configs_by_id;
        self.check_alive(Check::Cached)?;
        if let Some((_, raw)) = lock(known).iter().find(|(known, _)| *known == id) {
            return Ok(Some(Config::new(self, raw.0)));
        }
        let mut attributes = Attributes::default();
        attributes.set(EGL_CONFIG_ID, id);
        // The specification says that other attributes are ignored when an id is given. But
        // NVIDIA's open-source platform libraries would still apply the default surface type.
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

    /// Wraps an `EGLConfig` handle that other code obtained.
    ///
    /// # Errors
    ///
    /// [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the handle.
    ///
    /// # Safety
    ///
    /// `raw` must be a config of `display`.
    pub unsafe fn from_raw(display: &Display, raw: EGLConfig) -> Result<Self> {
        let config = Self::new(display, raw);
        // Null is a valid config on some drivers, so check the handle by querying the driver.
        config.attribute(ConfigAttribute::Id).map(|_| config)
    }

    /// Returns the raw `EGLConfig` handle.
    pub fn as_raw(&self) -> EGLConfig {
        self.raw.0
    }

    /// Returns the display that this config belongs to.
    #[inline]
    pub fn display(&self) -> &Display {
        &self.display
    }

    /// Returns the value of an attribute of this config.
    ///
    /// # Errors
    ///
    /// [`CallFailed`](crate::ErrorKind::CallFailed) if the driver does not know the attribute, for
    /// example because it lacks the attribute's extension.
    #[doc(alias = "eglGetConfigAttrib")]
    pub fn attribute(&self, attribute: ConfigAttribute) -> Result<i32> {
        // Mesa dereferences a config handle even after its display has been terminated.
        self.display.check_alive(Check::Sentinel)?;
        self.read(attribute)
    }

    /// Reads an attribute without querying the termination sentinel. Use this only just after the
    /// display was checked, such as for a config that the driver has just listed.
    fn read(&self, attribute: ConfigAttribute) -> Result<i32> {
        let (display, key, mut value) = (&self.display, attribute.as_raw(), 0);
        // SAFETY: the config belongs to the display, and the call writes one integer to `value`.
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

    /// Returns the sizes of this config's red, green, blue and alpha channels, in bits.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    pub fn color_bits(&self) -> Result<[u8; 4]> {
        use ConfigAttribute::{AlphaSize, BlueSize, GreenSize, RedSize};
        let bits = |channel| self.attribute_u8(channel);
        Ok([bits(RedSize)?, bits(GreenSize)?, bits(BlueSize)?, bits(AlphaSize)?])
    }

    /// Returns the number of bits per pixel in this config's depth buffer, or 0 if it has none.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    pub fn depth_bits(&self) -> Result<u8> {
        self.attribute_u8(ConfigAttribute::DepthSize)
    }

    /// Returns the number of bits per pixel in this config's stencil buffer, or 0 if it has none.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    pub fn stencil_bits(&self) -> Result<u8> {
        self.attribute_u8(ConfigAttribute::StencilSize)
    }

    /// Returns the number of samples per pixel of this config, or 0 if it is not multisampled.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    pub fn samples(&self) -> Result<u8> {
        self.attribute_u8(ConfigAttribute::Samples)
    }

    fn attribute_u8(&self, attribute: ConfigAttribute) -> Result<u8> {
        let value = self.attribute(attribute)?;
        u8::try_from(value)
            .map_err(|_| crate::Error::invalid_result("eglGetConfigAttrib", value.into()))
    }

    /// Returns the kinds of surface that can be created with this config.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    pub fn surface_types(&self) -> Result<SurfaceTypes> {
        self.attribute(ConfigAttribute::SurfaceType).map(SurfaceTypes::from_bits_retain)
    }

    /// Returns the rendering APIs that can be used with this config.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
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
