//! Loads EGL at run time, and hands out only the functions that the driver can call.
//!
//! ```
//! let egl = egl_loader::Egl::load()?;
//! let display = egl.headless_display()?;
//! let context = display.context().gles(3, 1).build()?;
//! let current = context.make_current()?;
//! let gl = unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) };
//! # Ok::<(), egl_loader::Error>(())
//! ```

#![warn(missing_debug_implementations)]
#![cfg_attr(
    not(test),
    warn(
        clippy::expect_used,
        clippy::indexing_slicing,
        clippy::panic,
        clippy::print_stderr,
        clippy::print_stdout,
        clippy::string_slice,
        clippy::unreachable,
        clippy::unwrap_used
    )
)]

#[macro_use]
mod macros;

mod api;
mod attributes;
mod claim;
mod config;
mod context;
mod current;
pub mod debug;
mod device;
mod display;
mod error;
mod extensions;
mod fourcc;
pub mod gl;
mod handle;
pub mod image;
mod interop;
mod loader;
pub mod output;
pub mod raw;
pub mod stream;
mod surface;
pub mod sync;
mod version;

pub use api::{Api, Profile};
pub use config::{Config, ConfigAttribute, ConfigBuilder, RenderableTypes, SurfaceTypes};
pub use context::{Context, ContextBuilder, Need, Priority};
pub use current::{Current, Rect};
pub use device::{Device, DeviceSelector, Uuid};
pub use display::{Display, DisplayBuilder, NativeDisplay, Platform};
pub use egl_sys as sys;
pub use error::{Error, ErrorCode, ErrorKind, Result};
pub use extensions::Extensions;
pub use fourcc::{Fourcc, Modifier};
#[cfg(all(feature = "gbm", unix))]
pub use interop::gbm::{FrontBuffer, GbmDisplay, GbmSurface};
#[cfg(feature = "khronos-egl")]
pub use interop::khronos;
pub use loader::{Egl, EglBuilder, Strategy};
pub use surface::{
    ColorSpace, MultisampleResolve, NativePixmap, NativeWindow, Surface, SurfaceAttribute,
    SurfaceBuilder, SwapBehavior, TextureFormat,
};
pub use version::Version;
