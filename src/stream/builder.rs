//! Making a stream.

use std::time::Duration;

use egl_sys::*;

use super::{
    ACQUIRE_MODE, Functions, MetadataBlock, Stream,
    attribute::{NO_LIMIT, refuses_no_limit},
    metadata,
};
use crate::{
    Display, Result,
    base::{
        attributes::Attributes,
        error::ensure_applied,
        handle::Ownership,
        limits::{microseconds, signed},
    },
    state::Check,
};

const FRAME_LIMITS: &str = "EGL_NV_stream_frame_limits";
const RESET: &str = "EGL_NV_stream_reset";

/// Options for a stream, from [`Display::stream`].
///
/// By default it is a mailbox: the producer never waits, and the consumer gets the newest frame.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// # use std::time::Duration;
/// let stream = display.stream().fifo(3).acquire_timeout(Duration::from_millis(16)).build()?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct StreamBuilder {
    display: Display,
    /// Or the first option that could not be set.
    attributes: Result<Attributes>,
}

impl Display {
    /// Starts on a stream.
    #[doc(
        alias = "eglCreateStreamKHR",
        alias = "eglCreateStreamAttribKHR",
        alias = "eglCreateStreamAttribNV"
    )]
    #[inline]
    pub fn stream(&self) -> StreamBuilder {
        StreamBuilder { display: self.clone(), attributes: Ok(Attributes::default()) }
    }
}

impl StreamBuilder {
    /// Sets an attribute that `extension` defines.
    #[inline]
    pub(super) fn option(
        mut self,
        extension: &'static str,
        key: EGLint,
        value: Result<EGLint>,
    ) -> Self {
        self.attributes = self.attributes.and_then(|mut attributes| {
            self.display.scope().require(extension, "a stream with this option")?;
            attributes.set(key, value?);
            Ok(attributes)
        });
        self
    }

    /// The same, except that a driver without `extension` is fine for the `default` value.
    #[inline]
    fn option_with_default(
        self,
        extension: &'static str,
        key: EGLint,
        value: Result<EGLint>,
        default: EGLint,
    ) -> Self {
        if value.as_ref().is_ok_and(|value| *value == default) && !self.display.supports(extension)
        {
            return self;
        }
        self.option(extension, key, value)
    }

    /// Queues up to `length` frames and loses none; the producer waits when it is full. 0 makes a
    /// mailbox.
    #[inline]
    pub fn fifo(self, length: u32) -> Self {
        let value = signed("FIFO length", length);
        self.option_with_default("EGL_KHR_stream_fifo", EGL_STREAM_FIFO_LENGTH_KHR, value, 0)
    }

    /// For a FIFO: shows a frame to the consumer only once the GPU has finished it, so that a slow
    /// producer does not hold up a compositor.
    #[inline]
    pub fn synchronous(self, synchronous: bool) -> Self {
        self.option_with_default(
            "EGL_NV_stream_fifo_synchronous",
            EGL_STREAM_FIFO_SYNCHRONOUS_NV,
            Ok(synchronous.into()),
            0,
        )
    }

    /// Tells the driver the most frames that the producer will have under way, queued and acquired
    /// ones included. It may size its buffers by that, and going beyond it may block or fail.
    #[inline]
    pub fn producer_frame_limit(self, frames: u32) -> Self {
        self.option(FRAME_LIMITS, EGL_PRODUCER_MAX_FRAME_HINT_NV, signed("frame limit", frames))
    }

    /// Tells it the most frames that the consumer will hold at once. An output needs 2.
    #[inline]
    pub fn consumer_frame_limit(self, frames: u32) -> Self {
        self.option(FRAME_LIMITS, EGL_CONSUMER_MAX_FRAME_HINT_NV, signed("frame limit", frames))
    }

    /// Between systems, copies frames by DMA and not through the socket.
    #[inline]
    pub fn dma(self, dma: bool) -> Self {
        self.option_with_default("EGL_NV_stream_dma", EGL_STREAM_DMA_NV, Ok(dma.into()), 0)
    }

