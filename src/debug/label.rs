//! Names for objects, which come back in debug messages.
//!
//! Other code in the process may label objects with anything at all, so a label that comes back is
//! never followed as a pointer. It is looked for among the addresses that were given out.

use std::{ptr, sync::Mutex};

use egl_sys::*;

use crate::{
    Context, Display, Egl, Result, Surface, image::Image, loader::lock, stream::Stream,
    sync::SyncObject,
};

/// One for each different text, and never freed: a message may come at any time.
static LABELS: Mutex<Vec<&'static String>> = Mutex::new(Vec::new());

#[inline]
fn address(label: &'static String) -> EGLLabelKHR {
    ptr::from_ref(label).cast_mut().cast()
}

#[inline]
pub(super) fn text(label: EGLLabelKHR) -> Option<String> {
    lock(&LABELS).iter().find(|known| address(known) == label).map(|known| known.to_string())
}

/// # Safety
///
/// `object` is a live object of this `kind` on `display`, or both are null for the thread.
#[inline]
unsafe fn set(
    egl: &Egl,
    display: EGLDisplay,
    kind: EGLint,
    object: EGLObjectKHR,
    text: &str,
) -> Result<()> {
    let table = egl.debug_table()?;
    let label = {
        let mut labels = lock(&LABELS);
        labels.iter().copied().find(|known| *known == text).unwrap_or_else(|| {
            let label = &*Box::leak(Box::new(text.to_owned()));
            labels.push(label);
            label
        })
    };
    // SAFETY: the caller's promise; the driver does not look into the label.
    let code =
        unsafe { (table.eglLabelObjectKHR)(display, kind as EGLenum, object, address(label)) };
    egl.check_code("eglLabelObjectKHR", code)
}

impl Egl {
    /// Names the calling thread in [debug messages](crate::debug).
    #[inline]
    pub fn set_thread_label(&self, label: &str) -> Result<()> {
        // SAFETY: a thread's label needs no display or object.
        unsafe { set(self, EGL_NO_DISPLAY, EGL_OBJECT_THREAD_KHR, ptr::null_mut(), label) }
    }
}

macro_rules! labelled {
    ($($kind:ty: $token:ident, $display:expr;)+) => {$(
        impl $kind {
            /// Names it in [debug messages](crate::debug).
            #[doc(alias = "eglLabelObjectKHR")]
            pub fn set_label(&self, label: &str) -> Result<()> {
                let display: &Display = $display(self);
                // SAFETY: the object is alive, and of that kind and display.
                unsafe { set(display.egl(), display.live()?, $token, self.as_raw(), label) }
            }
        }
    )+};
}

labelled! {
    Display: EGL_OBJECT_DISPLAY_KHR, std::convert::identity;
    Context: EGL_OBJECT_CONTEXT_KHR, Context::display;
    Surface: EGL_OBJECT_SURFACE_KHR, Surface::display;
    Image: EGL_OBJECT_IMAGE_KHR, Image::display;
    SyncObject: EGL_OBJECT_SYNC_KHR, SyncObject::display;
    Stream: EGL_OBJECT_STREAM_KHR, Stream::display;
}
