//! A loaded EGL library.

use alloc::sync::Arc;
use core::{
    ffi::{CStr, c_void},
    fmt,
};

use super::{
    Address, Extensions, LoaderBuilder, Result, Strategy, Version,
    probe::Probe,
    resolver::{Resolver, Route, Symbols},
    scope::Scope,
    tables::{
        Core14, Table,
        description::{Bootstrap, make_table},
    },
};

/// A loaded EGL library, which the specification calls the client.
///
/// Clones share one set of resolved functions. The library is never unloaded, because drivers
/// leave exit handlers behind. Its tables therefore stay valid after the `Loader` is dropped.
#[derive(Clone)]
pub struct Loader(pub(super) Arc<Client>);

pub(super) struct Client {
    core: Core14,
    pub(super) resolver: Resolver,
    pub(super) probe: Probe,
    pub(super) origin: Origin,
}

/// The files that a loader's functions come from.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    /// libEGL, unless the host supplies the functions.
    #[cfg(feature = "loader")]
    pub(super) path: Option<std::path::PathBuf>,
    #[cfg(feature = "loader")]
    pub(super) preloaded: alloc::vec::Vec<super::files::library::Library>,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        #[cfg(feature = "loader")]
        if let Some(path) = &self.path {
            return path.display().fmt(f);
        }
        f.write_str("the host's EGL")
    }
}

impl Loader {
    /// Probes a library and resolves its core functions.
    ///
    /// # Safety
    ///
    /// For an EGL or GL name, `symbols` must return null or that function.
    pub(super) unsafe fn new(symbols: Symbols, origin: Origin, force_dlsym: bool) -> Result<Self> {
        let mut resolver = Resolver::new(symbols);
        let bootstrap: Bootstrap = required(&resolver, Route::DlsymOnly, &origin, "is not libEGL")?;
        resolver.get_proc_address = Some(bootstrap.eglGetProcAddress);
        let probe = Probe::run(bootstrap, &origin, force_dlsym)?;
        let core =
            required(&resolver, probe.reason.core_route(false), &origin, "is not a whole EGL 1.4")?;
        Ok(Self(Arc::new(Client { core, resolver, probe, origin })))
    }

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

    /// Looks up the function `name` of a client extension that has no [table](Self::table), such
    /// as a vendor's extension that is not in the Khronos registry.
    ///
    /// The function must belong to `extension`. Otherwise some drivers return an address that
    /// cannot be called. Keep the result, because each call asks the driver again.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if the client does not list `extension`, or
    /// the driver lacks the function.
    #[inline]
    pub fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        Scope::client(self).extension_function(extension, name)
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

/// Resolves a table that every EGL has. If a function is missing, the error says `verdict`.
fn required<T: Table>(
    resolver: &Resolver,
    route: Route,
    origin: &Origin,
    verdict: &str,
) -> Result<T> {
    // SAFETY: when `fill` returns true, it has written every field.
    unsafe { make_table(|table, fields| resolver.fill(table, route, fields)) }.ok_or_else(|| {
        let error = error!(InvalidLibrary, "{origin} {verdict}: it lacks");
        resolver.list_missing(&T::DESCRIPTION, route, error)
    })
}

impl fmt::Debug for Loader {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader")
            .field("library", &format_args!("{}", self.0.origin))
            .field("strategy", &self.strategy())
            .finish_non_exhaustive()
    }
}
