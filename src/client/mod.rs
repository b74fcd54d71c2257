//! The loader of egl-sys, with environment variables, checked calls and diagnosis.

mod builder;
mod call;
pub(crate) mod env;
mod gl_answers;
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
use gl_answers::GlAnswers;
pub(crate) use messages::hold_messages;
pub(crate) use pin::pin_this_library;
pub(crate) use scope::Scope;

use crate::{
    Extensions, Result, Strategy, Version,
    raw::{Core14, Table},
};

/// A loaded EGL library: the client, in the specification's terms.
///
/// Clones share it, and every object made from it holds a clone. Dropping the last one frees what
/// this crate allocated; the library stays mapped, because drivers leave exit handlers behind.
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
    gl_answers: Arc<GlAnswers>,
}

/// Builds on a library that is already loaded. This reads no environment variable.
impl From<Loader> for Egl {
    fn from(loader: Loader) -> Self {
        let name = loader.library_path().map_or("the host's EGL".into(), Path::to_string_lossy);
        let (version, strategy) = (loader.client_version(), loader.strategy());
        let why = loader.strategy_reason();
        log!(info, "loaded {name}, client {version}; core functions come from {strategy}: {why}");
        Self { loader, gl_answers: Arc::default() }
    }
}

impl Egl {
    /// Loads the system's libEGL, or the file that `EGL_LOADER_LIBRARY` names. A setuid or setgid
    /// process ignores that variable.
    ///
    /// No display is initialised, so the process may still fork.
    ///
    /// # Errors
    ///
    /// [`LibraryNotFound`](crate::ErrorKind::LibraryNotFound) or
    /// [`InvalidLibrary`](crate::ErrorKind::InvalidLibrary) if there is no usable libEGL, and
    /// [`NoDriver`](crate::ErrorKind::NoDriver) if glvnd has no vendor.
    pub fn load() -> Result<Self> {
        Self::builder().load()
    }

    /// Loads the library at `path`.
    ///
    /// # Safety
    ///
    /// See [`EglBuilder::load_from`].
    pub unsafe fn load_from(path: impl AsRef<Path>) -> Result<Self> {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::builder().load_from(path) }
    }

    /// Takes the functions from the host's `lookup`.
    ///
    /// # Safety
    ///
    /// See [`EglBuilder::load_with`].
    pub unsafe fn load_with(
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Self> {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::builder().load_with(lookup) }
    }

    /// Starts on loading with options.
    pub fn builder() -> EglBuilder {
        EglBuilder::default()
    }

    /// Returns the loader that this is built on, for code that works with raw handles.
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

    /// The file that was opened, unless the host supplied the functions.
    pub fn library_path(&self) -> Option<&Path> {
        self.loader.library_path()
    }

    /// Where core functions are looked for first.
    pub fn strategy(&self) -> Strategy {
        self.loader.strategy()
    }

    /// Why that is the strategy, in words.
    pub fn strategy_reason(&self) -> &str {
        self.loader.strategy_reason()
    }

    /// Where the EGL function `name` came from, if it has been resolved.
    pub fn function_source(&self, name: &str) -> Option<Strategy> {
        self.loader.function_source(name)
    }

    /// The client's EGL version, or 1.4 if it does not say. A display may have another.
    pub fn client_version(&self) -> Version {
        self.loader.client_version()
    }

    /// The client extensions, as they are listed.
    pub fn extensions(&self) -> &Extensions {
        self.loader.extensions()
    }

    /// Whether the client lists `extension`, and the driver has all its functions.
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// The raw functions of a client extension or of core EGL; see [`raw`](crate::raw).
    #[doc(alias = "eglGetProcAddress")]
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// The raw functions of EGL 1.0 to 1.4.
    #[inline]
    pub fn core(&self) -> &Core14 {
        self.loader.core()
    }

    /// Whether it is the dispatcher that loads vendors by their JSON files.
    pub(crate) fn is_glvnd(&self) -> bool {
        internal::is_glvnd(&self.loader)
    }

    #[inline]
    pub(crate) fn gl_answers(&self) -> &GlAnswers {
        &self.gl_answers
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
