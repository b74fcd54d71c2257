//! A surface as a stream's producer.

use super::{Stream, StreamState};
use crate::{
    Error, Result, Surface, SurfaceBuilder, SurfaceTypes, raw::KhrStreamProducerEglsurface,
    surface::Backing,
};

impl SurfaceBuilder {
    /// Makes a surface whose every swap inserts a frame into `stream`. The config needs
    /// [`SurfaceTypes::STREAM`], and the stream's consumer has to have connected.
    #[doc(alias = "eglCreateStreamProducerSurfaceKHR")]
    #[inline]
    pub fn stream_producer(mut self, stream: &Stream, width: u32, height: u32) -> Result<Surface> {
        self.config.display().ensure_same(stream.display(), "stream")?;
        let table: KhrStreamProducerEglsurface = stream.table("a stream's producer surface")?;
        stream.ensure_turn("producer", StreamState::Connecting)?;
        let (on, display, raw) = stream.parts()?;
        self.backing = Some(Box::new(stream.clone()));
        self.make(SurfaceTypes::STREAM, &|builder| {
            let list = builder.sized_list(SurfaceTypes::STREAM, width, height)?;
            let config = builder.config.as_raw();
            // SAFETY: the config and the stream are the display's, and the list is terminated.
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
