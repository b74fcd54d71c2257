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
    hints::{self, LoadFailure},
    variable,
};
use crate::{Error, Finding, Result, Survey};

/// A builder for loading EGL with options. [`Egl::builder`] creates it.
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
    /// Takes core EGL and GL functions from the libraries' exported symbols (with `dlsym`), even if
    /// the driver says that `eglGetProcAddress` returns them.
    ///
    /// Use this for a driver whose `eglGetProcAddress` returns core functions that do not work.
    /// Extension functions are not affected. The default is `false`. Setting the environment
    /// variable `EGL_LOADER_STRATEGY=dlsym` also turns this option on.
    pub fn force_dlsym(mut self, force: bool) -> Self {
        self.force_dlsym = force;
        self
    }

    /// Adds a library to open before libEGL, and makes that library's symbols visible to libEGL.
    ///
    /// Use this for a libEGL that needs symbols from another library, but is not linked against it.
    /// The environment variable `EGL_LOADER_PRELOAD` adds more libraries. Its value is a list of
    /// paths, separated as in `PATH`.
    ///
    /// On drivers where core GL functions have to come from a separate GL library, the preloaded
    /// libraries are tried first.
    ///
    /// # Safety
    ///
    /// Opening the library runs its initialisation code, which must be sound. The library's symbols
    /// become global, and must not hide other symbols that the process relies on.
    pub unsafe fn preload(mut self, library: impl Into<PathBuf>) -> Self {
        self.preload.push(library.into());
        self
    }

    /// Loads the system's EGL library, or the library that the environment variable
    /// `EGL_LOADER_LIBRARY` names.
    ///
    /// This is [`Egl::load`] with the options of this builder.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) if libEGL or a library to preload
    ///   cannot be opened.
    /// - [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](crate::ErrorKind::NoDriver) if the library is glvnd and finds no driver.
    ///   glvnd is the libEGL of most Linux systems, which forwards calls to vendor drivers.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a path to preload is empty or
    ///   contains a NUL byte, or if `EGL_LOADER_STRATEGY` has an unknown value.
    pub fn load(self) -> Result<Egl> {
        let path = variable(hints::LIBRARY).map(|text| env::library(&text, LIBRARY_NAMES));
        let origin = if path.is_some() { hints::Origin::Variable } else { hints::Origin::Search };
        // SAFETY: the library must be a sound EGL. The system's libEGL is trusted, as it would be
        // if the program linked it. The environment is trusted too, since whoever controls it could
        // also set LD_PRELOAD.
        unsafe { self.open(path.as_deref(), origin) }
    }

    /// Loads the EGL library at `path`, and ignores `EGL_LOADER_LIBRARY`.
    ///
    /// `EGL_LOADER_STRATEGY` and `EGL_LOADER_PRELOAD` still apply. On drivers where core GL
    /// functions have to come from a separate GL library, the folder of `path` is searched before
    /// the system's folders.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) if the library or a library to
    ///   preload cannot be opened.
    /// - [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](crate::ErrorKind::NoDriver) if the library is glvnd (which forwards calls to
    ///   vendor drivers) and finds no driver.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a path is empty or contains a
    ///   NUL byte, or if `EGL_LOADER_STRATEGY` has an unknown value.
    ///
    /// # Safety
    ///
    /// Loading a library runs its initialisation code. That code must be sound, both in this
    /// library and in the GL libraries in the same folder. Every symbol that these libraries export
    /// under the name of an EGL or GL function must be that function.
    pub unsafe fn load_from(self, path: impl AsRef<Path>) -> Result<Egl> {
        // SAFETY: the caller guarantees that the library at `path` and the GL libraries beside it
        // are sound to load, and export the real EGL and GL functions.
        unsafe { self.open(Some(path.as_ref()), hints::Origin::Program) }
    }

    /// Loads EGL through a `lookup` function that you supply, instead of opening a library.
    ///
    /// Use this if EGL is linked into the program, or if a toolkit such as SDL has already opened
    /// it. `lookup` is called wherever this crate would call `dlsym`, for both EGL functions and
    /// core GL functions.
    ///
    /// # Errors
    ///
    /// - [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if a function of EGL 1.4 cannot be
    ///   found.
    /// - [`NoDriver`](crate::ErrorKind::NoDriver) if the functions are those of glvnd (which
    ///   forwards calls to vendor drivers), and it finds no driver.
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) if a library to preload cannot be
    ///   opened.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a path to preload is empty or
    ///   contains a NUL byte, or if `EGL_LOADER_STRATEGY` has an unknown value.
    ///
    /// # Safety
    ///
    /// For each name, `lookup` must return null or the address of the function with that name. Each
    /// function must stay callable while the [`Egl`], or anything that came from it, is in use.
    pub unsafe fn load_with(
        self,
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Egl> {
        let options = self.into_options()?;
        // SAFETY: the caller guarantees that `lookup` returns null or the named function, and that
        // the functions stay callable.
        unsafe { options.open_with(lookup) }.map(Egl::from).map_err(explain_missing_driver)
    }

    /// Adds the options from the environment variables, and opens the libraries to preload.
    fn into_options(self) -> Result<LoaderBuilder> {
        let mut options = LoaderBuilder::default().force_dlsym(self.force_dlsym);
        if let Some(value) = variable("EGL_LOADER_STRATEGY") {
            let value = value.to_string_lossy();
            match &*env::trim_quotes(&value).to_ascii_lowercase() {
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
                let failure = LoadFailure::of(&path, message.get(linker_text).unwrap_or_default());
                let hint = failure.hint("; ", "correct its name");
                Error::from(error).with_lines(&hint)
            })?;
        }
        Ok(options)
    }

    /// Opens the library at `path`, or the system's libEGL, and adds a hint to any error.
    ///
    /// # Safety
    ///
    /// The initialisers of the library, and of the GL libraries beside it, must be sound. Every
    /// symbol that they export under the name of an EGL or GL function must be that function.
    unsafe fn open(self, path: Option<&Path>, origin: hints::Origin) -> Result<Egl> {
        let options = self.into_options()?;
        // The hint to install libEGL is only right if every file that was tried is absent.
        // Otherwise the first other reason is kept.
        let mut failure = LoadFailure::Absent;
        let on_failure = |name: &Path, error: &loader::Error| {
            log!(info, "could not load {}: {error}", name.display());
            if failure == LoadFailure::Absent {
                failure = match error.kind() {
                    loader::ErrorKind::InvalidLibrary => {
                        // The error for an incomplete ANGLE has a hint of its own.
                        let needs_hint = internal::details(error.clone()).hint.is_empty();
                        LoadFailure::Other(needs_hint.then(|| hints::wrong_file_hint(origin)))
                    }
                    _ => LoadFailure::of(name, &error.to_string()),
                };
            }
        };
        // SAFETY: the caller guarantees that the library and the GL libraries beside it are sound
        // to load, and export the real EGL and GL functions.
        let opened = unsafe { internal::open_library(&options, path, on_failure) };
        opened.map(Egl::from).map_err(|error| match error.kind() {
            loader::ErrorKind::LibraryNotFound | loader::ErrorKind::InvalidLibrary => {
                let hint = failure.hint("\n", &hints::missing_libegl_hint(origin));
                Error::without_hint(error).with_lines(&hint)
            }
            _ => explain_missing_driver(error),
        })
    }
}

/// Converts a loading error. If glvnd found no vendor driver, this surveys the system and adds the
/// cause to the message.
#[cold]
fn explain_missing_driver(error: loader::Error) -> Error {
    if error.kind() != loader::ErrorKind::NoDriver {
        return error.into();
    }
    let survey = Survey::of_vendors(internal::details(error.clone()).is_glvnd);
    let has_cause = survey.findings().any(Finding::is_fault);
    survey.explain(if has_cause { Error::without_hint(error) } else { error.into() })
}
