//! An output layer as a stream's consumer.

use egl_sys::*;

use super::{ACQUIRE_MODE, Stream, StreamState, needs_wide_calls};
use crate::{
    Result,
    output::Layer,
    raw::{ExtStreamConsumerEgloutput, KhrStreamConsumerGltexture},
};

/// A stream consumer that shows the frames on a screen, returned by [`Stream::connect_output`].
///
/// You need this object only to acquire frames manually. Dropping it changes nothing: the output
/// layer stays connected for as long as the stream exists.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(consumer: &OutputConsumer, producer: &Current) -> Result<()> {
/// producer.swap_buffers()?;
/// while consumer.acquire().is_err_and(|error| error.kind() == ErrorKind::TryAgain) {
///     std::thread::sleep(std::time::Duration::from_millis(16));
/// }
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct OutputConsumer {
    stream: Stream,
    flip_events: bool,
    manual: bool,
}

impl Stream {
    /// Connects an output layer as the consumer, so that the stream's frames appear on a screen.
    ///
    /// If `layer` is the consumer of another stream, that other stream is disconnected.
    ///
    /// Frames appear only if the driver is *DRM master*, which is the kernel's exclusive right to
    /// control a card's screens. So either nothing else, such as a compositor, may be DRM master,
    /// or the display must have been opened with [`drm_master`](crate::DisplayBuilder::drm_master).
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if `layer` belongs to another
    ///   display.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_stream_consumer_egloutput`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the stream already has a consumer, or is a
    ///   remote stream that has not reached its other end.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the stream is disconnected.
    #[doc(alias = "eglStreamConsumerOutputEXT")]
    #[inline]
    pub fn connect_output(&self, layer: &Layer) -> Result<OutputConsumer> {
        self.display().ensure_same(layer.display(), "layer")?;
        let table: ExtStreamConsumerEgloutput = self.table("showing a stream on an output")?;
        self.ensure_can_connect("consumer", StreamState::Created)?;
        let (on, display, raw) = self.parts()?;
        // SAFETY: `self` keeps the stream alive, and `ensure_same` has checked that the layer
        // belongs to the same display.
        self.explained(unsafe {
            call!(on, table.eglStreamConsumerOutputEXT(display, raw, layer.as_raw()))
        })?;
        let supports = |extension| self.display().supports(extension);
        Ok(OutputConsumer {
            stream: self.clone(),
            flip_events: supports(FLIP_EVENT),
            manual: supports(ACQUIRE_MODE),
        })
    }
}

const FLIP_EVENT: &str = "EGL_NV_output_drm_flip_event";

impl OutputConsumer {
    /// Returns the stream that this consumer is connected to.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Shows the next frame of the stream on the screen, and returns whether there was a frame to
    /// show.
    ///
    /// Use this on a stream whose [`auto_acquire`](super::StreamBuilder::auto_acquire) is off.
    ///
    /// The call waits for a new frame for up to the stream's
    /// [`acquire_timeout`](Stream::acquire_timeout). If none arrives, it shows the last frame
    /// again. If there is no such frame either, it returns `false`.
    ///
    /// # Errors
    ///
    /// - [`TryAgain`](crate::ErrorKind::TryAgain) if the output is busy, for example during a
    ///   switch of virtual terminals. The frame stays in the stream, so acquire again later. Do not
    ///   swap buffers before that, because a swap blocks when a FIFO is full.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_stream_acquire_mode`.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer has gone, or if another
    ///   stream has taken the layer.
    #[doc(alias = "eglStreamConsumerAcquireAttribKHR", alias = "eglStreamConsumerAcquireAttribNV")]
    #[inline]
    pub fn acquire(&self) -> Result<bool> {
        self.acquire_with(&[EGL_NONE as EGLAttrib])
    }

    /// Shows the next frame of the stream, and requests a DRM page-flip event for it.
    ///
    /// When the frame is on the screen, the kernel sends an event that carries `user_data`. In all
    /// other ways this works like [`acquire`](Self::acquire).
    ///
    /// The specification requires the layer to be a [CRTC](crate::output::LayerId::DrmCrtc), not a
    /// plane.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_output_drm_flip_event`, or has neither `EGL_KHR_stream_attrib` nor
    ///   `EGL_NV_stream_attrib`.
    /// - The errors of [`acquire`](Self::acquire).
    #[inline]
    pub fn acquire_with_flip_event(&self, user_data: usize) -> Result<bool> {
        if !self.flip_events {
            self.stream.display().scope().require(FLIP_EVENT, "a flip event")?;
        }
        self.stream.0.functions.wide.ok_or_else(|| needs_wide_calls("a flip event"))?;
        self.acquire_with(&[
            EGL_DRM_FLIP_EVENT_DATA_NV as EGLAttrib,
            user_data as EGLAttrib,
            EGL_NONE as EGLAttrib,
        ])
    }

    #[inline]
    fn acquire_with(&self, list: &[EGLAttrib]) -> Result<bool> {
        let (stream, (on, display, raw)) = (&self.stream, self.stream.parts()?);
        if !self.manual {
            stream.display().scope().require(ACQUIRE_MODE, "acquiring for an output")?;
        }
        // SAFETY: `self` keeps the stream alive, and both callers end `list` with `EGL_NONE`. The
        // driver passes the user data on without dereferencing it.
        let outcome = unsafe {
            if let Some(wide) = stream.0.functions.wide {
                on.check(
                    stream.0.functions.name(
                        "eglStreamConsumerAcquireAttribKHR",
                        "eglStreamConsumerAcquireAttribNV",
                    ),
                    (wide.acquire)(display, raw, list.as_ptr()),
                )
            } else {
                let plain: KhrStreamConsumerGltexture = stream.table("acquiring for an output")?;
                call!(on, plain.eglStreamConsumerAcquireKHR(display, raw))
            }
        };
        stream.acquired(outcome)
    }
}
