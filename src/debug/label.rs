//! Labels, which name objects and threads in debug messages.
//!
//! To EGL a label is an opaque pointer, and other code in the process may use any value. So a label
//! from the driver is never dereferenced. It is compared with the addresses that this module has
//! handed out.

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

/// One string for each distinct label. They are never freed, because a message that refers to a
/// label can arrive at any time.
static LABELS: Mutex<Vec<&'static String>> = Mutex::new(Vec::new());

#[inline]
fn address(label: &'static String) -> EGLLabelKHR {
    ptr::from_ref(label).cast_mut().cast()
}

/// Returns the text of `label`, or `None` if this module did not create the label.
#[inline]
pub(super) fn text(label: EGLLabelKHR) -> Option<String> {
    lock(&LABELS).iter().find(|known| address(known) == label).map(|known| known.to_string())
}

/// Returns the label for `text`, and creates it if necessary. The label is never freed.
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
/// `object` must be a valid object of this `kind` on `display`. To label the thread, both must be
/// null.
unsafe fn set(
    egl: &Egl,
    display: EGLDisplay,
    kind: EGLint,
    object: EGLObjectKHR,
    text: &str,
) -> Result<EGLLabelKHR> {
    // Labels are never freed, so check for the extension before creating one.
    egl.debug_table()?;
    let label = intern(text);
    // SAFETY: the caller guarantees that `object` is a valid object of this `kind` on `display`, or
    // that both are null for the thread.
    unsafe { egl.label_object(display, kind, object, label) }.map(|()| label)
}

impl Surface {
    /// Sets the label that identifies this surface in the driver's [debug messages](crate::debug).
    ///
    /// Each distinct label is kept in memory until the process exits.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks `EGL_KHR_debug`.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if the surface could not be recreated during
    ///   a [`resize`](Self::resize).
    #[doc(alias = "eglLabelObjectKHR")]
    pub fn set_label(&self, label: &str) -> Result<()> {
        let (display, kind) = (self.display(), EGL_OBJECT_SURFACE_KHR);
        let raw = display.check_alive(Check::Sentinel)?;
        self.with_handle(|surface| {
            // SAFETY: `with_handle` passes a valid surface, and `raw` is the display that it
            // belongs to.
            let label = unsafe { set(display.egl(), raw, kind, surface, label) }?;
            self.remember_label(Handle(label));
            Ok(())
        })
    }
}

impl Egl {
    /// Sets the label that identifies the calling thread in the driver's [debug
    /// messages](crate::debug).
    ///
    /// Each distinct label is kept in memory until the process exits.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks `EGL_KHR_debug`.
    #[inline]
    pub fn set_thread_label(&self, label: &str) -> Result<()> {
        // SAFETY: for EGL_OBJECT_THREAD_KHR, the display and the object are null, as required.
        unsafe { set(self, EGL_NO_DISPLAY, EGL_OBJECT_THREAD_KHR, ptr::null_mut(), label) }
            .map(drop)
    }
}

macro_rules! labelled {
    ($($kind:ty: $token:ident, $display:expr;)+) => {$(
        impl $kind {
            /// Sets the label that identifies this object in the driver's
            /// [debug messages](crate::debug).
            ///
            /// Each distinct label is kept in memory until the process exits.
            ///
            /// # Errors
            ///
            /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks `EGL_KHR_debug`.
            #[doc(alias = "eglLabelObjectKHR")]
            pub fn set_label(&self, label: &str) -> Result<()> {
                let display: &Display = $display(self);
                // SAFETY: `self` keeps the object alive, `$token` is its kind, and `display` is the
                // display that it belongs to.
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
