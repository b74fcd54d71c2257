//! Finding a display that needs no window system.

use std::fmt::{self, Write};

use super::{Display, DisplayBuilder};
use crate::{
    Device, Egl, Error, ErrorKind, Platform, Result, Survey, client::variable,
    display::device::in_preferred_order,
};

impl Egl {
    /// Opens a display that needs no window system, with the default options.
    ///
    /// This is short for `egl.display().headless()`. [`DisplayBuilder::headless`] describes how the
    /// device is chosen.
    ///
    /// # Errors
    ///
    /// - [`NoDisplay`](crate::ErrorKind::NoDisplay) if no display could be opened.
    /// - [`PermissionDenied`](crate::ErrorKind::PermissionDenied) instead, if this user may not
    ///   open the DRM node (the file under `/dev/dri`) of a device that was tried.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `EGL_LOADER_DEVICE` or
    ///   `EGL_LOADER_QUIRKS` has an invalid value.
    /// - If `EGL_LOADER_DEVICE` is set, the errors of [`Egl::find_device`] and
    ///   [`DisplayBuilder::device`].
    pub fn headless_display(&self) -> Result<Display> {
        self.display().headless()
    }
}

impl DisplayBuilder {
    /// Opens a display that needs no window system, on a GPU if possible.
    ///
    /// This method tries the following in order, and returns the first display that opens:
    ///
    /// 1. Each hardware device.
    /// 2. Each software renderer.
    /// 3. Mesa's [surfaceless platform](Self::surfaceless).
    /// 4. The [default display](Self::default_platform). Only this step can connect to X11 or
    ///    Wayland.
    ///
    /// If the variable `EGL_LOADER_DEVICE` holds a [`DeviceSelector`](crate::DeviceSelector), only
    /// the selected device is tried. If [`angle_backend`](Self::angle_backend) is set, only the
    /// default display is tried, and the variable is ignored.
    ///
    /// # NVIDIA GPUs on a shared server
    ///
    /// A server may give each job only some of its GPUs, for example through
    /// `CUDA_VISIBLE_DEVICES`. If CUDA can see at least one GPU, this method does not use a GPU
    /// that is hidden from CUDA. If the variable is empty or `-1`, CUDA sees no GPU, and this
    /// method uses the first GPU that works. To use no GPU at all, set
    /// `EGL_LOADER_DEVICE=software`.
    ///
    /// # Errors
    ///
    /// - [`NoDisplay`](crate::ErrorKind::NoDisplay) if no display could be opened. The message
    ///   gives the reason for each attempt, and any problems found in the system's setup.
    /// - [`PermissionDenied`](crate::ErrorKind::PermissionDenied) instead, if this user may not
    ///   open the DRM node (the file under `/dev/dri`) of a device that was tried.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `EGL_LOADER_DEVICE` or
    ///   `EGL_LOADER_QUIRKS` has an invalid value.
    /// - If `EGL_LOADER_DEVICE` is set, the errors of [`Egl::find_device`] and
    ///   [`device`](Self::device).
    /// - If `angle_backend` is set, the errors of [`default_platform`](Self::default_platform).
    pub fn headless(mut self) -> Result<Display> {
        // Report an invalid `EGL_LOADER_QUIRKS` now, because it would make every device fail.
        self.switches.with_environment()?;
        if self.angle_backend.is_some() {
            return self.default_platform();
        }
        if let Some(choice) = variable("EGL_LOADER_DEVICE") {
            let choice = choice.to_string_lossy();
            let device = choice.parse().and_then(|selector| self.egl.find_device(&selector));
            return device.and_then(|device| self.device(&device)).map_err(|error| {
                let kind = error.kind();
                error.explained(kind, format_args!("cannot use EGL_LOADER_DEVICE={choice}"))
            });
        }

        let mut skipped = Skipped(Vec::new());
        let devices = match self.egl.list_devices() {
            Ok(none) if none.is_empty() => Err(error!(NoDevice, "the driver lists no device")),
            devices => devices,
        };
        let devices =
            devices.or_else(|error| skipped.add(Tried::Listing, error).map(|()| Vec::new()))?;
        let mut software = Vec::new();
        let mut platforms = &[Platform::Surfaceless, Platform::Default][..];
        for (index, device) in in_preferred_order(&devices) {
            match device.known_to_be_software() {
                Some(true) => software.push((index, device)),
                // This job's own GPUs come first in the order, so they have already failed.
                _ if !skipped.0.is_empty() && device.is_of_another_job() => {
                    skipped.add(
                        Tried::Device(index),
                        error!(NoDevice, "it is hidden from CUDA, so it is another job's"),
                    )?;
                    // Skip the remaining platforms too: there the driver could pick another job's
                    // GPU.
                    platforms = &[];
                }
                known => match self.try_device(device, known.is_none()) {
                    Ok(Some(display)) => return Ok(display),
                    Ok(None) => software.push((index, device)),
                    Err(error) => skipped.add(Tried::Device(index), error)?,
                },
            }
        }
        for (index, device) in software {
            match self.open_device(device) {
                Ok(display) => return Ok(display),
                Err(error) => skipped.add(Tried::Device(index), error)?,
            }
        }
        for &platform in platforms {
            match self.open_unattached(platform) {
                Ok(display) => return Ok(display),
                Err(error) => skipped.add(Tried::Platform(platform), error)?,
            }
        }
        Err(Survey::take(Some(&self.egl)).explain(skipped.into_error(&devices)))
    }

