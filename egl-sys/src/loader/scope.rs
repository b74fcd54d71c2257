//! Decides whether a table may be used, and fills it.

use core::{ffi::CStr, fmt};

use super::{
    Address, Error, Extensions, Loader, Result, Version,
    resolver::Route,
    tables::{
        Table,
        description::{Description, Fields, Gate, make_table},
    },
};

/// The extensions and EGL version that are available on the client, a device or a display.
///
/// The scope of a device or display includes the client extensions. The `feature` argument of a
/// method describes what needs the extension. It becomes the start of the error message.
#[derive(Clone, Copy, Debug)]
pub struct Scope<'a> {
    loader: &'a Loader,
    listed: &'a Extensions,
    subject: Subject,
}

#[derive(Clone, Copy, Debug)]
enum Subject {
    Client,
    Device { can_be_queried: bool },
    Display(Version),
}

impl<'a> Scope<'a> {
    /// Returns the scope of the client.
    #[inline]
    pub fn client(loader: &'a Loader) -> Self {
        Self { loader, listed: loader.extensions(), subject: Subject::Client }
    }

    /// Returns the scope of a device.
    ///
    /// If `can_be_queried` is true, `EGL_EXT_device_query` counts as listed. This is for ANGLE,
    /// some versions of which list that extension only on the device's display.
    #[inline]
    pub fn device(loader: &'a Loader, listed: &'a Extensions, can_be_queried: bool) -> Self {
        Self { loader, listed, subject: Subject::Device { can_be_queried } }
    }

    /// Returns the scope of an initialised display.
    #[inline]
    pub fn display(loader: &'a Loader, listed: &'a Extensions, version: Version) -> Self {
        Self { loader, listed, subject: Subject::Display(version) }
    }

    /// Returns where to look for a core EGL or GL function.
    #[inline(never)]
    pub fn core_route(&self) -> Route {
        let display_allows = matches!(self.subject, Subject::Display(version)
            if version >= Version::EGL_1_5 || self.listed.contains("EGL_KHR_get_all_proc_addresses"));
        self.loader.0.probe.reason.core_route(display_allows)
    }

    #[inline(never)]
    fn contains(&self, name: &str) -> bool {
        self.listed.contains(name) || self.loader.extensions().contains(name)
    }

    /// Returns whether the extension `name` is listed, either directly or through equivalent
    /// extensions.
    ///
    /// For example, `EGL_EXT_device_base` is equivalent to `EGL_EXT_device_enumeration` together
    /// with `EGL_EXT_device_query`.
    #[inline(never)]
    pub fn lists(&self, name: &str) -> bool {
        let has = |name| self.contains(name);
        has(name)
            || match (name, self.subject) {
                ("EGL_EXT_device_query", Subject::Device { can_be_queried: true }) => true,
                ("EGL_EXT_device_enumeration" | "EGL_EXT_device_query", _) => {
                    has("EGL_EXT_device_base")
                }
                ("EGL_EXT_device_base", _) => {
                    has("EGL_EXT_device_enumeration") && has("EGL_EXT_device_query")
                }
                ("EGL_KHR_image_base" | "EGL_KHR_image_pixmap", _) => has("EGL_KHR_image"),
                _ => false,
            }
    }

    /// Returns whether the extension is listed and the driver has all its functions.
    #[inline]
    pub fn supports(&self, name: &str) -> bool {
        self.fill(&describe_extension(name), &mut [])
    }

    /// Returns an `Unsupported` error unless the extension is [supported](Self::supports).
    #[inline]
    pub fn require(&self, name: &str, feature: &str) -> Result<()> {
        let table = describe_extension(name);
        if self.fill(&table, &mut []) { Ok(()) } else { Err(self.unsupported(&table, feature)) }
    }

    /// Returns an `Unsupported` error unless the extension is [listed](Self::lists).
    ///
    /// For an extension without functions, prefer this to `require`. The result is the same, but
    /// the program does not have to link the index of all tables.
    #[inline]
    pub fn require_listed(&self, name: &str, feature: &str) -> Result<()> {
        let table = Description::without_functions(name);
        if self.lists(name) { Ok(()) } else { Err(self.unsupported(&table, feature)) }
    }

