//! Structs of raw EGL function pointers, called tables.
//!
//! Core EGL has three tables: [`Core14`], [`Core15Client`] and [`Core15`]. Each extension with
//! functions has a table that is named after it. For example, [`KhrFenceSync`] has the functions of
//! `EGL_KHR_fence_sync`.
//!
//! Get a table from the object that lists the extension, with
//! [`Loader::table`](super::Loader::table), [`Device::table`](super::Device::table) or
//! [`Display::table`](super::Display::table). A table is only returned if the driver has all its
//! functions, so none of its pointers is null.
//!
//! Use a table from a display only with that display, or with another display that lists the
//! extension.

pub(super) mod description;
#[rustfmt::skip]
mod generated;

pub use generated::*;

/// A struct of raw EGL function pointers, which the `table` methods can return.
///
/// Other crates cannot implement this trait.
pub trait Table: description::Described + Copy + Send + Sync + 'static {}
