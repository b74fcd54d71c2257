//! Reads environment variables, and tolerates common mistakes in their values: stray spaces, quotes
//! that a systemd unit or a container's settings left in, and a `~` that no shell expanded.

use std::{
    env,
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
};

/// Returns the value of an environment variable, or `None` if it is unset or empty, or if the
/// process is privileged (setuid or setgid).
pub(crate) fn variable(name: &str) -> Option<OsString> {
    let value =
        env::var_os(name).filter(|value| !trim_quotes(&value.to_string_lossy()).is_empty())?;
    if privileged() {
        log!(warn, "{name} is ignored in a setuid or setgid process");
        return None;
    }
    Some(value)
}

#[cfg(any(target_os = "linux", target_os = "android"))]
pub(crate) fn privileged() -> bool {
    use std::ffi::c_ulong;

    // Unlike a comparison of user ids, AT_SECURE also covers file capabilities, and stays set after
    // the process calls `setuid`.
    const AT_SECURE: c_ulong = 23;
    unsafe extern "C" {
        safe fn getauxval(key: c_ulong) -> c_ulong;
    }
    getauxval(AT_SECURE) != 0
}

#[cfg(all(unix, not(any(target_os = "linux", target_os = "android"))))]
pub(crate) fn privileged() -> bool {
    unsafe extern "C" {
        safe fn getuid() -> u32;
        safe fn geteuid() -> u32;
        safe fn getgid() -> u32;
        safe fn getegid() -> u32;
    }
    getuid() != geteuid() || getgid() != getegid()
}

#[cfg(not(unix))]
pub(crate) fn privileged() -> bool {
    false
}

/// Returns `text` without the spaces and quotes around it.
#[inline(never)]
pub(crate) fn trim_quotes(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\'')
}

/// Converts `text` to a path. Unless a file has exactly that name, this trims spaces and quotes,
/// and expands `~/`.
#[inline(never)]
fn path(text: &OsStr) -> PathBuf {
    let Some(text) = text.to_str().filter(|_| !Path::new(text).exists()).map(trim_quotes) else {
        return text.into();
    };
    match text.strip_prefix("~/").zip(env::var_os("HOME")) {
        Some((rest, home)) => Path::new(&home).join(rest),
        None => text.into(),
    }
}

/// Returns the path of the library that `text` names. If `text` is a folder, returns the first of
/// `names` that exists in it.
pub(super) fn library(text: &OsStr, names: &[&str]) -> PathBuf {
    let path = path(text);
    names.iter().map(|name| path.join(name)).find(|file| file.is_file()).unwrap_or(path)
}

/// Splits a list of paths that are separated as in `PATH`. An item that is not an existing file is
/// also split at spaces and commas.
pub(super) fn paths(list: &OsStr) -> Vec<PathBuf> {
    let mut all = Vec::new();
    for item in env::split_paths(list).map(|item| path(item.as_os_str())) {
        match item.to_str().filter(|_| !item.exists()) {
            Some(text) => all.extend(text.split([' ', ',']).map(|part| path(part.as_ref()))),
            None => all.push(item),
        }
    }
    all.retain(|path| !path.as_os_str().is_empty());
    all
}
