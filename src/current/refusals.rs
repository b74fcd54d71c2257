//! Why a context could not be made current, where EGL's code does not say.

use std::mem;

use crate::{
    Error, ErrorCode,
    client::{Address, Library},
};

/// glvnd lets a thread have a context of GLX or one of EGL, but not both.
#[cold]
pub(super) fn explain_glx(error: Error) -> Error {
    type GetCurrent = unsafe extern "C" fn() -> *mut std::ffi::c_void;
    if error.code() != Some(ErrorCode::BAD_ACCESS) {
        return error;
    }
    let find = |name| Library::if_loaded(name)?.symbol(c"glXGetCurrentContext");
    // SAFETY: that is its signature, and it has no preconditions.
    let ask = |function| unsafe { mem::transmute::<Address, GetCurrent>(function)() };
    if find("libGLX.so.0").or_else(|| find("libGL.so.1")).is_some_and(|it| !ask(it).is_null()) {
        return error.and(format_args!(
            "a GLX context is current on this thread; release it first, use another thread, or have \
             its toolkit use EGL"
        ));
    }
    error
}

#[cold]
pub(super) fn without_config() -> Error {
    error!(
        Unsupported,
        "this driver crashes when a context with no config draws to a pbuffer on Wayland; pass the \
         surface's config to ContextBuilder::config"
    )
}

#[cold]
pub(super) fn failed_in_resize() -> Error {
    error!(WindowLost, "the surface has failed in a resize; make a new one")
}
