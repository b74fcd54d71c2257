//! Looking up only what a context provides, and explaining what it does not.

use std::{
    ffi::{CStr, c_void},
    fmt::{self, Write},
    mem::transmute,
    sync::OnceLock,
};

use super::{
    Finder, Info,
    finder::GetString,
    info::GL_EXTENSIONS,
    registry::{Class, ExtensionSet, Name, Position, Providers, known},
};
use crate::{
    Error, ErrorKind, Result, Strategy, Version,
    loader::{Address, Route},
};

/// A GL function that the context can call, from
/// [`Current::gl_function`](crate::Current::gl_function).
#[derive(Clone, Copy)]
pub struct Function {
    address: Address,
    source: Strategy,
    position: Position,
}

impl Function {
    /// Its address, which is not null.
    #[inline]
    pub fn address(&self) -> *const c_void {
        self.address as *const c_void
    }

    /// The name that the driver has it under: the one asked for, or an alias of it.
    pub fn name(&self) -> String {
        self.position.name()
    }

    /// Where the address came from.
    pub fn source(&self) -> Strategy {
        self.source
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Function").field(&self.name()).field(&self.source).finish()
    }
}

/// What is known of one context's GL.
pub(crate) struct State {
    finder: Finder,
    info: Info,
    /// Left until a function is looked up, so that other programs do not link the registry.
    offer: OnceLock<Offer>,
    can_change: bool,
    /// The same context with other extensions. Each stays, since its `Info` may be borrowed.
    next: OnceLock<Box<State>>,
}

/// What the context has, in the registry's terms.
struct Offer {
    class: Class,
    /// The version, as the registry's table has it.
    tenths: u8,
    extensions: ExtensionSet,
    direct_state_access: bool,
}

impl Offer {
    fn new(info: &Info) -> Self {
        let (class, version, listed) = (info.class(), info.version(), info.extensions());
        let direct_state_access = listed.contains("GL_EXT_direct_state_access")
            || listed.contains("GL_ARB_direct_state_access")
            || (matches!(class, Class::Core | Class::Compatibility)
                && version >= Version::new(4, 5));
        let tenths = version.major.min(24) as u8 * 10 + version.minor.min(9) as u8;
        Self { class, tenths, extensions: ExtensionSet::new(listed), direct_state_access }
    }

    #[inline]
    fn by_version(&self, providers: Providers) -> bool {
        providers.is_in_version(self.class, self.tenths)
    }

    #[inline]
    fn by_extension(&self, providers: Providers) -> bool {
        providers.extensions(self.class).any(|(extension, needs_dsa)| {
            self.extensions.contains(extension) && (self.direct_state_access || !needs_dsa)
        })
    }

    #[inline]
    fn provides(&self, function: Position) -> bool {
        function.providers().is_some_and(|any| self.by_version(any) || self.by_extension(any))
    }
}

impl State {
    /// # Safety
    ///
    /// The context that `finder` is for is current.
    pub(crate) unsafe fn read(finder: Finder) -> Result<Self> {
        // SAFETY: the caller's promise.
        let info = unsafe { Info::read(&finder) }?;
        let can_change = info.can_change();
        Ok(Self { finder, info, offer: OnceLock::new(), can_change, next: OnceLock::new() })
    }

    #[inline]
    pub(crate) fn can_change(&self) -> bool {
        self.can_change
    }

    /// The state with the extensions that the context lists now.
    ///
    /// # Safety
    ///
    /// The context is current.
    #[cold]
    pub(crate) unsafe fn latest(&self, finder: &dyn Fn() -> Finder) -> Result<&Self> {
        let (position, name) = known::GET_STRING;
        // SAFETY: the caller's promise; that is the signature, and the result is null or a C string.
        let listed = self.finder.core(position, name).and_then(|(address, _)| unsafe {
            let listed = transmute::<Address, GetString>(address)(GL_EXTENSIONS);
            (!listed.is_null()).then(|| CStr::from_ptr(listed))
        });
        let Some(listed) = listed.map(CStr::to_string_lossy) else { return Ok(self) };
        let mut state = self;
        while state.info.extensions().text() != listed {
            let Some(next) = state.next.get() else {
                // SAFETY: the caller's promise.
                let fresh = unsafe { Self::read(finder()) }?;
                return Ok(state.next.get_or_init(|| Box::new(fresh)));
            };
            state = next;
        }
        Ok(state)
    }

    /// The last that was read, for when the context cannot be asked.
    pub(super) fn newest(&self) -> &Self {
        self.next.get().map_or(self, |next| next.newest())
    }

