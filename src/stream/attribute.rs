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
    /// A moment on a stream's clock, which starts at some arbitrary one.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(stream: &Stream) -> Result<()> {
    /// let age = stream.time(StreamTime::Now)?.saturating_sub(stream.time(StreamTime::Consumer)?);
    /// # Ok(()) }
    /// ```
    pub enum StreamTime {
        /// Now.
        Now = EGL_STREAM_TIME_NOW_KHR,
        /// The timestamp of the [producer's frame](Stream::producer_frame).
        Producer = EGL_STREAM_TIME_PRODUCER_KHR,
        /// The timestamp of the frame that was last acquired.
        Consumer = EGL_STREAM_TIME_CONSUMER_KHR,
        /// The timestamp of the frame that would be acquired next. It needs `EGL_NV_stream_fifo_next`.
        Pending = EGL_STREAM_TIME_PENDING_NV,
    }
}

const FIFO_NEXT: &str = "EGL_NV_stream_fifo_next";

/// Any negative timeout never ends, but -1 is also EGL_DONT_CARE, which a remote stream takes for 0.
pub(super) const NO_LIMIT: EGLint = -2;

/// Whether `error` may be ANGLE's refusal of [`NO_LIMIT`].
#[inline]
pub(super) fn refuses_no_limit(error: &Error) -> bool {
    matches!(error.code(), Some(ErrorCode::BAD_PARAMETER | ErrorCode::BAD_ATTRIBUTE))
}

impl Stream {
    /// The number of the frame that was last inserted, or on a synchronous FIFO of the last that the
    /// GPU has finished. The first is 1.
    #[doc(alias = "eglQueryStreamu64KHR")]
    #[inline]
    pub fn producer_frame(&self) -> Result<u64> {
        self.wide_integer(
            "eglQueryStreamu64KHR",
            self.0.functions.base.eglQueryStreamu64KHR,
            EGL_PRODUCER_FRAME_KHR,
        )
    }

    /// The number of the frame that was last acquired.
    #[inline]
    pub fn consumer_frame(&self) -> Result<u64> {
        self.wide_integer(
            "eglQueryStreamu64KHR",
            self.0.functions.base.eglQueryStreamu64KHR,
            EGL_CONSUMER_FRAME_KHR,
        )
    }

    /// The number of the frame that would be acquired next.
    #[inline]
    pub fn pending_frame(&self) -> Result<u64> {
        self.display().scope().require_listed(FIFO_NEXT, "the next frame's number")?;
        self.wide_integer(
            "eglQueryStreamu64KHR",
            self.0.functions.base.eglQueryStreamu64KHR,
            EGL_PENDING_FRAME_NV,
        )
    }

    /// Reads the stream's clock.
    #[doc(alias = "eglQueryStreamTimeKHR")]
    #[inline]
    pub fn time(&self, which: StreamTime) -> Result<Duration> {
        if which == StreamTime::Pending {
            self.display().scope().require_listed(FIFO_NEXT, "the next frame's time")?;
        }
        let query = self.table::<KhrStreamFifo>("a stream's times")?.eglQueryStreamTimeKHR;
        self.wide_integer("eglQueryStreamTimeKHR", query, which.as_raw()).map(Duration::from_nanos)
    }

    /// How many frames it queues, or 0 if it is a mailbox.
    #[inline]
    pub fn fifo_length(&self) -> Result<u32> {
        if !self.display().supports("EGL_KHR_stream_fifo") {
            return Ok(0);
        }
        self.number(EGL_STREAM_FIFO_LENGTH_KHR)
    }

    /// The time from a frame's insertion until it is seen.
    #[inline]
    pub fn latency(&self) -> Result<Duration> {
        let latency = self.number(EGL_CONSUMER_LATENCY_USEC_KHR)?;
        Ok(Duration::from_micros(latency.into()))
    }

    /// Sets that time, for the producer to go by. The longest is about 35 minutes, and stands for
    /// any that is longer.
    #[doc(alias = "eglStreamAttribKHR")]
    #[inline]
    pub fn set_latency(&self, latency: Duration) -> Result<()> {
        self.set(EGL_CONSUMER_LATENCY_USEC_KHR, microseconds(latency, EGLint::MAX))
    }

