//! An output layer as a stream's consumer.

use egl_sys::*;

use super::{ACQUIRE_MODE, Stream, StreamState, needs_wide_calls};
use crate::{
    Result,
    output::Layer,
    raw::{ExtStreamConsumerEgloutput, KhrStreamConsumerGltexture},
};

/// A stream whose frames go to the screen, from [`Stream::connect_output`].
///
/// It is only needed for acquiring by hand: the layer stays connected while the stream exists.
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
    /// Makes `layer` the consumer. If it was another stream's, that one is disconnected.
    ///
    /// The driver has to be DRM master for frames to be shown: either nothing else is, or the
    /// display was opened with [`drm_master`](crate::DisplayBuilder::drm_master).
    #[doc(alias = "eglStreamConsumerOutputEXT")]
    #[inline]
    pub fn connect_output(&self, layer: &Layer) -> Result<OutputConsumer> {
        self.display().ensure_same(layer.display(), "layer")?;
        let table: ExtStreamConsumerEgloutput = self.table("showing a stream on an output")?;
        self.ensure_turn("consumer", StreamState::Created)?;
        let (on, display, raw) = self.parts()?;
        // SAFETY: the stream and the layer are the display's.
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
    /// The stream.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Shows the next frame, on a stream whose [`auto_acquire`](super::StreamBuilder::auto_acquire)
    /// is off.
    ///
    /// It waits for a new frame for as long as the stream's
    /// [`acquire_timeout`](Stream::acquire_timeout), and then shows the last one again, or gives
    /// `false` if there is none. It fails with [`TryAgain`](crate::ErrorKind::TryAgain) while the
    /// output is busy, for example during a switch of virtual terminals. The frame then stays in
    /// the stream: acquire again later, and do not swap first, which in a full FIFO would block.
    #[doc(alias = "eglStreamConsumerAcquireAttribKHR", alias = "eglStreamConsumerAcquireAttribNV")]
    #[inline]
    pub fn acquire(&self) -> Result<bool> {
        self.acquire_with(&[EGL_NONE as EGLAttrib])
    }

    /// As [`acquire`](Self::acquire), and has DRM send a page-flip event that carries `user_data`
    /// when the frame is on the screen. The specification asks for a layer that stands for a CRTC.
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
        // SAFETY: the stream is alive, the list is terminated, and the driver only passes the
        // user data on.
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
