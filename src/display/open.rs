//! Getting the `EGLDisplay` that a builder asks for, and initialising it.

use std::ffi::c_void;

use egl_sys::*;

use super::{
    Calls, ConnectServer, Display, DisplayBuilder, Origin, angle,
    initialise::{Kind, initialise},
    platform::ListStyle,
};
use crate::{
    Device, Egl, ErrorKind, Platform, Result,
    base::{
        attributes::Attributes,
        error::{ensure_applied, ignore},
        handle::Handle,
        limits::signed,
    },
    client::{hold_messages, messages},
    quirks::QuirkSet,
    raw::ExtDisplayAlloc,
    state::{DisplayRef, Initialized, RawDriver},
};

/// A display that the driver has allocated for us alone. Dropping this destroys it.
struct Allocation {
    egl: Egl,
    table: ExtDisplayAlloc,
    display: Handle,
}

impl Drop for Allocation {
    fn drop(&mut self) {
        let Self { egl, table, display } = self;
        // SAFETY: nothing else has the display, which is terminated or was never initialised.
        ignore(unsafe { call!(egl, table.eglDestroyDisplayEXT(display.0)) });
    }
}

/// The arguments for a display.
struct Request<'a> {
    egl: &'a Egl,
    platform: Platform,
    /// The platform that the driver is asked for, which may be ANGLE's.
    driver_platform: Platform,
    /// What `platform` takes. It outlives the display.
    native: *mut c_void,
    /// These are valid for the platform, and the legacy call can do without the second.
    required: Attributes,
    optional: Attributes,
    terminate: bool,
    /// Whether the driver may count references although the client does not list the extension.
    may_track: bool,
}

struct Opened {
    user: DisplayRef,
    initialized: Initialized,
    is_first: bool,
    calls: Calls,
}

impl Request<'_> {
    fn get(&self, extra: Option<[EGLint; 2]>, style: ListStyle) -> Result<(Handle, Calls)> {
        let mut optional = self.optional.clone();
        extra.inspect(|[key, value]| optional.set(*key, *value));
        // SAFETY: what the fields promise.
        unsafe {
            self.driver_platform.get_display(
                self.egl,
                self.native,
                &self.required,
                &optional,
                style,
            )
        }
    }

    fn open(&self, got: (Handle, Calls), kind: Kind) -> Result<Opened> {
        let (driver, _hold) = (RawDriver::new(self.egl), hold_messages());
        // SAFETY: the display has come from `get`, and its native display is alive.
        let initialize = || unsafe { initialise(self.egl, got.0, kind) };
        let (user, initialized, is_first) =
            DisplayRef::open(&driver, got.0, self.terminate, &initialize)?;
        Ok(Opened { user, initialized, is_first, calls: got.1 })
    }

    /// A display whose users the driver counts, if it has such. glvnd leaves that extension out of
    /// the client's list, or has it there for another vendor, so only trying tells.
    fn tracked(&self) -> Result<Option<Opened>> {
        let is_listed = self.egl.extensions().contains("EGL_KHR_display_reference");
        let may_have = is_listed || self.may_track;
        if !may_have || !self.driver_platform.is_listed(self.egl) {
            return Ok(None);
        }
        let get =
            || self.get(Some([EGL_TRACK_REFERENCES_KHR, EGL_TRUE as EGLint]), ListStyle::Usual);
        match messages::trial(|| self.open(get()?, Kind::Tracked)) {
            Ok(opened)
                if is_listed
                    || opened.initialized.is_protected
                    || opened.calls == Calls::Legacy =>
            {
                Ok(Some(opened))
            }
            // It has ignored the attribute, and this may not be the display that other code gets.
            Ok(opened) => {
                if self.get(None, ListStyle::Usual).is_ok_and(|usual| usual.0 == opened.user.raw) {
                    return Ok(Some(opened));
                }
                opened.user.terminate_if_sole_user();
                Ok(None)
            }
            Err(error) if error.kind() == ErrorKind::Forked => Err(error),
            Err(_) => Ok(None),
        }
    }

    fn shared(&self) -> Result<Opened> {
        self.tracked()?
            .map_or_else(|| self.open(self.get(None, ListStyle::Usual)?, Kind::Plain), Ok)
    }

    #[cold]
    fn unshared(&self) -> Result<Opened> {
        let usual = self.get(None, ListStyle::Usual)?;
        let is_separate = |got: &(Handle, Calls)| got.1 == Calls::Platform && got.0 != usual.0;
        if let Some(table) = self.egl.scope().optional_table::<ExtDisplayAlloc>() {
            let got =
                self.get(Some([EGL_ALLOC_NEW_DISPLAY_EXT, EGL_TRUE as EGLint]), ListStyle::Usual);
            if let Some(got) = got.ok().filter(is_separate) {
                let allocation = Allocation { egl: self.egl.clone(), table, display: got.0 };
                let opened = self.open(got, Kind::Allocated)?;
                opened.user.keep_until_terminated(Box::new(allocation));
                return Ok(opened);
            }
        }
        if let Some(opened) = self.tracked()?.filter(|opened| opened.initialized.is_protected) {
            return Ok(opened);
        }
        // An empty list is what khronos-egl's users pass, and Mesa's DRM devices allow a rarer one.
        let may_name_master = self.driver_platform == Platform::Device
            && self.required.is_empty()
            && self.egl.extensions().contains("EGL_MESA_platform_surfaceless");
        let no_master = || {
            messages::trial(|| self.get(Some([EGL_DRM_MASTER_FD_EXT, -1]), ListStyle::Usual)).ok()
        };
        let rare = may_name_master
            .then(no_master)
            .flatten()
            .or_else(|| self.get(None, ListStyle::Rare).ok());
        let rare = rare.filter(is_separate);
        let opened = rare.map(|got| self.open(got, Kind::Plain)).transpose()?;
        opened.filter(|opened| opened.initialized.is_ours).ok_or_else(|| {
            error!(
                Unsupported,
                "this driver has no {} display that other code does not share; that needs \
                 EGL_EXT_display_alloc or EGL_KHR_display_reference",
                self.platform
            )
        })
    }
}

