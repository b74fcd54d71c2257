//! What every table has in common.

/// One of the tables in this module. Other crates cannot add to them.
///
/// ```
/// # use egl_loader::*;
/// fn has<T: raw::Table>(display: &Display) -> bool {
///     display.table::<T>().is_ok()
/// }
/// println!("{}", has::<raw::KhrFenceSync>(&Egl::load()?.headless_display()?));
/// # Ok::<(), Error>(())
/// ```
pub trait Table: Described + Copy + Send + Sync + 'static {}

/// # Safety
///
/// The type is a C struct of the function pointers that its description lists, in that order.
pub unsafe trait Described {
    /// Not part of the API.
    #[doc(hidden)]
    const DESCRIPTION: &'static Description;
}

#[derive(Debug)]
pub struct Description {
    pub(crate) gate: Gate,
    /// Positions among the registry's commands.
    pub(crate) commands: &'static [u16],
}

/// The name of the command at `position`.
pub(crate) fn command_name(position: usize) -> Option<&'static std::ffi::CStr> {
    use super::generated::index::{NAME_STARTS, NAMES};
    std::ffi::CStr::from_bytes_until_nul(NAMES.get(usize::from(*NAME_STARTS.get(position)?)..)?)
        .ok()
}

/// What makes a table's functions callable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Gate {
    Always,
    Client15,
    Display15,
    Extension(&'static str),
}

macro_rules! table {
    ($(#[$meta:meta])* $name:ident if $gate:expr; $($field:ident: $kind:ident = $at:literal,)+) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        #[allow(non_snake_case)]
        #[non_exhaustive]
        #[repr(C)]
        pub struct $name {
            $(#[doc = concat!("`", stringify!($field), "`")] pub $field: egl_sys::$kind,)+
        }

        // SAFETY: the fields and the positions come from the same list.
        unsafe impl crate::raw::Described for $name {
            const DESCRIPTION: &'static crate::raw::Description =
                &crate::raw::Description { gate: $gate, commands: &[$($at),+] };
        }

        impl crate::raw::Table for $name {}

        impl core::fmt::Debug for $name {
            #[inline]
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(stringify!($name))
            }
        }
    };
}
pub(super) use table;
