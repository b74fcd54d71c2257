//! What egl-loader needs of the loader's insides.
//!
//! This is not part of the API, and can change in any release. egl-loader depends on an exact
//! version of this crate for that reason.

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

/// Returns the loader's sources of functions.
#[inline]
pub fn resolver(loader: &Loader) -> &Resolver {
    &loader.0.resolver
}

/// Returns whether libEGL is glvnd, which loads vendor drivers by their JSON files.
#[inline]
pub fn is_glvnd(loader: &Loader) -> bool {
    loader.0.probe.is_glvnd
}

/// Takes an error apart.
#[inline]
pub fn details(error: Error) -> Details {
    *error.0
}
