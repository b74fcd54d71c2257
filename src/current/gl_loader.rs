//! A loader of GL functions that a library can keep.

use std::{
    ffi::{CStr, c_char, c_void},
    ptr,
    sync::Arc,
};

use crate::{Context, Current, Result, client::hold_messages, gl::State};

/// A loader of one context's GL functions, for a library that looks them up later or from C.
///
/// [`Current::gl_loader`] returns a loader. It keeps the context alive, and needs no [`Current`]
/// guard. Clones refer to the same loader.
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
    /// Returns a [`Loader`] that looks up the GL functions of this context without needing the
    /// guard.
    ///
    /// # Errors
    ///
    /// The errors of [`gl_info`](Self::gl_info).
    #[inline]
    pub fn gl_loader(&self) -> Result<Loader> {
        self.latest_gl().map(|_| Loader(Arc::new(self.context().clone())))
    }
}

impl Loader {
    /// A C callback that looks up a function, as [`get`](Self::get) does.
    ///
    /// The callback returns null if either argument is null.
    ///
    /// # Safety
    ///
    /// The first argument must be null, or the [`callback_data`](Self::callback_data) of a loader
    /// that still exists. The second argument must be null, or a NUL-terminated function name.
    pub const CALLBACK: unsafe extern "C" fn(*mut c_void, *const c_char) -> *mut c_void = callback;

    /// Returns the pointer to pass as the first argument of [`CALLBACK`](Self::CALLBACK).
    ///
    /// The pointer stays the same when the loader is moved.
    #[inline]
    pub fn callback_data(&self) -> *mut c_void {
        Arc::as_ptr(&self.0).cast_mut().cast()
    }

    /// Returns the address of a GL or EGL function, or null if the context does not provide the
    /// function.
    ///
    /// GL functions are looked up by the rules of [`Current::gl_proc_address`]. A name that starts
    /// with `egl` gives an EGL function that the context's display can call. Video players ask
    /// their loader for those.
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

/// Returns the context's GL state. A list of extensions that can change is read again if the
/// context is current. Otherwise the last list that was read is used.
#[inline]
fn state_of(context: &Context) -> Option<&State> {
    let (first, _hold) = (context.gl_state().get()?, hold_messages());
    if first.can_change() && context.is_current() {
        // SAFETY: the context has just been found current, and `_hold` keeps debug handlers from
        // changing that.
        return unsafe { first.latest(&|| context.gl_finder()) }.ok();
    }
    Some(first.newest())
}

#[inline]
unsafe extern "C" fn callback(data: *mut c_void, name: *const c_char) -> *mut c_void {
    if data.is_null() || name.is_null() {
        return ptr::null_mut();
    }
    // SAFETY: neither pointer is null. So the caller of `CALLBACK` guarantees that `data` points to
    // the `Context` of a live loader, and that `name` is a C string.
    unsafe { find(&*data.cast(), CStr::from_ptr(name).to_bytes()) }.cast_mut()
}
