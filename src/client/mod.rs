//! The loaded EGL library. This layer wraps the loader of egl-sys, and adds environment variables,
//! checked calls and the diagnosis of failures.

mod builder;
mod call;
pub(crate) mod env;
mod gl_addresses;
pub(crate) mod hints;
pub(crate) mod messages;
mod pin;
mod scope;
pub(crate) mod survey;
mod thread;

use std::{
    ffi::{CStr, c_void},
    fmt,
    path::Path,
    sync::Arc,
};

pub use builder::EglBuilder;
pub(crate) use call::checked;
pub(crate) use egl_sys::loader::{
    Address, Outcome,
    internal::{Library, Linking, checked_count, copy_string, file_of, find_version},
};
use egl_sys::loader::{
    Loader,
    internal::{self, Resolver},
};
#[cfg(target_os = "linux")]
pub(crate) use env::privileged;
pub(crate) use env::variable;
use gl_addresses::GlAddressCache;
pub(crate) use messages::hold_messages;
pub(crate) use pin::pin_this_library;
pub(crate) use scope::Scope;

use crate::{
    Extensions, Result, Strategy, Version,
    raw::{Core14, Table},
};

/// A loaded EGL library, which is the starting point for listing devices and opening displays.
///
/// The EGL specification calls the library the client. A client extension is therefore an extension
/// of the library itself, and can be used without a display.
///
/// Clones share one library, and every object created from an `Egl` holds a clone. Dropping the
/// last clone frees the memory that this crate allocated. The library itself is never unloaded,
/// because drivers register exit handlers that point into it.
///
/// ```
/// # use egl_loader::*;
/// let egl = Egl::load()?;
/// println!("EGL {} from {:?}", egl.client_version(), egl.library_path());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Egl {
    loader: Loader,
    gl_addresses: Arc<GlAddressCache>,
}

/// Wraps a library that the [low-level loader](crate::sys::loader) has already loaded. No
/// environment variable is read.
impl From<Loader> for Egl {
    fn from(loader: Loader) -> Self {
        let name = loader.library_path().map_or("the host's EGL".into(), Path::to_string_lossy);
        let (version, strategy) = (loader.client_version(), loader.strategy());
        let why = loader.strategy_reason();
        log!(info, "loaded {name}, client {version}; core functions come from {strategy}: {why}");
        Self { loader, gl_addresses: Arc::default() }
    }
}

impl Egl {
    /// Loads the system's EGL library.
    ///
    /// If the environment variable `EGL_LOADER_LIBRARY` is set, the library that it names is loaded
    /// instead. The value can be a file, or a folder that contains libEGL. A setuid or setgid
    /// process ignores the variable. For more options, use [`builder`](Self::builder).
    ///
    /// Loading does not initialise a display, so the process may still fork afterwards.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) if libEGL, or a library in
    ///   `EGL_LOADER_PRELOAD`, cannot be opened.
    /// - [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](crate::ErrorKind::NoDriver) if the library is glvnd and finds no driver.
    ///   glvnd is the libEGL of most Linux systems, which forwards calls to vendor drivers.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `EGL_LOADER_STRATEGY` has an
    ///   unknown value.
    pub fn load() -> Result<Self> {
        Self::builder().load()
    }