    /// See [`Stream::set_latency`].
    #[inline]
    pub fn latency(self, latency: Duration) -> Self {
        self.option(
            "EGL_KHR_stream",
            EGL_CONSUMER_LATENCY_USEC_KHR,
            Ok(microseconds(latency, EGLint::MAX)),
        )
    }

    /// See [`Stream::set_acquire_timeout`]. By default acquiring does not wait.
    #[inline]
    pub fn acquire_timeout(self, timeout: Duration) -> Self {
        // Either extension defines it.
        let by_nv = self.display.supports("EGL_NV_stream_attrib");
        let extension =
            if by_nv { "EGL_NV_stream_attrib" } else { "EGL_KHR_stream_consumer_gltexture" };
        self.option(
            extension,
            EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR,
            Ok(microseconds(timeout, NO_LIMIT)),
        )
    }

    /// See [`Stream::set_auto_acquire`]. By default an output takes frames by itself.
    #[inline]
    pub fn auto_acquire(self, automatic: bool) -> Self {
        self.option(ACQUIRE_MODE, EGL_CONSUMER_AUTO_ACQUIRE_EXT, Ok(automatic.into()))
    }

    /// Allows [`Stream::reset`].
    #[inline]
    pub fn resettable(self, resettable: bool) -> Self {
        self.option_with_default(RESET, EGL_SUPPORT_RESET_NV, Ok(resettable.into()), 0)
    }

    /// Whether the last frame can be acquired again while there is no new one, as by default.
    #[inline]
    pub fn reuse_frames(self, reuse: bool) -> Self {
        self.option_with_default(RESET, EGL_SUPPORT_REUSE_NV, Ok(reuse.into()), 1)
    }

    /// Gives each frame a block of metadata. `index` is 0 to 3.
    #[inline]
    pub fn metadata_block(self, index: u32, block: MetadataBlock) -> Self {
        match metadata::keys(index) {
            Ok([size, tag]) => self
                .option(metadata::EXTENSION, size, signed("size of the block", block.size))
                .option(metadata::EXTENSION, tag, Ok(block.tag)),
            Err(error) => Self { attributes: self.attributes.and(Err(error)), ..self },
        }
    }

    /// Adds an attribute that has no method here, such as `EGL_WAYLAND_EGLSTREAM_WL`.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key; some keys take pointers or descriptors.
    #[inline]
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        if let Ok(attributes) = &mut self.attributes {
            attributes.set_wide(key, value);
        }
        self
    }

    /// Makes the stream.
    #[inline]
    pub fn build(self) -> Result<Stream> {
        let (display, functions) = (&self.display, Functions::of(&self.display)?);
        let (on, raw, base) = (display, display.check_alive(Check::Sentinel)?, functions.base);
        // SAFETY: the setters vouch for the attributes, and each call gets a list of its own width.
        let create = |attributes: &Attributes| unsafe {
            match functions.wide {
                Some(wide) => on.check(
                    functions.name("eglCreateStreamAttribKHR", "eglCreateStreamAttribNV"),
                    (wide.create)(raw, attributes.wide().as_ptr()),
                ),
                None => call!(on, base.eglCreateStreamKHR(raw, attributes.narrow()?.as_ptr())),
            }
        };
        let (mut attributes, timeout) = (self.attributes?, EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR);
        let made = match create(&attributes) {
            Err(error) if attributes.has(timeout, NO_LIMIT) && refuses_no_limit(&error) => {
                attributes.set(timeout, EGLint::MAX);
                create(&attributes)
            }
            made => made,
        }?;
        let stream = Stream::new(display, made, Ownership::Ours, functions);
        for (option, key) in [
            ("fifo", EGL_STREAM_FIFO_LENGTH_KHR),
            ("synchronous", EGL_STREAM_FIFO_SYNCHRONOUS_NV),
            ("resettable", EGL_SUPPORT_RESET_NV),
        ] {
            if attributes.get(key).is_some_and(|value| value > 0) {
                ensure_applied(option, true, stream.attribute(key).map(|value| value != 0))?;
            }
        }
        Ok(stream)
    }
}