impl DisplayBuilder {
    /// After a failure the builder is whole, for another try.
    ///
    /// # Safety
    ///
    /// `native` is what `platform` takes, and outlives the display. `screen` has that platform's key.
    pub(super) unsafe fn open(
        &mut self,
        platform: Platform,
        native: *mut c_void,
        screen: Option<(EGLint, u32)>,
        x11: Option<ConnectServer>,
    ) -> Result<Display> {
        let egl = &self.egl;
        if self.has_master && platform != Platform::Device {
            return Err(error!(
                InvalidArgument,
                "only a device display takes a DRM master; open it with DisplayBuilder::device"
            ));
        }
        let mut optional = Attributes::default();
        if let Some((key, screen)) = screen {
            optional.set(key, signed("screen", screen)?);
        }
        let screen = screen.map(|(_, screen)| screen);
        let mut required = self.attributes.clone();
        if let Some(device) = &self.render_device {
            device.belongs_to(egl)?;
            egl.scope().require_listed("EGL_EXT_explicit_device", "choosing the render device")?;
            required.set_wide(EGL_DEVICE_EXT, device.as_raw() as EGLAttrib);
        }
        // ANGLE lists no platform for X11, and its eglGetDisplay ignores what it is given.
        let uses_angle = self.angle_backend.is_some()
            || (matches!(platform, Platform::Xlib | Platform::Wayland | Platform::Gbm)
                && !platform.is_listed(egl)
                && egl.extensions().contains(angle::EXTENSION));
        if uses_angle {
            optional = angle::attributes(egl, platform, self.angle_backend)?;
        }
        let driver_platform = if uses_angle { Platform::Custom(angle::PLATFORM) } else { platform };
        let attached =
            !matches!(platform, Platform::Device | Platform::Screen) && !native.is_null();
        let has_owner =
            self.has_owner || self.render_device.as_ref().is_some_and(Device::has_owner);
        let terminate = self.terminate || attached || has_owner;
        // Mesa has no counted references, and would report the attempt to the host's debug callback.
        let is_on_mesa = platform == Platform::Device && self.is_on_mesa && !self.unshared;
        let may_track = !is_on_mesa && !matches!(driver_platform, Platform::Custom(_));
        let request = Request {
            egl,
            platform,
            driver_platform,
            native,
            required,
            optional,
            terminate,
            may_track,
        };
        let switches = self.switches.with_environment()?;
        let Opened { user, initialized, is_first, calls } =
            if self.unshared { request.unshared() } else { request.shared() }?;

        // Its platform calls take no window that the legacy one does not.
        let calls = if uses_angle { Calls::Legacy } else { calls };
        let origin = Origin { platform, calls, native: Handle(native), screen, x11 };
        let display = Display::new(egl, user, initialized.version, origin, switches)?;
        display.0.user.hold(&self.owners);
        if self.keep {
            display.0.user.keep_initialized();
        }
        if let Some(device) = &self.render_device {
            display.hold(device.owners(&display));
            ensure_applied(
                "render_device",
                device.as_raw(),
                display.device().map(|it| it.as_raw()),
            )?;
        }
        let is_exposed = !initialized.is_protected && !self.unshared;
        // SAFETY: the caller guarantees that `native` is what the platform takes.
        unsafe { display.protect(is_exposed, is_first && initialized.is_ours) };
        log!(info, "opened a {platform} display with EGL {}", initialized.version);
        if cfg!(feature = "log") {
            for quirk in display.active_quirks(QuirkSet::default()).iter() {
                log!(info, "quirk {quirk}: {} {}", quirk.symptom(), quirk.workaround());
            }
        }
        Ok(display)
    }
}
