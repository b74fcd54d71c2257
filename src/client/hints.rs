//! Suggests a fix for a library that fails to load. The hint is chosen from the dynamic linker's
//! error message. An unrecognised message gets no hint.

use std::path::Path;

use crate::base::text;

pub(super) const LIBRARY: &str = "EGL_LOADER_LIBRARY";

/// Where the library's name came from: the default search, `EGL_LOADER_LIBRARY` or the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Search,
    Variable,
    Program,
}

/// How to get a libEGL on this operating system.
const INSTALL_HINT: &str = if cfg!(windows) {
    "Windows has no libEGL: put ANGLE's libEGL.dll and libGLESv2.dll beside the program"
} else if cfg!(target_vendor = "apple") {
    "macOS has no libEGL: ship ANGLE's libEGL.dylib and libGLESv2.dylib"
} else if cfg!(target_os = "android") {
    "it is a part of Android, so check that this process may load the system's libraries"
} else if cfg!(target_os = "nto") {
    "it comes with the board's Screen package, whose folder has to be in LD_LIBRARY_PATH"
} else if cfg!(target_env = "musl") {
    "install it (Alpine: mesa-egl)"
} else if cfg!(target_os = "linux") {
    "install it (Debian and Ubuntu: libegl1; Fedora: libglvnd-egl; Jetson: also nvidia-l4t-3d-core)"
} else {
    "install this system's libglvnd or Mesa"
};

/// Returns the hint for a libEGL that does not exist.
pub(super) fn missing_libegl_hint(origin: Origin) -> String {
    match origin {
        Origin::Search => {
            format!("this needs a libEGL; {INSTALL_HINT}, or give its path in {LIBRARY}")
        }
        Origin::Variable => {
            format!("{}; if there is none, {INSTALL_HINT}", wrong_file_hint(origin))
        }
        Origin::Program => wrong_file_hint(origin).into(),
    }
}

/// Returns the hint for a library that loads, but is not EGL.
pub(super) fn wrong_file_hint(origin: Origin) -> &'static str {
    match origin {
        Origin::Search => "give the path of the driver's own libEGL in EGL_LOADER_LIBRARY",
        Origin::Variable => "correct EGL_LOADER_LIBRARY, or unset it to use the system's libEGL",
        Origin::Program => "correct the path that the program gives",
    }
}

/// The reason why the dynamic linker could not load a library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LoadFailure {
    Absent,
    /// The file exists, or may exist, but could not be loaded. Holds a hint if the cause is known.
    Other(Option<&'static str>),
}

const OTHER_PROCESSOR: &str =
    "it is built for another processor than this program; use the one that matches";
const LACKS_LIBRARY: &str = "it is there, but a library that it needs is not; install the library \
                             that it needs, or add its folder to the linker's search path";
pub(super) const NO_DESCRIPTORS: &str =
    "this process has no file descriptors left; close some, or raise the limit with `ulimit -n`";

/// Phrases from the error messages of glibc, musl, Bionic, dyld and Windows, each with a hint. `|`
/// separates alternative phrases. The first row that matches is used.
const CAUSES: &[(&str, Option<&str>)] = &[
    (
        "Dynamic loading not supported",
        Some(
            "a static program cannot load a driver; build for a gnu target, or with \
             RUSTFLAGS=\"-C target-feature=-crt-static\"",
        ),
    ),
    (
        "static TLS|initial-exec TLS|IE access model",
        Some(
            "it needs static thread-local storage, and none is left; load it when the program starts, \
             by putting the file that the message names in LD_PRELOAD",
        ),
    ),
    ("Too many open files|No file descriptors", Some(NO_DESCRIPTORS)),
    (
        "undefined symbol|symbol not found|cannot locate symbol",
        Some(
            "it needs a library that it does not link, such as libGLESv2; name that library in \
             EGL_LOADER_PRELOAD or EglBuilder::preload, or check whether an older copy of a library \
             comes first in the search path",
        ),
    ),
    ("version `GLIBC_", Some("it is built for a newer glibc; use a build for this system")),
    (
        "version `",
        Some(
            "an older copy of a library that it needs comes first, as from conda or an AppImage; remove \
             that copy from LD_LIBRARY_PATH or the bundle, or put the system's copy in LD_PRELOAD",
        ),
    ),
    (
        "wrong ELF class|-bit instead of|\" is for EM_|unsupported relocation type|\
         incompatible architecture|os error 193",
        Some(OTHER_PROCESSOR),
    ),
    (
        "invalid ELF header|file too short|cannot dynamically load|Exec format error|bad ELF magic|\
         too small to be an ELF",
        Some("the file is damaged, or is not a shared library for this system; replace it"),
    ),
    (
        "cannot enable executable stack",
        Some(
            "it asks for an executable stack, which glibc refuses since 2.41; set \
             GLIBC_TUNABLES=glibc.rtld.execstack=2, or run `patchelf --clear-execstack` on it",
        ),
    ),
    (
        "failed to map segment",
        Some("its file system may be mounted with noexec, or the process may be out of memory"),
    ),
    (
        "not page-aligned|system page size",
        Some(
            "it is built for smaller memory pages than this system has; use a build for this system",
        ),
    ),
    (
        "not accessible for the namespace",
        Some("Android lets an app load only public system libraries; put the library in the app"),
    ),
    // These messages can also end with "Permission denied", but the file's permissions are not the
    // cause. This row keeps the next row from matching them.
    ("segment prot|segment writable|memory protections", None),
    ("Permission denied", Some("let this user read it and the folders that contain it")),
    ("Library not loaded", Some(LACKS_LIBRARY)),
];

