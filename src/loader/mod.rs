//! Opening libEGL and resolving its functions.

mod builder;
mod call;
pub(crate) mod cure;
mod gate;
mod library;
pub(crate) mod messages;
mod probe;
mod resolver;
mod system;
mod thread;
pub(crate) mod typed;
#[cfg(windows)]
mod windows;

use std::{
    ffi::{CStr, c_void},
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use builder::EglBuilder;
pub(crate) use call::{Outcome, checked_count, copy_string};
pub(crate) use gate::Scope;
pub(crate) use library::{Library, Linking};
pub(crate) use messages::hold_messages;
use probe::{Probe, Reason};
pub use resolver::Strategy;
use resolver::Symbols;
pub(crate) use resolver::{Address, LibraryId, Resolver, Route};
pub(crate) use system::{contain_panic, lock, variable};
#[cfg(target_os = "linux")]
pub(crate) use system::{file_of, privileged};

use crate::{
    Extensions, Result, Version,
    raw::{Core14, Described, Table},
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
pub struct Egl(Arc<Client>);

struct Client {
    core: Core14,
    resolver: Resolver,
    path: Option<PathBuf>,
    preloaded: Vec<PathBuf>,
    reason: Reason,
    version: Version,
    extensions: Extensions,
    is_glvnd: bool,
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

    /// # Safety
    ///
    /// Whatever `symbols` gives for an EGL or GL name is that function.
    unsafe fn start(symbols: Symbols, path: Option<PathBuf>, options: &EglBuilder) -> Result<Self> {
        let name = path.as_deref().map_or("the host's EGL".into(), Path::to_string_lossy);
        // SAFETY: the caller's promise.
        let probe = unsafe { Probe::run(&symbols, &name, options.force_dlsym) }?;
        let Probe { get_proc_address, extensions, version, reason, is_glvnd } = probe;
        let resolver = Resolver::new(symbols, get_proc_address);
        let route = reason.core_route(|| false);
        let core = gate::load(&resolver, route).ok_or_else(|| {
            let missing = gate::missing(&resolver, Core14::DESCRIPTION, route);
            error!(InvalidLibrary, "{name} is not a whole EGL 1.4: it lacks {missing}")
        })?;
        let (strategy, why) = (reason.strategy(), reason.text());
        note!(info, "loaded {name}, client {version}; core functions come from {strategy}: {why}");
        let preloaded = options.preload.clone();
        Ok(Self(Arc::new(Client {
            core,
            resolver,
            path,
            preloaded,
            reason,
            version,
            extensions,
            is_glvnd,
        })))
    }

    /// The file that was opened, unless the host supplied the functions.
    pub fn library_path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// Where core functions are looked for first.
    pub fn strategy(&self) -> Strategy {
        self.0.reason.strategy()
    }

    /// Why that is the strategy, in words.
    pub fn strategy_reason(&self) -> &str {
        self.0.reason.text()
    }

    /// Where the EGL function `name` came from, if it has been resolved.
    pub fn function_source(&self, name: &str) -> Option<Strategy> {
        self.resolver().source(name)
    }

    /// The client's EGL version, or 1.4 if it does not say. A display may have another.
    pub fn client_version(&self) -> Version {
        self.0.version
    }

    /// The client extensions, as they are listed.
    pub fn extensions(&self) -> &Extensions {
        &self.0.extensions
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
        &self.0.core
    }

    /// Whether it is the dispatcher that loads vendors by their JSON files.
    pub(crate) fn is_glvnd(&self) -> bool {
        self.0.is_glvnd
    }

    pub(crate) fn preloaded(&self) -> &[PathBuf] {
        &self.0.preloaded
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::client(self)
    }

    #[inline]
    pub(crate) fn resolver(&self) -> &Resolver {
        &self.0.resolver
    }
}

impl fmt::Debug for Egl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Egl")
            .field("library_path", &self.0.path)
            .field("strategy", &self.strategy())
            .finish_non_exhaustive()
    }
}
