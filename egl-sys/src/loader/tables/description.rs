//! What the loader knows about each table: its functions, and when they may be called.

use core::ffi::CStr;

pub(in crate::loader) use super::generated::index::COMMAND_COUNT;
use super::generated::index::{EXTENSION_COMMANDS, EXTENSION_NAMES, NAME_STARTS, NAMES};

/// Seals [`Table`](super::Table), because other crates cannot name this trait.
///
/// # Safety
///
/// The type must be a C struct with one function pointer for each command of its description, in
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
    /// Positions in the sorted list of the registry's commands.
    pub(in crate::loader) commands: &'static [u16],
}

/// What makes the functions of a table callable.
#[derive(Clone, Copy, Debug)]
pub(in crate::loader) enum Gate<'a> {
    Always,
    Client15,
    Display15,
    Extension(&'a str),
}

/// Returns the name of the command at `position`.
pub(in crate::loader) fn command_name(position: u16) -> Option<&'static CStr> {
    let start = *NAME_STARTS.get(usize::from(position))?;
    CStr::from_bytes_until_nul(NAMES.get(usize::from(start)..)?).ok()
}

/// Describes the table of each extension that has functions.
///
/// The index behind this has no pointers, since relocating them would add 8 kB to a program.
#[inline]
pub(in crate::loader) fn extension_tables<'a>() -> impl Iterator<Item = Description<'a>> {
    let commands = EXTENSION_COMMANDS.split(|position| usize::from(*position) == COMMAND_COUNT);
    let tables = EXTENSION_NAMES.split_ascii_whitespace().zip(commands);
    tables.map(|(name, commands)| Description { gate: Gate::Extension(name), commands })
}

/// Declares a table. The number after each field is the position of its command.
macro_rules! table {
    ($(#[$meta:meta])* $name:ident if $gate:expr; $($field:ident: $kind:ident = $at:literal,)+) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        #[non_exhaustive]
        #[repr(C)]
        pub struct $name {
            $(#[doc = concat!("`", stringify!($field), "`")] pub $field: crate::$kind,)+
        }

        // SAFETY: the fields and the positions come from the same list.
        unsafe impl Described for $name {
            const DESCRIPTION: Description<'static> =
                Description { gate: $gate, commands: &[$($at),+] };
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
