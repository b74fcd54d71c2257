//! Selecting one device by its index, CUDA ordinal, DRM node, UUID or kind.

use crate::base::text;
use std::{
    fmt::{self, Write},
    fs,
    path::{Path, PathBuf},
    str::FromStr,
};

use super::{Device, in_preferred_order};
use crate::{Egl, Error, Result, Survey, client::env};

/// The 16-byte UUID that identifies a physical device, from [`Device::uuid`].
///
/// It is formatted as hexadecimal digits in the usual hyphenated form.
///
/// ```
/// # use egl_loader::*;
/// assert_eq!(Uuid([0xab; 16]).to_string(), "abababab-abab-abab-abab-abababababab");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Uuid(pub [u8; 16]);

impl Uuid {
    fn digits(self) -> String {
        self.to_string().replace('-', "")
    }
}

impl fmt::Display for Uuid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(at, byte)| {
            write!(f, "{}{byte:02x}", if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" })
        })
    }
}

/// A description of the device to use, for [`Egl::find_device`].
///
/// Each variant has a text form. The variable `EGL_LOADER_DEVICE` and `parse` read that form, and
/// `to_string` writes it. Parsing ignores spaces and quotes around the text, and ignores case
/// except in a path. Text that is not a selector fails with
/// [`InvalidArgument`](crate::ErrorKind::InvalidArgument).
///
/// ```
/// # use egl_loader::*;
/// # let egl = Egl::load()?;
/// let selector: DeviceSelector = "software".parse()?;
/// let display = egl.display().device(&egl.find_device(&selector)?)?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceSelector {
    /// The device at this index in [`Egl::devices`]. Text form: `1`.
    Index(usize),
    /// The device with this [CUDA ordinal](Device::cuda_ordinal). Text form: `cuda:0`.
    Cuda(u32),
    /// The device with this primary or render DRM node (device file). The path may be a symbolic
    /// link to the node. Text forms: `/dev/dri/renderD128`, `card0` or `drm-nvdc`.
    DrmNode(PathBuf),
    /// The device with this UUID. Text forms: `uuid:…`, or `GPU-…` as nvidia-smi prints it. The
    /// hyphens in the UUID are optional.
    Uuid(Uuid),
    /// The first device that is not a software renderer. On a shared server, a GPU of [this
    /// job](Device::is_of_another_job) is preferred. Text form: `hardware`.
    Hardware,
    /// The first software renderer. Text form: `software`.
    Software,
    /// The device whose UUID starts with these hexadecimal digits. No other UUID may start with
    /// them. Text forms: `uuid:4f2a` or `GPU-4f2a`.
    UuidPrefix(String),
}

impl DeviceSelector {
    fn matches(&self, position: usize, device: &Device) -> bool {
        match self {
            Self::Index(index) => *index == position,
            Self::Cuda(ordinal) => device.cuda_ordinal() == Some(*ordinal),
            Self::Uuid(uuid) => device.uuid() == Some(*uuid),
            Self::UuidPrefix(start) => {
                let start = start.replace('-', "").to_ascii_lowercase();
                device.uuid().is_some_and(|uuid| uuid.digits().starts_with(&start))
            }
            Self::Hardware => !device.is_software(),
            Self::Software => device.is_software(),
            Self::DrmNode(wanted) => !device.is_of_another_job() && has_node(device, wanted),
        }
    }

    /// Finds the device for a `DrmNode` selector among the GPUs that are hidden from CUDA. Their
    /// nodes are only safe to query if this job may open the selected node.
    fn find_hidden_from_cuda<'a>(&self, devices: &'a [Device]) -> Option<&'a Device> {
        let Self::DrmNode(wanted) = self else { return None };
        let can_open = || fs::File::options().read(true).write(true).open(wanted).is_ok();
        let mut hidden = devices.iter().filter(|device| device.is_of_another_job());
        hidden.find(|device| can_open() && has_node(device, wanted))
    }

    /// Parses a whole UUID or a prefix of one. `text` must be in lower case.
    fn parse_uuid(text: &str) -> Option<Self> {
        let digits = text.strip_suffix(')').unwrap_or(text).replace('-', "");
        (digits.bytes().all(|digit| digit.is_ascii_hexdigit()) && (1..=32).contains(&digits.len()))
            .then_some(())?;
        match u128::from_str_radix(&digits, 16) {
            Ok(number) if digits.len() == 32 => Some(Self::Uuid(Uuid(number.to_be_bytes()))),
            _ => Some(Self::UuidPrefix(digits)),
        }
    }
}

fn has_node(device: &Device, wanted: &Path) -> bool {
    let target = fs::canonicalize(wanted).ok();
    let mut nodes = [device.drm_primary_node(), device.drm_render_node()].into_iter().flatten();
    nodes.any(|node| node == wanted || Some(node) == target)
}