    /// Opens the display of `device`. If `may_be_software` is set, this first checks the renderer,
    /// and returns `None` for a software renderer.
    fn try_device(&mut self, device: &Device, may_be_software: bool) -> Result<Option<Display>> {
        if !may_be_software {
            return self.open_device(device).map(Some);
        }
        // Probe with a separate builder, so that this builder keeps its owners. `trial` also keeps
        // the display initialised until it is opened with the real options.
        let trial = Self { switches: self.switches, ..self.egl.display() }.open_device(device)?;
        if device.detect_software(&trial) {
            trial.terminate_if_sole_user();
            return Ok(None);
        }
        let display = self.open_device(device);
        if display.as_ref().is_ok_and(|display| *display != trial) {
            trial.terminate_if_sole_user();
        }
        display.map(Some)
    }
}

/// A step of the search, for the error message.
enum Tried {
    Listing,
    Device(usize),
    Platform(Platform),
}

impl fmt::Display for Tried {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Listing => f.write_str("devices"),
            Self::Device(index) => write!(f, "device {index}"),
            Self::Platform(platform) => write!(f, "{platform} display"),
        }
    }
}

/// The steps that have failed, each with its error.
///
/// A failed device is not queried for its name or node until every step has failed, because the
/// device may belong to another job.
struct Skipped(Vec<(Tried, Error)>);

impl Skipped {
    /// Records a failed step. Returns `error` instead if the search must stop.
    #[cold]
    fn add(&mut self, tried: Tried, error: Error) -> Result<()> {
        if error.kind() == ErrorKind::Forked {
            return Err(error);
        }
        log!(warn, "skipped {tried}: {error}");
        self.0.push((tried, error));
        Ok(())
    }

    #[cold]
    fn into_error(self, devices: &[Device]) -> Error {
        let (mut reasons, mut denied) = (String::new(), None);
        for (tried, mut error) in self.0 {
            let _ = write!(reasons, "\n  {tried}");
            if let Some(device) =
                if let Tried::Device(index) = tried { devices.get(index) } else { None }
            {
                let _ = write!(reasons, ", {device}");
                error = device.diagnose(error);
            }
            let _ = write!(reasons, ": {error}");
            if error.kind() == ErrorKind::PermissionDenied {
                denied = Some(error);
            }
        }
        let kind = denied.as_ref().map_or(ErrorKind::NoDisplay, Error::kind);
        let error = Error::new(kind, format_args!("no headless display could be opened:{reasons}"));
        match denied {
            Some(denied) => error.with_source_of(&denied),
            None => error,
        }
    }
}
