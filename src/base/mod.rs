//! The lowest layer: errors, handles, attribute lists, limits and other plain values.

#[macro_use]
mod macros;

pub(crate) mod api;
pub(crate) mod attributes;
pub(crate) mod error;
mod formats;
pub(crate) mod fourcc;
pub(crate) mod handle;
pub(crate) mod limits;
pub(crate) mod platform;
pub(crate) mod sync;
pub(crate) mod text;
pub(crate) mod thread;
