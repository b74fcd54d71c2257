//! Decides whether a table may be used, and fills it.

use alloc::string::String;
use core::{mem::MaybeUninit, slice};

use super::{
    Address, Error, Extensions, Loader, Result, Version,
    probe::push_name,
    resolver::{Resolver, Route},
    tables::{
        Core14, Core15, Core15Client, Table,
        description::{Described, Description, Gate, command_name, extension_tables},
    },
};

/// Something that lists extensions: the client, a device or a display.
///
/// The scope of a device or display includes the client's extensions. An argument named `feature`
/// says what needs the extension, and starts the error message.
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

    /// Returns the scope of a device. With `can_be_queried`, `EGL_EXT_device_query` counts as
    /// listed. That is for ANGLE, which has listed it only on the device's display.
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
    pub fn core_route(&self) -> Route {
        let display_allows = matches!(self.subject, Subject::Display(version)
            if version >= Version::EGL_1_5 || self.listed.contains("EGL_KHR_get_all_proc_addresses"));
        self.loader.0.probe.reason.core_route(display_allows)
    }

    fn contains(&self, name: &str) -> bool {
        self.listed.contains(name) || self.loader.extensions().contains(name)
    }

    /// Returns whether the extension is listed, by its own name or as the part or sum of others.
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
        self.is_available(describe_extension(name))
    }

    /// Returns an error unless the extension is [supported](Self::supports).
    #[inline]
    pub fn require(&self, name: &str, feature: &str) -> Result<()> {
        let table = describe_extension(name);
        if self.is_available(table) { Ok(()) } else { Err(self.unsupported(table, feature)) }
    }

    /// Returns an error unless the extension is [listed](Self::lists). For an extension without
    /// functions this equals `require`, but does not link the index of all tables.
    #[inline]
    pub fn require_listed(&self, name: &str, feature: &str) -> Result<()> {
        let table = Description { gate: Gate::Extension(name), commands: &[] };
        if self.lists(name) { Ok(()) } else { Err(self.unsupported(table, feature)) }
    }

    /// Returns the EGL function `name`, if it is in a table that is available.
    #[inline]
    pub fn function(&self, name: &[u8]) -> Option<Address> {
        let core = [Core14::DESCRIPTION, Core15Client::DESCRIPTION, Core15::DESCRIPTION];
        let has_name = |at: &&u16| command_name(**at).is_some_and(|own| own.to_bytes() == name);
        core.into_iter().chain(extension_tables()).find_map(|table| {
            let position = *table.commands.iter().find(has_name)?;
            let route = self.route(table.gate).filter(|_| self.is_available(table))?;
            self.loader.0.resolver.command(position, route)
        })
    }

    /// Returns the table, if it is available.
    #[inline]
    pub fn optional_table<T: Table>(&self) -> Option<T> {
        resolve_table(&self.loader.0.resolver, self.route(T::DESCRIPTION.gate)?)
    }

    /// Returns the table, or an error that says why it is not available.
    pub fn table<T: Table>(&self, feature: &str) -> Result<T> {
        self.optional_table().ok_or_else(|| self.missing_table::<T>(feature))
    }

    /// Returns the error for a table that is not available.
    pub fn missing_table<T: Table>(&self, feature: &str) -> Error {
        self.unsupported(T::DESCRIPTION, feature)
    }

    /// Returns where to look for the functions behind `gate`, or `None` if they may not be called.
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

    #[inline]
    fn is_available(&self, table: Description<'_>) -> bool {
        let resolver = &self.loader.0.resolver;
        self.route(table.gate)
            .is_some_and(|route| resolve(resolver, table.commands, route, &mut []))
    }

    #[cold]
    fn unsupported(&self, table: Description<'_>, feature: &str) -> Error {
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
        let because = |cause: core::fmt::Arguments<'_>| {
            error!(Unsupported, "{feature} needs {needed}, {cause}")
        };
        if let Some(route) = self.route(table.gate) {
            let missing = missing_commands(&self.loader.0.resolver, table, route);
            return because(format_args!("which the driver claims, but it lacks {missing}"));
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

/// Describes any extension. One that is not in the registry has no commands.
#[inline]
fn describe_extension(name: &str) -> Description<'_> {
    extension_tables()
        .find(|table| matches!(table.gate, Gate::Extension(known) if known == name))
        .unwrap_or(Description { gate: Gate::Extension(name), commands: &[] })
}

/// Returns the table if all its functions are found on `route`. This does not check its gate.
#[inline]
pub(super) fn resolve_table<T: Table>(resolver: &Resolver, route: Route) -> Option<T> {
    let (mut table, commands) = (MaybeUninit::<T>::uninit(), T::DESCRIPTION.commands);
    // SAFETY: `Described` guarantees that `T` is one function pointer for each command.
    let slots = unsafe { slice::from_raw_parts_mut(table.as_mut_ptr().cast(), commands.len()) };
    // SAFETY: when `resolve` returns true, it has written every slot.
    resolve(resolver, commands, route, slots).then(|| unsafe { table.assume_init() })
}

/// Returns whether all the commands are found. Writes as many of them as `slots` has room for.
fn resolve(
    resolver: &Resolver,
    commands: &[u16],
    route: Route,
    slots: &mut [MaybeUninit<Address>],
) -> bool {
    for (index, position) in commands.iter().enumerate() {
        let Some(address) = resolver.command(*position, route) else { return false };
        if let Some(slot) = slots.get_mut(index) {
            slot.write(address);
        }
    }
    true
}

/// Lists the commands of `table` that are not found on `route`.
#[cold]
pub(super) fn missing_commands(resolver: &Resolver, table: Description, route: Route) -> String {
    let mut missing = String::new();
    for &position in table.commands {
        if let (None, Some(name)) = (resolver.command(position, route), command_name(position)) {
            push_name(&mut missing, name);
        }
    }
    missing
}
