//! Making a surface.

use std::fmt;

use egl_sys::*;

use super::{
    Backing, Buffering, ColorSpace, Inner, NativeResources, RecreateState, Surface, TextureFormat,
    resize::Window,
};
use crate::{
    Config, Platform, Quirk, Result, SurfaceTypes,
    base::{
        attributes::Attributes,
        handle::{Handle, Owners},
        limits::{MAX_SIDE, surface_size},
    },
    config::PRESENT_OPAQUE,
    state::{Check, Shared},
};

pub(super) type Create<'a> = &'a dyn Fn(&SurfaceBuilder) -> Result<EGLSurface>;

/// Options for a surface, from [`Config::surface`]. The method that names its kind makes it.
///
/// Some drivers accept an option and then ignore it. So the crate reads each required option back, and
/// returns an [`Unsupported`](crate::ErrorKind::Unsupported) error that names it if it had no effect.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// # let config = display.config().choose()?;
/// let surface = config.surface().largest(true).pbuffer(64, 64)?;
/// # Ok::<(), Error>(())
/// ```
#[must_use]
pub struct SurfaceBuilder {
    pub(super) color_space: ColorSpace,
    pub(super) may_be_linear: bool,
    largest: bool,
    empty: [bool; 2],
    /// The window, if a surface can be made for it again.
    pub(super) recreatable: Option<Window>,
    pub(crate) attributes: Attributes,
    /// Those that only a pbuffer takes, and those that only a window takes.
    pub(super) pbuffer: Attributes,
    pub(super) window: Attributes,
    // Dropped in this order, if no surface is made.
    pub(crate) backing: Option<Box<dyn Backing>>,
    pub(super) owners: Owners,
    pub(crate) config: Config,
}

impl Config {
    /// Starts on a surface.
    pub fn surface(&self) -> SurfaceBuilder {
        SurfaceBuilder {
            config: self.clone(),
            color_space: ColorSpace::Linear,
            may_be_linear: false,
            largest: false,
            empty: [false; 2],
            recreatable: None,
            attributes: Attributes::default(),
            pbuffer: Attributes::default(),
            window: Attributes::default(),
            backing: None,
            owners: Owners::default(),
        }
    }
}

impl SurfaceBuilder {
    /// The colour space. The error for one that the display lacks names its extension.
    pub fn color_space(mut self, color_space: ColorSpace) -> Self {
        (self.color_space, self.may_be_linear) = (color_space, false);
        self
    }

    /// The same, but where the display or the config lacks it, the surface is
    /// [`Linear`](ColorSpace::Linear). [`Surface::color_space`] tells which it is.
    pub fn preferred_color_space(mut self, color_space: ColorSpace) -> Self {
        (self.color_space, self.may_be_linear) = (color_space, true);
        self
    }

    /// For a window: asks to draw straight to the visible buffer.
    pub fn single_buffered(mut self, single: bool) -> Self {
        // `buffering` has the same key.
        if single || self.window.has(EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER) {
            self.window.set_if(single, EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER);
        }
        self
    }

    /// For a window: more buffers let drawing go on while a frame waits for the screen.
    ///
    /// NVIDIA's open Wayland, X11 and GBM platforms list these extensions but do not support them.
    /// There, creating the surface fails with an error that names this option.
    pub fn buffering(mut self, buffering: Buffering) -> Self {
        let (extension, value) = match buffering {
            Buffering::Double => ("", None),
            Buffering::Triple => ("EGL_NV_triple_buffer", Some(buffering.as_raw())),
            Buffering::Quadruple => ("EGL_NV_quadruple_buffer", Some(buffering.as_raw())),
        };
        self.window.set_for(extension, EGL_RENDER_BUFFER, value);
        self
    }

    /// For a pbuffer: allows binding it as a 2D texture of this format.
    pub fn texture_format(mut self, format: TextureFormat) -> Self {
        self.pbuffer.set(EGL_TEXTURE_FORMAT, format.as_raw());
        self.pbuffer.set(EGL_TEXTURE_TARGET, EGL_TEXTURE_2D);
        self
    }

    /// For a pbuffer that is a texture: makes room for mipmaps.
    pub fn mipmaps(mut self, mipmaps: bool) -> Self {
        self.pbuffer.set_if(mipmaps, EGL_MIPMAP_TEXTURE, EGL_TRUE as EGLint);
        self
    }

    /// For a pbuffer: takes the largest there is, if the size asked for is too large.
    pub fn largest(mut self, largest: bool) -> Self {
        self.pbuffer.set_if(largest, EGL_LARGEST_PBUFFER, EGL_TRUE as EGLint);
        self.largest = largest;
        self
    }

    /// Holds `owner` until EGL has let go of the surface.
    pub fn keep_alive(self, owner: impl Send + Sync + 'static) -> Self {
        self.owners.add(Box::new(owner));
        self
    }

