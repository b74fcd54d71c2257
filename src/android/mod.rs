//! What only Android has. On other systems, as for ANGLE, it takes the `android` feature.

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
    /// Makes an image of a hardware buffer, from a camera, a codec or another process. The image
    /// takes its own reference to it.
    ///
    /// # Safety
    ///
    /// `buffer` is a live `AHardwareBuffer`.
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
        // SAFETY: the caller's promise.
        let client = unsafe {
            call!(display, table.eglGetNativeClientBufferANDROID(buffer.as_ptr().cast()))
        }?;
        let mut source = Source::new(EGL_NATIVE_BUFFER_ANDROID, client);
        source.attributes.set(EGL_IMAGE_PRESERVED, EGL_TRUE as EGLint);
        options.add_to(&mut source.attributes, display)?;
        // SAFETY: that is the kind of buffer that the target takes.
        unsafe { Self::create(display, source) }
    }
}

impl ConfigBuilder {
    /// With `true`, its windows must be able to feed a video encoder.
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
    /// Tells Android's statistics what the context is for, by one of the system's numbers.
    #[inline]
    pub fn telemetry_hint(self, hint: i32) -> Self {
        self.option("EGL_ANDROID_telemetry_hint", EGL_TELEMETRY_HINT_ANDROID, Some(hint))
    }
}

impl Surface {
    /// Sets when the next frame is to be shown, by the monotonic clock. For an encoder it is the
    /// frame's time in the video.
    #[doc(alias = "eglPresentationTimeANDROID")]
    #[inline]
    pub fn set_presentation_time(&self, time: Duration) -> Result<()> {
        let display = self.display();
        let table: AndroidPresentationTime = display.scope().table("a presentation time")?;
        self.ensure_window("a presentation time")?;
        let time = time.as_nanos().try_into().unwrap_or(EGLnsecsANDROID::MAX);
        let _locked = self.thread_lock().guard(this_thread(), "surface")?;
        // SAFETY: the surface is alive, and no other thread is drawing to it.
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

    /// Has the compositor show a [single-buffered](Self::set_single_buffered) window at each
    /// refresh, with no swap.
    #[inline]
    pub fn set_auto_refresh(&self, on: bool) -> Result<()> {
        self.display()
            .scope()
            .require_listed("EGL_ANDROID_front_buffer_auto_refresh", "refreshing")?;
        self.ensure_window("auto-refresh")?;
        self.set(EGL_FRONT_BUFFER_AUTO_REFRESH_ANDROID, on.into())
    }
}
