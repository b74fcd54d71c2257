//! [`DisplayBuilder`] and its general options.

use std::{fmt, ptr};

use egl_sys::*;

use super::{AngleBackend, Display};
use crate::{
    Device, Egl, Error, Platform, Result, Survey,
    base::{
        attributes::Attributes,
        handle::{Owner, Owners},
    },
    quirks::Switches,
};

/// A builder that opens a [`Display`]. Create it with [`Egl::display`].
///
/// Set the options first. Then open the display with the method for its platform, which is EGL's
/// word for a window system or a kind of device:
///
/// - [`headless`](Self::headless) finds a display that needs no window system.
/// - [`device`](Self::device) uses one particular GPU or software renderer.
/// - [`native`](Self::native) uses a raw connection to a window system. With the
///   `raw-window-handle` feature, `window_system` does so without `unsafe`.
/// - [`surfaceless`](Self::surfaceless), [`default_platform`](Self::default_platform) and
///   [`custom_platform`](Self::custom_platform) open the other platforms.
///
/// ```
/// # use egl_loader::*;
/// # let egl = Egl::load()?;
/// let display = egl.display().terminate_on_drop(true).headless()?;
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors that options cause
///
/// Options are checked when the display is opened. They can cause these errors:
///
/// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver cannot honour
///   [`unshared`](Self::unshared), [`render_device`](Self::render_device),
///   [`angle_backend`](Self::angle_backend) or `drm_master`.
/// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the render device comes from another
///   EGL library, if `drm_master` is set for a display that is not a device display, or if the
///   variable `EGL_LOADER_QUIRKS` has an invalid value.
#[must_use]
pub struct DisplayBuilder {
    pub(super) egl: Egl,
    pub(super) angle_backend: Option<AngleBackend>,
    pub(super) attributes: Attributes,
    pub(super) render_device: Option<Device>,
    pub(super) has_master: bool,
    pub(super) terminate: bool,
    pub(super) keep: bool,
    pub(super) unshared: bool,
    pub(super) switches: Switches,
    pub(super) owners: Owners,
    /// Whether the driver may use one of the owners. If so, the display must be terminated before
    /// the owners are dropped.
    pub(super) has_owner: bool,
    /// Whether the device that is being opened seems to be Mesa's.
    pub(super) is_on_mesa: bool,
}

impl Egl {
    /// Returns a builder that opens a display on a platform of your choice, or with options.
    ///
    /// To render off screen with the default options, use
    /// [`headless_display`](Self::headless_display).
    #[doc(
        alias = "eglGetPlatformDisplay",
        alias = "eglGetPlatformDisplayEXT",
        alias = "eglInitialize"
    )]
    pub fn display(&self) -> DisplayBuilder {
        DisplayBuilder {
            egl: self.clone(),
            angle_backend: None,
            attributes: Attributes::default(),
            render_device: None,
            has_master: false,
            terminate: false,
            keep: false,
            unshared: false,
            owners: Owners::default(),
            switches: Switches::default(),
            has_owner: false,
            is_on_mesa: false,
        }
    }
}

impl DisplayBuilder {
    /// Sets whether a headless or default display is terminated when its last user in this crate is
    /// dropped.
    ///
    /// The default is `false`, which leaves such a display initialised. EGL gives the same display
    /// to every library in the process that asks with the same arguments, and `eglTerminate` ends
    /// the display for all of them.
    ///
    /// This option makes no difference in these cases:
    ///
    /// - A display on a native object, such as a window-system connection, is terminated anyway. So
    ///   is a display with a [`keep_alive`](Self::keep_alive) owner.
    /// - A display that other code initialised before this crate opened it is not terminated.
    /// - Where `EGL_KHR_display_reference` works, the driver counts the users of the display, and
    ///   this crate always releases its own reference.
    ///
    /// With [`keep_initialized`](Self::keep_initialized), the display is never terminated, whatever
    /// this option says and in all of these cases.
    #[doc(alias = "eglTerminate")]
    pub fn terminate_on_drop(mut self, terminate: bool) -> Self {
        self.terminate = terminate;
        self
    }