/// Phrases with which dynamic linkers report a missing file, separated by `|`.
const ABSENT: &str = "No such file|no such file|\" not found|image not found|os error 126|\
                      Library cannot be found|Cannot open \"";

impl LoadFailure {
    /// Classifies the linker's `message` about the library that was opened as `name`.
    #[cold]
    pub(crate) fn of(name: &Path, message: &str) -> Self {
        let says = |phrases: &str| phrases.split('|').any(|phrase| text::contains(message, phrase));
        if let Some((_, hint)) = CAUSES.iter().find(|(phrases, _)| says(phrases)) {
            return Self::Other(*hint);
        }
        if !says(ABSENT) {
            return Self::Other(None);
        }
        // A linker names the missing file first, and may then name the library that needs it.
        let before = |text, word| text::split_once(text, word).map_or(text, |parts| parts.0);
        let missing = before(before(message, "needed by"), "required by");
        let is_itself = text::contains(missing, &name.to_string_lossy());
        let is_path = name.components().count() > 1;
        // The messages of Windows and QNX do not say which file is missing.
        let names_no_file = cfg!(any(windows, target_os = "nto"));
        if is_path && name.is_file() {
            // glibc reports a library for another processor as missing.
            let on_glibc = cfg!(target_env = "gnu").then_some(OTHER_PROCESSOR);
            Self::Other(if is_itself { on_glibc } else { Some(LACKS_LIBRARY) })
        } else if is_path && name.is_symlink() {
            Self::Other(Some(
                "it is a symbolic link to a file that does not exist; correct the link",
            ))
        } else if is_itself || names_no_file {
            Self::Absent
        } else {
            Self::Other(Some(LACKS_LIBRARY))
        }
    }

    /// Returns `separator` followed by the hint, or an empty string if there is no hint.
    /// `if_absent` is the hint for a file that does not exist.
    #[cold]
    pub(crate) fn hint(self, separator: &str, if_absent: &str) -> String {
        match self {
            Self::Absent => [separator, if_absent].concat(),
            Self::Other(Some(hint)) => [separator, hint].concat(),
            Self::Other(None) => String::new(),
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    /// The messages come from the sources of musl 1.2.3 and Bionic, except the last three, which
    /// are glibc's. tests/on_mesa/linker.rs provokes glibc's other messages with real libraries.
    #[test]
    fn the_messages_of_other_linkers_get_their_hints() {
        for (message, words) in [
            ("Dynamic loading not supported", "crt-static"),
            ("Error loading shared library libEGL.so: No such file or directory", "absent"),
            (
                "Error loading shared library libdrm.so.2: No such file or directory (needed by /lib/libEGL.so)",
                "that it needs",
            ),
            ("Error loading shared library libEGL.so: No file descriptors available", "ulimit"),
            ("Error loading shared library libEGL.so: Exec format error", "replace it"),
            (
                "Error relocating libEGL.so: x: initial-exec TLS resolves to dynamic definition in libEGL.so",
                "LD_PRELOAD",
            ),
            ("Error relocating libEGL.so: glClear: symbol not found", "EGL_LOADER_PRELOAD"),
            (r#"dlopen failed: library "libEGL.so" not found"#, "absent"),
            (
                r#"dlopen failed: library "libx.so" not found: needed by /v/libEGL.so in namespace n"#,
                "that it needs",
            ),
            (
                r#"dlopen failed: library "libEGL.so" needed or dlopened by "a" is not accessible for the namespace "n""#,
                "in the app",
            ),
            (r#"dlopen failed: "libEGL.so" is 32-bit instead of 64-bit"#, "processor"),
            (r#"dlopen failed: "libEGL.so" is for EM_ARM (40) instead of EM_386 (3)"#, "processor"),
            (
                r#"dlopen failed: "libEGL.so" program alignment (4096) cannot be smaller than system page size (16384)"#,
                "pages",
            ),
            (r#"dlopen failed: "libEGL.so" has text relocations"#, ""),
            ("libEGL.so: cannot open shared object file: Permission denied", "read it"),
            ("libEGL.so: failed to map segment from shared object", "noexec"),
            ("libEGL.so: cannot restore segment prot after reloc: Permission denied", ""),
        ] {
            let hint = LoadFailure::of(Path::new("libEGL.so"), message).hint("", "absent");
            assert!(
                hint.contains(words) && hint.is_empty() == words.is_empty(),
                "{message}: {hint}"
            );
        }
    }
}
