//! Finding a display that needs no window system.

use std::fmt::{self, Write};

use super::{Display, DisplayBuilder};
use crate::{
    Device, Egl, Error, ErrorKind, Platform, Result, Survey, client::variable,
    display::device::in_preferred_order,
};

impl Egl {
    /// A display that needs no window system; see [`DisplayBuilder::headless`].
    pub fn headless_display(&self) -> Result<Display> {
        self.display().headless()
    }
}

impl DisplayBuilder {
    /// Opens the first that works of: each hardware device, each software device, the surfaceless
    /// platform, and the default display. Only the last can touch X11 or Wayland. If none works,
    /// the error has the reason for each, and what is wrong with the system.
    ///
    /// A server may give each job some of its GPUs, for example through `CUDA_VISIBLE_DEVICES`. If
    /// CUDA can see at least one GPU, this method takes no GPU that is hidden from CUDA. If the
    /// variable is empty or `-1`, CUDA sees none, and this takes the first GPU that works. To use no
    /// GPU at all, set `EGL_LOADER_DEVICE=software`.
    ///
    /// If `EGL_LOADER_DEVICE` holds a [`DeviceSelector`](crate::DeviceSelector), only that device
    /// is tried. With an [`angle_backend`](Self::angle_backend), only the default display is.
    ///
    /// # Errors
    ///
    /// [`NoDisplay`](crate::ErrorKind::NoDisplay), or
    /// [`PermissionDenied`](crate::ErrorKind::PermissionDenied) if a device node is forbidden to this
    /// user.
    pub fn headless(mut self) -> Result<Display> {
        // A mistake in the variable is no reason to try the next device.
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
                // The job's own have come first, and failed.
                _ if !skipped.0.is_empty() && device.is_of_another_job() => {
                    skipped.add(
                        Tried::Device(index),
                        error!(NoDevice, "it is hidden from CUDA, so it is another job's"),
                    )?;
                    // For these the driver chooses, among all its devices.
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

    /// Gives `None` for a device that is in `doubt`, and turns out to be software.
    fn try_device(&mut self, device: &Device, may_be_software: bool) -> Result<Option<Display>> {
        if !may_be_software {
            return self.open_device(device).map(Some);
        }
        // This keeps the display initialised, without taking the builder's owners.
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

/// Nothing is asked about a device that has failed until all have: it may be another job's.
struct Skipped(Vec<(Tried, Error)>);

impl Skipped {
    /// Gives back an `error` after which no other display should be tried.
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
            Some(denied) => error.caused_as(&denied),
            None => error,
        }
    }
}