    /// Sets whether the display stays initialised until the process exits. The default is `false`.
    ///
    /// With `true`, this crate never terminates the display, whatever the display's other users in
    /// this crate ask for. Any value passed to [`keep_alive`](Self::keep_alive) is kept until the
    /// process exits.
    ///
    /// A native display that was passed as a raw pointer must stay valid for just as long. It may
    /// be freed earlier only after other code has terminated the display, and all of this crate's
    /// objects for that display have been dropped.
    ///
    /// Set this option in a library that is given its application's connection or GBM device. The
    /// application gets the same `EGLDisplay`, and may initialise it later with another crate.
    /// Without this option, dropping the library's last object would terminate the application's
    /// display.
    ///
    /// This option also helps on drivers whose `eglTerminate` unloads code that they still need
    /// when a thread exits.
    pub fn keep_initialized(mut self, keep: bool) -> Self {
        self.keep = keep;
        self
    }

    /// Sets whether to open a display that other code in the process cannot terminate. The default
    /// is `false`.
    ///
    /// EGL normally gives the same display to all code that asks with the same arguments. When that
    /// code calls `eglTerminate`, as a video pipeline does when it ends, your objects are lost too.
    /// An unshared display avoids this. In return, you cannot share images and contexts with that
    /// code.
    ///
    /// This option uses `EGL_EXT_display_alloc` or `EGL_KHR_display_reference`, or the workaround
    /// for Mesa below. If none of them works, opening the display fails with
    /// [`Unsupported`](crate::ErrorKind::Unsupported).
    ///
    /// ```
    /// let egl = egl_loader::Egl::load()?;
    /// assert_ne!(egl.display().unshared(true).headless()?, egl.headless_display()?);
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    ///
    /// # Mesa
    ///
    /// Mesa has neither extension, but returns a separate display for each attribute list. So this
    /// crate passes a list that other code is unlikely to use.
    ///
    /// Mesa's surfaceless platform and software device accept only an empty list or no list. There,
    /// the unshared display is the one for the empty list. It is still shared with other code that
    /// passes an empty list, as wgpu does.
    #[doc(alias = "EGL_ALLOC_NEW_DISPLAY_EXT", alias = "eglDestroyDisplayEXT")]
    pub fn unshared(mut self, unshared: bool) -> Self {
        self.unshared = unshared;
        self
    }

    /// Makes the display render on `device`, instead of on the device that the platform would pick.
    ///
    /// Opening the display fails with [`Unsupported`](crate::ErrorKind::Unsupported) if the driver
    /// lacks `EGL_EXT_explicit_device`, or if it ignores the option.
    pub fn render_device(mut self, device: &Device) -> Self {
        self.render_device = Some(device.clone());
        self
    }

    /// Gives the driver the program's DRM master file descriptor, for a [`device`](Self::device)
    /// display.
    ///
    /// The DRM master is the one open descriptor of a GPU that may set display modes. Sharing it
    /// lets the driver show frames while the program sets the modes. `master` is kept until EGL no
    /// longer uses the display.
    ///
    /// Opening the display fails with [`Unsupported`](crate::ErrorKind::Unsupported) if the device
    /// lacks `EGL_EXT_device_drm`, and with [`InvalidArgument`](crate::ErrorKind::InvalidArgument)
    /// if it is not a device display.
    ///
    /// # Safety
    ///
    /// `master` must be the DRM master of the device's [primary node](Device::drm_primary_node).
    /// `EGL_EXT_device_drm` leaves the behaviour undefined for any other descriptor. This crate
    /// cannot check the descriptor, because the node on NVIDIA Tegra is not a file.
    #[cfg(unix)]
    pub unsafe fn drm_master(
        mut self,
        master: impl std::os::fd::AsFd + Send + Sync + 'static,
    ) -> Self {
        use std::os::fd::AsRawFd;
        let master = std::sync::Arc::new(master);
        self.attributes.set(EGL_DRM_MASTER_FD_EXT, master.as_fd().as_raw_fd());
        self.has_master = true;
        self.keep_alive(master)
    }

