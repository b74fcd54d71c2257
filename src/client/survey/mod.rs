//! Inspects the system to find out why there is no driver or display. This code runs only after a
//! failure, or when the program calls `Survey::take`.

#[cfg(target_os = "linux")]
mod nodes;
#[cfg(target_os = "linux")]
mod vendors;

use std::{
    error::Error as _,
    fmt, io,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::{Egl, Error, client::variable};

/// Whether glvnd is known to have searched for its vendor drivers. It searches during the first EGL
/// call.
static GLVND_HAS_SEARCHED: AtomicBool = AtomicBool::new(false);

/// The environment variables that affect which driver and device a program gets.
const DRIVER_VARIABLES: &[&str] = &[
    "EGL_LOADER_LIBRARY",
    "EGL_LOADER_PRELOAD",
    "EGL_LOADER_DEVICE",
    "EGL_LOADER_QUIRKS",
    "__EGL_VENDOR_LIBRARY_FILENAMES",
    "__EGL_VENDOR_LIBRARY_DIRS",
    "EGL_PLATFORM",
    "LIBGL_DRIVERS_PATH",
    "LIBGL_ALWAYS_SOFTWARE",
    "MESA_LOADER_DRIVER_OVERRIDE",
    "GALLIUM_DRIVER",
    "DRI_PRIME",
    "CUDA_VISIBLE_DEVICES",
    "NVIDIA_VISIBLE_DEVICES",
    "NVIDIA_DRIVER_CAPABILITIES",
    "LD_LIBRARY_PATH",
    "LD_PRELOAD",
];

/// A diagnostic report on the system's EGL setup, which helps to explain why a driver or GPU is
/// missing.
///
/// A survey lists the environment variables that are set and that affect the choice of driver. On
/// Linux, it also checks:
///
/// - the vendor files of glvnd. glvnd is the libEGL of most Linux systems, and these JSON files
///   name the drivers that it forwards calls to;
/// - the driver libraries;
/// - the GPUs' device files, such as `/dev/dri/renderD128`.
///
/// Errors from loading EGL or opening a display already include the faults that a survey finds.
/// Take a survey yourself to show everything that was checked, as the `eglinfo` example does.
///
/// ```
/// let egl = egl_loader::Egl::load();
/// for finding in egl_loader::Survey::take(egl.as_ref().ok()).findings() {
///     println!("{} {finding}", if finding.is_fault() { "!" } else { " " });
/// }
/// ```
#[derive(Debug, Default)]
pub struct Survey {
    findings: Vec<Finding>,
    /// The I/O error behind the first fault that has one. It becomes the `source` of an `Error`.
    cause: Option<io::Error>,
}

/// One result of a [`Survey`], such as a variable that is set or a driver that fails to load.
///
/// Its `Display` implementation prints the result as a line of text.
///
/// ```
/// # use egl_loader::*;
/// let survey = Survey::take(None);
/// for fault in survey.findings().filter(|finding| finding.is_fault()) {
///     eprintln!("{fault}");
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Finding {
    kind: FindingKind,
    text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
enum FindingKind {
    Variable,
    Fine,
    Fault,
}

impl Finding {
    /// Returns whether this finding is a problem that could explain a missing driver or device.
    ///
    /// The text of a fault also suggests a fix, if one is known.
    pub fn is_fault(&self) -> bool {
        self.kind == FindingKind::Fault
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl Survey {
    /// Inspects the system's EGL setup, and returns the findings.
    ///
    /// Pass the loaded library as `egl`, or `None` if loading failed. With `None`, the survey
    /// assumes that libEGL is glvnd.
    ///
    /// # Side effects
    ///
    /// glvnd and Mesa do not report why a library failed to load. To get the dynamic linker's
    /// message, the survey opens such a library itself, which runs the library's initialisation
    /// code. The survey may open:
    ///
    /// - a library that a vendor file names, once this crate has made glvnd search for its vendors;
    /// - Mesa's driver, once glvnd has loaded Mesa.
    ///
    /// The survey checks the permissions of render nodes (`/dev/dri/renderD*`) without opening
    /// them. If NVIDIA's driver is loaded, the survey does open its control device, such as
    /// `/dev/nvidiactl`.
    ///
    /// In a setuid or setgid process, the survey loads no library and ignores the environment.
    pub fn take(egl: Option<&Egl>) -> Self {
        if egl.is_some_and(Egl::is_glvnd) {
            GLVND_HAS_SEARCHED.store(true, Relaxed);
        }
        Self::of(egl.is_none_or(Egl::is_glvnd), true)
    }

    /// Surveys the variables and vendor drivers but not the devices, after libEGL has reported that
    /// it has no vendor.
    pub(crate) fn of_vendors(is_glvnd: bool) -> Self {
        GLVND_HAS_SEARCHED.fetch_or(is_glvnd, Relaxed);
        Self::of(is_glvnd, false)
    }

    #[cold]
    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    fn of(is_glvnd: bool, with_devices: bool) -> Self {
        let mut survey = Self::default();
        for name in DRIVER_VARIABLES {
            if let Some(value) = variable(name) {
                survey.add(
                    FindingKind::Variable,
                    format_args!("{name}={} is set", value.to_string_lossy()),
                );
            }
        }
        #[cfg(target_os = "linux")]
        {
            // If the process cannot open any more files, every file would seem to be missing. 23 is
            // ENFILE, and 24 is EMFILE.
            if std::fs::File::open("/")
                .is_err_and(|error| matches!(error.raw_os_error(), Some(23 | 24)))
            {
                survey.add(FindingKind::Fault, format_args!("{}", super::hints::NO_DESCRIPTORS));
                return survey;
            }
            if is_glvnd {
                survey.vendors();
            }
            if with_devices {
                survey.mesa_driver();
                survey.nodes();
            }
        }
        survey
    }

    /// Returns the findings, in the order in which they affect loading: environment variables,
    /// vendor files, drivers and then device files.
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter()
    }

    #[inline(never)]
    fn add(&mut self, kind: FindingKind, text: fmt::Arguments<'_>) {
        self.findings.push(Finding { kind, text: fmt::format(text) });
    }

    /// Appends the faults, and then the variables that are set, to the message of `error`.
    #[cold]
    pub(crate) fn explain(self, mut error: Error) -> Error {
        for kind in [FindingKind::Fault, FindingKind::Variable] {
            for finding in self.findings().filter(|finding| finding.kind == kind) {
                error = error.with_lines("\n  ").with_lines(&finding.text);
            }
        }
        match self.cause {
            Some(cause) if error.source().is_none() => error.caused_by(cause),
            _ => error,
        }
    }
}
