//! A surface as a stream's producer.

use super::{Stream, StreamState};
use crate::{
    Error, Result, Surface, SurfaceBuilder, SurfaceTypes, raw::KhrStreamProducerEglsurface,
    surface::Backing,
};

impl SurfaceBuilder {
    /// Creates a surface that is the producer of `stream`: each buffer swap inserts a frame.
    ///
    /// The config must support [`SurfaceTypes::STREAM`]. The stream's consumer must connect first.
    /// Dropping the surface disconnects the stream.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the stream and the config belong
    ///   to different displays.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_KHR_stream_producer_eglsurface`, or does not support an option that was set.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the consumer has not connected yet, or if
    ///   the stream already has a producer. To wait for a consumer in another process, use
    ///   [`Stream::wait_while`].
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the size is too large, or if an
    ///   option was set that applies only to windows or only to pbuffers (off-screen surfaces).
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the config does not support streams.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the consumer has gone.
    #[doc(alias = "eglCreateStreamProducerSurfaceKHR")]
    #[inline]
    pub fn stream_producer(mut self, stream: &Stream, width: u32, height: u32) -> Result<Surface> {
        self.config.display().ensure_same(stream.display(), "stream")?;
        let table: KhrStreamProducerEglsurface = stream.table("a stream's producer surface")?;
        stream.ensure_can_connect("producer", StreamState::Connecting)?;
        let (on, display, raw) = stream.parts()?;
        self.backing = Some(Box::new(stream.clone()));
        self.make(SurfaceTypes::STREAM, &|builder| {
            let list = builder.sized_list(SurfaceTypes::STREAM, width, height)?;
            let config = builder.config.as_raw();
            // SAFETY: `ensure_same` has checked that the config and the stream belong to one
            // display, and `list` ends with `EGL_NONE`.
            stream.explained(unsafe {
                call!(
                    on,
                    table.eglCreateStreamProducerSurfaceKHR(display, config, raw, list.as_ptr())
                )
            })
        })
    }
}

impl Backing for Stream {
    #[inline]
    fn explain(&self, error: Error) -> Error {
        Self::explain(self, error)
    }
}
