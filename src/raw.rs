//! Tables of raw functions, for what the safe objects do not cover.
//!
//! There is a table for every extension that has functions, named after it, and three for core
//! EGL. Get one from the [`Egl`](crate::Egl::table), [`Device`](crate::Device::table) or
//! [`Display`](crate::Display::table) that lists the extension; the last two also give the
//! client's. A table is only handed out whole, so none of its pointers is null.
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
//! Call a display's table only with that display or another that lists the extension. Do not
//! destroy a handle that a safe object owns, or terminate its display.

pub use egl_sys::loader::tables::*;
