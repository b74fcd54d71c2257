//! Choosing and opening the library.

use std::{
    ffi::{CStr, c_void},
    fmt::Write,
    path::{Path, PathBuf},
};

#[cfg(unix)]
use super::system::file_of;
#[cfg(windows)]
use super::windows::file_of;
use super::{Egl, Library, Linking, cure, resolver::Symbols, typed, variable};
use crate::{Error, ErrorKind, Result};

const NAMES: &[&str] = if cfg!(windows) {
    &["libEGL.dll"]
} else if cfg!(target_vendor = "apple") {
    &["libEGL.dylib"]
} else if cfg!(target_os = "android") {
    &["libEGL.so"]
} else {
    &["libEGL.so.1", "libEGL.so"]
};

/// Options for loading EGL, from [`Egl::builder`].
///
/// ```
/// # use egl_loader::*;
/// let egl = Egl::builder().force_dlsym(true).load()?;
/// assert_eq!(egl.strategy(), Strategy::Dlsym);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct EglBuilder {
    pub(super) force_dlsym: bool,
    pub(super) preload: Vec<PathBuf>,
}

impl EglBuilder {
    /// Never asks `eglGetProcAddress` for a core EGL or GL function, whatever the driver claims.
    /// `EGL_LOADER_STRATEGY=dlsym` does the same.
    pub fn force_dlsym(mut self, force: bool) -> Self {
        self.force_dlsym = force;
        self
    }

    /// Opens `library` first and makes its symbols global, for a libEGL that needs them and does
    /// not link it. `EGL_LOADER_PRELOAD` does the same, for a list in the form of `PATH`.
    ///
    /// Where core GL functions have to come from a library of their own, these are tried first.
    ///
    /// # Safety
    ///
    /// The library's initialisers must be sound, and its symbols must not displace others that
    /// the process relies on.
    pub unsafe fn preload(mut self, library: impl Into<PathBuf>) -> Self {
        self.preload.push(library.into());
        self
    }

    /// Loads the system's libEGL, or the file that `EGL_LOADER_LIBRARY` names.
    pub fn load(self) -> Result<Egl> {
        // SAFETY: the system's libEGL is trusted as one that was linked would be, and so is the
        // environment, which could as well set LD_PRELOAD.
        unsafe {
            self.open(
                variable(cure::LIBRARY).map(|text| typed::library(&text, NAMES)).as_deref(),
                true,
            )
        }
    }

    /// Loads the library at `path`, whatever the environment says. Where core GL functions have to
    /// come from a library of their own, the folder of `path` is searched first.
    ///
    /// # Safety
    ///
    /// The library's initialisers must be sound, and what it and the GL libraries beside it export
    /// under an EGL or GL name must be that function.
    pub unsafe fn load_from(self, path: impl AsRef<Path>) -> Result<Egl> {
        // SAFETY: the caller vouches for the library.
        unsafe { self.open(Some(path.as_ref()), false) }
    }

    /// Takes the functions from the host, for an EGL that is linked in or that a toolkit such as
    /// SDL has opened. `lookup` stands in for dlsym, for core GL functions too.
    ///
    /// # Safety
    ///
    /// `lookup` must give null or the function that has the name, which must stay callable for as
    /// long as anything that came from this [`Egl`] is used.
    pub unsafe fn load_with(
        self,
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Egl> {
        let options = self.prepare()?;
        // SAFETY: the caller vouches for what `lookup` gives.
        unsafe { Egl::start(Symbols::Host(Box::new(lookup)), None, &options) }
    }

    /// Adds the environment's options, and opens the libraries to preload.
    fn prepare(mut self) -> Result<Self> {
        if let Some(value) = variable("EGL_LOADER_STRATEGY") {
            let value = value.to_string_lossy();
            match &*typed::word(&value).to_ascii_lowercase() {
                "dlsym" => self.force_dlsym = true,
                "auto" | "" => {}
                _ => {
                    let cure = "use `auto` or `dlsym`";
                    return Err(error!(
                        InvalidArgument,
                        "EGL_LOADER_STRATEGY is `{value}`; {cure}"
                    ));
                }
            }
        }
        self.preload
            .extend(variable("EGL_LOADER_PRELOAD").iter().flat_map(|list| typed::paths(list)));
        for path in &self.preload {
            // SAFETY: the path came through an unsafe call, or from the trusted environment.
            unsafe { Library::open(usable(path)?, Linking::Preload) }.map_err(|reason| {
                error!(LibraryNotFound, "could not preload {}: {reason}", path.display())
                    .caused_by(reason)
            })?;
        }
        Ok(self)
    }

    /// # Safety
    ///
    /// As for [`Self::load_from`].
    unsafe fn open(self, path: Option<&Path>, by_variable: bool) -> Result<Egl> {
        let options = self.prepare()?;
        // A preloaded library may in turn need symbols of libEGL.
        let linking = if options.preload.is_empty() { Linking::Local } else { Linking::Global };
        let names = match path {
            Some(path) => vec![usable(path)?],
            None => NAMES.iter().map(Path::new).collect(),
        };
        let (mut tried, mut kind, mut cause) = (String::new(), ErrorKind::LibraryNotFound, None);
        for name in names {
            // SAFETY: the caller vouches for the library.
            let reason = match unsafe { Library::open(name, linking) } {
                Ok(library) => {
                    let file = located(&library, name);
                    let symbols = Symbols::Library(library);
                    // SAFETY: the caller vouches for its symbols too.
                    match unsafe { Egl::start(symbols, Some(file), &options) } {
                        Err(error) if error.kind() == ErrorKind::InvalidLibrary => {
                            kind = error.kind();
                            error.to_string()
                        }
                        outcome => return outcome,
                    }
                }
                Err(reason) => {
                    let text = reason.to_string();
                    cause.get_or_insert((name, reason));
                    text
                }
            };
            note!(info, "could not load {}: {reason}", name.display());
            let _ = write!(tried, "\n  {}: {reason}", name.display());
        }
        let origin = match (path, by_variable) {
            (None, _) => cure::Origin::Search,
            (Some(_), true) => cure::Origin::Variable,
            (Some(_), false) => cure::Origin::Program,
        };
        let cure = match cause.as_ref().filter(|_| kind == ErrorKind::LibraryNotFound) {
            Some((name, reason)) => cure::of_refusal(name, &reason.to_string(), origin),
            None => cure::of_wrong_file(origin),
        };
        let error = Error::new(kind, format_args!("could not load EGL:{tried}\n{cure}"));
        Err(cause.into_iter().fold(error, |error, (_, cause)| error.caused_by(cause)))
    }
}

/// Refuses what dlopen would misread: an empty name means the program itself.
fn usable(path: &Path) -> Result<&Path> {
    let bytes = path.as_os_str().as_encoded_bytes();
    if bytes.is_empty() || bytes.contains(&0) {
        let path = path.display();
        return Err(error!(InvalidArgument, "the library name `{path}` is empty or has a NUL"));
    }
    Ok(path)
}

/// The file that opening `name` gave.
fn located(library: &Library, name: &Path) -> PathBuf {
    let found = if name.parent() == Some(Path::new("")) {
        library.symbol(c"eglGetProcAddress").and_then(file_of)
    } else {
        Some(name.to_owned())
    };
    found.and_then(|file| std::path::absolute(file).ok()).unwrap_or_else(|| name.to_owned())
}
