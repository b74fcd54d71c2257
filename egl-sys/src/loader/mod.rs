//! Loads libEGL at run time, and returns its functions as structs of function pointers, called
//! tables.
//!
//! This module is for programs that manage EGL's objects themselves, such as renderers and
//! compositors. It finds functions and checks that the driver supports them. Calling the functions
//! is `unsafe`. For a safe API, use the egl-loader crate, which is built on this module.
//!
//! ```
//! # #[cfg(feature = "loader")] {
//! use egl_sys::loader::{Loader, enums, tables};
//!
//! let egl = Loader::open()?;
//! let device = *egl.devices()?.last().ok_or("there is no device")?;
//!
//! // SAFETY: the device comes from the driver, and eglInitialize writes two integers.
//! let display = unsafe {
//!     let raw = egl.get_platform_display(enums::EGL_PLATFORM_DEVICE_EXT, device, &[])?;
//!     egl.check("eglInitialize", (egl.core().eglInitialize)(raw, &mut 0, &mut 0))?;
//!     egl.display(raw)?
//! };
//!
//! // This fails unless the display lists EGL_KHR_fence_sync and has all its functions.
//! let fences = display.table::<tables::KhrFenceSync>()?;
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The example program `first_pixel` also creates a context and draws with it.
//!
//! # Where to get a function
//!
//! | function | get it from |
//! |---|---|
//! | EGL 1.0 to 1.4 | [`Loader::core`] |
//! | EGL 1.5 | [`Display::table`], as [`tables::Core15`] |
//! | An EGL extension | `table` on the [`Loader`], [`Device`] or [`Display`] that lists it |
//! | An EGL extension that is not in the registry | `extension_function` on the same three |
//! | OpenGL or OpenGL ES | [`Display::gl_proc_address_unchecked`] |
//!
//! `eglGetProcAddress` alone is not reliable. Some drivers return an address for any name, and some
//! return null for core functions. The loader therefore reads the driver's extensions to learn what
//! `eglGetProcAddress` can be used for. Where necessary, it uses the library's exported symbols
//! (`dlsym`) instead. [`Loader::strategy`] reports the choice.
//!
//! # Features
//!
//! - `loader` enables the whole module. It needs std, and depends on libloading.
//! - `loader-core` enables everything except opening libraries. It is `no_std`, uses `alloc`, and
//!   has no dependencies. Start with [`Loader::open_with`], and pass your own replacement for
//!   `dlsym`.
//!
//! The loader has no global state, and does not read the `EGL_LOADER_*` environment variables. Its
//! types are `Clone`, `Send` and `Sync`.

#![warn(missing_debug_implementations)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::string_slice,
    clippy::unreachable,
    clippy::unwrap_used
)]

/// Makes an [`Error`] of the given kind, with a formatted message.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        crate::loader::Error::new(crate::loader::ErrorKind::$kind, format_args!($($message)+))
    };
}

mod builder;
mod call;
mod client;
mod device;
mod display;
#[rustfmt::skip]
pub mod enums;
mod error;
mod error_code;
mod extensions;
#[cfg(feature = "loader")]
mod files;
#[doc(hidden)]
pub mod internal;
mod platform;
mod probe;
mod resolver;
mod scope;
pub mod tables;
mod version;

pub use builder::LoaderBuilder;
pub use call::Outcome;
pub use client::Loader;
pub use device::Device;
pub use display::Display;
pub use error::{Error, ErrorKind, Result};
pub use error_code::ErrorCode;
pub use extensions::Extensions;
pub use resolver::{Address, Strategy};
pub use version::Version;