    /// How long acquiring waits for a new frame. `Duration::MAX` stands for no limit.
    #[inline]
    pub fn acquire_timeout(&self) -> Result<Duration> {
        let timeout = self.setting(EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR)?;
        Ok(timeout.try_into().map_or(Duration::MAX, Duration::from_micros))
    }

    /// Sets that timeout. One of more than 35 minutes, such as `Duration::MAX`, never passes; on a
    /// driver that needs a limit, it is 35 minutes.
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

    /// Sets whether an output takes each frame by itself, or waits for [`OutputConsumer::acquire`].
    ///
    /// [`OutputConsumer::acquire`]: super::OutputConsumer::acquire
    #[inline]
    pub fn set_auto_acquire(&self, automatic: bool) -> Result<()> {
        self.display().scope().require(ACQUIRE_MODE, "choosing the acquire mode")?;
        self.set(EGL_CONSUMER_AUTO_ACQUIRE_EXT, automatic.into())
    }

    /// Reads an attribute that has no method here.
    #[doc(alias = "eglQueryStreamAttribKHR", alias = "eglQueryStreamAttribNV")]
    #[inline]
    pub fn attribute(&self, key: EGLint) -> Result<EGLAttrib> {
        let Some(wide) = self.0.functions.wide else { return Ok(self.integer(key)? as EGLAttrib) };
        let ((on, display, raw), mut value) = (self.parts()?, 0);
        // SAFETY: the stream is alive, and the call writes one value, whatever the key.
        self.explained(unsafe {
            on.check(
                self.0.functions.name("eglQueryStreamAttribKHR", "eglQueryStreamAttribNV"),
                (wide.query)(display, raw, key as EGLenum, &mut value),
            )
        })?;
        Ok(value)
    }

    /// Sets an attribute that has no method here.
    ///
    /// # Safety
    ///
    /// The value must be valid for the key.
    #[doc(alias = "eglSetStreamAttribKHR", alias = "eglSetStreamAttribNV")]
    #[inline]
    pub unsafe fn set_attribute(&self, key: EGLint, value: EGLAttrib) -> Result<()> {
        let Some(wide) = self.0.functions.wide else {
            return self
                .set(key, value.try_into().map_err(|_| needs_wide_calls("a value this wide"))?);
        };
        let (on, display, raw) = self.parts()?;
        // SAFETY: the stream is alive, and the caller vouches for the value.
        self.explained(unsafe {
            on.check(
                self.0.functions.name("eglSetStreamAttribKHR", "eglSetStreamAttribNV"),
                (wide.set)(display, raw, key as EGLenum, value),
            )
        })
        .map(drop)
    }

    /// A remote stream leaves what it was not told undecided until it has met its other end.
    #[inline]
    pub(super) fn setting(&self, key: EGLint) -> Result<EGLint> {
        let value = self.integer(key)?;
        if value == EGL_DONT_CARE && self.state()? == StreamState::Initializing {
            return Err(error!(
                WrongState,
                "the stream's ends have not agreed on that yet; use Stream::wait_while"
            ));
        }
        Ok(value)
    }

    #[inline]
    pub(super) fn number(&self, key: EGLint) -> Result<u32> {
        unsigned("eglQueryStreamKHR", self.setting(key)?)
    }

    #[inline]
    fn wide_integer(
        &self,
        call: &'static str,
        query: PFNEGLQUERYSTREAMU64KHRPROC,
        key: EGLint,
    ) -> Result<u64> {
        let ((on, display, raw), mut value) = (self.parts()?, 0);
        // SAFETY: the stream is alive, and the call writes 64 bits.
        let outcome = unsafe { query(display, raw, key as EGLenum, &mut value) };
        self.explained(on.check(call, outcome))?;
        Ok(value)
    }

    #[inline]
    fn set(&self, key: EGLint, value: EGLint) -> Result<()> {
        let (base, (on, display, raw)) = (self.0.functions.base, self.parts()?);
        // SAFETY: the stream is alive, and this call takes no pointers.
        self.explained(unsafe {
            call!(on, base.eglStreamAttribKHR(display, raw, key as EGLenum, value))
        })
        .map(drop)
    }
}