    /// Adds an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        self.attributes.set_wide(key, value);
        self
    }

    /// Makes an off-screen surface.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if it is larger than the driver can make.
    #[doc(alias = "eglCreatePbufferSurface")]
    pub fn pbuffer(mut self, width: u32, height: u32) -> Result<Surface> {
        let max = self.max_pbuffer_side(width.max(height))?;
        if width.max(height) > max && !self.largest {
            return Err(error!(
                InvalidArgument,
                "a width and height of {width} by {height} is too large; the limit here is {max} a side"
            ));
        }
        // Mesa gives a side of 0 one row or column to draw to, and no memory for it.
        self.empty = [width == 0, height == 0];
        let [width, height] = [width, height].map(|side| side.min(max).max(1));
        self.make(SurfaceTypes::PBUFFER, &|builder| {
            let list = builder.sized_list(SurfaceTypes::PBUFFER, width, height)?;
            let (display, config) = (builder.config.display(), builder.config.as_raw());
            // SAFETY: the config belongs to the display, and the list is terminated.
            unsafe {
                call!(
                    display,
                    eglCreatePbufferSurface(
                        display.check_alive(Check::Sentinel)?,
                        config,
                        list.as_ptr()
                    )
                )
            }
        })
    }

    /// Returns the display's maximum for a side, where the driver would accept a larger `wanted`.
    fn max_pbuffer_side(&self, wanted: u32) -> Result<u32> {
        const ON_EVERY_GPU: u32 = 2048;
        let (display, origin) = (self.config.display(), self.config.display().origin());
        // X11 has 15 bits for a side of its pixmap, and Xlib ends the process for the server's error.
        let may_be_on_xlib = match origin.platform {
            Platform::Xlib => !origin.native.is_none(),
            Platform::Default => false,
            _ => display.has_quirk(Quirk::PBUFFER_IS_AN_X11_PIXMAP),
        };
        let max = if may_be_on_xlib { MAX_SIDE - 1 } else { u32::MAX };
        if wanted <= ON_EVERY_GPU || !display.has_quirk(Quirk::ACCEPTS_OVERSIZED_PBUFFER) {
            return Ok(max);
        }
        display.max_texture_size().map(|size| size.min(max)).map_err(|error| {
            error.and(format_args!(
                "a pbuffer of more than {ON_EVERY_GPU} a side needs a GL context to check its size"
            ))
        })
    }

    /// The attributes for a surface of the given `kind`, if one can be made now.
    pub(crate) fn list(&self, kind: SurfaceTypes) -> Result<Attributes> {
        self.config.display().check_alive(Check::Sentinel)?;
        self.config.display().ensure_connected()?;
        let mut list = Attributes::default();
        for (owner, name, options) in [
            (SurfaceTypes::PBUFFER, "pbuffer", &self.pbuffer),
            (SurfaceTypes::WINDOW, "window", &self.window),
        ] {
            if owner != kind && !options.is_empty() {
                return Err(error!(
                    InvalidArgument,
                    "an option was set that only a {name} takes; leave it out"
                ));
            }
            list.merge(options);
        }
        if let Some(extension) = self.color_space.extension() {
            let display = self.config.display();
            if self.color_space != ColorSpace::Srgb || !display.has_since_1_5(extension) {
                display.scope().require_listed(extension, "this colour space")?;
            }
            list.set(EGL_GL_COLORSPACE, self.color_space.as_raw());
        }
        let can_hide_alpha = self.config.display().extensions().contains(PRESENT_OPAQUE);
        if kind == SurfaceTypes::WINDOW && can_hide_alpha && self.config.hides_its_alpha() {
            list.set(EGL_PRESENT_OPAQUE_EXT, EGL_TRUE as EGLint);
        }
        list.merge(&self.attributes);
        self.config.display().scope().require_attributes(&list).map(|()| list)
    }

    /// The same for a kind of surface that is told its size.
    pub(crate) fn sized_list(
        &self,
        kind: SurfaceTypes,
        width: u32,
        height: u32,
    ) -> Result<Vec<EGLint>> {
        let mut list = self.list(kind)?;
        let max = if self.largest { MAX_SIDE / 2 } else { u32::MAX };
        let (width, height) = surface_size(width.min(max), height.min(max))?;
        list.set(EGL_WIDTH, width);
        list.set(EGL_HEIGHT, height);
        list.narrow()
    }

    /// Has `create` make a new surface with a builder's config, and takes ownership of it.
    pub(crate) fn make(mut self, kind: SurfaceTypes, create: Create<'_>) -> Result<Surface> {
        let raw = self.create_or_fall_back(kind, create)?;
        let required = self.required_options();
        let needs_recreating = self.config.display().has_quirk(Quirk::RESIZE_NEEDS_NEW_SURFACE);
        let window = self.recreatable.filter(|_| needs_recreating);
        let recreate =
            window.and_then(|it| Some(Box::new(RecreateState::new(it, self.list(kind).ok()?))));
        let Self { backing, owners, empty, config, .. } = self;
        let mut surface = Inner::new(config, Handle(raw), kind, recreate);
        surface.empty = empty;
        surface.native =
            NativeResources { wrapper_owners: Owners::default(), backing, _owners: owners };
        let surface = Surface(Shared::new(surface));
        required.iter().try_for_each(|option| option.ensure_applied_to(&surface))?;
        Ok(surface)
    }
}

impl fmt::Debug for SurfaceBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SurfaceBuilder").field("config", &self.config).finish_non_exhaustive()
    }
}
