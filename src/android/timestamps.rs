//! When frames are composed and shown: `EGL_ANDROID_get_frame_timestamps`.

use std::time::Duration;

use egl_sys::*;

use crate::{
    Error, ErrorCode, ErrorKind, Result, Surface, raw::AndroidGetFrameTimestamps, state::Check,
};

token_enum! {
    /// A step on a frame's way to the screen, whose time [`Surface::frame_timestamp`] returns.
    ///
    /// ```
    /// # use egl_loader::{android::*, *};
    /// # fn example(surface: &Surface, frame: FrameId) -> Result<()> {
    /// let drawn = surface.frame_timestamp(frame, FrameEvent::Rendered)?;
    /// # Ok(()) }
    /// ```
    pub enum FrameEvent {
        /// The time at which the program asked for the frame to be shown. If the program set no
        /// [presentation time](Surface::set_presentation_time), this is the time of the swap.
        Requested = EGL_REQUESTED_PRESENT_TIME_ANDROID,
        /// The GPU has finished drawing the frame.
        Rendered = EGL_RENDERING_COMPLETE_TIME_ANDROID,
        /// The compositor has picked the frame for its next composition.
        Latched = EGL_COMPOSITION_LATCH_TIME_ANDROID,
        /// The compositor starts to compose the screen with this frame for the first time.
        FirstComposition = EGL_FIRST_COMPOSITION_START_TIME_ANDROID,
        /// The compositor starts to compose the screen with this frame for the last time.
        LastComposition = EGL_LAST_COMPOSITION_START_TIME_ANDROID,
        /// The compositor's GPU work for the frame has finished. If the display hardware composed
        /// the frame without the GPU, the result is [`Timestamp::Never`].
        Composed = EGL_FIRST_COMPOSITION_GPU_FINISHED_TIME_ANDROID,
        /// The screen starts to show the frame.
        Presented = EGL_DISPLAY_PRESENT_TIME_ANDROID,
        /// The frame's buffer is available to be drawn to again.
        Reusable = EGL_DEQUEUE_READY_TIME_ANDROID,
        /// The compositor and the screen have finished reading the frame's buffer.
        ReadsDone = EGL_READS_DONE_TIME_ANDROID,
    }
}

token_enum! {
    /// Selects the timing of Android's compositor that [`Surface::compositor_timing`] returns.
    ///
    /// ```
    /// # use egl_loader::{android::*, *};
    /// # fn example(surface: &Surface) -> Result<()> {
    /// surface.set_timestamps(true)?;
    /// let period = surface.compositor_timing(CompositorTiming::Interval)?;
    /// # Ok(()) }
    /// ```
    pub enum CompositorTiming {
        /// The time by which the compositor needs a frame for its next composition.
        Deadline = EGL_COMPOSITE_DEADLINE_ANDROID,
        /// The time from one composition to the next.
        Interval = EGL_COMPOSITE_INTERVAL_ANDROID,
        /// The time from the start of a composition until the screen shows the result.
        Latency = EGL_COMPOSITE_TO_PRESENT_LATENCY_ANDROID,
    }
}

/// The id of one frame of one window, returned by [`Surface::next_frame_id`].
///
/// ```
/// # use egl_loader::{android::*, *};
/// # fn example(surface: &Surface, current: &Current) -> Result<()> {
/// let frame: FrameId = surface.next_frame_id()?;
/// current.swap_buffers()?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FrameId(u64);

/// The time of a [`FrameEvent`], or the reason why it has none.
///
/// ```
/// # use egl_loader::{android::*, *};
/// # fn example(surface: &Surface, frame: FrameId) -> Result<()> {
/// let was_dropped = surface.frame_timestamp(frame, FrameEvent::Presented)? == Timestamp::Never;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timestamp {
    /// The event happened at this time on the monotonic clock (`CLOCK_MONOTONIC`).
    At(Duration),
    /// The event has not happened yet, but it still may.
    Pending,
    /// The event did not happen, and never will.
    Never,
    /// The frame is so old that the driver no longer has its timestamps.
    Forgotten,
}

#[inline]
fn explain_timestamps_off(error: Error) -> Error {
    if error.code() != Some(ErrorCode::BAD_SURFACE) {
        return error;
    }
    error.explained(ErrorKind::WrongState, format_args!("call set_timestamps on a window first"))
}

impl Surface {
    #[inline]
    fn timestamps(&self) -> Result<(AndroidGetFrameTimestamps, EGLDisplay)> {
        Ok((
            self.display().scope().table("frame timing")?,
            self.display().check_alive(Check::Cached)?,
        ))
    }