    pub(crate) fn info(&self) -> &Info {
        &self.info
    }

    pub(crate) fn finder(&self) -> &Finder {
        &self.finder
    }

    #[inline]
    fn offer(&self) -> &Offer {
        self.offer.get_or_init(|| Offer::new(&self.info))
    }

    /// The function itself, or else an alias of it. `terminated` is the same name, if the caller
    /// has it so; what the driver's strcmp costs on our copy would depend on the stack's address.
    pub(crate) fn find(&self, wanted: &[u8], terminated: Option<&CStr>) -> Option<Function> {
        let (offer, mut name) = (self.offer(), Name::new());
        let asked = Position::find(wanted, &mut name)?;
        let mut position = asked;
        loop {
            let providers = position.providers()?;
            let core = offer.by_version(providers);
            if core || offer.by_extension(providers) {
                if position != asked {
                    name.unpack(position)?;
                }
                let route = if core { self.finder.core_route() } else { Route::AskFirst };
                let name =
                    terminated.filter(|_| position == asked).unwrap_or_else(|| name.as_c_str());
                // Desktop extensions have the very functions of later versions.
                let by_extension = || {
                    offer.by_extension(providers).then(|| self.finder.extension(position, name))?
                };
                if let Some((address, source)) =
                    self.finder.find(route, position, name).or_else(by_extension)
                {
                    return Some(Function { address, source, position });
                }
            }
            position = position.next_alias().filter(|next| *next != asked)?;
        }
    }

    /// The error for `names`, none of which was found.
    #[cold]
    pub(crate) fn absence(&self, names: &[&str]) -> Error {
        if let Some(name) = names.iter().find(|name| name.contains('\0')) {
            let name = name.replace('\0', "\\0");
            return error!(InvalidArgument, "the function name `{name}` has a NUL in it");
        }
        let mut text = String::new();
        if let [name] = names {
            text += &self.explain(name);
            text += "; ";
        } else {
            let _ = writeln!(text, "{} GL functions are missing:", names.len());
            for name in names {
                let _ = writeln!(text, "  {}", self.explain(name));
            }
        }
        Error::new(ErrorKind::Unsupported, format_args!("{text}this context is {}", self.info))
    }

    fn explain(&self, name: &str) -> String {
        let found = Position::find(name.as_bytes(), &mut Name::new());
        let Some(position) = found.filter(|position| position.providers().is_some()) else {
            return format!(
                "{name} is not in the GL registry (if it is newer, use gl_proc_address_unchecked)"
            );
        };
        let family = || [position].into_iter().chain(position.aliases());
        if family().any(|function| self.offer().provides(function)) {
            return format!("{name} is one that the driver claims, but it gives no address");
        }

        let mut ways: Vec<String> = Vec::new();
        let add = |ways: &mut Vec<String>, way: String| {
            if !ways.contains(&way) {
                ways.push(way);
            }
        };
        for providers in family().filter_map(Position::providers) {
            let since = |class| providers.since(class);
            for version in [Class::Gles1, Class::Gles2].into_iter().filter_map(since) {
                add(
                    &mut ways,
                    if version.major < 2 {
                        "OpenGL ES 1.x".into()
                    } else {
                        format!("OpenGL ES {version}")
                    },
                );
            }
            match (since(Class::Core), since(Class::Compatibility)) {
                (Some(version), _) => add(&mut ways, format!("OpenGL {version}")),
                (None, Some(version)) => {
                    add(&mut ways, format!("OpenGL {version} (not the core profile)"))
                }
                (None, None) => {}
            }
        }
        // An extension is taken to be for whichever API lists it, unless the registry gives its
        // functions by API. Such a one only matters here if nothing else provides the function.
        let ours = self.offer().class;
        for class in [ours].into_iter().chain(Class::ALL) {
            let extensions =
                family().filter_map(Position::providers).flat_map(|any| any.extensions(class));
            if class == ours || ways.is_empty() {
                for (extension, needs_dsa) in extensions {
                    let dsa = if needs_dsa { " with direct state access" } else { "" };
                    let place = if class == ours { "" } else { " in another API or profile" };
                    add(&mut ways, format!("{}{dsa}{place}", extension.name()));
                }
            }
        }
        match ways.split_last() {
            Some((only, [])) => format!("{name} needs {only}"),
            Some((last, others)) => format!("{name} needs {} or {last}", others.join(", ")),
            None => format!("{name} is in no version or extension of OpenGL or OpenGL ES"),
        }
    }
}
