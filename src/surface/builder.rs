//! The builder that creates surfaces.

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

/// A builder that creates a [`Surface`], returned by [`Config::surface`].
///
/// Set the options first. Then call the method for the kind of surface that you want, such as
/// [`pbuffer`](Self::pbuffer) for an off-screen surface or [`native_window`](Self::native_window)
/// for a window.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// # let config = display.config().choose()?;
/// let surface = config.surface().largest(true).pbuffer(64, 64)?;
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors when creating a surface
///
/// Every method that creates a surface can return these errors:
///
/// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display or the config does not support
///   an option that was set.
/// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if an option was set that is for
///   another kind of surface, such as a window option on a pbuffer.
/// - [`Disconnected`](crate::ErrorKind::Disconnected) if the compositor or X server has closed the
///   connection.
/// - [`CallFailed`](crate::ErrorKind::CallFailed) if the config cannot create this kind of surface.
///   Choose the config with [`surface_types`](crate::ConfigBuilder::surface_types).
///
/// Some drivers accept an option and then ignore it. So the crate reads back each required option
/// that EGL can report. If an option had no effect, the result is an `Unsupported` error that names
/// the option.
#[must_use]
pub struct SurfaceBuilder {
    pub(super) color_space: ColorSpace,
    /// Whether `color_space` is only preferred, so that the surface may fall back to `Linear`.
    pub(super) may_be_linear: bool,
    largest: bool,
    /// Whether the requested width and height of a pbuffer are 0.
    empty: [bool; 2],
    /// The native window, if the crate can recreate a surface for it.
    pub(super) recreatable: Option<Window>,
    pub(crate) attributes: Attributes,
    /// The attributes that only a pbuffer takes.
    pub(super) pbuffer: Attributes,
    /// The attributes that only a window takes.
    pub(super) window: Attributes,
    // If no surface is created, these three fields must be dropped in this order.
    pub(crate) backing: Option<Box<dyn Backing>>,
    pub(super) owners: Owners,
    pub(crate) config: Config,
}

impl Config {
    /// Returns a builder that creates a surface with this config.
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
    /// Requires a colour space for the surface. The default is [`Linear`](ColorSpace::Linear).
    ///
    /// If the display or the config lacks the colour space, creating the surface fails with
    /// [`Unsupported`](crate::ErrorKind::Unsupported). If an extension is missing, the error names
    /// it. To fall back instead, use [`preferred_color_space`](Self::preferred_color_space).
    pub fn color_space(mut self, color_space: ColorSpace) -> Self {
        (self.color_space, self.may_be_linear) = (color_space, false);
        self
    }

    /// Requests a colour space for the surface, and falls back to [`Linear`](ColorSpace::Linear) if
    /// the display or the config lacks it.
    ///
    /// [`Surface::color_space`] returns the colour space that the surface got.
    pub fn preferred_color_space(mut self, color_space: ColorSpace) -> Self {
        (self.color_space, self.may_be_linear) = (color_space, true);
        self
    }

    /// Requests that GL draw directly to the visible buffer of a window, without a back buffer.
    ///
    /// This option is only for windows. It is a hint, and
    /// [`Current::is_single_buffered`](crate::Current::is_single_buffered) returns whether the
    /// driver followed it. Passing `true` replaces an earlier [`buffering`](Self::buffering).
    pub fn single_buffered(mut self, single: bool) -> Self {
        // `buffering` sets the same attribute, and `false` must not clear that value.
        if single || self.window.has(EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER) {
            self.window.set_if(single, EGL_RENDER_BUFFER, EGL_SINGLE_BUFFER);
        }
        self
    }

    /// Sets the minimum number of buffers of a window. The default is two.
    ///
    /// With more buffers, the program can go on drawing while a finished frame waits for the
    /// screen. This option is only for windows, and replaces an earlier
    /// [`single_buffered`](Self::single_buffered).
    ///
    /// # On NVIDIA
    ///
    /// NVIDIA's open Wayland, X11 and GBM platforms list the extensions for triple and quadruple
    /// buffering, but do not support them. There, creating the surface fails with an error that
    /// names this option.
    pub fn buffering(mut self, buffering: Buffering) -> Self {
        let (extension, value) = match buffering {
            Buffering::Double => ("", None),
            Buffering::Triple => ("EGL_NV_triple_buffer", Some(buffering.as_raw())),
            Buffering::Quadruple => ("EGL_NV_quadruple_buffer", Some(buffering.as_raw())),
        };
        self.window.set_for(extension, EGL_RENDER_BUFFER, value);
        self
    }

