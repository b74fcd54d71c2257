//! Raw EGL function pointers, for features that the safe API does not cover.
//!
//! The functions are grouped into structs called tables. Core EGL has three tables: [`Core14`],
//! [`Core15Client`] and [`Core15`]. Each extension with functions has a table that is named after
//! it. For example, [`KhrFenceSync`] has the functions of `EGL_KHR_fence_sync`.
//!
//! Get a table from the object that lists the extension, with [`Egl::table`](crate::Egl::table),
//! [`Device::table`](crate::Device::table) or [`Display::table`](crate::Display::table). A device
//! or display also returns the tables of client extensions, which belong to the library itself. A
//! table is only returned if the driver has all its functions, so none of its pointers is null.
//!
//! ```
//! use egl_loader::{Egl, raw::MesaQueryDriver};
//!
//! let display = Egl::load()?.headless_display()?;
//! if let Ok(table) = display.table::<MesaQueryDriver>() {
//!     // SAFETY: the display is initialised, and lists the extension.
//!     let name = unsafe { (table.eglGetDisplayDriverName)(display.as_raw()) };
//!     assert!(!name.is_null());
//! }
//! # Ok::<(), egl_loader::Error>(())
//! ```
//!
//! When you call raw functions, follow these rules:
//!
//! - Use a table from a display only with that display, or with another display that lists the
//!   extension.
//! - Do not destroy a handle that a safe object owns, and do not terminate that object's display.

pub use egl_sys::loader::tables::*;