    /// Loads the EGL library at `path`, and ignores `EGL_LOADER_LIBRARY`.
    ///
    /// This is [`EglBuilder::load_from`] with the default options.
    ///
    /// # Errors
    ///
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) if the library, or a library in
    ///   `EGL_LOADER_PRELOAD`, cannot be opened.
    /// - [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if the library is not EGL, or lacks a
    ///   function of EGL 1.4.
    /// - [`NoDriver`](crate::ErrorKind::NoDriver) if the library is glvnd (which forwards calls to
    ///   vendor drivers) and finds no driver.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `path` is empty or contains a
    ///   NUL byte, or if `EGL_LOADER_STRATEGY` has an unknown value.
    ///
    /// # Safety
    ///
    /// Loading a library runs its initialisation code. That code must be sound, both in this
    /// library and in the GL libraries in the same folder. Every symbol that these libraries export
    /// under the name of an EGL or GL function must be that function.
    pub unsafe fn load_from(path: impl AsRef<Path>) -> Result<Self> {
        // SAFETY: the caller guarantees that the library at `path` and the GL libraries beside it
        // are sound to load, and export the real EGL and GL functions.
        unsafe { Self::builder().load_from(path) }
    }

    /// Loads EGL through a `lookup` function that you supply, instead of opening a library.
    ///
    /// Use this if EGL is linked into the program, or if a toolkit such as SDL has already opened
    /// it. This is [`EglBuilder::load_with`] with the default options.
    ///
    /// # Errors
    ///
    /// - [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if a function of EGL 1.4 cannot be
    ///   found.
    /// - [`NoDriver`](crate::ErrorKind::NoDriver) if the functions are those of glvnd (which
    ///   forwards calls to vendor drivers), and it finds no driver.
    /// - [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) if a library in
    ///   `EGL_LOADER_PRELOAD` cannot be opened.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `EGL_LOADER_STRATEGY` has an
    ///   unknown value.
    ///
    /// # Safety
    ///
    /// For each name, `lookup` must return null or the address of the function with that name. Each
    /// function must stay callable while this `Egl`, or anything that came from it, is in use.
    pub unsafe fn load_with(
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Self> {
        // SAFETY: the caller guarantees that `lookup` returns null or the named function, and that
        // the functions stay callable.
        unsafe { Self::builder().load_with(lookup) }
    }

    /// Returns a builder for loading EGL with options.
    pub fn builder() -> EglBuilder {
        EglBuilder::default()
    }

    /// Returns the underlying low-level loader, for code that works with raw EGL handles.
    ///
    /// ```
    /// # use egl_loader::*;
    /// let loader = Egl::load()?.loader().clone();
    /// let again = Egl::from(loader);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn loader(&self) -> &Loader {
        &self.loader
    }

    /// Returns the path of the EGL library, or `None` if the functions came from a look-up
    /// function, as with [`load_with`](Self::load_with).
    pub fn library_path(&self) -> Option<&Path> {
        self.loader.library_path()
    }

    /// Returns where core EGL functions are looked up first: with `eglGetProcAddress`, or among the
    /// library's exported symbols.
    pub fn strategy(&self) -> Strategy {
        self.loader.strategy()
    }

    /// Returns why the [`strategy`](Self::strategy) was chosen, as a phrase for logs.
    pub fn strategy_reason(&self) -> &str {
        self.loader.strategy_reason()
    }

    /// Returns how the EGL function `name` was found: with `eglGetProcAddress`, or among the
    /// library's exported symbols.
    ///
    /// Returns `None` if the function is missing, or has not been looked up yet.
    pub fn function_source(&self, name: &str) -> Option<Strategy> {
        self.loader.function_source(name)
    }

    /// Returns the EGL version of the library itself, or 1.4 if the library does not report a
    /// version.
    ///
    /// A display has its own version, which can be different.
    pub fn client_version(&self) -> Version {
        self.loader.client_version()
    }

    /// Returns the client extensions, which are the extensions that the library lists without a
    /// display.
    ///
    /// The list is exactly what the library reports. To check that an extension's functions exist
    /// too, use [`supports`](Self::supports).
    pub fn extensions(&self) -> &Extensions {
        self.loader.extensions()
    }

    /// Returns whether the library lists the client extension `extension`, and has all its
    /// functions.
    ///
    /// Most extensions belong to a display instead. For those, use
    /// [`Display::supports`](crate::Display::supports).
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns the raw function pointers of a client extension or of core EGL.
    ///
    /// A client extension is one that the library lists without a display. The [`raw`](crate::raw)
    /// module has the table types and an example.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library does not list the extension,
    /// its EGL version is too low, or one of the functions is missing.
    /// [`Core15`](crate::raw::Core15) always gives this error here, because that table has to come
    /// from a display.
    #[doc(alias = "eglGetProcAddress")]
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Returns the raw function pointers of EGL 1.0 to 1.4, which every loaded library has.
    #[inline]
    pub fn core(&self) -> &Core14 {
        self.loader.core()
    }

    /// Returns whether libEGL is glvnd, which finds vendor drivers through JSON files and forwards
    /// calls to them.
    pub(crate) fn is_glvnd(&self) -> bool {
        internal::is_glvnd(&self.loader)
    }

    #[inline]
    pub(crate) fn gl_addresses(&self) -> &GlAddressCache {
        &self.gl_addresses
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::client(self)
    }

    #[inline]
    pub(crate) fn resolver(&self) -> &Resolver {
        internal::resolver(&self.loader)
    }
}

impl fmt::Debug for Egl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Egl")
            .field("library_path", &self.library_path())
            .field("strategy", &self.strategy())
            .finish_non_exhaustive()
    }
}
