//! Queries a library's version and client extensions, and chooses how to look up core functions.

use super::{
    Extensions, Result, Strategy, Version, call::copy_string, client::Origin, resolver::Route,
    tables::description::Bootstrap, version::find_version,
};
use crate::{EGL_EXTENSIONS, EGL_NO_DISPLAY, EGL_VERSION};

const NO_VENDOR_HINT: &str = "; make sure that a vendor's JSON file is in /usr/share/glvnd/egl_vendor.d, \
                              and check __EGL_VENDOR_LIBRARY_FILENAMES";

/// The reason for choosing `eglGetProcAddress` or `dlsym` for core functions.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    AllAddresses,
    NoClientExtensions,
    NotAllAddresses,
    Forced,
}

impl Reason {
    pub(super) fn strategy(self) -> Strategy {
        if matches!(self, Self::AllAddresses) { Strategy::GetProcAddress } else { Strategy::Dlsym }
    }

    #[inline]
    pub(super) fn text(self) -> &'static str {
        match self {
            Self::AllAddresses => "the client lists EGL_KHR_client_get_all_proc_addresses",
            Self::NoClientExtensions => "the client does not list EGL_EXT_client_extensions",
            Self::NotAllAddresses => {
                "the client does not list EGL_KHR_client_get_all_proc_addresses"
            }
            Self::Forced => "dlsym was forced",
        }
    }

    /// Returns where to look for a core function.
    ///
    /// `eglGetProcAddress` is only used if the client or the display says that it works for core
    /// functions. Otherwise it may return a pointer that cannot be called.
    pub(super) fn core_route(self, display_allows: bool) -> Route {
        match self {
            Self::AllAddresses => Route::AskFirst,
            Self::Forced => Route::DlsymOnly,
            _ if display_allows => Route::AskFirst,
            _ => Route::DlsymOnly,
        }
    }
}

/// What the client reports about itself.
pub(super) struct Probe {
    pub(super) extensions: Extensions,
    pub(super) version: Version,
    pub(super) reason: Reason,
    pub(super) is_glvnd: bool,
}

impl Probe {
    pub(super) fn run(egl: Bootstrap, library: &Origin, force_dlsym: bool) -> Result<Self> {
        // SAFETY: every EGL accepts EGL_NO_DISPLAY here, and returns a C string or null.
        let query = |name| unsafe {
            let text = copy_string((egl.eglQueryString)(EGL_NO_DISPLAY, name));
            if text.is_none() {
                // An old library refuses the query. Clear the error code, so that the program does
                // not see it later.
                (egl.eglGetError)();
            }
            text
        };

        let listed = query(EGL_EXTENSIONS).map(Extensions::new);
        let version_text = query(EGL_VERSION).unwrap_or_default();
        let version = find_version(&version_text).map_or(Version::EGL_1_4, |found| found.0);
        let is_glvnd = version_text.ends_with("libglvnd");
        if listed.as_ref().is_some_and(Extensions::is_empty) {
            let mut error = error!(
                NoDriver,
                "{library} lists no client extensions, which is what glvnd does when it has no vendor driver"
            );
            error.0.is_glvnd = is_glvnd;
            return Err(error.with_hint(NO_VENDOR_HINT));
        }
        let extensions = listed.unwrap_or_default();
        let reason = if force_dlsym {
            Reason::Forced
        } else if !extensions.contains("EGL_EXT_client_extensions") {
            Reason::NoClientExtensions
        } else if !extensions.contains("EGL_KHR_client_get_all_proc_addresses") {
            Reason::NotAllAddresses
        } else {
            Reason::AllAddresses
        };
        Ok(Self { extensions, version, reason, is_glvnd })
    }
}