    /// Allows a pbuffer to be bound as a 2D texture of the given format.
    ///
    /// This option is only for pbuffers (off-screen surfaces). Bind the pbuffer with
    /// [`Current::bind_pbuffer`](crate::Current::bind_pbuffer).
    pub fn texture_format(mut self, format: TextureFormat) -> Self {
        self.pbuffer.set(EGL_TEXTURE_FORMAT, format.as_raw());
        self.pbuffer.set(EGL_TEXTURE_TARGET, EGL_TEXTURE_2D);
        self
    }

    /// Sets whether a pbuffer has storage for mipmaps.
    ///
    /// This option is only for pbuffers (off-screen surfaces) that have a
    /// [`texture_format`](Self::texture_format).
    pub fn mipmaps(mut self, mipmaps: bool) -> Self {
        self.pbuffer.set_if(mipmaps, EGL_MIPMAP_TEXTURE, EGL_TRUE as EGLint);
        self
    }

    /// Sets whether a pbuffer that is too large is created at the largest available size, instead
    /// of failing.
    ///
    /// This option is only for pbuffers (off-screen surfaces). It also limits each side to 16,384
    /// pixels. [`Surface::width`] and [`Surface::height`] return the size that the pbuffer got.
    pub fn largest(mut self, largest: bool) -> Self {
        self.pbuffer.set_if(largest, EGL_LARGEST_PBUFFER, EGL_TRUE as EGLint);
        self.largest = largest;
        self
    }

    /// Keeps `owner` alive until the surface has been destroyed and EGL no longer uses it.
    ///
    /// Use this for a value that must outlive the surface, such as the owner of its native window.
    pub fn keep_alive(self, owner: impl Send + Sync + 'static) -> Self {
        self.owners.add(Box::new(owner));
        self
    }

    /// Adds a raw EGL attribute, for an option that has no method on this builder.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`. The driver may treat some values as pointers.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        self.attributes.set_wide(key, value);
        self
    }

    /// Creates a pbuffer, which is an off-screen surface, with the given size in pixels.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the size is too large, unless
    ///   [`largest`](Self::largest) is set. The limits are 32,768 pixels a side and 16,384 × 16,384
    ///   pixels in total, and are lower on some drivers.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported),
    ///   [`Disconnected`](crate::ErrorKind::Disconnected) and the other
    ///   [errors of creating any surface](Self#errors-when-creating-a-surface).
    #[doc(alias = "eglCreatePbufferSurface")]
    pub fn pbuffer(mut self, width: u32, height: u32) -> Result<Surface> {
        let max = self.max_pbuffer_side(width.max(height))?;
        if width.max(height) > max && !self.largest {
            return Err(error!(
                InvalidArgument,
                "a width and height of {width} by {height} is too large; the limit here is {max} a side"
            ));
        }
        // For a side of 0, Mesa lets GL draw to one row or column, but allocates no memory for it.
        // So the driver is asked for 1, and `Surface::attribute` reports 0.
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

    /// Returns the limit that the crate must enforce on a side of a pbuffer, or `u32::MAX` if the
    /// driver can be trusted to check. Reading GL's limit needs a context, so it is skipped if the
    /// `wanted` side is small.
    fn max_pbuffer_side(&self, wanted: u32) -> Result<u32> {
        const ON_EVERY_GPU: u32 = 2048;
        let (display, origin) = (self.config.display(), self.config.display().origin());
        // On X11 a pbuffer is a pixmap, whose sides have 15 bits. A larger side is a server error,
        // and Xlib ends the process when it receives one.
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

    /// Returns the attribute list for a surface of the given `kind`. Fails if the display is no
    /// longer usable, or if an option does not suit the display or `kind`.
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
        if kind == SurfaceTypes::WINDOW && can_hide_alpha && self.config.must_ignore_alpha() {
            list.set(EGL_PRESENT_OPAQUE_EXT, EGL_TRUE as EGLint);
        }
        list.merge(&self.attributes);
        self.config.display().scope().require_attributes(&list).map(|()| list)
    }

    /// Returns the terminated attribute list, including the size, for a kind of surface that takes
    /// its size as attributes.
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

    /// Calls `create` to get a new `EGLSurface`, and returns a `Surface` that owns it. `create`
    /// must use the config of the builder that it is given, which can differ between attempts.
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
