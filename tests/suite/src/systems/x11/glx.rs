//! A toolkit that draws through GLX on the same thread.

use std::{
    ffi::{c_char, c_int, c_ulong, c_void},
    mem::ManuallyDrop,
    ptr,
};

use egl_loader::ErrorKind;
use test_assertions::fails;

use crate::feature::{Outcome, display_with, need, offered};

type Pointer = *mut c_void;

pub fn a_context_of_glx_is_named() -> Outcome {
    const GLX_RGBA_TYPE: c_int = 0x8014;
    let context = display_with(&[])?.context().build()?;
    // SAFETY: it is the system's, and stays open.
    let glx = offered(unsafe { libloading::Library::new("libGLX.so.0") }.ok(), "libGLX")?;
    let glx = ManuallyDrop::new(glx);
    macro_rules! call {
        ($name:ident($($value:expr => $kind:ty),*) -> $result:ty) => {
            glx.get::<unsafe extern "C" fn($($kind),*) -> $result>(stringify!($name).as_bytes())?($($value),*)
        };
    }
    // SAFETY: those are the signatures, and each pointer is checked before it is used.
    unsafe {
        let server = call!(XOpenDisplay(ptr::null() => *const c_char) -> Pointer);
        need(!server.is_null(), "an X server")?;
        let configs = call!(glXGetFBConfigs(server => Pointer, 0 => c_int, &mut 0 => *mut c_int) -> *const Pointer);
        need(!configs.is_null(), "GLX")?;
        let theirs = call!(glXCreateNewContext(
            server => Pointer, *configs => Pointer, GLX_RGBA_TYPE => c_int, ptr::null_mut() => Pointer, 1 => c_int
        ) -> Pointer);
        let bind = |theirs| -> Outcome<bool> {
            Ok(
                call!(glXMakeContextCurrent(server => Pointer, 0 => c_ulong, 0 => c_ulong, theirs => Pointer) -> c_int)
                    != 0,
            )
        };
        need(!theirs.is_null() && bind(theirs)?, "a context of GLX")?;
        fails(context.make_current(), ErrorKind::CallFailed, &["a GLX context is current"]);
        assert!(bind(ptr::null_mut())?);
    }
    Ok(context.make_current()?.release()?)
}
