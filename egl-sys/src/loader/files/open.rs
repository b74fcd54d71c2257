//! Finds and opens libEGL.

use std::{
    env,
    path::{Path, PathBuf},
};

use super::{
    angle,
    library::{Library, Linking},
    system::resolve_bare_name,
};
use crate::loader::{
    Error, ErrorKind, Loader, LoaderBuilder, Result, client::Origin, resolver::Symbols,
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

const ABSENT_HINT: &str = "\ninstall an EGL driver, or check the path";
const SYMBOL_HINT: &str =
    "\npass the library that has the symbol, often libGLESv2, to LoaderBuilder::preload";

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
        self.0.origin.path.as_deref()
    }
}

impl LoaderBuilder {
    /// Opens `library` now, and makes its symbols global.
    ///
    /// Use this for a libEGL that needs another library but does not link it. If core GL functions
    /// have to come from a GL library, the preloaded libraries are tried first.
    ///
    /// # Errors
    ///
    /// [`LibraryNotFound`](ErrorKind::LibraryNotFound) if the library cannot be opened.
    ///
    /// # Safety
    ///
    /// The library's initialisers must be sound. Its symbols must not hide others that the process
    /// relies on.
    pub unsafe fn preload(mut self, library: impl AsRef<Path>) -> Result<Self> {
        let name = checked_name(library.as_ref())?;
        // SAFETY: the caller guarantees that the initialisers are sound.
        let library = unsafe { Library::open(name, Linking::Preload) }.map_err(|text| {
            let mut error = error!(LibraryNotFound, "could not preload {}: {text}", name.display());
            error.mark_linker_text(text.len());
            error
        })?;
        self.origin.preloaded.push(library);
        Ok(self)
    }

    /// Opens the system's libEGL. The errors are those of [`Loader::open`].
    #[inline]
    pub fn open(self) -> Result<Loader> {
        // SAFETY: the system's libEGL is trusted, as it would be if the program linked it.
        unsafe { open_library(&self, None, |_, _| {}) }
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
        unsafe { open_library(&self, Some(path.as_ref()), |_, _| {}) }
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
    mut on_failure: impl FnMut(&Path, &Error),
) -> Result<Loader> {
    let path = path.map(checked_name).transpose()?;
    let mut failure = error!(LibraryNotFound, "could not load EGL:").with_hint(ABSENT_HINT);
    for name in LIBRARY_NAMES {
        let name = path.unwrap_or(Path::new(name));
        // SAFETY: the caller guarantees that the library is sound.
        match unsafe { open_file(options, name) } {
            Ok(loader) => return Ok(loader),
            Err(error) if error.kind() == ErrorKind::NoDriver => return Err(error),
            Err(error) => {
                on_failure(name, &error);
                failure.add_attempt(name, error);
            }
        }
        if path.is_some() {
            break;
        }
    }
    Err(failure)
}

impl Error {
    /// Adds a line for a file that was tried.
    #[cold]
    fn add_attempt(&mut self, name: &Path, attempt: Error) {
        self.append(format_args!("\n  {}: {attempt}", name.display()));
        // The hint to install a driver stays only if the linker says that each file is absent.
        let text = attempt.0.message.as_bytes();
        let says = |words: &[u8]| text.windows(words.len()).any(|part| part == words);
        let is_absent = if cfg!(windows) {
            says(b"os error 126")
        } else {
            says(name.as_os_str().as_encoded_bytes())
                && !says(b"needed by")
                && (says(b"o such file") || says(b"\" not found"))
        };
        if says(b"undefined symbol") || says(b"symbol not found") {
            self.0.hint = SYMBOL_HINT;
        } else if !is_absent && self.0.hint == ABSENT_HINT {
            self.0.hint = "";
        }
        if attempt.kind() == ErrorKind::InvalidLibrary {
            self.0.kind = ErrorKind::InvalidLibrary;
        } else if self.0.linker_text.is_empty() {
            self.mark_linker_text(attempt.0.message.len());
        }
    }

    /// Records that the last `length` bytes of the message come from the dynamic linker.
    fn mark_linker_text(&mut self, length: usize) {
        let end = self.0.message.len();
        self.0.linker_text = end.saturating_sub(length)..end;
    }
}

/// # Safety
///
/// See [`LoaderBuilder::open_from`].
unsafe fn open_file(options: &LoaderBuilder, name: &Path) -> Result<Loader> {
    let preloaded = &options.origin.preloaded;
    // A preloaded library may in turn need symbols of libEGL.
    let linking = if preloaded.is_empty() { Linking::Local } else { Linking::Global };
    // SAFETY: the caller guarantees that the initialisers are sound.
    let library = unsafe { Library::open(name, linking) }
        .map_err(|text| error!(LibraryNotFound, "{text}"))?;
    // SAFETY: the caller guarantees that the GL libraries beside libEGL are sound too.
    unsafe { angle::ensure_complete(library) }?;
    let origin = Origin { path: Some(locate(library, name)), preloaded: preloaded.clone() };
    // SAFETY: the caller guarantees that each symbol is the function of its name.
    unsafe { Loader::new(Symbols::Library(library), origin, options.force_dlsym) }
}

/// Rejects the names that dlopen would misread. An empty name would mean the program itself.
#[inline]
fn checked_name(path: &Path) -> Result<&Path> {
    let bytes = path.as_os_str().as_encoded_bytes();
    if bytes.is_empty() || bytes.contains(&0) {
        let path = path.display();
        return Err(error!(InvalidArgument, "the library name `{path}` is empty or has a NUL"));
    }
    Ok(path)
}

/// Returns the absolute path of the library that was opened as `name`.
fn locate(library: Library, name: &Path) -> PathBuf {
    let is_bare_name = name.parent().is_some_and(|folder| folder.as_os_str().is_empty());
    let mapped = is_bare_name.then(|| resolve_bare_name(library, name));
    let file = match &mapped {
        Some(Some(file)) => file,
        Some(None) => return name.into(),
        None => name,
    };
    // Joining an absolute path replaces the folder.
    env::current_dir().unwrap_or_default().join(file)
}
