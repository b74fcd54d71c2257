//! Android's EGL extensions: hardware buffers, presentation times and frame timestamps.
//!
//! This module is always available on Android. To use it on another system, for example with ANGLE,
//! enable the `android` feature.

mod timestamps;

use std::{ffi::c_void, ptr::NonNull, time::Duration};

use egl_sys::*;
pub use timestamps::{CompositorTiming, FrameEvent, FrameId, Timestamp};

use crate::{
    ConfigAttribute, ConfigBuilder, ContextBuilder, Display, Result, Surface,
    image::{Image, ImageOptions, Source},
    raw::{AndroidGetNativeClientBuffer, AndroidPresentationTime},
    state::{Check, this_thread},
};

impl Image {
    /// Creates an EGL image from an Android `AHardwareBuffer`.
    ///
    /// The buffer can come from a camera, a codec or another process. The image holds its own
    /// reference to the buffer, so you can release yours afterwards.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks EGL images,
    ///   `EGL_ANDROID_image_native_buffer`, `EGL_ANDROID_get_native_client_buffer`, or an extension
    ///   that `options` needs.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the buffer.
    ///
    /// # Safety
    ///
    /// `buffer` must point to an `AHardwareBuffer` that stays valid during the call.
    #[doc(alias = "eglGetNativeClientBufferANDROID", alias = "EGL_NATIVE_BUFFER_ANDROID")]
    #[inline]
    pub unsafe fn from_hardware_buffer(
        display: &Display,
        buffer: NonNull<c_void>,
        options: ImageOptions,
    ) -> Result<Self> {
        const FEATURE: &str = "an image of a hardware buffer";
        display.scope().require_listed("EGL_ANDROID_image_native_buffer", FEATURE)?;
        let table: AndroidGetNativeClientBuffer = display.scope().table(FEATURE)?;
        // SAFETY: the caller guarantees that `buffer` points to a valid `AHardwareBuffer`.
        let client = unsafe {
            call!(display, table.eglGetNativeClientBufferANDROID(buffer.as_ptr().cast()))
        }?;
        let mut source = Source::new(EGL_NATIVE_BUFFER_ANDROID, client);
        source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
        options.add_to(&mut source.attributes, display)?;
        // SAFETY: `EGL_NATIVE_BUFFER_ANDROID` takes no context, and takes a client buffer from
        // `eglGetNativeClientBufferANDROID`, which `client` is.
        unsafe { Self::create(display, source) }
    }
}

impl ConfigBuilder {
    /// Sets whether the config must support windows that feed a video encoder on Android.
    ///
    /// With `false`, this does nothing. In particular, it does not undo an earlier call with
    /// `true`.
    #[doc(alias = "EGL_ANDROID_recordable")]
    #[inline]
    pub fn recordable(self, recordable: bool) -> Self {
        if recordable {
            self.exactly(ConfigAttribute::Recordable, EGL_TRUE as EGLint)
        } else {
            self
        }
    }
}

impl ContextBuilder {
    /// Tells Android's telemetry what the context is used for.
    ///
    /// `hint` is one of the numbers that Android defines for this. It needs
    /// `EGL_ANDROID_telemetry_hint`.
    #[inline]
    pub fn telemetry_hint(self, hint: i32) -> Self {
        self.option("EGL_ANDROID_telemetry_hint", EGL_TELEMETRY_HINT_ANDROID, Some(hint))
    }
}

impl Surface {
    /// Sets the time at which Android should show the next frame of this window.
    ///
    /// `time` is on the monotonic clock (`CLOCK_MONOTONIC`). If the window feeds a video encoder,
    /// `time` is the frame's timestamp in the video instead.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_presentation_time`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the surface is not a window.
    /// - [`InUse`](crate::ErrorKind::InUse) if another thread is using the surface.
    #[doc(alias = "eglPresentationTimeANDROID")]
    #[inline]
    pub fn set_presentation_time(&self, time: Duration) -> Result<()> {
        let display = self.display();
        let table: AndroidPresentationTime = display.scope().table("a presentation time")?;
        self.ensure_window("a presentation time")?;
        let time = time.as_nanos().try_into().unwrap_or(EGLnsecsANDROID::MAX);
        let _locked = self.thread_lock().guard(this_thread(), "surface")?;
        // SAFETY: `self` keeps the surface alive, and `_locked` stops other threads from drawing to
        // it.
        unsafe {
            call!(
                display,
                table.eglPresentationTimeANDROID(
                    display.check_alive(Check::Cached)?,
                    self.handle().0,
                    time
                )
            )
        }
        .map(drop)
    }

    /// Sets whether Android's compositor shows this window again at every screen refresh, without a
    /// buffer swap.
    ///
    /// This applies to a [single-buffered](Self::set_single_buffered) window.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_front_buffer_auto_refresh`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the surface is not a window.
    #[inline]
    pub fn set_auto_refresh(&self, on: bool) -> Result<()> {
        self.display()
            .scope()
            .require_listed("EGL_ANDROID_front_buffer_auto_refresh", "auto-refresh")?;
        self.ensure_window("auto-refresh")?;
        self.set(EGL_FRONT_BUFFER_AUTO_REFRESH_ANDROID, on.into())
    }
}
