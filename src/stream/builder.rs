//! The builder that creates a stream.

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

/// A builder for a [`Stream`], returned by [`Display::stream`].
///
/// By default a stream is a *mailbox*: the producer never waits, and the consumer gets only the
/// newest frame. Use [`fifo`](Self::fifo) to queue frames instead.
///
/// Most options need an extension. If the display lacks it, [`build`](Self::build) returns the
/// error.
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
    /// The attributes, or the error of the first option that could not be set.
    attributes: Result<Attributes>,
}

impl Display {
    /// Returns a builder that creates an EGLStream on this display.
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
    /// Sets an attribute, or records an error if the display lacks `extension`, which defines it.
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

    /// Like [`option`](Self::option), but the `default` value does not need `extension`.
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

    /// Makes the stream a FIFO (first in, first out) that queues up to `length` frames.
    ///
    /// A FIFO loses no frames: when it is full, the producer waits. A length of 0, the default,
    /// makes a mailbox, which keeps only the newest frame. Other lengths need
    /// `EGL_KHR_stream_fifo`.
    #[inline]
    pub fn fifo(self, length: u32) -> Self {
        let value = signed("FIFO length", length);
        self.option_with_default("EGL_KHR_stream_fifo", EGL_STREAM_FIFO_LENGTH_KHR, value, 0)
    }

    /// Sets whether a FIFO offers a frame to the consumer only after the GPU has finished it.
    ///
    /// This stops a slow producer from delaying a consumer such as a compositor. `true` needs
    /// `EGL_NV_stream_fifo_synchronous`.
    #[inline]
    pub fn synchronous(self, synchronous: bool) -> Self {
        self.option_with_default(
            "EGL_NV_stream_fifo_synchronous",
            EGL_STREAM_FIFO_SYNCHRONOUS_NV,
            Ok(synchronous.into()),
            0,
        )
    }

    /// Tells the driver the maximum number of frames that the producer will have in flight.
    ///
    /// The number includes frames that are queued and frames that the consumer has acquired. The
    /// driver may allocate its buffers by this number, so exceeding it may block or fail. This
    /// needs `EGL_NV_stream_frame_limits`.
    #[inline]
    pub fn producer_frame_limit(self, frames: u32) -> Self {
        self.option(FRAME_LIMITS, EGL_PRODUCER_MAX_FRAME_HINT_NV, signed("frame limit", frames))
    }

    /// Tells the driver the maximum number of frames that the consumer will hold at once.
    ///
    /// An output layer holds 2 frames. This needs `EGL_NV_stream_frame_limits`.
    #[inline]
    pub fn consumer_frame_limit(self, frames: u32) -> Self {
        self.option(FRAME_LIMITS, EGL_CONSUMER_MAX_FRAME_HINT_NV, signed("frame limit", frames))
    }

    /// Sets whether a stream between two systems copies frames by DMA instead of through its
    /// socket.
    ///
    /// DMA is direct memory access. `true` needs `EGL_NV_stream_dma`.
    #[inline]
    pub fn dma(self, dma: bool) -> Self {
        self.option_with_default("EGL_NV_stream_dma", EGL_STREAM_DMA_NV, Ok(dma.into()), 0)
    }

    /// Sets the consumer's latency: the time from the insertion of a frame until it is visible.
    ///
    /// See [`Stream::set_latency`] for the details.
    #[inline]
    pub fn latency(self, latency: Duration) -> Self {
        self.option(
            "EGL_KHR_stream",
            EGL_CONSUMER_LATENCY_USEC_KHR,
            Ok(microseconds(latency, EGLint::MAX)),
        )
    }

    /// Sets how long the consumer waits for a new frame when it acquires one.
    ///
    /// By default it does not wait. [`Stream::set_acquire_timeout`] describes very long timeouts.
    /// This needs `EGL_KHR_stream_consumer_gltexture` or `EGL_NV_stream_attrib`.
    #[inline]
    pub fn acquire_timeout(self, timeout: Duration) -> Self {
        // Both extensions define this attribute, so one of them is enough.
        let has_nv_attrib = self.display.supports("EGL_NV_stream_attrib");
        let extension = if has_nv_attrib {
            "EGL_NV_stream_attrib"
        } else {
            "EGL_KHR_stream_consumer_gltexture"
        };
        self.option(
            extension,
            EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR,
            Ok(microseconds(timeout, NO_LIMIT)),
        )
    }

    /// Sets whether an output layer shows each frame automatically, which is the default.
    ///
    /// With `false`, call [`OutputConsumer::acquire`](super::OutputConsumer::acquire) to show each
    /// frame. [`Stream::set_auto_acquire`] changes the mode later. This needs
    /// `EGL_EXT_stream_acquire_mode`.
    #[inline]
    pub fn auto_acquire(self, automatic: bool) -> Self {
        self.option(ACQUIRE_MODE, EGL_CONSUMER_AUTO_ACQUIRE_EXT, Ok(automatic.into()))
    }

    /// Sets whether [`Stream::reset`] may discard the frames that are waiting in the stream.
    ///
    /// The default is `false`. `true` needs `EGL_NV_stream_reset`.
    #[inline]
    pub fn resettable(self, resettable: bool) -> Self {
        self.option_with_default(RESET, EGL_SUPPORT_RESET_NV, Ok(resettable.into()), 0)
    }

    /// Sets whether the consumer can acquire the last frame again while there is no new frame.
    ///
    /// The default is `true`. `false` needs `EGL_NV_stream_reset`.
    #[inline]
    pub fn reuse_frames(self, reuse: bool) -> Self {
        self.option_with_default(RESET, EGL_SUPPORT_REUSE_NV, Ok(reuse.into()), 1)
    }

    /// Attaches a block of metadata, which holds your program's own data, to each frame.
    ///
    /// A stream has up to four blocks, so `index` must be 0 to 3. Fill a block with
    /// [`Stream::write_metadata`]. This needs `EGL_NV_stream_metadata`.
    #[inline]
    pub fn metadata_block(self, index: u32, block: MetadataBlock) -> Self {
        match metadata::keys(index) {
            Ok([size, tag]) => self
                .option(metadata::EXTENSION, size, signed("size of the block", block.size))
                .option(metadata::EXTENSION, tag, Ok(block.tag)),
            Err(error) => Self { attributes: self.attributes.and(Err(error)), ..self },
        }
    }

    /// Adds a raw stream attribute that has no method here, such as `EGL_WAYLAND_EGLSTREAM_WL`.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`. For some keys, the driver uses the value as a pointer or as
    /// a file descriptor.
    #[inline]
    pub unsafe fn attribute(mut self, key: EGLint, value: EGLAttrib) -> Self {
        if let Ok(attributes) = &mut self.attributes {
            attributes.set_wide(key, value);
        }
        self
    }

    /// Creates the stream. Connect its consumer next, and then its producer.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_KHR_stream`, or
    ///   the extension of an option that was set.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver accepts [`fifo`](Self::fifo),
    ///   [`synchronous`](Self::synchronous) or [`resettable`](Self::resettable), and then ignores
    ///   it.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if a length, limit or size is above
    ///   `i32::MAX`, or if the index of a metadata block is above 3.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects a value, such as a FIFO
    ///   that is too long.
    #[inline]
    pub fn build(self) -> Result<Stream> {
        let (display, functions) = (&self.display, Functions::of(&self.display)?);
        let (on, raw, base) = (display, display.check_alive(Check::Sentinel)?, functions.base);
        // SAFETY: the safe setters add only valid values, and the caller of `attribute` guarantees
        // that its values are valid. Each function gets a terminated list of the type that it
        // takes.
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
