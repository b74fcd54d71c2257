//! Looking up GL functions, limited to those that the context's version and extensions provide.

use std::{
    ffi::{CStr, c_void},
    fmt,
    mem::transmute,
    sync::OnceLock,
};

use egl_sys::loader::internal::Route;

use super::{
    Finder, Info,
    finder::GetString,
    info::GL_EXTENSIONS,
    registry::{
        Class, ExtensionSet, Name, Position, Since,
        excerpt::{Excerpt, Member},
        known,
    },
};
use crate::{Result, Strategy, Version, client::Address};

/// A GL function that a context supports, returned by
/// [`Current::gl_function`](crate::Current::gl_function).
///
/// ```
/// # use egl_loader::{gl::*, *};
/// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
/// let function = current.gl_function("glClear")?;
/// println!("{} is at {:p}, from {}", function.name(), function.address(), function.source());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Function {
    address: Address,
    source: Strategy,
    position: Position,
}

impl Function {
    /// Returns the address of the function, which is never null.
    #[inline]
    pub fn address(&self) -> *const c_void {
        self.address as *const c_void
    }

    /// Returns the name under which the function was found.
    ///
    /// This is the requested name or an alias of it, such as `glBindVertexArrayOES` for
    /// `glBindVertexArray`.
    pub fn name(&self) -> String {
        self.position.name()
    }

    /// Returns whether the address came from `eglGetProcAddress` or from the symbols of a library.
    pub fn source(&self) -> Strategy {
        self.source
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Function").field(&self.name()).field(&self.source).finish()
    }
}

/// The cached GL information of one context, and the means to look up its functions.
pub(crate) struct State {
    finder: Finder,
    info: Info,
    pub(super) capabilities: Capabilities,
    /// Filled in at the first lookup by name, so that programs without such lookups do not link the
    /// registry table.
    extensions: OnceLock<ExtensionSet>,
    pub(super) flush: Option<Address>,
    can_change: bool,
    /// A later state of this context, read after its extensions changed. Old states are never freed
    /// before the context, because their `Info` may still be borrowed.
    next: OnceLock<Box<State>>,
}

/// The API, profile and version of a context, in the form that the registry table uses.
pub(super) struct Capabilities {
    pub(super) class: Class,
    /// The version in tenths, such as 32 for 3.2.
    tenths: u8,
    direct_state_access: bool,
}

impl Capabilities {
    fn new(info: &Info) -> Self {
        let (class, version, listed) = (info.class(), info.version(), info.extensions());
        let direct_state_access = listed.contains("GL_EXT_direct_state_access")
            || listed.contains("GL_ARB_direct_state_access")
            || (matches!(class, Class::Core | Class::Compatibility)
                && version >= Version::new(4, 5));
        let tenths = version.major.min(24) as u8 * 10 + version.minor.min(9) as u8;
        Self { class, tenths, direct_state_access }
    }
}

impl State {
    /// Reads the state of the context of `finder`.
    ///
    /// # Safety
    ///
    /// That context must be current.
    pub(crate) unsafe fn read(finder: Finder) -> Result<Self> {
        // SAFETY: the caller guarantees that the context of `finder` is current.
        let info = unsafe { Info::read(&finder) }?;
        let (can_change, capabilities) = (info.can_change(), Capabilities::new(&info));
        let flush = finder.core(known::FLUSH.0, known::FLUSH.1).map(|(address, _)| address);
        Ok(Self {
            finder,
            info,
            capabilities,
            extensions: OnceLock::new(),
            flush,
            can_change,
            next: OnceLock::new(),
        })
    }

    #[inline]
    pub(crate) fn can_change(&self) -> bool {
        self.can_change
    }

