//! Finding one function, through `eglGetProcAddress` or among the library's symbols.

use std::{
    ffi::{CStr, c_void},
    mem, ptr,
    sync::{
        OnceLock,
        atomic::{
            AtomicPtr, AtomicU8,
            Ordering::{Acquire, Relaxed, Release},
        },
    },
};

use egl_sys::PFNEGLGETPROCADDRESSPROC;

use super::Library;
use crate::raw::{COMMAND_COUNT, command_name};

/// A function of the driver, before it is given its signature.
pub(crate) type Address = unsafe extern "system" fn();

/// A way of finding functions.
///
/// ```
/// # use egl_loader::*;
/// # let egl = Egl::load()?;
/// println!("core functions come from {}: {}", egl.strategy(), egl.strategy_reason());
/// # Ok::<(), Error>(())
/// ```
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

/// Where to look for one function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// For extension functions, and for core ones where the driver allows it.
    AskFirst,
    DlsymOnly,
}

impl Route {
    /// The first address that this route gives, and the strategy that gave it.
    #[inline]
    pub(crate) fn follow(
        self,
        ask: impl FnOnce() -> Option<Address>,
        dlsym: impl FnOnce() -> Option<Address>,
    ) -> Option<(Address, Strategy)> {
        match (self == Self::AskFirst).then(ask) {
            Some(Some(address)) => Some((address, Strategy::GetProcAddress)),
            _ => Some((dlsym()?, Strategy::Dlsym)),
        }
    }
}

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

const PAGE: usize = 128;

pub(crate) struct Resolver {
    symbols: Symbols,
    get_proc_address: PFNEGLGETPROCADDRESSPROC,
    commands: [Answer; COMMAND_COUNT],
    /// Where each command came from: 0 until it has been found, and then a `Strategy` plus 1.
    sources: [AtomicU8; COMMAND_COUNT],
    /// In pages, each made when one of its names is asked for.
    gl: [OnceLock<Box<[Answer; PAGE]>>; 32],
}

/// What `eglGetProcAddress` said of a name. Android has a fixed number of look-up slots, so a name
/// whose answer is known is not asked for again.
pub(crate) struct Answer(AtomicPtr<()>);

impl Answer {
    /// Null means that it has not been asked, so this stands for an answer of NULL.
    const NOTHING: *mut () = ptr::dangling_mut();
}

impl Resolver {
    pub(super) fn new(symbols: Symbols, get_proc_address: PFNEGLGETPROCADDRESSPROC) -> Self {
        let commands = [const { Answer(AtomicPtr::new(ptr::null_mut())) }; COMMAND_COUNT];
        let sources = [const { AtomicU8::new(0) }; COMMAND_COUNT];
        Self { symbols, get_proc_address, commands, sources, gl: [const { OnceLock::new() }; 32] }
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
    #[inline]
    pub(crate) fn ask(&self, name: &CStr) -> Option<Address> {
        // SAFETY: it takes any C string, on any thread.
        unsafe { (self.get_proc_address)(name.as_ptr()) }
    }

    /// Asks `eglGetProcAddress`, unless `answer` has what it said of `name`.
    #[inline]
    pub(crate) fn ask_once(&self, answer: &Answer, name: &CStr) -> Option<Address> {
        let known = answer.0.load(Acquire);
        if known.is_null() {
            let address = self.ask(name);
            answer.0.store(address.map_or(Answer::NOTHING, |address| address as *mut ()), Release);
            return address;
        }
        // SAFETY: it was stored from an `Address`.
        (known != Answer::NOTHING).then(|| unsafe { mem::transmute::<*mut (), Address>(known) })
    }

    /// The answer for the name at `position` in the GL registry, whose table has room for 4,096.
    #[inline]
    pub(crate) fn gl_answer(&self, position: usize) -> Option<&Answer> {
        let unasked = || Box::new([const { Answer(AtomicPtr::new(ptr::null_mut())) }; PAGE]);
        self.gl.get(position / PAGE)?.get_or_init(unasked).get(position % PAGE)
    }

    /// Finds the EGL command at `position` among the registry's.
    pub(super) fn command(&self, position: usize, route: Route) -> Option<Address> {
        let (name, answer) = (command_name(position)?, self.commands.get(position)?);
        let (address, source) =
            route.follow(|| self.ask_once(answer, name), || self.symbol(name))?;
        self.sources.get(position)?.store(source as u8 + 1, Relaxed);
        Some(address)
    }

    pub(super) fn source(&self, name: &str) -> Option<Strategy> {
        let is_it = |position: &usize| {
            command_name(*position).is_some_and(|known| known.to_bytes() == name.as_bytes())
        };
        let source = self.sources.get((0..COMMAND_COUNT).find(is_it)?)?.load(Relaxed);
        [Strategy::GetProcAddress, Strategy::Dlsym]
            .into_iter()
            .find(|known| *known as u8 + 1 == source)
    }
}

/// See [`Resolver::identity`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct LibraryId(usize);
