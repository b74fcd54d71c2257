//! Deciding whether a table may be used, and filling it.

use std::{mem::MaybeUninit, slice};

use super::{Address, Egl, Resolver, Route, probe::list_names};
use crate::{
    Error, Extensions, Result, Version,
    raw::{
        Core14, Core15, Core15Client, Described, Description, EXTENSIONS, Gate, Table, command_name,
    },
};

/// The client, or a device or display of it: something that lists extensions.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    egl: &'a Egl,
    subject: &'static str,
    listed: &'a Extensions,
    display_version: Option<Version>,
    /// It is a device whose display lists `EGL_EXT_device_query`, which the client may not.
    can_be_queried: bool,
}

impl<'a> Scope<'a> {
    pub(crate) fn client(egl: &'a Egl) -> Self {
        let (subject, listed) = ("the EGL client", egl.extensions());
        Self { egl, subject, listed, display_version: None, can_be_queried: false }
    }

    pub(crate) fn device(egl: &'a Egl, listed: &'a Extensions, can_be_queried: bool) -> Self {
        Self { subject: "this device", listed, can_be_queried, ..Self::client(egl) }
    }

    pub(crate) fn display(egl: &'a Egl, listed: &'a Extensions, version: Version) -> Self {
        Self {
            subject: "this display",
            listed,
            display_version: Some(version),
            ..Self::client(egl)
        }
    }

    /// Stands for displays that are not known yet, and so goes by the client's version.
    #[cfg(feature = "khronos-egl")]
    pub(crate) fn any_display(egl: &'a Egl) -> Self {
        Self { display_version: Some(egl.client_version()), ..Self::client(egl) }
    }

    /// The order in which to look for a core EGL or GL function.
    pub(crate) fn core_route(self) -> Route {
        self.egl.0.reason.core_route(|| {
            self.display_version.is_some_and(|version| {
                version >= Version::EGL_1_5
                    || self.listed.contains("EGL_KHR_get_all_proc_addresses")
            })
        })
    }

    #[inline(never)]
    fn has(self, name: &str) -> bool {
        self.listed.contains(name) || self.egl.extensions().contains(name)
    }

    /// Whether `name` is listed, under that name or as a part or the sum of others.
    #[inline(never)]
    pub(crate) fn lists(self, name: &str) -> bool {
        let has = |name| self.has(name);
        has(name)
            || match name {
                "EGL_EXT_device_query" if self.can_be_queried => true,
                "EGL_EXT_device_enumeration" | "EGL_EXT_device_query" => has("EGL_EXT_device_base"),
                "EGL_EXT_device_base" => {
                    has("EGL_EXT_device_enumeration") && has("EGL_EXT_device_query")
                }
                "EGL_KHR_image_base" | "EGL_KHR_image_pixmap" => has("EGL_KHR_image"),
                _ => false,
            }
    }

    /// How to find the functions behind `gate`, if it is open.
    fn route(self, gate: Gate) -> Option<Route> {
        let version = match gate {
            Gate::Extension(name) => return self.lists(name).then_some(Route::AskFirst),
            Gate::Always => return Some(self.core_route()),
            Gate::Client15 => self.egl.client_version(),
            Gate::Display15 => self.display_version?,
        };
        (version >= Version::EGL_1_5).then(|| self.core_route())
    }

    /// Whether `name` is listed, and the driver has all its functions.
    pub(crate) fn supports(self, name: &str) -> bool {
        self.lists(name)
            && described(name)
                .is_none_or(|table| fill(self.egl.resolver(), table, Route::AskFirst, &mut []))
    }

    /// An error, which says that `feature` needs it, unless `name` is supported.
    pub(crate) fn require(self, name: &'static str, feature: &str) -> Result<()> {
        if self.supports(name) {
            return Ok(());
        }
        described(name).map_or_else(
            || self.require_listed(name, feature),
            |table| Err(self.absence(table, feature)),
        )
    }

    /// The same for an extension that has no functions. This keeps the index of all the tables out
    /// of programs that need no other.
    pub(crate) fn require_listed(self, name: &'static str, feature: &str) -> Result<()> {
        if self.lists(name) {
            return Ok(());
        }
        Err(self.absence(&Description { gate: Gate::Extension(name), commands: &[] }, feature))
    }

