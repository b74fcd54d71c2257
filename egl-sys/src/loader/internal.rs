//! The internals of the loader that the egl-loader crate uses.
//!
//! This module is not part of the public API, and can change in any release. For that reason,
//! egl-loader depends on an exact version of this crate.

#[cfg(feature = "loader")]
pub use super::files::{
    gl::{GlApi, GlLibraries, GlLibrary},
    library::{Library, Linking},
    open::{LIBRARY_NAMES, open_library},
    system::{file_of, pin_library_of},
};
use super::{Error, Loader};
pub use super::{
    call::{Failure, checked_count, copy_string, enumerate},
    error::{Details, call_failed},
    platform::{get_platform_display, platform_extensions},
    resolver::{Answer, LibraryId, Resolver, Route},
    scope::Scope,
    version::find_version,
};

/// Returns the resolver with which `loader` looks up functions.
#[inline]
pub fn resolver(loader: &Loader) -> &Resolver {
    &loader.0.resolver
}

/// Returns whether libEGL is glvnd, which finds vendor drivers through JSON files and forwards
/// calls to them.
#[inline]
pub fn is_glvnd(loader: &Loader) -> bool {
    loader.0.probe.is_glvnd
}

/// Returns the parts of `error`.
#[inline]
pub fn details(error: Error) -> Details {
    *error.0
}
