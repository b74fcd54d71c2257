//! Loads EGL at run time, and hands out only the functions that the driver can call.
//!
//! Nothing is needed to build or link, and a failure says what went wrong and what to do about it.
//!
//! ```
//! let egl = egl_loader::Egl::load()?;
//! let display = egl.headless_display()?;
//! let context = display.context().gles(3, 1).build()?;
//! let current = context.make_current()?;
//! let gl = unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) };
//! # Ok::<(), egl_loader::Error>(())
//! ```
//!
//! # Where to start
//!
//! | for | see |
//! |---|---|
//! | Loading, and choosing a GPU | [`Egl`], [`Device`], [`DeviceSelector`] |
//! | A display, with or without a window system | [`DisplayBuilder`] |
//! | Configs, surfaces and contexts | [`ConfigBuilder`], [`SurfaceBuilder`], [`ContextBuilder`] |
//! | GL functions, and presenting | [`Current`], [`gl_functions!`] |
//! | dma-bufs and fences | [`image`], [`sync`] |
//! | Libraries that keep a loader function | [`gl::Loader`] |
//! | Jetson and DRIVE | [`output`], [`stream`] |
//! | A context that other code made | [`Egl::adopt_current`] |
//! | Failures | [`Error`], [`ErrorKind`], [`Survey`], [`debug`] |
//! | Any other extension | [`raw`], [`sys`] |
//! | Only function tables, without this crate | [`sys::loader`] |
//!
//! The search finds C names, such as `eglMakeCurrent`. The manual is the `docs` folder of the package.
//!
//! A method that is named after a child starts a builder, as `display.context()` does. One that is
//! named after a parent gives that parent, as `context.display()` does.
//!
//! Each object holds its parents, so objects can be stored together and dropped in any order. Each
//! gives its handle with `as_raw`, and wraps someone else's with `from_raw`.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `khronos-egl` (default) | The `khronos` module, which runs code that was written for khronos-egl 6 |
//! | `raw-window-handle` | Displays and surfaces from winit and its like, with no `unsafe` |
//! | `gbm` | Displays and surfaces from the gbm crate, which links libgbm |
//! | `android` | The `android` module on other systems too, for ANGLE |
//! | `log` | The loader's decisions and the driver's messages, through `log` |
//!
//! # Environment
//!
//! A setuid or setgid process ignores these.
//!
//! | variable | see |
//! |---|---|
//! | `EGL_LOADER_LIBRARY` | [`Egl::load`] |
//! | `EGL_LOADER_STRATEGY` | [`EglBuilder::force_dlsym`] |
//! | `EGL_LOADER_PRELOAD` | [`EglBuilder::preload`] |
//! | `EGL_LOADER_DEVICE` | [`DisplayBuilder::headless`] |
//! | `EGL_LOADER_QUIRKS` | [`DisplayBuilder::quirk`] |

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
mod base;
#[cfg(any(target_os = "android", feature = "android"))]
pub mod android;
mod client;
mod config;
mod context;
mod current;
pub mod debug;
mod display;
pub mod gl;
pub mod image;
mod interop;
#[cfg(doctest)]
mod manual;
mod native;
pub mod output;
mod quirks;
pub mod raw;
mod state;
pub mod stream;
mod surface;
pub mod sync;

pub use base::{
    api::{Api, Profile},
    error::{Error, ErrorKind, Result},
    fourcc::{Fourcc, Modifier},
    platform::Platform,
};
pub use client::{
    Egl, EglBuilder,
    survey::{Finding, Survey},
};
pub use config::{Config, ConfigAttribute, ConfigBuilder, RenderableTypes, SurfaceTypes};
pub use context::{Context, ContextBuilder, Need, Priority};
pub use current::Current;
pub use display::{
    AngleBackend, BlobCache, Display, DisplayBuilder, NativeDisplay,
    device::{Device, DeviceSelector, Uuid},
};
pub use egl_sys as sys;
pub use egl_sys::loader::{ErrorCode, Extensions, Strategy, Version};
#[cfg(all(feature = "gbm", unix))]
pub use interop::gbm::{FrontBuffer, GbmDisplay, GbmSurface};
#[cfg(feature = "khronos-egl")]
pub use interop::khronos;
pub use quirks::Quirk;
pub use surface::{
    Buffering, ClientBuffer, ColorSpace, Compression, LockedSurface, MasteringDisplay,
    MultisampleResolve, NativePixmap, NativeWindow, PixelLayout, Rect, Surface, SurfaceAttribute,
    SurfaceBuilder, SwapBehavior, TextureFormat,
};
