//! Names for objects, which come back in debug messages.
//!
//! Other code in the process may label objects with anything at all, so a label that comes back is
//! never followed as a pointer. It is looked for among the addresses that were given out.

use std::{
    ptr,
    sync::{Mutex, atomic::Ordering::Relaxed},
};

use egl_sys::*;

use crate::{
    Context, Display, Egl, Result, Surface, client::lock, image::Image, stream::Stream,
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

/// Gives the `label`, which is only made if the driver takes labels.
///
/// # Safety
///
/// `object` is a live object of this `kind` on `display`, or both are null for the thread.
#[inline]
unsafe fn set(
    egl: &Egl,
    display: EGLDisplay,
    kind: EGLint,
    object: EGLObjectKHR,
    label: &dyn Fn() -> EGLLabelKHR,
) -> Result<EGLLabelKHR> {
    let (table, label) = (egl.debug_table()?, label());
    // SAFETY: the caller's promise; the driver does not look into the label.
    let code = unsafe { (table.eglLabelObjectKHR)(display, kind as EGLenum, object, label) };
    egl.check_code("eglLabelObjectKHR", code).map(|()| label)
}

impl Surface {
    /// Names it in [debug messages](crate::debug).
    #[doc(alias = "eglLabelObjectKHR")]
    pub fn set_label(&self, label: &str) -> Result<()> {
        self.label(&|| intern(label)).map(|label| self.renewal().label.store(label, Relaxed))
    }

    /// After it has been made again.
    pub(crate) fn label_again(&self) -> Result<()> {
        let label = self.renewal().label.load(Relaxed);
        if label.is_null() { Ok(()) } else { self.label(&|| label).map(drop) }
    }

    fn label(&self, label: &dyn Fn() -> EGLLabelKHR) -> Result<EGLLabelKHR> {
        let display = self.display();
        // SAFETY: the surface is alive, and of that display.
        unsafe {
            set(display.egl(), display.live()?, EGL_OBJECT_SURFACE_KHR, self.handle().0, label)
        }
    }
}

impl Egl {
    /// Names the calling thread in [debug messages](crate::debug).
    #[inline]
    pub fn set_thread_label(&self, label: &str) -> Result<()> {
        // SAFETY: a thread's label needs no display or object.
        unsafe {
            set(self, EGL_NO_DISPLAY, EGL_OBJECT_THREAD_KHR, ptr::null_mut(), &|| intern(label))
        }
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
                unsafe { set(display.egl(), display.live()?, $token, self.as_raw(), &|| intern(label)) }.map(drop)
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
