//! The manual: nine guides, and reference pages.
//!
//! Each guide is built around one complete program. If you are new to EGL, start with the first.
//!
//! 1. [EGL in ten minutes](basics), with a glossary
//! 2. [Headless rendering and compute](headless)
//! 3. [A window, with winit or plain Wayland](first_window)
//! 4. [Straight to the screen with GBM and KMS](kms)
//! 5. [Zero-copy frames with dma-bufs and fences](zero_copy)
//! 6. [Jetson and DRIVE](jetson)
//! 7. [Threads, worker pools and async code](threads)
//! 8. [Plug-ins, and libraries inside another EGL application](plugins)
//! 9. [The loader on its own](loader)
//!
//! The [`reference`](mod@reference) pages have the details, and help with [errors](reference::troubleshooting).
//! Paths such as `examples/kiosk` refer to the crate's repository.
//!
//! This module exists only in the documentation.

/// Makes a module of each Markdown file. The links that are defined here take the place of the
/// relative paths at the end of each file. A page's doctests run only under its condition.
macro_rules! pages {
    ($($name:ident $path:literal $(if $condition:meta)?;)+) => {$(
        $(#[cfg(any(not(doctest), $condition))])?
        /// [basics]: crate::guide::basics
        /// [headless]: crate::guide::headless
        /// [first-window]: crate::guide::first_window
        /// [kms]: crate::guide::kms
        /// [zero-copy]: crate::guide::zero_copy
        /// [jetson]: crate::guide::jetson
        /// [threads]: crate::guide::threads
        /// [plugins]: crate::guide::plugins
        /// [loader]: crate::guide::loader
        /// [contexts]: crate::guide::reference::contexts
        /// [drivers]: crate::guide::reference::drivers
        /// [extensions]: crate::guide::reference::extensions
        /// [gl-functions]: crate::guide::reference::gl_functions
        /// [loading]: crate::guide::reference::loading
        /// [migration]: crate::guide::reference::migration
        /// [performance]: crate::guide::reference::performance
        /// [renderers]: crate::guide::reference::renderers
        /// [soundness]: crate::guide::reference::soundness
        /// [streams]: crate::guide::reference::streams
        /// [troubleshooting]: crate::guide::reference::troubleshooting
        /// [windows]: crate::guide::reference::windows
        ///
        #[doc = include_str!(concat!("../docs/", $path))]
        pub mod $name {}
    )+};
}

pages! {
    basics "guide/basics.md";
    headless "guide/headless.md";
    first_window "guide/first-window.md";
    kms "guide/kms.md" if all(unix, feature = "gbm");
    zero_copy "guide/zero-copy.md" if unix;
    jetson "guide/jetson.md" if unix;
    threads "guide/threads.md";
    plugins "guide/plugins.md";
    loader "guide/loader.md";
}

/// The reference pages of the manual, with one topic on each page.
pub mod reference {
    pages! {
        contexts "contexts.md";
        drivers "drivers.md";
        extensions "extensions.md";
        gl_functions "gl-functions.md";
        loading "loading.md";
        migration "migration.md" if feature = "khronos-egl";
        performance "performance.md";
        renderers "renderers.md";
        soundness "soundness.md";
        streams "streams.md";
        troubleshooting "troubleshooting.md";
        windows "windows.md";
    }
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}