    /// Returns the state that matches the extensions that the context lists now.
    ///
    /// # Safety
    ///
    /// The context must be current, and `finder` must return a `Finder` for it.
    #[cold]
    pub(crate) unsafe fn latest(&self, finder: &dyn Fn() -> Finder) -> Result<&Self> {
        let (position, name) = known::GET_STRING;
        // SAFETY: the caller guarantees that the context is current. `GetString` is the signature
        // of `glGetString`, which returns null or a C string.
        let listed = self.finder.core(position, name).and_then(|(address, _)| unsafe {
            let listed = transmute::<Address, GetString>(address)(GL_EXTENSIONS);
            (!listed.is_null()).then(|| CStr::from_ptr(listed))
        });
        let Some(listed) = listed.map(CStr::to_string_lossy) else { return Ok(self) };
        let mut state = self;
        while state.info.extensions().as_str() != listed {
            let Some(next) = state.next.get() else {
                // SAFETY: the caller guarantees that the context of `finder` is current.
                let fresh = unsafe { Self::read(finder()) }?;
                return Ok(state.next.get_or_init(|| Box::new(fresh)));
            };
            state = next;
        }
        Ok(state)
    }

    /// Returns the state that was added last. Use this when the context is not current, and so
    /// cannot be queried.
    pub(crate) fn newest(&self) -> &Self {
        self.next.get().map_or(self, |next| next.newest())
    }

    pub(crate) fn info(&self) -> &Info {
        &self.info
    }

    pub(crate) fn finder(&self) -> &Finder {
        &self.finder
    }

    #[inline]
    pub(super) fn is_in_version(&self, since: Since) -> bool {
        since.is_in(self.capabilities.class, self.capabilities.tenths)
    }

    pub(super) fn lists_extension_of(&self, member: &Member<'_>) -> bool {
        member.extensions(self.capabilities.class).any(|(extension, needs_dsa)| {
            self.info.extensions().contains(extension)
                && (self.capabilities.direct_state_access || !needs_dsa)
        })
    }

    /// Asks the driver for the address of a function.
    ///
    /// `core` says whether the context's version provides the function. Otherwise an extension
    /// does.
    #[inline]
    fn ask(
        &self,
        position: Position,
        name: &CStr,
        core: bool,
        is_in_extension: impl Fn() -> bool,
    ) -> Option<Function> {
        let route = if core { self.finder.core_route() } else { Route::AskFirst };
        // A desktop extension can provide a function under its core name, so also try it as an
        // extension function.
        let otherwise = || is_in_extension().then(|| self.finder.extension(position, name))?;
        let (address, source) = self.finder.find(route, position, name).or_else(otherwise)?;
        Some(Function { address, source, position })
    }

    /// Looks up the function `wanted`, or an alias of it if the context lacks that name.
    ///
    /// `terminated` is the same name as a C string, if the caller has one. It is passed to the
    /// driver in place of a copy on the stack, where the speed of the driver's `strcmp` would
    /// depend on the stack address.
    pub(crate) fn find(&self, wanted: &[u8], terminated: Option<&CStr>) -> Option<Function> {
        let Capabilities { class, direct_state_access, .. } = self.capabilities;
        let listed = self
            .extensions
            .get_or_init(|| ExtensionSet::new(self.info.extensions(), class, direct_state_access));
        // Unpacking a name takes time, so do it only for a function that the context provides.
        'candidates: for asked in Position::candidates(wanted) {
            let mut position = asked;
            while let Some(providers) = position.providers() {
                let (core, is_in_extension) =
                    (self.is_in_version(providers.since), || listed.provides(providers));
                if core || is_in_extension() {
                    let name = &mut Name::new();
                    if !asked.has_name(wanted, name) {
                        continue 'candidates;
                    }
                    let name = match terminated {
                        Some(terminated) if position == asked => terminated,
                        _ => name.of(position)?,
                    };
                    if let found @ Some(_) = self.ask(position, name, core, is_in_extension) {
                        return found;
                    }
                }
                let Some(next) = position.next_alias().filter(|next| *next != asked) else { break };
                position = next;
            }
        }
        None
    }

    /// Looks up a function or an alias of it from an excerpt, without using the registry table.
    pub(super) fn find_in(&self, excerpt: Excerpt<'_>) -> Option<Function> {
        excerpt.family().find_map(|member| {
            let (core, is_in_extension) =
                (self.is_in_version(member.since), || self.lists_extension_of(&member));
            (core || is_in_extension())
                .then(|| self.ask(member.position, member.name, core, is_in_extension))?
        })
    }
}