impl FromStr for DeviceSelector {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let typed = env::trim_quotes(text);
        let lower = &*typed.to_ascii_lowercase();
        let after = |word| {
            let rest = lower.strip_prefix(word)?;
            Some(rest.strip_prefix('-').unwrap_or_else(|| rest.trim_start_matches([':', '=', ' '])))
        };
        let number = |word| after(word).and_then(|number| number.parse::<u32>().ok());
        let selector = if typed.starts_with('/') {
            Some(Self::DrmNode(typed.into()))
        } else if lower.starts_with("drm-") {
            Some(Self::DrmNode(lower.into()))
        } else if let Some(ordinal) = number("cuda") {
            Some(Self::Cuda(ordinal))
        } else if let Some(number) = number("card") {
            Some(Self::DrmNode(format!("/dev/dri/card{number}").into()))
        } else if let Some(number) = number("renderd") {
            Some(Self::DrmNode(format!("/dev/dri/renderD{number}").into()))
        } else if let Some(uuid) =
            text::split_once(lower, "gpu-").map(|parts| parts.1).or(after("uuid"))
        {
            Self::parse_uuid(uuid)
        } else {
            match lower {
                "hardware" | "gpu" => Some(Self::Hardware),
                "software" | "cpu" => Some(Self::Software),
                _ => match (lower.parse(), lower.len()) {
                    // Treat digits such as `0123` as a UUID prefix. No system has that many
                    // devices, and an index would lose the leading zero.
                    (Ok(100..), 4..) if lower.starts_with('0') => Self::parse_uuid(lower),
                    (Ok(index), ..8) => Some(Self::Index(index)),
                    (_, 4..) => Self::parse_uuid(lower),
                    _ => None,
                },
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
            Self::UuidPrefix(start) => write!(f, "uuid:{start}"),
            Self::Hardware => f.write_str("hardware"),
            Self::Software => f.write_str("software"),
        }
    }
}

impl Egl {
    /// Returns the first device that matches `selector`.
    ///
    /// # Errors
    ///
    /// - [`NoDevice`](crate::ErrorKind::NoDevice) if no device matches. The message lists the
    ///   available devices, and any problems found in the system's setup.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a UUID prefix matches more than
    ///   one UUID.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the EGL library cannot list devices.
    pub fn find_device(&self, selector: &DeviceSelector) -> Result<Device> {
        let devices = self.devices()?;
        // Prefer a device that is already known to be a software renderer to one that must be
        // probed.
        let declared = devices.iter().find(|device| {
            *selector == DeviceSelector::Software && device.known_to_be_software() == Some(true)
        });
        let in_order = match selector {
            DeviceSelector::Hardware => in_preferred_order(&devices),
            _ => devices.iter().enumerate().collect(),
        };
        let meant = match selector {
            // A large index is really a UUID prefix whose digits happen to be all decimal.
            DeviceSelector::Index(digits @ 1000..) => {
                &DeviceSelector::UuidPrefix(digits.to_string())
            }
            other => other,
        };
        let mut matching = in_order.into_iter().filter(|(at, device)| meant.matches(*at, device));
        let found = declared.or_else(|| Some(matching.next()?.1));
        let found = found.or_else(|| meant.find_hidden_from_cuda(&devices));
        // Two drivers may list the same GPU, so a second match is only ambiguous if its UUID
        // differs.
        let is_ambiguous = matches!(meant, DeviceSelector::UuidPrefix(_))
            && matching.any(|(_, other)| Some(other.uuid()) != found.map(Device::uuid));
        if let Some(device) = found.filter(|_| !is_ambiguous) {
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
        if is_ambiguous {
            return Err(error!(
                InvalidArgument,
                "`{selector}` is ambiguous, so give more digits; the devices are:{others}"
            ));
        }
        let error = error!(NoDevice, "no device matches `{selector}`; the devices are:{others}");
        Err(Survey::take(Some(self)).explain(error))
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
    fn text_is_read_as_people_type_it() {
        let uuid = "uuid:00112233-4455-6677-8899-aabbccddeeff";
        for (typed, meant) in [
            ("Software", "software"),
            (" \"HARDWARE\"\r\n", "hardware"),
            ("CUDA:1", "cuda:1"),
            ("cuda 1", "cuda:1"),
            ("cuda1", "cuda:1"),
            ("cuda-1", "cuda:1"),
            (" 2 ", "2"),
            ("renderD129", "/dev/dri/renderD129"),
            ("'/dev/dri/by-path/PCI' ", "/dev/dri/by-path/PCI"),
            ("00112233-4455-6677-8899-AABBCCDDEEFF", uuid),
            ("UUID: gpu-00112233-4455-6677-8899-aabbccddeeff", uuid),
            ("GPU 0: Tesla T4 (UUID: GPU-00112233-4455-6677-8899-aabbccddeeff)", uuid),
            ("GPU-0011", "uuid:0011"),
            ("00112233", "uuid:00112233"),
            ("4F2A", "uuid:4f2a"),
            ("0123", "uuid:0123"),
            ("0001", "1"),
        ] {
            assert_eq!(typed.parse::<DeviceSelector>().unwrap().to_string(), meant, "{typed}");
        }
    }

    #[test]
    fn other_text_is_refused() {
        let long = "uuid:00112233445566778899aabbccddeeff0";
        let negative = ["-1", "cuda:-1", "cuda=-1", "cuda -1", "cuda--1"];
        let others = ["", "cuda:", "cuda:x", "uuid:", long, "uuid:é", "card", "fastest"];
        for text in negative.into_iter().chain(others) {
            assert!(text.parse::<DeviceSelector>().is_err(), "{text}");
        }
    }
}