    /// Keeps `owner` alive for as long as this crate uses the `EGLDisplay`.
    ///
    /// Pass a value that the display depends on, such as its connection to the window system. This
    /// also turns on [`terminate_on_drop`](Self::terminate_on_drop). When this crate terminates the
    /// display, it drops `owner` afterwards. Several owners are dropped in the reverse of the order
    /// in which they were added.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let egl = Egl::load()?;
    /// let connection = std::sync::Arc::new("what the display depends on");
    /// let display = egl.display().keep_alive(connection.clone()).headless()?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn keep_alive(mut self, owner: impl Send + Sync + 'static) -> Self {
        self.has_owner = true;
        self.hold(Box::new(owner))
    }

    /// Keeps `owner` alive like `keep_alive`, but does not ask for the display to be terminated.
    pub(crate) fn hold(self, owner: Owner) -> Self {
        self.owners.add(owner);
        self
    }

    /// Adds a raw attribute for `eglGetPlatformDisplay`, for an option that this builder has no
    /// method for.
    ///
    /// Setting a key again replaces its value.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`. Some keys take a pointer, which the driver will
    /// dereference.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        self.attributes.set_wide(key, value);
        self
    }

    /// Opens a display on one GPU or software renderer, without a window system.
    ///
    /// Get the device from [`Egl::devices`] or [`Egl::find_device`].
    ///
    /// # Errors
    ///
    /// - [`PermissionDenied`](crate::ErrorKind::PermissionDenied) if opening fails and this user
    ///   may not open the device's DRM node (its file under `/dev/dri`).
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the EGL library lacks
    ///   `EGL_EXT_platform_device`.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `device` comes from another EGL
    ///   library.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver cannot get or initialise the
    ///   display.
    /// - The [errors that options cause](DisplayBuilder#errors-that-options-cause).
    pub fn device(mut self, device: &Device) -> Result<Display> {
        self.open_device(device).map_err(|error| self.diagnose(device.diagnose(error), None))
    }

    /// Opens a display on Mesa's surfaceless platform, which needs no window system.
    ///
    /// The driver picks the device. The display has no windows, so you render to framebuffer
    /// objects or to pbuffers (off-screen surfaces).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the EGL library lacks
    ///   `EGL_MESA_platform_surfaceless`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver cannot get or initialise the
    ///   display.
    /// - The [errors that options cause](DisplayBuilder#errors-that-options-cause).
    pub fn surfaceless(mut self) -> Result<Display> {
        self.open_unattached(Platform::Surfaceless).map_err(|error| self.diagnose(error, None))
    }

    /// Opens the driver's default display, `EGL_DEFAULT_DISPLAY`.
    ///
    /// The driver picks the platform, and may connect to a window system.
    ///
    /// # Errors
    ///
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver cannot get or initialise the
    ///   display. On Linux, most drivers need a running window system for this display.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if [`attribute`](Self::attribute)
    ///   or [`render_device`](Self::render_device) was used without
    ///   [`angle_backend`](Self::angle_backend). `eglGetDisplay` takes no attributes.
    /// - The [errors that options cause](DisplayBuilder#errors-that-options-cause).
    #[doc(alias = "eglGetDisplay")]
    pub fn default_platform(mut self) -> Result<Display> {
        self.open_unattached(Platform::Default)
            .map_err(|error| self.diagnose(error, Platform::Default.hint(false)))
    }

    /// If `error` comes from a failed EGL call, adds `hint` and any problems found in the system's
    /// setup.
    #[cold]
    pub(super) fn diagnose(&self, mut error: Error, hint: Option<&str>) -> Error {
        if error.call().is_none() {
            return error;
        }
        if let Some(hint) = hint {
            error = error.and(format_args!("{hint}"));
        }
        Survey::take(Some(&self.egl)).explain(error)
    }

    pub(crate) fn open_device(&mut self, device: &Device) -> Result<Display> {
        device.belongs_to(&self.egl)?;
        if self.has_master {
            device.scope().require_listed("EGL_EXT_device_drm", "a DRM master descriptor")?;
        }
        self.has_owner |= device.has_owner();
        self.is_on_mesa = device.is_mesa();
        // SAFETY: the device platform takes a device of this library, which `belongs_to` has
        // checked. If the device depends on another display or on an owner, the new display holds
        // that below.
        let display = unsafe { self.open(Platform::Device, device.as_raw(), None, None) }?;
        display.hold(device.owners(&display));
        Ok(display)
    }

    /// Opens a platform without a native display, by passing `EGL_DEFAULT_DISPLAY`.
    pub(super) fn open_unattached(&mut self, platform: Platform) -> Result<Display> {
        // SAFETY: every platform accepts the null `EGL_DEFAULT_DISPLAY`, except the device
        // platform, which rejects it with an error.
        unsafe { self.open(platform, ptr::null_mut(), None, None) }
    }
}

impl fmt::Debug for DisplayBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DisplayBuilder").finish_non_exhaustive()
    }
}
