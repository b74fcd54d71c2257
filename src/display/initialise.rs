//! Initialising a display, and finding out whether this crate may terminate it.

use std::ptr;

use egl_sys::*;

use crate::{
    Egl, ErrorCode, Extensions, Result, Version,
    base::{handle::Handle, limits::unsigned},
    client::{Scope, messages},
    raw::{ExtDeviceQuery, KhrDisplayReference},
    state::Initialized,
};

/// The kind of display that was requested from the driver.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// An ordinary display, which all code in the process shares.
    Plain,
    /// A reference-counted display, with `EGL_KHR_display_reference`.
    Tracked,
    /// A newly allocated display, with `EGL_EXT_display_alloc`.
    Allocated,
}

/// Returns whether the display is already initialised.
///
/// This makes up to three queries, because one is not enough on NVIDIA's Wayland and GBM platforms.
/// They forward most queries to the display of their device, which other code may have initialised.
///
/// # Safety
///
/// `raw` must be a display of `egl`.
unsafe fn is_initialised(egl: &Egl, raw: Handle) -> bool {
    let (core, device) = (egl.core(), || egl.scope().optional_table::<ExtDeviceQuery>());
    let is_accepted = |outcome: EGLBoolean| {
        let code = (outcome == EGL_FALSE).then(|| egl.take_error()).flatten();
        messages::discard_error_message();
        code != Some(ErrorCode::NOT_INITIALIZED)
    };
    // SAFETY: the caller guarantees that `raw` is a display of `egl`. Each output pointer refers to
    // one value, which is all that the call writes.
    unsafe {
        egl.succeeded((core.eglQueryString)(raw.0, EGL_VERSION))
            && is_accepted((core.eglGetConfigs)(raw.0, ptr::null_mut(), 0, &mut 0))
            && device().is_none_or(|table| {
                is_accepted((table.eglQueryDisplayAttribEXT)(raw.0, EGL_DEVICE_EXT, &mut 0))
            })
    }
}

/// Returns whether the driver counts the references to the display.
///
/// The query function has three names, each from a different extension. The display may list one of
/// those extensions although the client does not, so this reads the display's list too.
///
/// # Safety
///
/// `raw` must be an initialised display of `egl`.
unsafe fn counts_references(egl: &Egl, raw: Handle) -> bool {
    // SAFETY: the caller guarantees that `raw` is a display of `egl`. The result is null or a C
    // string.
    let listed = unsafe { egl.optional_string((egl.core().eglQueryString)(raw.0, EGL_EXTENSIONS)) };
    let listed = Extensions::new(listed.unwrap_or_default());
    let scope = Scope::display(egl, &listed, Version::EGL_1_4);
    let query =
        scope.optional_table::<KhrDisplayReference>().map(|khr| khr.eglQueryDisplayAttribKHR);
    let query =
        query.or_else(|| Some(scope.optional_table::<ExtDeviceQuery>()?.eglQueryDisplayAttribEXT));
    let mut counted = 0;
    // SAFETY: the caller guarantees that `raw` is an initialised display of `egl`. The call writes
    // one value to `counted`.
    let answered =
        query.map(|query| unsafe { query(raw.0, EGL_TRACK_REFERENCES_KHR, &mut counted) });
    answered.is_some_and(|outcome| egl.succeeded(outcome)) && counted == EGL_TRUE as EGLAttrib
}

/// Calls `eglInitialize`, and records what is needed to decide on terminating the display later.
///
/// # Safety
///
/// `raw` must be a display of `egl`, and its native display must be alive.
pub(super) unsafe fn initialise(egl: &Egl, raw: Handle, kind: Kind) -> Result<Initialized> {
    let (mut major, mut minor, may_count) = (0, 0, matches!(kind, Kind::Tracked));
    // SAFETY: the caller guarantees that `raw` is a display of `egl` with a live native display.
    // Each pointer refers to a local of the right type.
    let was_initialised = unsafe {
        let was_initialised = is_initialised(egl, raw);
        call!(egl, eglInitialize(raw.0, &mut major, &mut minor))?;
        was_initialised
    };
    // A driver can accept `EGL_TRACK_REFERENCES_KHR` and ignore it, so query whether it took
    // effect.
    // SAFETY: `eglInitialize` has just succeeded on `raw`.
    let counted = may_count && unsafe { counts_references(egl, raw) };
    let number = |value| unsigned("eglInitialize", value).unwrap_or(0);
    Ok(Initialized {
        version: Version::new(number(major), number(minor)),
        is_protected: counted || matches!(kind, Kind::Allocated),
        is_ours: !was_initialised,
    })
}
