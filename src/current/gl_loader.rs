//! A loader function that a library can keep.

use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
    sync::Arc,
};

use crate::{Context, Current, Result, client::hold_messages, gl::State};

/// Finds the functions of one context for a library that asks later, or from C. It holds the
/// context, and needs no guard. Clones share it.
///
/// ```
/// use egl_loader::gl::Loader;
///
/// let current = egl_loader::Egl::load()?.headless_display()?.context().build()?.make_current()?;
/// let loader = current.gl_loader()?;
/// // These two are what libmpv, libplacebo, Skia and glad take.
/// let (function, data) = (Loader::CALLBACK, loader.callback_data());
/// // SAFETY: the loader exists, and that is a C string.
/// assert_eq!(unsafe { function(data, c"glClear".as_ptr()) }.cast_const(), loader.get("glClear"));
/// assert!(loader.get("glBegin").is_null());
/// # Ok::<(), egl_loader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Loader(Arc<Context>);

impl Current {
    /// A [`Loader`] for its context.
    #[inline]
    pub fn gl_loader(&self) -> Result<Loader> {
        self.gl_now().map(|_| Loader(Arc::new(self.context().clone())))
    }
}

impl Loader {
    /// [`get`](Self::get) for C. Its first argument is the [`callback_data`](Self::callback_data) of a
    /// loader that still exists, and its second is null or a C string.
    pub const CALLBACK: unsafe extern "C" fn(*mut c_void, *const c_char) -> *mut c_void = callback;

    /// The first argument for [`CALLBACK`](Self::CALLBACK). It stays the same when this is moved.
    #[inline]
    pub fn callback_data(&self) -> *mut c_void {
        Arc::as_ptr(&self.0).cast_mut().cast()
    }

    /// As [`Current::gl_proc_address`]. It also gives the EGL functions that the context's display
    /// can call, which video players ask for.
    #[inline]
    pub fn get(&self, name: &str) -> *const c_void {
        find(&self.0, name.as_bytes())
    }
}

#[inline]
fn find(context: &Context, name: &[u8]) -> *const c_void {
    let found = if name.starts_with(b"egl") {
        context.display().scope().function(name).map(|address| address as *const c_void)
    } else {
        state_of(context).and_then(|gl| gl.find(name, None)).map(|function| function.address())
    };
    found.unwrap_or(ptr::null())
}

/// With the extensions of this moment, if the context can be asked.
#[inline]
fn state_of(context: &Context) -> Option<&State> {
    let (first, _hold) = (context.gl_state().get()?, hold_messages());
    if first.can_change() && context.is_current() {
        // SAFETY: the context is current.
        return unsafe { first.latest(&|| context.gl_finder()) }.ok();
    }
    Some(first.newest())
}

#[inline]
unsafe extern "C" fn callback(data: *mut c_void, name: *const c_char) -> *mut c_void {
    if data.is_null() || name.is_null() {
        return ptr::null_mut();
    }
    // SAFETY: the caller's promise, as `CALLBACK` states it.
    unsafe { find(&*data.cast(), CStr::from_ptr(name).to_bytes()) }.cast_mut()
}
