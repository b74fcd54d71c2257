//! What to do about a library that does not load, by the dynamic linker's words and for this system.

use crate::base::text;
use std::path::Path;

pub(super) const LIBRARY: &str = "EGL_LOADER_LIBRARY";

/// Who named the library.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Search,
    Variable,
    Program,
}

/// Where a libEGL comes from on this system.
const SOURCE: &str = if cfg!(windows) {
    "Windows has none of its own: put ANGLE's libEGL.dll and libGLESv2.dll beside the program"
} else if cfg!(target_vendor = "apple") {
    "macOS has none of its own: ship ANGLE's libEGL.dylib and libGLESv2.dylib"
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

/// For a file that is not there, or is not EGL.
pub(super) fn of_wrong_file(origin: Origin) -> String {
    match origin {
        Origin::Search => format!("this needs a libEGL; {SOURCE}, or give its path in {LIBRARY}"),
        Origin::Variable => format!(
            "correct {LIBRARY}, or unset it for the system's libEGL; if there is none, {SOURCE}"
        ),
        Origin::Program => "correct the path that the program gives".into(),
    }
}

/// For a library that `name` did not open, for this `reason`.
pub(super) fn of_refusal(name: &Path, reason: &str, origin: Origin) -> String {
    of_present_library(name, reason).map_or_else(|| of_wrong_file(origin), String::from)
}

/// The same for any library, if `reason` shows that installing it would not help.
#[cold]
pub(crate) fn of_present_library(name: &Path, reason: &str) -> Option<&'static str> {
    let says = |words: &[&str]| words.iter().any(|word| text::contains(reason, word));
    let is_absent = says(&["No such file", "not found", "no such file"]);
    // glibc and musl both name the file that they could not find first.
    let first = reason.split_once(':').unwrap_or_default().0;
    let is_itself = first.ends_with(&*name.to_string_lossy());
    let hint = if says(&["Dynamic loading not supported"]) {
        "a static program cannot load a driver; build for a gnu target, or with \
         RUSTFLAGS=\"-C target-feature=-crt-static\""
    } else if says(&["undefined symbol", "symbol not found", "cannot locate symbol"]) {
        "it needs a library that it does not link, such as libGLESv2: name that one in \
         EGL_LOADER_PRELOAD or EglBuilder::preload"
    } else if says(&["wrong ELF class", "Exec format error", "os error 193"]) {
        "it is built for another processor than this program; use the one that matches"
    } else if says(&["version `"]) {
        "it is newer than a library that this program has loaded first; take that copy out of \
         LD_LIBRARY_PATH or the program's bundle"
    } else if says(&["Permission denied"]) {
        "let this user read it, and its folders"
    } else if name.is_absolute() && name.is_file() && (is_absent || cfg!(windows))
        || is_absent && !is_itself && cfg!(target_os = "linux")
    {
        "it is there, but a library that it needs is not; install that one, or put it where the \
         dynamic linker looks"
    } else {
        return None;
    };
    Some(hint)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Other reasons are provoked for real, in tests/on_mesa/broken_systems.rs.
    #[test]
    fn d4_musl_s_words_get_musl_s_cure() {
        let hint = |reason| of_refusal(Path::new("libEGL.so.1"), reason, Origin::Search);
        let when_static = hint("Dynamic loading not supported");
        assert!(when_static.contains("crt-static") && !when_static.contains("install"));
        let absent = hint("Error loading shared library libEGL.so.1: No such file or directory");
        assert!(absent.contains(SOURCE), "{absent}");
        let needy = "Error loading shared library libdrm.so.2: No such file or directory (needed by \
                     /usr/lib/libEGL.so.1)";
        assert!(hint(needy).contains("a library that it needs"));
    }
}
