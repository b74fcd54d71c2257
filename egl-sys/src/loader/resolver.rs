//! Looks up individual functions, with `eglGetProcAddress` or among the library's exported symbols.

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

/// The non-null address of an EGL or GL function. Transmute it to the function's real type before
/// calling it.
pub type Address = unsafe extern "system" fn();

/// A way of looking up EGL and GL functions: `eglGetProcAddress` or `dlsym`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Functions are looked up with `eglGetProcAddress`.
    GetProcAddress,
    /// Functions are looked up among a library's exported symbols, or with the look-up function
    /// that the program supplied instead.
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
    /// Try `eglGetProcAddress`, and then `dlsym`. This is used for extension functions, and for
    /// core functions if the driver allows it.
    AskFirst,
    /// Use only `dlsym`.
    DlsymOnly,
}

impl Route {
    /// Looks up a function, and returns its address with the strategy that found it. `ask` must
    /// call `eglGetProcAddress`.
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

    /// Looks up a function that could belong to either the core API or an extension.
    ///
    /// `self` is the route for core functions, and only decides the order. Even `DlsymOnly` falls
    /// back to `eglGetProcAddress`, which may be the only source of an extension function.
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

/// The source of functions for [`Strategy::Dlsym`]: a library, or the program's look-up function.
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
            // SAFETY: `Option<Address>` has the layout of a pointer. Null is `None`, and every
            // other value is a valid `Some`.
            Self::Host(lookup) => unsafe {
                mem::transmute::<*const c_void, Option<Address>>(lookup(name))
            },
        }
    }
}

/// The cached result of `eglGetProcAddress` for one name.
///
/// Android has a fixed number of slots for look-ups, so the loader avoids looking up a name twice.
#[derive(Debug)]
pub struct Answer(AtomicPtr<()>);

impl Answer {
    /// Means that `eglGetProcAddress` returned null. Null itself means that the name has not been
    /// looked up.
    const NOT_FOUND: *mut () = ptr::dangling_mut();

    /// Returns an empty cache entry, for a name that has not been looked up yet.
    pub const fn unknown() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }
}

/// Identifies an EGL library. Loading the same library again gives the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LibraryId(usize);

/// Looks up the functions of one library with `eglGetProcAddress` or `dlsym`, and caches the
/// results of `eglGetProcAddress`.
#[expect(missing_debug_implementations)]
pub struct Resolver {
    symbols: Symbols,
    /// `None` until `eglGetProcAddress` itself has been found among the symbols.
    pub(super) get_proc_address: Option<PFNEGLGETPROCADDRESSPROC>,
    answers: [Answer; COMMAND_COUNT],
    /// How each function was found: 0 if it has not been found, and otherwise its `Strategy` plus
    /// 1.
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

    /// Looks up `name` with `dlsym`, or with the program's look-up function.
    #[inline]
    pub fn symbol(&self, name: &CStr) -> Option<Address> {
        self.symbols.get(name)
    }

    /// Looks up `name` with `eglGetProcAddress`, without caching the result.
    #[inline]
    pub fn ask(&self, name: &CStr) -> Option<Address> {
        // SAFETY: eglGetProcAddress accepts any C string, on any thread.
        unsafe { self.get_proc_address?(name.as_ptr()) }
    }

    /// Looks up `name` with `eglGetProcAddress`, and caches the result in `answer`. Returns the
    /// cached result if there already is one.
    #[inline]
    pub fn ask_once(&self, answer: &Answer, name: &CStr) -> Option<Address> {
        let known = answer.0.load(Acquire);
        if known.is_null() {
            let address = self.ask(name);
            answer.0.store(address.map_or(Answer::NOT_FOUND, |found| found as *mut ()), Release);
            return address;
        }
        // SAFETY: `known` is neither null nor `NOT_FOUND`, so it was stored from an `Address`.
        (known != Answer::NOT_FOUND).then(|| unsafe { mem::transmute::<*mut (), Address>(known) })
    }

    /// Looks up the EGL function `name`. `slot` is its index in the cache.
    #[inline(never)]
    pub(super) fn command(&self, slot: usize, name: &CStr, route: Route) -> Option<Address> {
        let answer = self.answers.get(slot)?;
        let (address, source) =
            route.follow(|| self.ask_once(answer, name), || self.symbol(name))?;
        self.sources.get(slot)?.store(source as u8 + 1, Relaxed);
        Some(address)
    }

    /// Looks up every function of `table`, and returns whether all were found.
    ///
    /// The addresses are written to `fields`, as far as they fit. Pass an empty slice to only test
    /// for the functions. This does not check the version or extension that the table requires.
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

    /// Appends the names of the missing functions of `table` to the message of `error`.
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
