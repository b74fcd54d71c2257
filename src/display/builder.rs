//! Opening a display.

use std::{ffi::c_void, fmt, ptr};

use egl_sys::*;

use super::{AngleBackend, Calls, Display, Platform, angle, lifetime};
use crate::{
    Device, Egl, Result,
    attributes::Attributes,
    handle::{Native, Ownership},
};

/// Options for a display, from [`Egl::display`]. The method that names the platform opens it.
#[must_use]
pub struct DisplayBuilder {
    pub(super) egl: Egl,
    pub(super) angle_backend: Option<AngleBackend>,
    attributes: Attributes,
    render_device: Option<Device>,
    has_master: bool,
    terminate: bool,
    natives: Vec<Native>,
    /// One of them may be something that the driver uses.
    has_owner: bool,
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
            natives: Vec::new(),
            has_owner: false,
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

    /// Holds `owner` for as long as this display or anything made from it exists, and until the
    /// display, which is then terminated on drop, has been. Later owners are dropped first.
    pub fn keep_alive(mut self, owner: impl Send + Sync + 'static) -> Self {
        self.has_owner = true;
        self.hold(Box::new(owner))
    }

    /// Holds `owner` as long, which is no reason to terminate the display.
    pub(crate) fn hold(mut self, owner: Native) -> Self {
        self.natives.insert(0, owner);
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
        self.open_device(device)
    }

    /// Opens Mesa's surfaceless platform.
    pub fn surfaceless(mut self) -> Result<Display> {
        self.open_unattached(Platform::Surfaceless)
    }

    /// Opens `EGL_DEFAULT_DISPLAY`, for which the driver may connect to a window system.
    #[doc(alias = "eglGetDisplay")]
    pub fn default_platform(mut self) -> Result<Display> {
        self.open_unattached(Platform::Default)
    }

    pub(super) fn open_device(&mut self, device: &Device) -> Result<Display> {
        device.belongs_to(&self.egl)?;
        if self.has_master {
            device.scope().require_listed("EGL_EXT_device_drm", "a DRM master descriptor")?;
        }
        // SAFETY: the platform takes a device of this library.
        unsafe { self.open(Platform::Device, device.as_raw(), Attributes::default()) }
            .map_err(|error| device.diagnose(error))
    }

    /// Opens a platform that has no native display.
    pub(super) fn open_unattached(&mut self, platform: Platform) -> Result<Display> {
        // SAFETY: every platform but Device takes EGL_DEFAULT_DISPLAY, which that one refuses.
        unsafe { self.open(platform, ptr::null_mut(), Attributes::default()) }
    }

    /// After a failure the builder is whole, for another try.
    ///
    /// # Safety
    ///
    /// `native` is what `platform` takes, and outlives the display.
    pub(super) unsafe fn open(
        &mut self,
        platform: Platform,
        native: *mut c_void,
        mut hints: Attributes,
    ) -> Result<Display> {
        let egl = &self.egl;
        if self.has_master && platform != Platform::Device {
            return Err(error!(InvalidArgument, "only a device display takes a DRM master"));
        }
        let mut needs = self.attributes.clone();
        if let Some(device) = &self.render_device {
            device.belongs_to(egl)?;
            egl.scope().require_listed("EGL_EXT_explicit_device", "choosing the render device")?;
            needs.set_wide(EGL_DEVICE_EXT, device.as_raw() as EGLAttrib);
        }
        // ANGLE lists no platform for X11, and its eglGetDisplay ignores what it is given.
        let by_angle = self.angle_backend.is_some()
            || (matches!(platform, Platform::Xlib | Platform::Wayland | Platform::Gbm)
                && !platform.is_listed(egl)
                && egl.extensions().contains(angle::EXTENSION));
        if by_angle {
            hints = angle::attributes(egl, platform, self.angle_backend)?;
        }
        let asked = if by_angle { Platform::Custom(angle::PLATFORM) } else { platform };
        let attached = platform != Platform::Device && !native.is_null();
        let terminate = self.terminate || attached || self.has_owner;
        // SAFETY: the caller vouches for `native`, and the setters for the attributes.
        let attempt = |hints: &Attributes| unsafe {
            let (raw, calls) = asked.get_display(egl, native, &needs, hints)?;
            let version = lifetime::acquire(egl, raw, terminate);
            Ok((
                raw,
                calls,
                version.map_err(|error| error.and(format_args!("{}", platform.advice())))?,
            ))
        };

        let mut counted: Option<Result<_>> = None;
        if asked.token() != EGL_NONE
            && egl.scope().optional_table::<crate::raw::KhrDisplayReference>().is_some()
        {
            let mut hints = hints.clone();
            hints.set(EGL_TRACK_REFERENCES_KHR, EGL_TRUE as EGLint);
            counted = Some(attempt(&hints));
        }
        // glvnd merges its vendors' lists, so this display's vendor may refuse the attribute.
        let (raw, calls, version) =
            counted.and_then(Result::ok).map_or_else(|| attempt(&hints), Ok)?;
        note!(info, "opened a {platform} display with EGL {version}");
        // Its platform calls take no window that the legacy one does not.
        let calls = if by_angle { Calls::Legacy } else { calls };
        let origin = super::Origin { platform, calls, native: crate::handle::Handle(native) };
        // SAFETY: it is initialised, and has been acquired.
        unsafe { Display::new(egl, raw, version, origin, Ownership::Ours, &mut self.natives) }
    }
}

impl fmt::Debug for DisplayBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DisplayBuilder").finish_non_exhaustive()
    }
}