    /// Turns the recording of frame timestamps on or off for this window.
    ///
    /// Read the timestamps with [`frame_timestamp`](Self::frame_timestamp).
    ///
    /// ```no_run
    /// # use egl_loader::{android::*, *};
    /// # fn show(current: &Current, surface: &Surface) -> Result<()> {
    /// surface.set_timestamps(true)?;
    /// let frame = surface.next_frame_id()?;
    /// current.swap_buffers()?;
    /// // A few frames later:
    /// if let Timestamp::At(time) = surface.frame_timestamp(frame, FrameEvent::Presented)? {
    ///     println!("shown at {time:?}");
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// [`Unsupported`](ErrorKind::Unsupported) if the display lacks
    /// `EGL_ANDROID_get_frame_timestamps`.
    #[inline]
    pub fn set_timestamps(&self, on: bool) -> Result<()> {
        self.timestamps().and_then(|_| self.set(EGL_TIMESTAMPS_ANDROID, on.into()))
    }

    /// Returns the id of the frame that the next buffer swap of this window will show.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](ErrorKind::Unsupported) if the display lacks
    /// `EGL_ANDROID_get_frame_timestamps`.
    #[doc(alias = "eglGetNextFrameIdANDROID")]
    #[inline]
    pub fn next_frame_id(&self) -> Result<FrameId> {
        let ((table, raw), mut id) = (self.timestamps()?, 0);
        // SAFETY: `self` keeps the surface alive, and the call writes one 64-bit value.
        unsafe {
            call!(self.display(), table.eglGetNextFrameIdANDROID(raw, self.as_raw(), &mut id))
        }?;
        Ok(FrameId(id))
    }

    /// Returns the time at which a frame of this window reached a step on its way to the screen.
    ///
    /// Call [`set_timestamps`](Self::set_timestamps) before you draw the frame. Any thread may call
    /// this method.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_get_frame_timestamps`, or if this device does not record `event`.
    /// - [`WrongState`](ErrorKind::WrongState) if timestamps are off, or if the surface is not a
    ///   window.
    #[doc(alias = "eglGetFrameTimestampsANDROID", alias = "eglGetFrameTimestampSupportedANDROID")]
    #[inline]
    pub fn frame_timestamp(&self, frame: FrameId, event: FrameEvent) -> Result<Timestamp> {
        let ((table, raw), surface, mut time) = (self.timestamps()?, self.as_raw(), 0);
        // The driver returns EGL_BAD_ACCESS both for a future frame and for a frame that is too
        // old. Comparing the ids tells them apart.
        let is_future_frame = self.next_frame_id().is_ok_and(|next| frame >= next);
        // SAFETY: `self` keeps the surface alive. The count is 1, so the query reads one name and
        // writes one value to `time`.
        let outcome = unsafe {
            call!(
                self.display(),
                table.eglGetFrameTimestampsANDROID(
                    raw,
                    surface,
                    frame.0,
                    1,
                    &event.as_raw(),
                    &mut time
                )
            )
        };
        match outcome.map_err(|error| (error.code(), error)) {
            Ok(_) if time == EGL_TIMESTAMP_PENDING_ANDROID => Ok(Timestamp::Pending),
            // A time of 0 means that the display hardware composed the frame without the GPU.
            Ok(_) if time == 0 && event == FrameEvent::Composed => Ok(Timestamp::Never),
            Ok(_) => Ok(time
                .try_into()
                .map_or(Timestamp::Never, |time| Timestamp::At(Duration::from_nanos(time)))),
            Err((Some(ErrorCode::BAD_ACCESS), _)) if is_future_frame => Ok(Timestamp::Pending),
            Err((Some(ErrorCode::BAD_ACCESS), _)) => Ok(Timestamp::Forgotten),
            Err((Some(ErrorCode::BAD_PARAMETER), error)) => Err(error.explained(
                ErrorKind::Unsupported,
                format_args!("this device does not record {event:?}"),
            )),
            Err((_, error)) => Err(explain_timestamps_off(error)),
        }
    }

    /// Returns a timing of Android's compositor for this window, such as its next deadline.
    ///
    /// Returns `None` if the driver does not report this timing. Call
    /// [`set_timestamps`](Self::set_timestamps) first.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_get_frame_timestamps`.
    /// - [`WrongState`](ErrorKind::WrongState) if timestamps are off.
    #[doc(
        alias = "eglGetCompositorTimingANDROID",
        alias = "eglGetCompositorTimingSupportedANDROID"
    )]
    #[inline]
    pub fn compositor_timing(&self, which: CompositorTiming) -> Result<Option<Duration>> {
        let ((table, raw), surface, mut time) = (self.timestamps()?, self.as_raw(), -1);
        // SAFETY: `self` keeps the surface alive. The count is 1, so the query reads one name and
        // writes one value to `time`.
        unsafe {
            if self.display().egl().succeeded((table.eglGetCompositorTimingSupportedANDROID)(
                raw,
                surface,
                which.as_raw(),
            )) {
                call!(
                    self.display(),
                    table.eglGetCompositorTimingANDROID(
                        raw,
                        surface,
                        1,
                        &which.as_raw(),
                        &mut time
                    )
                )
                .map_err(explain_timestamps_off)?;
            }
        }
        Ok(time.try_into().ok().map(Duration::from_nanos))
    }
}
