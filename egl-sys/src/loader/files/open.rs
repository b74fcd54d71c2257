//! Finds and opens libEGL.

use std::{
    boxed::Box,
    ffi::c_void,
    fmt::Write,
    path::{self, Path, PathBuf},
    ptr,
    string::{String, ToString},
    sync::Arc,
};

use super::{
    Files,
    library::{Library, Linking},
    system::file_of,
};
use crate::loader::{
    Error, ErrorKind, Loader, LoaderBuilder, Result, client::Client, resolver::Symbols,
};

/// The names of libEGL on this system, in the order in which they are tried.
pub const LIBRARY_NAMES: &[&str] = if cfg!(windows) {
    &["libEGL.dll"]
} else if cfg!(target_vendor = "apple") {
    &["libEGL.dylib"]
} else if cfg!(target_os = "android") {
    &["libEGL.so"]
} else {
    &["libEGL.so.1", "libEGL.so"]
};

const OPEN_HINT: &str = "\ninstall an EGL driver, or check the path; if a symbol is undefined, pass \
                         its library (often libGLESv2) to LoaderBuilder::preload";

impl Loader {
    /// Opens the system's libEGL.
    ///
    /// This initialises no display, so the process may still fork afterwards.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if no library can be opened.
    /// - [`InvalidLibrary`](ErrorKind::InvalidLibrary) if it lacks a function of EGL 1.4.
    /// - [`NoDriver`](ErrorKind::NoDriver) if it is glvnd and has no vendor driver.
    #[inline]
    pub fn open() -> Result<Self> {
        Self::builder().open()
    }

    /// Opens the library at `path`. The errors are those of [`open`](Self::open).
    ///
    /// # Safety
    ///
    /// See [`LoaderBuilder::open_from`].
    pub unsafe fn open_from(path: impl AsRef<Path>) -> Result<Self> {
        // SAFETY: both functions have the same requirements.
        unsafe { Self::builder().open_from(path) }
    }

    /// Returns the file that was opened, or `None` if the host supplied the functions.
    #[inline]
    pub fn library_path(&self) -> Option<&Path> {
        self.0.files.egl.as_deref()
    }
}

impl LoaderBuilder {
    /// Opens `library` before libEGL, and makes its symbols global.
    ///
    /// Use this for a libEGL that needs another library but does not link it. If core GL functions
    /// have to come from a GL library, the preloaded libraries are tried first.
    ///
    /// # Safety
    ///
    /// The library's initialisers must be sound. Its symbols must not hide others that the process
    /// relies on.
    pub unsafe fn preload(mut self, library: impl Into<PathBuf>) -> Self {
        self.preload.push(library.into());
        self
    }

    /// Opens the system's libEGL. The errors are those of [`Loader::open`].
    #[inline]
    pub fn open(self) -> Result<Loader> {
        // SAFETY: the system's libEGL is trusted, as it would be if the program linked it.
        unsafe { open_library(&self, None, &mut |_, _| {}) }
    }

    /// Opens the library at `path`. The errors are those of [`Loader::open`].
    ///
    /// If core GL functions have to come from a GL library, the folder of `path` is searched before
    /// the system's folders.
    ///
    /// # Safety
    ///
    /// The initialisers of the library, and of the GL libraries beside it, must be sound. Each
    /// symbol of theirs that has the name of an EGL or GL function must be that function.
    pub unsafe fn open_from(self, path: impl AsRef<Path>) -> Result<Loader> {
        // SAFETY: both functions have the same requirements.
        unsafe { open_library(&self, Some(path.as_ref()), &mut |_, _| {}) }
    }

    /// Opens the libraries that were passed to [`preload`](Self::preload).
    pub(in crate::loader) fn open_preloaded(&self) -> Result<Files> {
        for path in &self.preload {
            // SAFETY: the caller of `preload` guaranteed that the initialisers are sound.
            if let Err(text) = unsafe { Library::open(checked_name(path)?, Linking::Preload) } {
                let mut error =
                    error!(LibraryNotFound, "could not preload {}: {text}", path.display());
                error.0.linker_text = Some(text);
                return Err(error);
            }
        }
        Ok(Files { egl: None, preloaded: self.preload.clone() })
    }
}

/// Opens `path`, or else the first of [`LIBRARY_NAMES`] that works. Calls `on_failure` for each
/// file that cannot be opened or is not EGL.
///
/// # Safety
///
/// See [`LoaderBuilder::open_from`].
#[inline]
pub unsafe fn open_library(
    options: &LoaderBuilder,
    path: Option<&Path>,
    on_failure: &mut dyn FnMut(&Path, &Error),
) -> Result<Loader> {
    let files = options.open_preloaded()?;
    let mut failure = error!(LibraryNotFound, "could not load EGL:").with_hint(OPEN_HINT);
    let usual_names = if path.is_some() { &[] } else { LIBRARY_NAMES };
    for name in path.into_iter().chain(usual_names.iter().map(Path::new)) {
        // SAFETY: the caller guarantees that the library is sound.
        let error = match unsafe { open_client(options, checked_name(name)?) } {
            Ok(mut client) => {
                client.files.preloaded = files.preloaded;
                return Ok(Loader(Arc::new(client)));
            }
            Err(error) if error.kind() == ErrorKind::NoDriver => return Err(error),
            Err(error) => error,
        };
        on_failure(name, &error);
        let _ = write!(failure.0.message, "\n  {}: {error}", name.display());
        if error.kind() == ErrorKind::InvalidLibrary {
            failure.0.kind = ErrorKind::InvalidLibrary;
        } else if failure.0.linker_text.is_none() {
            failure.0.linker_text = Some(error.to_string());
        }
    }
    Err(failure)
}

/// # Safety
///
/// See [`LoaderBuilder::open_from`].
unsafe fn open_client(options: &LoaderBuilder, name: &Path) -> Result<Client> {
    // A preloaded library may in turn need symbols of libEGL.
    let linking = if options.preload.is_empty() { Linking::Local } else { Linking::Global };
    // SAFETY: the caller guarantees that the initialisers are sound.
    let library = unsafe { Library::open(name, linking) }
        .map_err(|text: String| error!(LibraryNotFound, "{text}"))?;
    let file = locate(&library, name);
    let symbols = Symbols(Box::new(move |name| {
        library.symbol(name).map_or(ptr::null(), |address| address as *const c_void)
    }));
    // SAFETY: the caller guarantees that each symbol is the function of its name.
    let mut client = unsafe { Client::new(symbols, &file.to_string_lossy(), options.force_dlsym) }?;
    client.files.egl = Some(file);
    Ok(client)
}

/// Rejects the names that dlopen would misread. An empty name would mean the program itself.
fn checked_name(path: &Path) -> Result<&Path> {
    let bytes = path.as_os_str().as_encoded_bytes();
    if bytes.is_empty() || bytes.contains(&0) {
        let path = path.display();
        return Err(error!(InvalidArgument, "the library name `{path}` is empty or has a NUL"));
    }
    Ok(path)
}

/// Returns the absolute path of the library that was opened as `name`.
fn locate(library: &Library, name: &Path) -> PathBuf {
    let is_bare_name = name.parent().is_some_and(|folder| folder.as_os_str().is_empty());
    let found = if is_bare_name {
        library.symbol(c"eglGetProcAddress").and_then(file_of)
    } else {
        Some(name.into())
    };
    found.and_then(|file| path::absolute(file).ok()).unwrap_or_else(|| name.into())
}