    /// The function that is called `name`, if one of the tables that have it can be filled.
    pub(crate) fn function(self, name: &[u8]) -> Option<Address> {
        let core = [Core14::DESCRIPTION, Core15Client::DESCRIPTION, Core15::DESCRIPTION];
        let is_it = |at: &usize| command_name(*at).is_some_and(|own| own.to_bytes() == name);
        core.iter().chain(EXTENSIONS).find_map(|table| {
            let position = table.commands.iter().map(|at| usize::from(*at)).find(is_it)?;
            let (resolver, route) = (self.egl.resolver(), self.route(table.gate)?);
            fill(resolver, table, route, &mut []).then(|| resolver.command(position, route))?
        })
    }

    #[inline]
    pub(crate) fn optional_table<T: Table>(self) -> Option<T> {
        // SAFETY: `fill_if_open` keeps the promise.
        unsafe { filled(&mut |slots| self.fill_if_open(T::DESCRIPTION, slots)) }
    }

    #[inline(never)]
    fn fill_if_open(&self, table: &Description, slots: &mut [MaybeUninit<Address>]) -> bool {
        self.route(table.gate).is_some_and(|route| fill(self.egl.resolver(), table, route, slots))
    }

    /// The table, or an error which says that `feature` needs it.
    pub(crate) fn table<T: Table>(self, feature: &str) -> Result<T> {
        self.optional_table().ok_or_else(|| self.absence(T::DESCRIPTION, feature))
    }

    #[cold]
    pub(crate) fn absence(self, table: &Description, feature: &str) -> Error {
        let subject = self.subject;
        let name = match table.gate {
            Gate::Extension(name) => name,
            Gate::Always => "EGL 1.4",
            Gate::Client15 => "an EGL 1.5 client",
            Gate::Display15 => "an EGL 1.5 display",
        };
        let cause = match (self.route(table.gate), table.gate, self.display_version) {
            (Some(route), ..) => {
                let missing = missing(self.egl.resolver(), table, route);
                format!("which the driver claims, but it lacks {missing}")
            }
            (_, Gate::Client15, _) => format!("and this one is {}", self.egl.client_version()),
            (_, Gate::Display15, Some(version)) => format!("and this one is {version}"),
            (_, Gate::Display15, None) => format!("and was asked of {subject}"),
            _ => format!("which {subject} does not list"),
        };
        error!(Unsupported, "{feature} needs {name}, {cause}")
    }
}

fn described(extension: &str) -> Option<&'static Description> {
    let named =
        |table: &&Description| matches!(table.gate, Gate::Extension(name) if name == extension);
    EXTENSIONS.iter().copied().find(named)
}

/// The table, if every one of its functions is found along `route`.
pub(super) fn load<T: Table>(resolver: &Resolver, route: Route) -> Option<T> {
    // SAFETY: `fill` keeps the promise.
    unsafe { filled(&mut |slots| fill(resolver, T::DESCRIPTION, route, slots)) }
}

/// # Safety
///
/// If `fill` gives true, it has put the function of each of the table's commands in its slot.
#[inline]
unsafe fn filled<T: Table>(
    fill: &mut impl FnMut(&mut [MaybeUninit<Address>]) -> bool,
) -> Option<T> {
    let mut table = MaybeUninit::<T>::uninit();
    let count = T::DESCRIPTION.commands.len();
    // SAFETY: a table is a C struct of one function pointer for each command, in their order.
    let slots = unsafe { slice::from_raw_parts_mut(table.as_mut_ptr().cast(), count) };
    // SAFETY: the caller's promise.
    fill(slots).then(|| unsafe { table.assume_init() })
}

/// Finds every command of `table`, and writes as many as `slots` has room for.
#[inline(never)]
fn fill(
    resolver: &Resolver,
    table: &Description,
    route: Route,
    slots: &mut [MaybeUninit<Address>],
) -> bool {
    let mut slots = slots.iter_mut();
    table.commands.iter().all(|&position| {
        let found = resolver.command(position.into(), route);
        if let (Some(slot), Some(address)) = (slots.next(), found) {
            slot.write(address);
        }
        found.is_some()
    })
}

/// The names of the commands of `table` that are not found along `route`.
#[cold]
pub(super) fn missing(resolver: &Resolver, table: &Description, route: Route) -> String {
    let positions = table.commands.iter().map(|&position| usize::from(position));
    let absent = positions.filter(|&position| resolver.command(position, route).is_none());
    list_names(&mut absent.filter_map(command_name))
}
