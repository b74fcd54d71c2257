//! Finds one function, through `eglGetProcAddress` or among the library's symbols.

use alloc::boxed::Box;
use core::{
    ffi::{CStr, c_void},
    fmt, mem, ptr,
    sync::atomic::{
        AtomicPtr, AtomicU8,
        Ordering::{Acquire, Relaxed, Release},
    },
};

use super::{
    Error,
    tables::description::{COMMAND_COUNT, Description, Fields},
};
use crate::PFNEGLGETPROCADDRESSPROC;

/// The address of a function. Transmute it to the function's real type before calling it.
pub type Address = unsafe extern "system" fn();

/// A way of finding functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// `eglGetProcAddress`.
    GetProcAddress,
    /// A library's exported symbols, or the host's look-up function that replaces them.
    Dlsym,
}

impl fmt::Display for Strategy {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::GetProcAddress => "eglGetProcAddress",
            Self::Dlsym => "dlsym",
        })
    }
}

/// Where to look for a function.
#[derive(Clone, Copy, Debug)]
pub enum Route {
    /// `eglGetProcAddress`, then dlsym. This is for extension functions, and for core functions
    /// where the driver allows it.
    AskFirst,
    /// Only dlsym.
    DlsymOnly,
}

impl Route {
    /// Returns the first address on this route, and the strategy that found it.
    #[inline]
    pub fn follow(
        self,
        ask: impl FnOnce() -> Option<Address>,
        dlsym: impl FnOnce() -> Option<Address>,
    ) -> Option<(Address, Strategy)> {
        match matches!(self, Self::AskFirst).then(ask) {
            Some(Some(address)) => Some((address, Strategy::GetProcAddress)),
            _ => Some((dlsym()?, Strategy::Dlsym)),
        }
    }

    /// Looks for a function that may belong to the core or to an extension. `self` is the route
    /// for core functions.
    #[inline]
    pub fn follow_unchecked(
        self,
        ask: impl FnOnce() -> Option<Address>,
        dlsym: impl FnOnce() -> Option<Address>,
    ) -> Option<Address> {
        match self {
            Self::AskFirst => ask().or_else(dlsym),
            Self::DlsymOnly => dlsym().or_else(ask),
        }
    }
}

type Lookup = dyn Fn(&CStr) -> *const c_void + Send + Sync;

/// What answers for [`Strategy::Dlsym`].
pub(super) enum Symbols {
    #[cfg(feature = "loader")]
    Library(super::files::library::Library),
    Host(Box<Lookup>),
}

impl Symbols {
    #[inline(never)]
    fn get(&self, name: &CStr) -> Option<Address> {
        match self {
            #[cfg(feature = "loader")]
            Self::Library(library) => library.symbol(name),
            // SAFETY: any pointer is a valid `Option` of a function pointer, and null is `None`.
            Self::Host(lookup) => unsafe {
                mem::transmute::<*const c_void, Option<Address>>(lookup(name))
            },
        }
    }
}

/// Remembers what `eglGetProcAddress` returned for one name.
///
/// Android has a fixed number of look-up slots, so a name is not asked for twice.
#[derive(Debug)]
pub struct Answer(AtomicPtr<()>);

impl Answer {
    /// Stands for an answer of NULL, because null means that the name has not been asked for.
    const NOT_FOUND: *mut () = ptr::dangling_mut();

    /// Returns the answer for a name that has not been asked for yet.
    pub const fn unknown() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }
}

/// Tells libraries apart. Every load of one library has the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LibraryId(usize);

/// The two sources of functions in one library, and what they have returned.
#[expect(missing_debug_implementations)]
pub struct Resolver {
    symbols: Symbols,
    /// `None` until it has been found among the symbols.
    pub(super) get_proc_address: Option<PFNEGLGETPROCADDRESSPROC>,
    answers: [Answer; COMMAND_COUNT],
    /// Where each command came from: 0 until it is found, and then a `Strategy` plus 1.
    sources: [AtomicU8; COMMAND_COUNT],
}

impl Resolver {
    pub(super) fn new(symbols: Symbols) -> Self {
        let answers = [const { Answer::unknown() }; COMMAND_COUNT];
        let sources = [const { AtomicU8::new(0) }; COMMAND_COUNT];
        Self { symbols, get_proc_address: None, answers, sources }
    }

    /// Returns the id of the library.
    #[inline]
    pub fn identity(&self) -> LibraryId {
        LibraryId(self.get_proc_address.map_or(0, |function| function as usize))
    }

    /// Looks `name` up with dlsym, or with the host's look-up function.
    #[inline]
    pub fn symbol(&self, name: &CStr) -> Option<Address> {
        self.symbols.get(name)
    }

    /// Calls `eglGetProcAddress`.
    #[inline]
    pub fn ask(&self, name: &CStr) -> Option<Address> {
        // SAFETY: eglGetProcAddress accepts any C string, on any thread.
        unsafe { self.get_proc_address?(name.as_ptr()) }
    }

    /// Calls `eglGetProcAddress`, unless `answer` already has its result for `name`.
    #[inline]
    pub fn ask_once(&self, answer: &Answer, name: &CStr) -> Option<Address> {
        let known = answer.0.load(Acquire);
        if known.is_null() {
            let address = self.ask(name);
            answer.0.store(address.map_or(Answer::NOT_FOUND, |found| found as *mut ()), Release);
            return address;
        }
        // SAFETY: any other value than these two was stored from an `Address`.
        (known != Answer::NOT_FOUND).then(|| unsafe { mem::transmute::<*mut (), Address>(known) })
    }

    /// Finds the EGL function `name`, whose answers are cached in `slot`.
    #[inline(never)]
    pub(super) fn command(&self, slot: usize, name: &CStr, route: Route) -> Option<Address> {
        let answer = self.answers.get(slot)?;
        let (address, source) =
            route.follow(|| self.ask_once(answer, name), || self.symbol(name))?;
        self.sources.get(slot)?.store(source as u8 + 1, Relaxed);
        Some(address)
    }

    /// Finds each function of `table`, and writes as many as `fields` has room for. Returns whether
    /// all were found. This does not check the table's gate.
    #[inline(never)]
    pub(super) fn fill(&self, table: &Description<'_>, route: Route, fields: &mut Fields) -> bool {
        let mut fields = fields.iter_mut();
        table.functions().all(|(slot, name)| {
            let found = self.command(slot, name, route);
            if let (Some(address), Some(field)) = (found, fields.next()) {
                field.write(address);
            }
            found.is_some()
        })
    }

    /// Ends the message of `error` with the functions of `table` that are not found.
    #[cold]
    #[inline(never)]
    pub(super) fn list_missing(
        &self,
        table: &Description<'_>,
        route: Route,
        mut error: Error,
    ) -> Error {
        let mut separator = " ";
        for (slot, name) in table.functions() {
            if self.command(slot, name, route).is_none() {
                error.append(format_args!("{separator}{}", name.to_str().unwrap_or_default()));
                separator = ", ";
            }
        }
        error
    }

    #[inline]
    pub(super) fn source(&self, name: &str) -> Option<Strategy> {
        let (slot, _) = Description::all().find_map(|table| table.function(name.as_bytes()))?;
        let source = self.sources.get(slot)?.load(Relaxed);
        [Strategy::GetProcAddress, Strategy::Dlsym].into_iter().find(|it| *it as u8 + 1 == source)
    }
}
