//! Finding a display that needs no window system.

use std::fmt::{self, Write};

use super::{Display, DisplayBuilder, Platform};
use crate::{Device, Egl, Error, ErrorKind, Result, loader::variable};

impl Egl {
    /// A display that needs no window system; see [`DisplayBuilder::headless`].
    pub fn headless_display(&self) -> Result<Display> {
        self.display().headless()
    }
}

impl DisplayBuilder {
    /// Opens the first that works of: each hardware device, each software device, the surfaceless
    /// platform, and the default display. Only the last can touch X11 or Wayland. If none works,
    /// the error has the reason for each.
    ///
    /// If `EGL_LOADER_DEVICE` holds a [`DeviceSelector`](crate::DeviceSelector), only that device
    /// is tried. With an [`angle_backend`](Self::angle_backend), only the default display is.
    pub fn headless(mut self) -> Result<Display> {
        if self.angle_backend.is_some() {
            return self.open_unattached(Platform::Default);
        }
        if let Some(choice) = variable("EGL_LOADER_DEVICE") {
            let choice = choice.to_string_lossy();
            let device = choice.parse().and_then(|selector| self.egl.find_device(&selector));
            return device.and_then(|device| self.open_device(&device)).map_err(|error| {
                let kind = error.kind();
                error.explained(kind, format_args!("cannot use EGL_LOADER_DEVICE={choice}"))
            });
        }

        let mut skipped = Skipped { reasons: String::new(), kind: ErrorKind::NoDisplay };
        let devices = self.egl.devices();
        let devices = devices
            .or_else(|error| skipped.add(format_args!("devices"), error).map(|()| Vec::new()))?;
        let mut last = Vec::new();
        for (index, device) in devices.iter().enumerate() {
            match device.known_to_be_software() {
                Some(true) => last.push((index, device)),
                known => match self.try_device(device, known.is_none()) {
                    Ok(Some(display)) => return Ok(display),
                    Ok(None) => last.push((index, device)),
                    Err(error) => skipped.add(format_args!("device {index}, {device}"), error)?,
                },
            }
        }
        for (index, device) in last {
            match self.open_device(device) {
                Ok(display) => return Ok(display),
                Err(error) => skipped.add(format_args!("device {index}, {device}"), error)?,
            }
        }
        for platform in [Platform::Surfaceless, Platform::Default] {
            match self.open_unattached(platform) {
                Ok(display) => return Ok(display),
                Err(error) => skipped.add(format_args!("{platform} display"), error)?,
            }
        }
        let Skipped { reasons, kind } = skipped;
        Err(Error::new(kind, format_args!("no headless display could be opened:{reasons}")))
    }

    /// Gives `None` for a device that is in `doubt`, and turns out to be software.
    fn try_device(&mut self, device: &Device, doubt: bool) -> Result<Option<Display>> {
        if !doubt {
            return self.open_device(device).map(Some);
        }
        // This keeps the display initialised, without taking the builder's owners.
        let trial = self.egl.display().device(device)?;
        if device.learn_from(&trial) {
            trial.give_up();
            return Ok(None);
        }
        let display = self.open_device(device);
        if display.as_ref().is_ok_and(|display| *display != trial) {
            trial.give_up();
        }
        display.map(Some)
    }
}

struct Skipped {
    reasons: String,
    kind: ErrorKind,
}

impl Skipped {
    /// Gives back an `error` after which no other display should be tried.
    #[cold]
    fn add(&mut self, what: fmt::Arguments<'_>, error: Error) -> Result<()> {
        if error.kind() == ErrorKind::Forked {
            return Err(error);
        }
        // Formatted first, since naming a device calls the driver, which may have more to log.
        let line = format!("{what}: {error}");
        note!(warn, "skipped {line}");
        let _ = write!(self.reasons, "\n  {line}");
        if error.kind() == ErrorKind::PermissionDenied {
            self.kind = error.kind();
        }
        Ok(())
    }
}
