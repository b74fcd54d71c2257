//! Safe access to EGL, the API that connects OpenGL and OpenGL ES to a GPU and a window system.
//!
//! The crate opens libEGL at run time, so you need no EGL to build. It checks that the driver
//! supports a function before it gives you that function. Its errors say what failed, why, and what to do.
//!
//! ```
//! // Open the system's libEGL.
//! let egl = egl_loader::Egl::load()?;
//! // Connect to a GPU, with no window system.
//! let display = egl.headless_display()?;
//! // Create a context for OpenGL ES 3.1 or later, and use it on this thread.
//! let context = display.context().gles(3, 1).build()?;
//! let current = context.make_current()?;
//! // Give the context's functions to a GL binding, such as the crate glow.
//! let gl = unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) };
//! # Ok::<(), egl_loader::Error>(())
//! ```
//!
//! **If you are new to EGL, read [EGL in ten minutes](guide::basics).** The module [`guide`] has the
//! whole manual.
//!
//! # Where to find things
//!
//! | to | see |
//! |---|---|
//! | Load EGL, and choose a GPU | [`Egl`], [`Device`], [`DeviceSelector`] |
//! | Open a display, with or without a window system | [`DisplayBuilder`] |
//! | Create configs, surfaces and contexts | [`ConfigBuilder`], [`SurfaceBuilder`], [`ContextBuilder`] |
//! | Look up GL functions, and show frames | [`Current`], [`gl_functions!`] |
//! | Share buffers, and wait for the GPU | [`image`], [`sync`] |
//! | Give another library a loader that it can keep | [`gl::Loader`] |
//! | Use the streams and outputs of Jetson and DRIVE | [`stream`], [`output`] |
//! | Use a context that other code has created | [`Egl::adopt_current`] |
//! | Understand a failure | [`Error`], [`ErrorKind`], [`Survey`], [`debug`] |
//! | Call any other extension | [`raw`], [`sys`] |
//! | Get only raw function tables, without this crate | [`sys::loader`] |
//!
//! You can search this documentation for the names of EGL's C functions, such as `eglMakeCurrent`.
//!
//! # Conventions
//!
//! - Every object is created from another, which is its *parent*. A display is the parent of a context.
//! - To create an object, call the parent's method of that name. `display.context()` returns a builder.
//! - To get an object's parent, call the method with the parent's name, such as `context.display()`.
//! - Each object keeps its parents alive. You can store objects together, and drop them in any order.
//! - `as_raw` returns an object's EGL handle, and `from_raw` wraps a handle that other code has created.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `khronos-egl` (default) | The module `khronos`, which runs code that was written for the crate khronos-egl 6 |
//! | `raw-window-handle` | Displays and surfaces for the windows of winit and similar crates |
//! | `gbm` | Displays and surfaces for the crate gbm. This links libgbm (Debian: `libgbm-dev`). |
//! | `android` | The module `android` on other systems too, for use with ANGLE |
//! | `log` | Logging of the crate's decisions and the driver's messages, through the crate log |
//!
//! Users of your program can choose the library, the GPU and the workarounds with
//! [environment variables](guide::reference::loading#environment-variables).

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
#[cfg(any(doc, doctest))]
pub mod guide;
pub mod image;
mod interop;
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
