//! Finding one function, through `eglGetProcAddress` or among the library's symbols.

use std::{
    ffi::{CStr, c_void},
    mem,
    sync::Mutex,
};

use egl_sys::PFNEGLGETPROCADDRESSPROC;

use super::{Library, lock};
use crate::raw::{COMMAND_COUNT, COMMANDS};

/// A function of the driver, before it is given its signature.
pub(crate) type Address = unsafe extern "system" fn();

/// A way of finding functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// `eglGetProcAddress`.
    GetProcAddress,
    /// A library's exported symbols, or the host's look-up function that stands in for them.
    Dlsym,
}

impl std::fmt::Display for Strategy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::GetProcAddress => "eglGetProcAddress",
            Self::Dlsym => "dlsym",
        })
    }
}

/// The strategies to try for one function, in order.
pub(crate) type Route = &'static [Strategy];

pub(super) type HostLookup = dyn Fn(&CStr) -> *const c_void + Send + Sync;

/// What answers for [`Strategy::Dlsym`].
pub(super) enum Symbols {
    Library(Library),
    Host(Box<HostLookup>),
}

impl Symbols {
    pub(super) fn get(&self, name: &CStr) -> Option<Address> {
        match self {
            Self::Library(library) => library.symbol(name),
            Self::Host(lookup) => {
                // SAFETY: the host gives null or a function, and null is `None`.
                unsafe { mem::transmute::<*const c_void, Option<Address>>(lookup(name)) }
            }
        }
    }
}

pub(crate) struct Resolver {
    symbols: Symbols,
    get_proc_address: PFNEGLGETPROCADDRESSPROC,
    /// What `eglGetProcAddress` said of each EGL command, then of each GL function. Android has a
    /// fixed number of look-up slots, so no name is asked for twice.
    answers: Mutex<Vec<Option<Option<Address>>>>,
    sources: Mutex<[Option<Strategy>; COMMAND_COUNT]>,
}

impl Resolver {
    pub(super) fn new(symbols: Symbols, get_proc_address: PFNEGLGETPROCADDRESSPROC) -> Self {
        let (answers, sources) = (Mutex::default(), Mutex::new([None; COMMAND_COUNT]));
        Self { symbols, get_proc_address, answers, sources }
    }

    /// Tells libraries apart: every load of one library has the same value.
    #[inline]
    pub(crate) fn identity(&self) -> LibraryId {
        LibraryId(self.get_proc_address as usize)
    }

    pub(crate) fn symbol(&self, name: &CStr) -> Option<Address> {
        self.symbols.get(name)
    }

    /// Asks `eglGetProcAddress`, every time.
    pub(crate) fn ask(&self, name: &CStr) -> Option<Address> {
        // SAFETY: it takes any C string, on any thread.
        unsafe { (self.get_proc_address)(name.as_ptr()) }
    }

    fn ask_once(&self, slot: usize, name: &CStr) -> Option<Address> {
        let mut answers = lock(&self.answers);
        if answers.len() <= slot {
            answers.resize((slot + 1).next_power_of_two(), None);
        }
        *answers.get_mut(slot)?.get_or_insert_with(|| self.ask(name))
    }

    /// Asks `eglGetProcAddress` for the GL function at `position` in the GL registry.
    pub(crate) fn ask_for_gl(&self, position: usize, name: &CStr) -> Option<Address> {
        self.ask_once(COMMAND_COUNT + position, name)
    }

    /// Finds the EGL command at `position` in [`COMMANDS`].
    pub(super) fn command(&self, position: usize, route: Route) -> Option<Address> {
        let name = COMMANDS.get(position)?;
        let (address, source) = follow(route, |strategy| match strategy {
            Strategy::GetProcAddress => self.ask_once(position, name),
            Strategy::Dlsym => self.symbol(name),
        })?;
        *lock(&self.sources).get_mut(position)? = Some(source);
        Some(address)
    }

    pub(super) fn source(&self, name: &str) -> Option<Strategy> {
        let position = COMMANDS.iter().position(|known| known.to_bytes() == name.as_bytes())?;
        *lock(&self.sources).get(position)?
    }
}

/// The first address that `find` gives along `route`, and the strategy that gave it.
pub(crate) fn follow(
    route: Route,
    mut find: impl FnMut(Strategy) -> Option<Address>,
) -> Option<(Address, Strategy)> {
    route.iter().find_map(|&strategy| Some((find(strategy)?, strategy)))
}

/// See [`Resolver::identity`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct LibraryId(usize);
