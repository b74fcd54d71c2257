//! A stream's counters, times and settings.

use std::time::Duration;

use egl_sys::*;

use super::{ACQUIRE_MODE, Stream, StreamState, needs_wide_calls};
use crate::{
    Error, ErrorCode, Result,
    base::limits::{microseconds, unsigned},
    raw::KhrStreamFifo,
};

token_enum! {
    /// Selects the time that [`Stream::time`] returns.
    ///
    /// The clock of a stream starts at an arbitrary moment, so only differences between its times
    /// have a meaning.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(stream: &Stream) -> Result<()> {
    /// let age = stream.time(StreamTime::Now)?.saturating_sub(stream.time(StreamTime::Consumer)?);
    /// # Ok(()) }
    /// ```
    pub enum StreamTime {
        /// The current time.
        Now = EGL_STREAM_TIME_NOW_KHR,
        /// The timestamp of the [frame that the producer inserted last](Stream::producer_frame).
        Producer = EGL_STREAM_TIME_PRODUCER_KHR,
        /// The timestamp of the frame that the consumer acquired last.
        Consumer = EGL_STREAM_TIME_CONSUMER_KHR,
        /// The timestamp of the frame that the consumer would acquire next. This needs
        /// `EGL_NV_stream_fifo_next`.
        Pending = EGL_STREAM_TIME_PENDING_NV,
    }
}

const FIFO_NEXT: &str = "EGL_NV_stream_fifo_next";

/// The acquire timeout that never expires. Any negative value means that, but -1 is also
/// `EGL_DONT_CARE`, which a remote stream treats as 0.
pub(super) const NO_LIMIT: EGLint = -2;

/// Returns whether `error` may mean that the driver rejects [`NO_LIMIT`], as ANGLE does.
#[inline]
pub(super) fn refuses_no_limit(error: &Error) -> bool {
    matches!(error.code(), Some(ErrorCode::BAD_PARAMETER | ErrorCode::BAD_ATTRIBUTE))
}

impl Stream {
    /// Returns the number of the frame that the producer inserted last. The first frame is number
    /// 1.
    ///
    /// On a [synchronous](super::StreamBuilder::synchronous) FIFO, this is the last frame that the
    /// GPU has finished.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglQueryStreamu64KHR")]
    #[inline]
    pub fn producer_frame(&self) -> Result<u64> {
        self.query_u64(
            "eglQueryStreamu64KHR",
            self.0.functions.base.eglQueryStreamu64KHR,
            EGL_PRODUCER_FRAME_KHR,
        )
    }

    /// Returns the number of the frame that the consumer acquired last. The first frame is number
    /// 1.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[inline]
    pub fn consumer_frame(&self) -> Result<u64> {
        self.query_u64(
            "eglQueryStreamu64KHR",
            self.0.functions.base.eglQueryStreamu64KHR,
            EGL_CONSUMER_FRAME_KHR,
        )
    }

    /// Returns the number of the frame that the consumer would acquire next.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_fifo_next`.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[inline]
    pub fn pending_frame(&self) -> Result<u64> {
        self.display().scope().require_listed(FIFO_NEXT, "the next frame's number")?;
        self.query_u64(
            "eglQueryStreamu64KHR",
            self.0.functions.base.eglQueryStreamu64KHR,
            EGL_PENDING_FRAME_NV,
        )
    }

    /// Returns the current time on the stream's clock, or the timestamp of one of its frames.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_KHR_stream_fifo`.
    ///   [`StreamTime::Pending`] also needs `EGL_NV_stream_fifo_next`.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglQueryStreamTimeKHR")]
    #[inline]
    pub fn time(&self, which: StreamTime) -> Result<Duration> {
        if which == StreamTime::Pending {
            self.display().scope().require_listed(FIFO_NEXT, "the next frame's time")?;
        }
        let query = self.table::<KhrStreamFifo>("a stream's times")?.eglQueryStreamTimeKHR;
        self.query_u64("eglQueryStreamTimeKHR", query, which.as_raw()).map(Duration::from_nanos)
    }

    /// Returns how many frames the stream can queue, or 0 if it keeps only the newest frame.
    ///
    /// A display without `EGL_KHR_stream_fifo` always returns 0.
    ///
    /// # Errors
    ///
    /// [`WrongState`](crate::ErrorKind::WrongState) if the two ends of a remote stream have not
    /// agreed on the length yet.
    #[inline]
    pub fn fifo_length(&self) -> Result<u32> {
        if !self.display().supports("EGL_KHR_stream_fifo") {
            return Ok(0);
        }
        self.number(EGL_STREAM_FIFO_LENGTH_KHR)
    }

    /// Returns the consumer's latency: the time from the insertion of a frame until it is visible.
    ///
    /// # Errors
    ///
    /// [`WrongState`](crate::ErrorKind::WrongState) if the two ends of a remote stream have not
    /// agreed on the latency yet.
    #[inline]
    pub fn latency(&self) -> Result<Duration> {
        let latency = self.number(EGL_CONSUMER_LATENCY_USEC_KHR)?;
        Ok(Duration::from_micros(latency.into()))
    }

    /// Sets the consumer's latency: the time from the insertion of a frame until it is visible.
    ///
    /// The producer can use the latency to time its frames. It is clamped to about 35 minutes.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "eglStreamAttribKHR")]
    #[inline]
    pub fn set_latency(&self, latency: Duration) -> Result<()> {
        self.set(EGL_CONSUMER_LATENCY_USEC_KHR, microseconds(latency, EGLint::MAX))
    }

