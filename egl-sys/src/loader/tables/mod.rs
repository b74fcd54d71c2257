//! Tables of raw functions: three for core EGL, and one for each extension that has functions.
//!
//! The table of an extension is named after it: [`KhrFenceSync`] has the functions of
//! `EGL_KHR_fence_sync`. Get a table from the client, device or display that lists the extension.
//! A table is only handed out complete, so none of its pointers is null.
//!
//! Call the functions of a display's table only with a display that lists the extension.

pub(super) mod description;
#[rustfmt::skip]
mod generated;

pub use generated::*;

/// One of the function tables. Other crates cannot implement this trait.
pub trait Table: description::Described + Copy + Send + Sync + 'static {}
