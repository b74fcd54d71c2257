//! Getting the `EGLDisplay` that a builder asks for, and initialising it.

use std::ffi::c_void;

use egl_sys::*;

use super::{
    CallFamily, ConnectServer, Display, DisplayBuilder, Origin, angle,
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

/// A display that the driver has allocated for this crate alone, with `EGL_EXT_display_alloc`.
/// Dropping this value destroys the display.
struct Allocation {
    egl: Egl,
    table: ExtDisplayAlloc,
    display: Handle,
}

impl Drop for Allocation {
    fn drop(&mut self) {
        let Self { egl, table, display } = self;
        // SAFETY: no other code has the display, and it has been terminated or was never
        // initialised.
        ignore(unsafe { call!(egl, table.eglDestroyDisplayEXT(display.0)) });
    }
}

/// The arguments for getting and initialising a display.
struct Request<'a> {
    egl: &'a Egl,
    platform: Platform,
    /// The platform that is passed to the driver. This is `platform`, or ANGLE's own platform.
    driver_platform: Platform,
    /// A native display that is valid for `platform`, and outlives the EGL display.
    native: *mut c_void,
    /// The attributes that must reach the driver. They are valid for the platform.
    required: Attributes,
    /// The attributes that are left out if only `eglGetDisplay` is available. They are valid for
    /// the platform.
    optional: Attributes,
    terminate: bool,
    /// Whether the driver may count references although the client does not list the extension.
    may_track: bool,
}

/// An initialised display.
struct Opened {
    user: DisplayRef,
    initialized: Initialized,
    is_first: bool,
    calls: CallFamily,
}

impl Request<'_> {
    /// Gets the display without initialising it. `extra` is one more optional attribute.
    fn get(&self, extra: Option<[EGLint; 2]>, style: ListStyle) -> Result<(Handle, CallFamily)> {
        let mut optional = self.optional.clone();
        extra.inspect(|[key, value]| optional.set(*key, *value));
        // SAFETY: a `Request` holds a native display and attributes that are valid for its
        // platform.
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

    /// Initialises a display that `get` returned, and registers a user of it.
    fn open(&self, got: (Handle, CallFamily), kind: Kind) -> Result<Opened> {
        let (driver, _hold) = (RawDriver::new(self.egl), hold_messages());
        // SAFETY: `get` returned this display for `self.egl`, and its native display is alive.
        let initialize = || unsafe { initialise(self.egl, got.0, kind) };
        let (user, initialized, is_first) =
            DisplayRef::open(&driver, got.0, self.terminate, &initialize)?;
        Ok(Opened { user, initialized, is_first, calls: got.1 })
    }

    /// Opens a display whose references the driver counts, with `EGL_KHR_display_reference`.
    /// Returns `None` if the caller should open an ordinary display instead.
    ///
    /// The client's extension list is not reliable here. glvnd, the libEGL of most Linux systems,
    /// may leave the extension out, or list it for another vendor's driver. So this passes the
    /// attribute, and then queries whether it took effect.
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
                    || opened.calls == CallFamily::Legacy =>
            {
                Ok(Some(opened))
            }
            // The driver has ignored the attribute, but may still have returned a different display
            // from the one that other code gets. Keep the display only if it is the same.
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

    /// Opens a reference-counted display if possible, and otherwise the ordinary display.
    fn shared(&self) -> Result<Opened> {
        self.tracked()?
            .map_or_else(|| self.open(self.get(None, ListStyle::Usual)?, Kind::Plain), Ok)
    }

    /// Opens a display that other code cannot terminate. This tries `EGL_EXT_display_alloc`, then
    /// reference counting, and then an unusual attribute list.
    #[cold]
    fn unshared(&self) -> Result<Opened> {
        let usual = self.get(None, ListStyle::Usual)?;
        let is_separate =
            |got: &(Handle, CallFamily)| got.1 == CallFamily::Platform && got.0 != usual.0;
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
        // Mesa returns a separate display for each attribute list. Users of khronos-egl pass an
        // empty list, so prefer a rarer one where Mesa accepts it: a DRM master of -1 on a DRM
        // device.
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
    /// Opens the display with this builder's options. After a failure, the builder can be used for
    /// another attempt.
    ///
    /// # Safety
    ///
    /// `native` must be a valid native display for `platform`, and must outlive the EGL display.
    /// The key in `screen` must be the screen attribute of that platform.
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
        // ANGLE lists no platform extension for X11, and its `eglGetDisplay` ignores its argument.
        // So a window system that is not listed is opened through ANGLE's own platform.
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
        // Mesa does not count references, and would report the attempt as an error to the debug
        // callback of the host program.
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

        // ANGLE's platform functions for surfaces accept no window that the legacy function does
        // not.
        let calls = if uses_angle { CallFamily::Legacy } else { calls };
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
        // SAFETY: the caller guarantees that `native` is a valid native display for `platform`.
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
