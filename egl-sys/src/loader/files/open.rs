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
    /// Loading does not initialise a display, so the process may still fork afterwards.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if libEGL cannot be opened.
    /// - [`InvalidLibrary`](ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](ErrorKind::NoDriver) if the library is glvnd and finds no driver. glvnd is
    ///   the libEGL of most Linux systems, which forwards calls to vendor drivers.
    #[inline]
    pub fn open() -> Result<Self> {
        Self::builder().open()
    }

    /// Opens the EGL library at `path`.
    ///
    /// This is [`LoaderBuilder::open_from`] with the default options.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if `path` is empty or contains a NUL byte.
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if the library cannot be opened.
    /// - [`InvalidLibrary`](ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](ErrorKind::NoDriver) if the library is glvnd (which forwards calls to vendor
    ///   drivers) and finds no driver.
    ///
    /// # Safety
    ///
    /// Loading a library runs its initialisation code. That code must be sound, both in this
    /// library and in the GL libraries in the same folder. Every symbol that these libraries export
    /// under the name of an EGL or GL function must be that function.
    pub unsafe fn open_from(path: impl AsRef<Path>) -> Result<Self> {
        // SAFETY: the caller guarantees that the library at `path` and the GL libraries beside it
        // are sound to load, and export the real EGL and GL functions.
        unsafe { Self::builder().open_from(path) }
    }

    /// Returns the path of the EGL library, or `None` if the functions came from a look-up
    /// function, as with [`open_with`](Self::open_with).
    #[inline]
    pub fn library_path(&self) -> Option<&Path> {
        self.0.origin.path.as_deref()
    }
}

impl LoaderBuilder {
    /// Opens `library` immediately, and makes its symbols visible to the libEGL that is opened
    /// later.
    ///
    /// Use this for a libEGL that needs symbols from another library, but is not linked against it.
    /// On drivers where core GL functions have to come from a separate GL library, the preloaded
    /// libraries are tried first.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if the path is empty or contains a NUL
    ///   byte.
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if the library cannot be opened.
    ///
    /// # Safety
    ///
    /// Opening the library runs its initialisation code, which must be sound. The library's symbols
    /// become global, and must not hide other symbols that the process relies on.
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

    /// Opens the system's libEGL with the options of this builder.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if libEGL cannot be opened.
    /// - [`InvalidLibrary`](ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](ErrorKind::NoDriver) if the library is glvnd and finds no driver. glvnd is
    ///   the libEGL of most Linux systems, which forwards calls to vendor drivers.
    #[inline]
    pub fn open(self) -> Result<Loader> {
        // SAFETY: the library must be a sound EGL. The system's libEGL is trusted, as it would be
        // if the program linked it.
        unsafe { open_library(&self, None, |_, _| {}) }
    }

    /// Opens the EGL library at `path` with the options of this builder.
    ///
    /// On drivers where core GL functions have to come from a separate GL library, the folder of
    /// `path` is searched before the system's folders.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if `path` is empty or contains a NUL byte.
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if the library cannot be opened.
    /// - [`InvalidLibrary`](ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](ErrorKind::NoDriver) if the library is glvnd (which forwards calls to vendor
    ///   drivers) and finds no driver.
    ///
    /// # Safety
    ///
    /// Loading a library runs its initialisation code. That code must be sound, both in this
    /// library and in the GL libraries in the same folder. Every symbol that these libraries export
    /// under the name of an EGL or GL function must be that function.
    pub unsafe fn open_from(self, path: impl AsRef<Path>) -> Result<Loader> {
        // SAFETY: the caller guarantees that the library at `path` and the GL libraries beside it
        // are sound to load, and export the real EGL and GL functions.
        unsafe { open_library(&self, Some(path.as_ref()), |_, _| {}) }
    }
}

/// Opens the EGL library at `path`. If `path` is `None`, opens the first of [`LIBRARY_NAMES`] that
/// works.
///
/// `on_failure` is called for each file that cannot be opened or is not EGL. The errors are those
/// of [`LoaderBuilder::open_from`].
///
/// # Safety
///
/// The initialisers of the library, and of the GL libraries beside it, must be sound. Every symbol
/// that they export under the name of an EGL or GL function must be that function.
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
        // SAFETY: the caller guarantees that this library and the GL libraries beside it are sound
        // to load, and export the real EGL and GL functions.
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
    /// Adds a line to the message for a file that failed to load, and updates the kind and the
    /// hint.
    #[cold]
    fn add_attempt(&mut self, name: &Path, attempt: Error) {
        self.append(format_args!("\n  {}: {attempt}", name.display()));
        // The hint to install a driver is only kept if the linker reports every file as missing.
        let text = attempt.0.message.as_bytes();
        let says = |words: &[u8]| text.windows(words.len()).any(|part| part == words);
        let is_absent = if cfg!(windows) {
            says(b"os error 126")
        } else {
            says(name.as_os_str().as_encoded_bytes())
                && !says(b"needed by")
                && (says(b"o such file") || says(b"\" not found"))
        };
        // glibc says that of a library for another processor too, and Windows of a dependency.
        let is_absent = is_absent && !(name.is_absolute() && name.is_file());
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

/// Opens one file as libEGL.
///
/// # Safety
///
/// The initialisers of the library, and of the GL libraries beside it, must be sound. Every
/// symbol that they export under the name of an EGL or GL function must be that function.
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

/// Rejects a name that `dlopen` would misread: an empty name means the program itself, and a NUL
/// byte would end the name early.
#[inline]
fn checked_name(path: &Path) -> Result<&Path> {
    let bytes = path.as_os_str().as_encoded_bytes();
    if bytes.is_empty() || bytes.contains(&0) {
        let path = path.display();
        return Err(error!(InvalidArgument, "the library name `{path}` is empty or has a NUL"));
    }
    Ok(path)
}

/// Returns the absolute path of the library that was opened as `name`, or `name` itself if the path
/// cannot be found.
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
