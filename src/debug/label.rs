//! Names for objects, which come back in debug messages.
//!
//! Other code in the process may label objects with anything at all, so a label that comes back is
//! never followed as a pointer. It is looked for among the addresses that were given out.

use std::{ptr, sync::Mutex};

use egl_sys::*;

use crate::{
    Context, Display, Egl, Result, Surface,
    base::{handle::Handle, sync::lock},
    image::Image,
    state::Check,
    stream::Stream,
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

/// The label for `text`, which lasts for good.
#[inline]
fn intern(text: &str) -> EGLLabelKHR {
    let mut labels = lock(&LABELS);
    address(labels.iter().copied().find(|known| *known == text).unwrap_or_else(|| {
        let label = &*Box::leak(Box::new(text.to_owned()));
        labels.push(label);
        label
    }))
}

/// Gives an object the label for `text`, and returns that label.
///
/// # Safety
///
/// `object` must be an object of this `kind` on `display`. For the thread, both are null.
unsafe fn set(
    egl: &Egl,
    display: EGLDisplay,
    kind: EGLint,
    object: EGLObjectKHR,
    text: &str,
) -> Result<EGLLabelKHR> {
    // A label is never freed, so none is made for a driver that cannot take it.
    egl.debug_table()?;
    let label = intern(text);
    // SAFETY: both functions have the same requirements.
    unsafe { egl.label_object(display, kind, object, label) }.map(|()| label)
}

impl Surface {
    /// Names it in [debug messages](crate::debug).
    #[doc(alias = "eglLabelObjectKHR")]
    pub fn set_label(&self, label: &str) -> Result<()> {
        let (display, kind) = (self.display(), EGL_OBJECT_SURFACE_KHR);
        let raw = display.check_alive(Check::Sentinel)?;
        self.with_handle(|surface| {
            // SAFETY: the surface is alive, and belongs to that display.
            let label = unsafe { set(display.egl(), raw, kind, surface, label) }?;
            self.remember_label(Handle(label));
            Ok(())
        })
    }
}

impl Egl {
    /// Names the calling thread in [debug messages](crate::debug).
    #[inline]
    pub fn set_thread_label(&self, label: &str) -> Result<()> {
        // SAFETY: a thread's label needs no display or object.
        unsafe { set(self, EGL_NO_DISPLAY, EGL_OBJECT_THREAD_KHR, ptr::null_mut(), label) }
            .map(drop)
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
                unsafe { set(display.egl(), display.check_alive(Check::Sentinel)?, $token, self.as_raw(), label) }.map(drop)
            }
        }
    )+};
}

labelled! {
    Display: EGL_OBJECT_DISPLAY_KHR, std::convert::identity;
    Context: EGL_OBJECT_CONTEXT_KHR, Context::display;
    Image: EGL_OBJECT_IMAGE_KHR, Image::display;
    SyncObject: EGL_OBJECT_SYNC_KHR, SyncObject::display;
    Stream: EGL_OBJECT_STREAM_KHR, Stream::display;
}
