//! Picking one device.

use std::{
    fmt::{self, Write},
    fs,
    path::PathBuf,
    str::FromStr,
};

use super::Device;
use crate::{Egl, Error, Result};

/// The 16 bytes that identify a physical device, shown in the usual hyphenated form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Uuid(pub [u8; 16]);

impl Uuid {
    fn parse(text: &str) -> Option<Self> {
        let mut digits = text.chars().filter(|c| *c != '-').map(|c| c.to_digit(16));
        let mut bytes = [0; 16];
        for byte in &mut bytes {
            *byte = (digits.next()?? << 4 | digits.next()??) as u8;
        }
        digits.next().is_none().then_some(Self(bytes))
    }
}

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(at, byte)| {
            write!(f, "{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" })
        })
    }
}

/// Which device to use. Each variant gives its text form, which `EGL_LOADER_DEVICE`, `parse` and
/// `to_string` share.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceSelector {
    /// A position in [`Egl::devices`]: `1`.
    Index(usize),
    /// CUDA's number for it: `cuda:0`.
    Cuda(u32),
    /// Its primary or render node, or a link to one: `/dev/dri/renderD128`, or `drm-nvdc`.
    DrmNode(PathBuf),
    /// Its UUID, with or without hyphens, or as nvidia-smi prints it: `uuid:…` or `GPU-…`.
    Uuid(Uuid),
    /// The first that is not a software renderer: `hardware`.
    Hardware,
    /// The first software renderer: `software`.
    Software,
}

impl DeviceSelector {
    fn matches(&self, position: usize, device: &Device) -> bool {
        match self {
            Self::Index(index) => *index == position,
            Self::Cuda(ordinal) => device.cuda_ordinal() == Some(*ordinal),
            Self::Uuid(uuid) => device.uuid() == Some(*uuid),
            Self::Hardware => !device.is_software(),
            Self::Software => device.is_software(),
            Self::DrmNode(wanted) => {
                let target = fs::canonicalize(wanted).ok();
                let mut nodes = [device.drm_primary_node(), device.drm_render_node()].into_iter();
                nodes
                    .any(|node| node.is_some() && (node.as_ref() == Some(wanted) || node == target))
            }
        }
    }
}

impl FromStr for DeviceSelector {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let selector = if let Some(ordinal) = text.strip_prefix("cuda:") {
            ordinal.parse().ok().map(Self::Cuda)
        } else if let Some(uuid) = text.strip_prefix("uuid:").or(text.strip_prefix("GPU-")) {
            Uuid::parse(uuid).map(Self::Uuid)
        } else if text.starts_with('/') || text.starts_with("drm-") {
            Some(Self::DrmNode(text.into()))
        } else {
            match text {
                "hardware" => Some(Self::Hardware),
                "software" => Some(Self::Software),
                _ => text.parse().ok().map(Self::Index),
            }
        };
        selector.ok_or_else(|| {
            error!(
                InvalidArgument,
                "`{text}` names no device; use an index, `cuda:N`, `uuid:UUID`, the path of a DRM \
                 node, `hardware` or `software`"
            )
        })
    }
}

impl fmt::Display for DeviceSelector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(index) => write!(f, "{index}"),
            Self::Cuda(ordinal) => write!(f, "cuda:{ordinal}"),
            Self::DrmNode(node) => write!(f, "{}", node.display()),
            Self::Uuid(uuid) => write!(f, "uuid:{uuid}"),
            Self::Hardware => f.write_str("hardware"),
            Self::Software => f.write_str("software"),
        }
    }
}

impl Egl {
    /// The first device that `selector` matches. The error lists the devices that there are.
    pub fn find_device(&self, selector: &DeviceSelector) -> Result<Device> {
        let devices = self.devices()?;
        // One that says that it is software comes before one that turns out to be.
        let declared = devices.iter().find(|device| {
            *selector == DeviceSelector::Software && device.known_to_be_software() == Some(true)
        });
        let first = || devices.iter().zip(0..).find(|(device, at)| selector.matches(*at, device));
        if let Some(device) = declared.or_else(|| Some(first()?.0)) {
            return Ok(device.clone());
        }
        let mut others = String::new();
        for (position, device) in devices.iter().enumerate() {
            let _ = write!(others, "\n  {position}: {device}");
            if let Some(ordinal) = device.cuda_ordinal() {
                let _ = write!(others, ", cuda:{ordinal}");
            }
            if let Some(uuid) = device.uuid() {
                let _ = write!(others, ", uuid:{uuid}");
            }
        }
        let others = if others.is_empty() { " none" } else { &others };
        Err(error!(NoDevice, "no device matches `{selector}`; the devices are:{others}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_forms_make_the_round_trip() {
        let uuid = "uuid:00112233-4455-6677-8899-aabbccddeeff";
        for text in ["3", "cuda:1", "/dev/dri/card0", "drm-nvdc", uuid, "hardware", "software"] {
            assert_eq!(text.parse::<DeviceSelector>().unwrap().to_string(), text);
        }
        let smi: DeviceSelector = "GPU-00112233445566778899AABBCCDDEEFF".parse().unwrap();
        assert_eq!(smi.to_string(), uuid);
    }

    #[test]
    fn other_text_is_refused() {
        let long = "uuid:00112233445566778899aabbccddeeff0";
        for text in ["", "-1", "cuda:", "cuda:x", "uuid:0011", long, "uuid:é", "card0"] {
            assert!(text.parse::<DeviceSelector>().is_err(), "{text}");
        }
    }
}
