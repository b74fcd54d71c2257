//! Finding out why there is no driver or no display. None of it runs while things work.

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

/// Whether glvnd is known to have looked for its vendors. It does so at the first EGL call.
static GLVND_HAS_SEARCHED: AtomicBool = AtomicBool::new(false);

/// The variables that have a say in which driver and device a program gets.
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

/// What lies between libEGL and a GPU on this system: the variables that steer the choice, glvnd's
/// vendor files, their libraries, and the device nodes. Beyond the variables, it knows only Linux.
///
/// An error from loading or from opening a display has the faults already. This is for showing the
/// whole chain, as eglinfo does.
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
    /// The system's own error for the first fault that has one.
    cause: Option<io::Error>,
}

/// One line of a [`Survey`].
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
    /// Whether it can be why a driver or a device is missing. Then its text has the hint.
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
    /// Looks at the system. Without an `egl`, as when loading has failed, it assumes that libEGL is
    /// glvnd.
    ///
    /// glvnd and Mesa do not say why a library failed to load. So the survey opens such a library
    /// itself, to get the dynamic linker's message, and that runs the library's initialisers:
    ///
    /// - a library that a vendor file names, once this crate has made glvnd look for its vendors;
    /// - Mesa's driver, once glvnd has loaded Mesa.
    ///
    /// It checks the permissions of render nodes without opening them. A setuid or setgid process
    /// loads no library, and ignores the environment.
    pub fn take(egl: Option<&Egl>) -> Self {
        if egl.is_some_and(Egl::is_glvnd) {
            GLVND_HAS_SEARCHED.store(true, Relaxed);
        }
        Self::of(egl.is_none_or(Egl::is_glvnd), true)
    }

    /// Surveys only the vendors, after libEGL has reported that it has none.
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
            // Without descriptors every file would look absent. These are EMFILE and ENFILE.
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

    /// Each finding, in the order in which they come into play.
    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter()
    }

    #[inline(never)]
    fn add(&mut self, kind: FindingKind, text: fmt::Arguments<'_>) {
        self.findings.push(Finding { kind, text: fmt::format(text) });
    }

    /// Adds the faults and the variables to `error`.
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
