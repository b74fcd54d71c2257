//! When frames are composed and shown: `EGL_ANDROID_get_frame_timestamps`.

use std::time::Duration;

use egl_sys::*;

use crate::{
    Error, ErrorCode, ErrorKind, Result, Surface, raw::AndroidGetFrameTimestamps, state::Check,
};

token_enum! {
    /// A step on a frame's way to the screen.
    ///
    /// ```
    /// # use egl_loader::{android::*, *};
    /// # fn example(surface: &Surface, frame: FrameId) -> Result<()> {
    /// let drawn = surface.frame_timestamp(frame, FrameEvent::Rendered)?;
    /// # Ok(()) }
    /// ```
    pub enum FrameEvent {
        /// The time for which it was asked to be shown, or else that of its swap.
        Requested = EGL_REQUESTED_PRESENT_TIME_ANDROID,
        /// The GPU has drawn it.
        Rendered = EGL_RENDERING_COMPLETE_TIME_ANDROID,
        /// The compositor has chosen it.
        Latched = EGL_COMPOSITION_LATCH_TIME_ANDROID,
        /// The compositor begins with it for the first time.
        FirstComposition = EGL_FIRST_COMPOSITION_START_TIME_ANDROID,
        /// And for the last time.
        LastComposition = EGL_LAST_COMPOSITION_START_TIME_ANDROID,
        /// The compositor's GPU work for it has finished, if there was any.
        Composed = EGL_FIRST_COMPOSITION_GPU_FINISHED_TIME_ANDROID,
        /// The screen begins to show it.
        Presented = EGL_DISPLAY_PRESENT_TIME_ANDROID,
        /// Its buffer can be drawn to again.
        Reusable = EGL_DEQUEUE_READY_TIME_ANDROID,
        /// Nothing reads its buffer any more.
        ReadsDone = EGL_READS_DONE_TIME_ANDROID,
    }
}

token_enum! {
    /// What the compositor expects of its next turn.
    ///
    /// ```
    /// # use egl_loader::{android::*, *};
    /// # fn example(surface: &Surface) -> Result<()> {
    /// surface.set_timestamps(true)?;
    /// let period = surface.compositor_timing(CompositorTiming::Interval)?;
    /// # Ok(()) }
    /// ```
    pub enum CompositorTiming {
        /// The time by which it needs a frame.
        Deadline = EGL_COMPOSITE_DEADLINE_ANDROID,
        /// How long it is from one turn to the next.
        Interval = EGL_COMPOSITE_INTERVAL_ANDROID,
        /// How long it is from a turn's start until the screen shows it.
        Latency = EGL_COMPOSITE_TO_PRESENT_LATENCY_ANDROID,
    }
}

/// One frame of one window, from [`Surface::next_frame_id`].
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

/// When a [`FrameEvent`] happened.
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
    /// At this time of the monotonic clock.
    At(Duration),
    /// Not yet.
    Pending,
    /// It did not happen, and will not.
    Never,
    /// The frame is too old for the driver to remember.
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
            self.display().scope().table("a frame's times")?,
            self.display().check_alive(Check::Cached)?,
        ))
    }

    /// Has the times of a window's frames recorded from now on, or no longer.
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
    #[inline]
    pub fn set_timestamps(&self, on: bool) -> Result<()> {
        self.timestamps().and_then(|_| self.set(EGL_TIMESTAMPS_ANDROID, on.into()))
    }

    /// The frame that the next swap will show.
    #[doc(alias = "eglGetNextFrameIdANDROID")]
    #[inline]
    pub fn next_frame_id(&self) -> Result<FrameId> {
        let ((table, raw), mut id) = (self.timestamps()?, 0);
        // SAFETY: the surface is alive, and the call writes one value.
        unsafe {
            call!(self.display(), table.eglGetNextFrameIdANDROID(raw, self.as_raw(), &mut id))
        }?;
        Ok(FrameId(id))
    }

    /// When `event` happened to `frame`. Any thread may ask.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](ErrorKind::Unsupported) for an event that this device does not record.
    #[doc(alias = "eglGetFrameTimestampsANDROID", alias = "eglGetFrameTimestampSupportedANDROID")]
    #[inline]
    pub fn frame_timestamp(&self, frame: FrameId, event: FrameEvent) -> Result<Timestamp> {
        let ((table, raw), surface, mut time) = (self.timestamps()?, self.as_raw(), 0);
        // The driver has one code for a frame that is still to come and one that it has forgotten.
        let is_to_come = self.next_frame_id().is_ok_and(|next| frame >= next);
        // SAFETY: the surface is alive, and there is one name and room for one value.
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
            // The screen's own hardware has composed it.
            Ok(_) if time == 0 && event == FrameEvent::Composed => Ok(Timestamp::Never),
            Ok(_) => Ok(time
                .try_into()
                .map_or(Timestamp::Never, |time| Timestamp::At(Duration::from_nanos(time)))),
            Err((Some(ErrorCode::BAD_ACCESS), _)) if is_to_come => Ok(Timestamp::Pending),
            Err((Some(ErrorCode::BAD_ACCESS), _)) => Ok(Timestamp::Forgotten),
            Err((Some(ErrorCode::BAD_PARAMETER), error)) => Err(error.explained(
                ErrorKind::Unsupported,
                format_args!("this device does not record {event:?}"),
            )),
            Err((_, error)) => Err(explain_timestamps_off(error)),
        }
    }

    /// Returns what the compositor expects for this window, or `None` if it does not tell.
    ///
    /// Call [`set_timestamps`](Self::set_timestamps) first.
    #[doc(
        alias = "eglGetCompositorTimingANDROID",
        alias = "eglGetCompositorTimingSupportedANDROID"
    )]
    #[inline]
    pub fn compositor_timing(&self, which: CompositorTiming) -> Result<Option<Duration>> {
        let ((table, raw), surface, mut time) = (self.timestamps()?, self.as_raw(), -1);
        // SAFETY: the surface is alive, and there is one name and room for one value.
        unsafe {
            if self.display().egl().answers((table.eglGetCompositorTimingSupportedANDROID)(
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