    /// Returns how long the consumer waits for a new frame when it acquires one.
    ///
    /// `Duration::MAX` means that there is no limit.
    ///
    /// # Errors
    ///
    /// [`WrongState`](crate::ErrorKind::WrongState) if the two ends of a remote stream have not
    /// agreed on the timeout yet.
    #[inline]
    pub fn acquire_timeout(&self) -> Result<Duration> {
        let timeout = self.setting(EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR)?;
        Ok(timeout.try_into().map_or(Duration::MAX, Duration::from_micros))
    }

    /// Sets how long the consumer waits for a new frame when it acquires one.
    ///
    /// A timeout of more than about 35 minutes, such as `Duration::MAX`, never expires.
    ///
    /// Some drivers, such as ANGLE, require a limit. There, such a timeout is clamped to about 35
    /// minutes.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[inline]
    pub fn set_acquire_timeout(&self, timeout: Duration) -> Result<()> {
        let (key, value) = (EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR, microseconds(timeout, NO_LIMIT));
        match self.set(key, value) {
            Err(error) if value == NO_LIMIT && refuses_no_limit(&error) => {
                self.set(key, EGLint::MAX)
            }
            outcome => outcome,
        }
    }

    /// Sets whether an output layer shows each frame automatically, or waits for
    /// [`OutputConsumer::acquire`].
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_EXT_stream_acquire_mode`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the consumer does not support this mode. A
    ///   texture, for example, cannot acquire automatically.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    ///
    /// [`OutputConsumer::acquire`]: super::OutputConsumer::acquire
    #[inline]
    pub fn set_auto_acquire(&self, automatic: bool) -> Result<()> {
        self.display().scope().require(ACQUIRE_MODE, "choosing the acquire mode")?;
        self.set(EGL_CONSUMER_AUTO_ACQUIRE_EXT, automatic.into())
    }

    /// Returns a stream attribute by its raw EGL key, for attributes that have no method here.
    ///
    /// # Errors
    ///
    /// [`CallFailed`](crate::ErrorKind::CallFailed) if the driver does not know `key`.
    #[doc(alias = "eglQueryStreamAttribKHR", alias = "eglQueryStreamAttribNV")]
    #[inline]
    pub fn attribute(&self, key: EGLint) -> Result<EGLAttrib> {
        let Some(wide) = self.0.functions.wide else { return Ok(self.integer(key)? as EGLAttrib) };
        let ((on, display, raw), mut value) = (self.parts()?, 0);
        // SAFETY: `self` keeps the stream alive, and the call writes one `EGLAttrib` for any key.
        self.explained(unsafe {
            on.check(
                self.0.functions.name("eglQueryStreamAttribKHR", "eglQueryStreamAttribNV"),
                (wide.query)(display, raw, key as EGLenum, &mut value),
            )
        })?;
        Ok(value)
    }

    /// Sets a stream attribute by its raw EGL key, for attributes that have no method here.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if `value` does not fit in an `EGLint`, and
    ///   the display has neither `EGL_KHR_stream_attrib` nor `EGL_NV_stream_attrib`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver rejects the key or the value.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    ///
    /// # Safety
    ///
    /// `value` must be valid for `key`. For some keys, the driver uses the value as a pointer.
    #[doc(alias = "eglSetStreamAttribKHR", alias = "eglSetStreamAttribNV")]
    #[inline]
    pub unsafe fn set_attribute(&self, key: EGLint, value: EGLAttrib) -> Result<()> {
        let Some(wide) = self.0.functions.wide else {
            return self.set(
                key,
                value.try_into().map_err(|_| needs_wide_calls("a value beyond 32 bits"))?,
            );
        };
        let (on, display, raw) = self.parts()?;
        // SAFETY: `self` keeps the stream alive, and the caller guarantees that `value` is valid
        // for `key`.
        self.explained(unsafe {
            on.check(
                self.0.functions.name("eglSetStreamAttribKHR", "eglSetStreamAttribNV"),
                (wide.set)(display, raw, key as EGLenum, value),
            )
        })
        .map(drop)
    }

    /// Queries a setting. On a remote stream, a setting that the builder left out is
    /// `EGL_DONT_CARE` until the two ends have met, and this returns an error for it.
    #[inline]
    pub(super) fn setting(&self, key: EGLint) -> Result<EGLint> {
        let value = self.integer(key)?;
        if value == EGL_DONT_CARE && self.state()? == StreamState::Initializing {
            return Err(error!(
                WrongState,
                "the stream's ends have not agreed on this setting yet; wait with Stream::wait_while"
            ));
        }
        Ok(value)
    }

    #[inline]
    pub(super) fn number(&self, key: EGLint) -> Result<u32> {
        unsigned("eglQueryStreamKHR", self.setting(key)?)
    }

    #[inline]
    fn query_u64(
        &self,
        call: &'static str,
        query: PFNEGLQUERYSTREAMU64KHRPROC,
        key: EGLint,
    ) -> Result<u64> {
        let ((on, display, raw), mut value) = (self.parts()?, 0);
        // SAFETY: `self` keeps the stream alive, and the call writes one 64-bit value.
        let outcome = unsafe { query(display, raw, key as EGLenum, &mut value) };
        self.explained(on.check(call, outcome))?;
        Ok(value)
    }

    #[inline]
    fn set(&self, key: EGLint, value: EGLint) -> Result<()> {
        let (base, (on, display, raw)) = (self.0.functions.base, self.parts()?);
        // SAFETY: `self` keeps the stream alive, and this call takes no pointers.
        self.explained(unsafe {
            call!(on, base.eglStreamAttribKHR(display, raw, key as EGLenum, value))
        })
        .map(drop)
    }
}
