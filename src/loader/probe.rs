//! What a library says about itself on `EGL_NO_DISPLAY`, and the strategy that follows from it.

use std::{ffi::CStr, mem::transmute};

use egl_sys::*;

use super::{Address, Route, Strategy, copy_string, resolver::Symbols};
use crate::{Extensions, Finding, Result, Survey, Version};

/// For a dispatcher whose vendors could not be looked into.
const NO_VENDOR: &str = "see that a vendor's JSON file is in /usr/share/glvnd/egl_vendor.d, and check __EGL_VENDOR_LIBRARY_FILENAMES";

/// Why core functions are found the way they are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    AllAddresses,
    NoClientExtensions,
    NotAllAddresses,
    Forced,
}

impl Reason {
    pub(super) fn strategy(self) -> Strategy {
        if self == Self::AllAddresses { Strategy::GetProcAddress } else { Strategy::Dlsym }
    }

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

    /// The order for a core function. Without leave from the client or the display,
    /// `eglGetProcAddress` may answer a core name with a pointer that cannot be called.
    pub(super) fn core_route(self, display_allows: impl FnOnce() -> bool) -> Route {
        match self {
            Self::AllAddresses => Route::AskFirst,
            Self::Forced => Route::DlsymOnly,
            _ if display_allows() => Route::AskFirst,
            _ => Route::DlsymOnly,
        }
    }
}

pub(super) struct Probe {
    pub(super) get_proc_address: PFNEGLGETPROCADDRESSPROC,
    pub(super) extensions: Extensions,
    pub(super) version: Version,
    pub(super) reason: Reason,
    pub(super) is_glvnd: bool,
}

impl Probe {
    /// # Safety
    ///
    /// Whatever `symbols` gives for an EGL name is that EGL function.
    pub(super) unsafe fn run(symbols: &Symbols, library: &str, force_dlsym: bool) -> Result<Self> {
        let names = [c"eglGetProcAddress", c"eglQueryString", c"eglGetError"];
        let found = names.map(|name| symbols.get(name));
        let [Some(get_proc_address), Some(query_string), Some(get_error)] = found else {
            let missing = names.iter().zip(found).filter(|(_, address)| address.is_none());
            let missing = list_names(&mut missing.map(|(name, _)| *name));
            return Err(error!(InvalidLibrary, "{library} is not libEGL: it lacks {missing}"));
        };
        // SAFETY: the caller vouches that each name has its EGL signature.
        let (get_proc_address, query_string, get_error) = unsafe {
            (
                transmute::<Address, PFNEGLGETPROCADDRESSPROC>(get_proc_address),
                transmute::<Address, PFNEGLQUERYSTRINGPROC>(query_string),
                transmute::<Address, PFNEGLGETERRORPROC>(get_error),
            )
        };
        // SAFETY: every EGL takes EGL_NO_DISPLAY here, if only to refuse it. The error that a
        // refusal leaves is ours to consume.
        let query = |name| unsafe {
            let text = copy_string(query_string(EGL_NO_DISPLAY, name));
            if text.is_none() {
                get_error();
            }
            text
        };

        let listed = query(EGL_EXTENSIONS).map(Extensions::new);
        let version = query(EGL_VERSION).unwrap_or_default();
        let is_glvnd = crate::text::has(&version, "libglvnd");
        if listed.as_ref().is_some_and(Extensions::is_empty) {
            let error = error!(
                NoDriver,
                "{library} lists no client extensions, which is what glvnd does when it has no vendor driver"
            );
            let survey = Survey::of_vendors(is_glvnd);
            let has_cause = survey.findings().any(Finding::is_fault);
            return Err(survey.explain(if has_cause {
                error
            } else {
                error.and(format_args!("{NO_VENDOR}"))
            }));
        }
        let (extensions, version) =
            (listed.unwrap_or_default(), Version::find(&version).map(|found| found.0));
        let reason = if force_dlsym {
            Reason::Forced
        } else if !extensions.contains("EGL_EXT_client_extensions") {
            Reason::NoClientExtensions
        } else if !extensions.contains("EGL_KHR_client_get_all_proc_addresses") {
            Reason::NotAllAddresses
        } else {
            Reason::AllAddresses
        };
        let version = version.unwrap_or(Version::EGL_1_4);
        Ok(Self { get_proc_address, extensions, version, reason, is_glvnd })
    }
}

/// Function names, with commas between them.
#[cold]
pub(super) fn list_names(names: &mut dyn Iterator<Item = &CStr>) -> String {
    let mut list = String::new();
    for name in names {
        list += if list.is_empty() { "" } else { ", " };
        list += &name.to_string_lossy();
    }
    list
}
