//! Loading options from the program and the environment, and the diagnosis of a failed load.

use std::{
    ffi::{CStr, c_void},
    path::{Path, PathBuf},
};

use egl_sys::loader::{
    self, LoaderBuilder,
    internal::{self, Details, LIBRARY_NAMES},
};

use super::{
    Egl, env,
    hints::{self, Refusal},
    variable,
};
use crate::{Error, Finding, Result, Survey};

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
    force_dlsym: bool,
    preload: Vec<PathBuf>,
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
        let path = variable(hints::LIBRARY).map(|text| env::library(&text, LIBRARY_NAMES));
        let origin = if path.is_some() { hints::Origin::Variable } else { hints::Origin::Search };
        // SAFETY: the system's libEGL is trusted as one that was linked would be, and so is the
        // environment, which could as well set LD_PRELOAD.
        unsafe { self.open(path.as_deref(), origin) }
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
        unsafe { self.open(Some(path.as_ref()), hints::Origin::Program) }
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
        let options = self.into_options()?;
        // SAFETY: both functions have the same requirements.
        unsafe { options.open_with(lookup) }.map(Egl::from).map_err(explain_missing_driver)
    }

    /// Adds the options from the environment variables, and opens the libraries to preload.
    fn into_options(self) -> Result<LoaderBuilder> {
        let mut options = LoaderBuilder::default().force_dlsym(self.force_dlsym);
        if let Some(value) = variable("EGL_LOADER_STRATEGY") {
            let value = value.to_string_lossy();
            match &*env::word(&value).to_ascii_lowercase() {
                "dlsym" => options = options.force_dlsym(true),
                "auto" | "" => {}
                _ => {
                    let hint = "use `auto` or `dlsym`";
                    return Err(error!(
                        InvalidArgument,
                        "EGL_LOADER_STRATEGY is `{value}`; {hint}"
                    ));
                }
            }
        }
        let listed = variable("EGL_LOADER_PRELOAD").unwrap_or_default();
        for path in self.preload.into_iter().chain(env::paths(&listed)) {
            // SAFETY: the caller of `preload` guaranteed that its library is sound. The environment
            // is trusted, since it could also set LD_PRELOAD.
            options = unsafe { options.preload(&path) }.map_err(|error| {
                let Details { message, linker_text, .. } = internal::details(error.clone());
                let refusal = Refusal::of(&path, message.get(linker_text).unwrap_or_default());
                let hint = refusal.hint("; ", "correct its name");
                Error::from(error).with_lines(&hint)
            })?;
        }
        Ok(options)
    }

    /// # Safety
    ///
    /// See [`Self::load_from`].
    unsafe fn open(self, path: Option<&Path>, origin: hints::Origin) -> Result<Egl> {
        let options = self.into_options()?;
        // It stays `Absent` only if every name is absent.
        let mut refusal = Refusal::Absent;
        let on_failure = |name: &Path, error: &loader::Error| {
            log!(info, "could not load {}: {error}", name.display());
            if refusal == Refusal::Absent {
                refusal = match error.kind() {
                    loader::ErrorKind::InvalidLibrary => {
                        Refusal::Other(Some(hints::wrong_file_hint(origin)))
                    }
                    _ => Refusal::of(name, &error.to_string()),
                };
            }
        };
        // SAFETY: the caller guarantees that the library is sound.
        let opened = unsafe { internal::open_library(&options, path, on_failure) };
        opened.map(Egl::from).map_err(|error| match error.kind() {
            loader::ErrorKind::LibraryNotFound | loader::ErrorKind::InvalidLibrary => {
                let hint = refusal.hint("\n", &hints::missing_libegl_hint(origin));
                Error::without_hint(error).with_lines(&hint)
            }
            _ => explain_missing_driver(error),
        })
    }
}

/// Converts the error. If glvnd has no vendor driver, this looks for the cause on the system.
#[cold]
fn explain_missing_driver(error: loader::Error) -> Error {
    if error.kind() != loader::ErrorKind::NoDriver {
        return error.into();
    }
    let survey = Survey::of_vendors(internal::details(error.clone()).is_glvnd);
    let has_cause = survey.findings().any(Finding::is_fault);
    survey.explain(if has_cause { Error::without_hint(error) } else { error.into() })
}
