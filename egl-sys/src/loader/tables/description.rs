//! What the loader knows about each table: its functions, and when they may be called.

use core::{ffi::CStr, mem::MaybeUninit, slice};

pub(in crate::loader) use super::generated::index::{Bootstrap, COMMAND_COUNT};
use super::{
    Core14, Core15, Core15Client,
    generated::index::{EXTENSION_NAMES, EXTENSION_SLOTS},
};
use crate::loader::Address;

/// Gives a table its description. This also seals [`Table`](super::Table), because other crates
/// cannot name this trait.
///
/// # Safety
///
/// The type must be a C struct with one function pointer for each function of its description, in
/// the same order.
pub unsafe trait Described {
    /// Not part of the API.
    #[doc(hidden)]
    const DESCRIPTION: Description<'static>;
}

/// The functions of a table, and when they may be called.
#[derive(Clone, Copy, Debug)]
pub struct Description<'a> {
    pub(in crate::loader) gate: Gate<'a>,
    /// The name of each function, followed by a NUL.
    pub(super) names: &'static [u8],
    /// For each function, its slot in the resolver's cache. Tables can share a function.
    pub(super) slots: &'static [u16],
}

/// The EGL version or extension that a table requires.
#[derive(Clone, Copy, Debug)]
pub(in crate::loader) enum Gate<'a> {
    Always,
    Client15,
    Display15,
    Extension(&'a str),
}

impl<'a> Description<'a> {
    /// Describes an extension that has no functions.
    #[inline]
    pub(in crate::loader) fn without_functions(extension: &'a str) -> Self {
        Self { gate: Gate::Extension(extension), names: &[], slots: &[] }
    }

    /// Describes the table of each extension that has functions.
    ///
    /// The index is stored as one string and one array of numbers. A table of pointers would need
    /// relocations, which would add 8 kB to a program.
    #[inline]
    pub(in crate::loader) fn of_extensions() -> impl Iterator<Item = Self> {
        let mut words = EXTENSION_NAMES.split_ascii_whitespace();
        let slots = EXTENSION_SLOTS.split(|slot| usize::from(*slot) == COMMAND_COUNT);
        slots.map_while(move |slots| {
            let (gate, names) = (Gate::Extension(words.next()?), words.next()?.as_bytes());
            Some(Self { gate, names, slots })
        })
    }

    /// Describes every table.
    #[inline]
    pub(in crate::loader) fn all() -> impl Iterator<Item = Self> {
        let core = [Core14::DESCRIPTION, Core15Client::DESCRIPTION, Core15::DESCRIPTION];
        core.into_iter().chain(Self::of_extensions())
    }

    /// Returns the slot and the name of each function.
    #[inline]
    pub(in crate::loader) fn functions(self) -> impl Iterator<Item = (usize, &'static CStr)> {
        let names = self.names.split_inclusive(|byte| *byte == 0);
        // SAFETY: every name is followed by a NUL, and each piece ends at its first NUL.
        let names = names.map(|name| unsafe { CStr::from_bytes_with_nul_unchecked(name) });
        self.slots.iter().map(|slot| usize::from(*slot)).zip(names)
    }

    /// Returns the slot and the name of the function `name`, if the table has it.
    #[inline]
    pub(in crate::loader) fn function(self, name: &[u8]) -> Option<(usize, &'static CStr)> {
        self.functions().find(|(_, known)| known.to_bytes() == name)
    }
}

/// The fields of a table that is being filled.
pub(in crate::loader) type Fields = [MaybeUninit<Address>];

/// Creates a table whose fields `fill` writes. Returns `None` if `fill` returns false.
///
/// # Safety
///
/// When `fill` returns true, it must have written each function of the description to its field.
#[inline]
pub(in crate::loader) unsafe fn make_table<T: Described>(
    fill: impl FnOnce(&Description<'static>, &mut Fields) -> bool,
) -> Option<T> {
    let (mut table, count) = (MaybeUninit::<T>::uninit(), T::DESCRIPTION.slots.len());
    // SAFETY: `Described` guarantees that `T` is one function pointer for each of its functions.
    let fields = unsafe { slice::from_raw_parts_mut(table.as_mut_ptr().cast(), count) };
    // SAFETY: the caller guarantees that every field has been written.
    fill(&T::DESCRIPTION, fields).then(|| unsafe { table.assume_init() })
}

/// Declares a table. The number after each field is the function's slot in the resolver's cache.
macro_rules! table {
    ($(#[$meta:meta])* $name:ident if $gate:expr; $($field:ident: $kind:ident = $slot:literal,)+) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        #[non_exhaustive]
        #[repr(C)]
        pub struct $name {
            $(#[doc = concat!("The function `", stringify!($field), "`.")] pub $field: crate::$kind,)+
        }

        // SAFETY: the struct is `repr(C)` and has only function pointers. Its fields and the
        // description are generated from the same list, so their order matches.
        unsafe impl Described for $name {
            const DESCRIPTION: Description<'static> = Description {
                gate: $gate,
                names: concat!($(stringify!($field), "\0"),+).as_bytes(),
                slots: &[$($slot),+],
            };
        }

        impl crate::loader::tables::Table for $name {}

        impl core::fmt::Debug for $name {
            #[inline]
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(stringify!($name))
            }
        }
    };
}
pub(super) use table;
