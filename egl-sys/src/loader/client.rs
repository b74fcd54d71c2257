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

/// A loaded EGL library, which provides the raw EGL functions.
///
/// The EGL specification calls the library the client. A client extension is therefore an extension
/// of the library itself, and can be used without a display.
///
/// Clones share the functions that have been looked up. The library is never unloaded, because
/// drivers register exit handlers that point into it. Function tables therefore stay valid after
/// the `Loader` is dropped.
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
    /// The path of libEGL, or `None` if the functions come from the program's look-up function.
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
    /// Queries a library's version and extensions, and looks up its core functions.
    ///
    /// # Safety
    ///
    /// For the name of an EGL or GL function, `symbols` must return null or that function.
    pub(super) unsafe fn new(symbols: Symbols, origin: Origin, force_dlsym: bool) -> Result<Self> {
        let mut resolver = Resolver::new(symbols);
        let bootstrap: Bootstrap = required(&resolver, Route::DlsymOnly, &origin, "is not libEGL")?;
        resolver.get_proc_address = Some(bootstrap.eglGetProcAddress);
        let probe = Probe::run(bootstrap, &origin, force_dlsym)?;
        let core =
            required(&resolver, probe.reason.core_route(false), &origin, "is not a whole EGL 1.4")?;
        Ok(Self(Arc::new(Client { core, resolver, probe, origin })))
    }

    /// Returns a builder for loading EGL with options.
    #[inline]
    pub fn builder() -> LoaderBuilder {
        LoaderBuilder::default()
    }

    /// Loads EGL through a `lookup` function that you supply, instead of opening a library.
    ///
    /// This is [`LoaderBuilder::open_with`] with the default options.
    ///
    /// # Errors
    ///
    /// - [`InvalidLibrary`](super::ErrorKind::InvalidLibrary) if a function of EGL 1.4 cannot be
    ///   found.
    /// - [`NoDriver`](super::ErrorKind::NoDriver) if the functions are those of glvnd (which
    ///   forwards calls to vendor drivers), and it finds no driver.
    ///
    /// # Safety
    ///
    /// For each name, `lookup` must return null or the address of the function with that name. Each
    /// function must stay callable while the `Loader`, or anything that came from it, is in use.
    pub unsafe fn open_with(
        lookup: impl Fn(&CStr) -> *const c_void + Send + Sync + 'static,
    ) -> Result<Self> {
        // SAFETY: the caller guarantees that `lookup` returns null or the named function, and that
        // the functions stay callable.
        unsafe { Self::builder().open_with(lookup) }
    }

    /// Returns the functions of EGL 1.0 to 1.4, which every loaded library has.
    #[inline]
    pub fn core(&self) -> &Core14 {
        &self.0.core
    }

    /// Returns the EGL version of the library itself, or 1.4 if the library does not report a
    /// version.
    ///
    /// A display has its own version, which can be different.
    #[inline]
    pub fn client_version(&self) -> Version {
        self.0.probe.version
    }

    /// Returns the client extensions, which are the extensions that the library lists without a
    /// display.
    #[inline]
    pub fn extensions(&self) -> &Extensions {
        &self.0.probe.extensions
    }

    /// Returns whether the library lists the client extension `extension`, and has all its
    /// functions.
    #[inline]
    pub fn supports(&self, extension: &str) -> bool {
        Scope::client(self).supports(extension)
    }

    /// Returns the functions of a client extension or of core EGL, as one of the
    /// [`tables`](super::tables).
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if the library does not list the extension,
    /// its EGL version is too low, or one of the functions is missing.
    /// [`Core15`](super::tables::Core15) always gives this error here, because that table has to
    /// come from a display.
    #[doc(alias = "eglGetProcAddress")]
    pub fn table<T: Table>(&self) -> Result<T> {
        Scope::client(self).table("the table")
    }

    /// Looks up the function `name` of a client extension that has no [table](Self::table).
    ///
    /// Use this for a vendor's extension that is not in the Khronos registry. The function must
    /// belong to `extension`. For any other name, some drivers return an address that cannot be
    /// called. The result is not cached, so keep it instead of looking it up again.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if the library does not list `extension`, or
    /// the driver lacks the function.
    #[inline]
    pub fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        Scope::client(self).extension_function(extension, name)
    }

    /// Returns where core EGL functions are looked up first: with `eglGetProcAddress`, or among the
    /// library's exported symbols.
    #[inline]
    pub fn strategy(&self) -> Strategy {
        self.0.probe.reason.strategy()
    }

    /// Returns why the [`strategy`](Self::strategy) was chosen, as a phrase for logs.
    #[inline]
    pub fn strategy_reason(&self) -> &'static str {
        self.0.probe.reason.text()
    }

    /// Returns how the EGL function `name` was found: with `eglGetProcAddress`, or among the
    /// library's exported symbols.
    ///
    /// Returns `None` if the function is missing, or has not been looked up for a table yet.
    #[inline]
    pub fn function_source(&self, name: &str) -> Option<Strategy> {
        self.0.resolver.source(name)
    }
}

/// Fills a table that every EGL library must have. If functions are missing, the error message has
/// `verdict` and then their names.
fn required<T: Table>(
    resolver: &Resolver,
    route: Route,
    origin: &Origin,
    verdict: &str,
) -> Result<T> {
    // SAFETY: `Resolver::fill` returns true only after it has written every field.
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
