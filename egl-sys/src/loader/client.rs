//! A loaded EGL library.

use alloc::sync::Arc;
use core::{
    ffi::{CStr, c_void},
    fmt,
};

use super::{
    Extensions, LoaderBuilder, Result, Strategy, Version,
    probe::Probe,
    resolver::{Resolver, Symbols},
    scope::{self, Scope},
    tables::{Core14, Table, description::Described},
};

/// A loaded EGL library, which the specification calls the client.
///
/// Clones share one set of resolved functions. The library is never unloaded, because drivers
/// leave exit handlers behind. Its tables therefore stay valid after the `Loader` is dropped.
#[derive(Clone)]
pub struct Loader(pub(super) Arc<Client>);

pub(super) struct Client {
    pub(super) core: Core14,
    pub(super) resolver: Resolver,
    pub(super) probe: Probe,
    #[cfg(feature = "loader")]
    pub(super) files: super::files::Files,
}

impl Client {
    /// Probes a library and resolves its core functions. Errors call the library `name`.
    ///
    /// # Safety
    ///
    /// For an EGL or GL name, `symbols` must return null or that function.
    pub(super) unsafe fn new(symbols: Symbols, name: &str, force_dlsym: bool) -> Result<Self> {
        // SAFETY: the caller guarantees that `symbols` returns the functions that it is asked for.
        let probe = unsafe { Probe::run(&symbols, name, force_dlsym) }?;
        let resolver = Resolver::new(symbols, probe.get_proc_address);
        let route = probe.reason.core_route(false);
        let Some(core) = scope::resolve_table(&resolver, route) else {
            let missing = scope::missing_commands(&resolver, Core14::DESCRIPTION, route);
            return Err(error!(
                InvalidLibrary,
                "{name} is not a whole EGL 1.4: it lacks {missing}"
            ));
        };
        Ok(Self {
            core,
            resolver,
            probe,
            #[cfg(feature = "loader")]
            files: Default::default(),
        })
    }
}

impl Loader {
    /// Returns a builder, for loading with options.
    #[inline]
    pub fn builder() -> LoaderBuilder {
        LoaderBuilder::default()
    }

    /// Takes the functions from the host's `lookup` instead of opening a file.
    ///
    /// # Safety
    ///
    /// See [`LoaderBuilder::open_with`].
    pub unsafe fn open_with(
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Self> {
        // SAFETY: both functions have the same requirements.
        unsafe { Self::builder().open_with(lookup) }
    }

    /// Returns the functions of EGL 1.0 to 1.4.
    #[inline]
    pub fn core(&self) -> &Core14 {
        &self.0.core
    }

    /// Returns the client's EGL version, or 1.4 if the client does not report one. A display can
    /// have a different version.
    #[inline]
    pub fn client_version(&self) -> Version {
        self.0.probe.version
    }

    /// Returns the client extensions.
    #[inline]
    pub fn extensions(&self) -> &Extensions {
        &self.0.probe.extensions
    }

    /// Returns whether the client lists `extension` and the driver has all its functions.
    #[inline]
    pub fn supports(&self, extension: &str) -> bool {
        Scope::client(self).supports(extension)
    }

    /// Returns the functions of a client extension or of core EGL.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if the client does not list the extension,
    /// its version is too low, or the driver lacks one of the functions.
    #[doc(alias = "eglGetProcAddress")]
    pub fn table<T: Table>(&self) -> Result<T> {
        Scope::client(self).table("the table")
    }

    /// Returns where core functions are looked for first.
    #[inline]
    pub fn strategy(&self) -> Strategy {
        self.0.probe.reason.strategy()
    }

    /// Returns why that [`strategy`](Self::strategy) was chosen, as a phrase for logs.
    #[inline]
    pub fn strategy_reason(&self) -> &'static str {
        self.0.probe.reason.text()
    }

    /// Returns where the EGL function `name` came from, or `None` if no table has resolved it yet.
    #[inline]
    pub fn function_source(&self, name: &str) -> Option<Strategy> {
        self.0.resolver.source(name)
    }
}

impl fmt::Debug for Loader {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Loader");
        #[cfg(feature = "loader")]
        fields.field("library_path", &self.library_path());
        fields.field("strategy", &self.strategy()).finish_non_exhaustive()
    }
}