    /// Returns the EGL function `name`, if it is in a table that is available.
    #[inline]
    pub fn function(&self, name: &[u8]) -> Option<Address> {
        Description::all().find_map(|table| {
            let (slot, name) = table.function(name)?;
            let route = self.route(table.gate).filter(|_| self.fill(&table, &mut []))?;
            self.loader.0.resolver.command(slot, name, route)
        })
    }

    /// Looks up any function of a listed extension.
    #[inline]
    pub(super) fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        let (resolver, shown) = (&self.loader.0.resolver, name.to_str().unwrap_or("the function"));
        self.require_listed(extension, shown)?;
        resolver.ask(name).or_else(|| resolver.symbol(name)).ok_or_else(|| {
            error!(Unsupported, "the driver lists {extension}, but it lacks {shown}")
        })
    }

    /// Returns the table `T`, or `None` if it is not available in this scope.
    #[inline]
    pub fn optional_table<T: Table>(&self) -> Option<T> {
        // SAFETY: `Scope::fill` returns true only after it has written every field.
        unsafe { make_table(|table, fields| self.fill(table, fields)) }
    }

    /// Returns the table `T`, or an `Unsupported` error that says why it is not available.
    pub fn table<T: Table>(&self, feature: &str) -> Result<T> {
        self.optional_table().ok_or_else(|| self.missing_table::<T>(feature))
    }

    /// Returns the error for a table that is not available.
    pub fn missing_table<T: Table>(&self, feature: &str) -> Error {
        self.unsupported(&T::DESCRIPTION, feature)
    }

    /// Returns where to look for the functions of a table with this `gate`, or `None` if the scope
    /// lacks the version or extension that the gate requires.
    #[inline(never)]
    fn route(&self, gate: Gate<'_>) -> Option<Route> {
        let version = match (gate, self.subject) {
            (Gate::Extension(name), _) => return self.lists(name).then_some(Route::AskFirst),
            (Gate::Always, _) => return Some(self.core_route()),
            (Gate::Client15, _) => self.loader.client_version(),
            (Gate::Display15, Subject::Display(version)) => version,
            (Gate::Display15, _) => return None,
        };
        (version >= Version::EGL_1_5).then(|| self.core_route())
    }

    #[inline(never)]
    fn fill(&self, table: &Description<'_>, fields: &mut Fields) -> bool {
        let resolver = &self.loader.0.resolver;
        self.route(table.gate).is_some_and(|route| resolver.fill(table, route, fields))
    }

    #[cold]
    fn unsupported(&self, table: &Description<'_>, feature: &str) -> Error {
        let needed = match table.gate {
            Gate::Extension(name) => name,
            Gate::Always => "EGL 1.4",
            Gate::Client15 => "an EGL 1.5 client",
            Gate::Display15 => "an EGL 1.5 display",
        };
        let subject = match self.subject {
            Subject::Client => "the EGL client",
            Subject::Device { .. } => "this device",
            Subject::Display(_) => "this display",
        };
        let because =
            |cause: fmt::Arguments<'_>| error!(Unsupported, "{feature} needs {needed}, {cause}");
        if let Some(route) = self.route(table.gate) {
            let error = because(format_args!("which the driver claims, but it lacks"));
            return self.loader.0.resolver.list_missing(table, route, error);
        }
        let version = match (table.gate, self.subject) {
            (Gate::Client15, _) => self.loader.client_version(),
            (Gate::Display15, Subject::Display(version)) => version,
            (Gate::Display15, _) => return because(format_args!("and was asked of {subject}")),
            _ => return because(format_args!("which {subject} does not list")),
        };
        because(format_args!("and this one is {version}"))
    }
}

/// Returns the description of the extension `name`. An extension that is not in the registry is
/// treated as having no functions.
#[inline]
fn describe_extension(name: &str) -> Description<'_> {
    Description::of_extensions()
        .find(|table| matches!(table.gate, Gate::Extension(known) if known == name))
        .unwrap_or(Description::without_functions(name))
}
