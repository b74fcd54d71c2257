//! Initialising a display, and finding out whose it is to terminate.

use std::ptr;

use egl_sys::*;

use crate::{
    Egl, ErrorCode, Extensions, Result, Version,
    base::{handle::Handle, limits::unsigned},
    client::{Scope, messages},
    raw::{ExtDeviceQuery, KhrDisplayReference},
    state::Initialized,
};

/// How a display was asked for.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Plain,
    Tracked,
    /// With `EGL_EXT_display_alloc`.
    Allocated,
}

/// NVIDIA's Wayland and GBM platforms pass most questions on to a display of their device, which
/// others may have initialised. So one answer is not enough.
///
/// # Safety
///
/// `raw` is a display of `egl`.
unsafe fn is_initialised(egl: &Egl, raw: Handle) -> bool {
    let (core, device) = (egl.core(), || egl.scope().optional_table::<ExtDeviceQuery>());
    let is_accepted = |outcome: EGLBoolean| {
        let code = (outcome == EGL_FALSE).then(|| egl.take_error()).flatten();
        messages::discard_error_message();
        code != Some(ErrorCode::NOT_INITIALIZED)
    };
    // SAFETY: the caller's promise, and each call writes one value.
    unsafe {
        egl.answers((core.eglQueryString)(raw.0, EGL_VERSION))
            && is_accepted((core.eglGetConfigs)(raw.0, ptr::null_mut(), 0, &mut 0))
            && device().is_none_or(|table| {
                is_accepted((table.eglQueryDisplayAttribEXT)(raw.0, EGL_DEVICE_EXT, &mut 0))
            })
    }
}

/// The query has three names. The display may list the extension of one where the client does not.
///
/// # Safety
///
/// `raw` is an initialised display of `egl`.
unsafe fn counts_references(egl: &Egl, raw: Handle) -> bool {
    // SAFETY: the caller's promise, and the result is null or a C string.
    let listed = unsafe { egl.optional_string((egl.core().eglQueryString)(raw.0, EGL_EXTENSIONS)) };
    let listed = Extensions::new(listed.unwrap_or_default());
    let scope = Scope::display(egl, &listed, Version::EGL_1_4);
    let query =
        scope.optional_table::<KhrDisplayReference>().map(|khr| khr.eglQueryDisplayAttribKHR);
    let query =
        query.or_else(|| Some(scope.optional_table::<ExtDeviceQuery>()?.eglQueryDisplayAttribEXT));
    let mut counted = 0;
    // SAFETY: the caller's promise, and the attribute is one value.
    let answered =
        query.map(|query| unsafe { query(raw.0, EGL_TRACK_REFERENCES_KHR, &mut counted) });
    answered.is_some_and(|outcome| egl.answers(outcome)) && counted == EGL_TRUE as EGLAttrib
}

/// # Safety
///
/// `raw` is a display of `egl`, whose native display is alive.
pub(super) unsafe fn initialise(egl: &Egl, raw: Handle, kind: Kind) -> Result<Initialized> {
    let (mut major, mut minor, may_count) = (0, 0, matches!(kind, Kind::Tracked));
    // SAFETY: the caller's promise, and each pointer is to a local of the right type.
    let was_initialised = unsafe {
        let was_initialised = is_initialised(egl, raw);
        call!(egl, eglInitialize(raw.0, &mut major, &mut minor))?;
        was_initialised
    };
    // A driver can take EGL_TRACK_REFERENCES_KHR and ignore it, so it is read back.
    // SAFETY: it is initialised.
    let counted = may_count && unsafe { counts_references(egl, raw) };
    let number = |value| unsigned("eglInitialize", value).unwrap_or(0);
    Ok(Initialized {
        version: Version::new(number(major), number(minor)),
        is_protected: counted || matches!(kind, Kind::Allocated),
        is_ours: !was_initialised,
    })
}
