//! Opening a display.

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

/// Options for a display, from [`Egl::display`]. The method that names the platform opens it.
///
/// ```
/// # use egl_loader::*;
/// # let egl = Egl::load()?;
/// let display = egl.display().terminate_on_drop(true).headless()?;
/// # Ok::<(), Error>(())
/// ```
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
    /// One of them may be something that the driver uses.
    pub(super) has_owner: bool,
    /// Whether the device that is being opened seems to be Mesa's.
    pub(super) is_on_mesa: bool,
}

impl Egl {
    /// Starts on a display of a given platform, or with options.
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
    /// Terminates a headless or default display when its last user in this crate drops it.
    ///
    /// Otherwise such a display stays initialised, because any library in the process may have
    /// the same one. Displays of a native object are terminated either way, and one that was
    /// initialised before this crate came to it is not. Where `EGL_KHR_display_reference` works,
    /// the driver counts its users, and this crate always gives its own reference back.
    #[doc(alias = "eglTerminate")]
    pub fn terminate_on_drop(mut self, terminate: bool) -> Self {
        self.terminate = terminate;
        self
    }

    /// Never terminates the display, whatever its other users in this crate ask for, and so keeps
    /// its owners until the process exits. A bare pointer must last as long, or until other code has
    /// terminated the display and this crate's objects of it have been dropped.
    ///
    /// Set this in a library that is given its application's connection or GBM device. The
    /// application gets the same `EGLDisplay`, and may initialise it later with another crate. Without
    /// this option, dropping the library's last object would terminate the application's display.
    ///
    /// It also helps on drivers whose `eglTerminate` unloads code that they need when a thread ends.
    pub fn keep_initialized(mut self, keep: bool) -> Self {
        self.keep = keep;
        self
    }

    /// Asks for a display that other code in the process cannot terminate by ending its own, as a
    /// video pipeline does. Images and contexts cannot be shared with that code then.
    ///
    /// It goes by `EGL_EXT_display_alloc`, or by `EGL_KHR_display_reference`. Mesa has neither, but
    /// gives another display for another attribute list, so there it has a list that few use.
    /// Its surfaceless platform and software device take only an empty list or none, and so there
    /// this is the display of code that passes an empty one, as wgpu does.
    /// Opening is [`Unsupported`](crate::ErrorKind::Unsupported) where none of these works.
    ///
    /// ```
    /// let egl = egl_loader::Egl::load()?;
    /// assert_ne!(egl.display().unshared(true).headless()?, egl.headless_display()?);
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    #[doc(alias = "EGL_ALLOC_NEW_DISPLAY_EXT", alias = "eglDestroyDisplayEXT")]
    pub fn unshared(mut self, unshared: bool) -> Self {
        self.unshared = unshared;
        self
    }

    /// Renders on `device` where the platform would pick its own. Needs `EGL_EXT_explicit_device`.
    pub fn render_device(mut self, device: &Device) -> Self {
        self.render_device = Some(device.clone());
        self
    }

    /// For a [`device`](Self::device) display: gives the driver the program's own DRM descriptor,
    /// through which it can show frames while the program sets modes. `master` is kept until EGL
    /// has let go of the display.
    ///
    /// # Safety
    ///
    /// It must be DRM master of that device's primary node. `EGL_EXT_device_drm` leaves anything
    /// else undefined, and that cannot be checked here: Tegra's node is not a file.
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

    /// Holds `owner` for as long as this crate has any use of the `EGLDisplay`, and until that,
    /// which is then terminated on drop, has been. Later owners are dropped first.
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

    /// Holds `owner` as long, which is no reason to terminate the display.
    pub(crate) fn hold(self, owner: Owner) -> Self {
        self.owners.add(owner);
        self
    }

    /// Adds an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key; some keys take pointers.
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        self.attributes.set_wide(key, value);
        self
    }

    /// Opens the display of `device`.
    pub fn device(mut self, device: &Device) -> Result<Display> {
        self.open_device(device).map_err(|error| self.diagnose(device.diagnose(error), None))
    }

    /// Opens Mesa's surfaceless platform.
    pub fn surfaceless(mut self) -> Result<Display> {
        self.open_unattached(Platform::Surfaceless).map_err(|error| self.diagnose(error, None))
    }

    /// Opens `EGL_DEFAULT_DISPLAY`, for which the driver may connect to a window system.
    #[doc(alias = "eglGetDisplay")]
    pub fn default_platform(mut self) -> Result<Display> {
        self.open_unattached(Platform::Default)
            .map_err(|error| self.diagnose(error, Platform::Default.hint(false)))
    }

    /// Adds what is wrong with the system, if it is the driver that has refused.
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
        // SAFETY: the platform takes a device of this library. One that lasts only as long as
        // another display or an owner is held below.
        let display = unsafe { self.open(Platform::Device, device.as_raw(), None, None) }?;
        display.hold(device.owners(&display));
        Ok(display)
    }

    /// Opens a platform that has no native display.
    pub(super) fn open_unattached(&mut self, platform: Platform) -> Result<Display> {
        // SAFETY: every platform but Device takes EGL_DEFAULT_DISPLAY, which that one refuses.
        unsafe { self.open(platform, ptr::null_mut(), None, None) }
    }
}

impl fmt::Debug for DisplayBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DisplayBuilder").finish_non_exhaustive()
    }
}
