//! Which way up a stream's frames are: `EGL_NV_stream_origin`.

use egl_sys::*;

use super::Stream;
use crate::Result;

/// The orientation of a stream's frames in memory, returned by [`Stream::orientation`].
///
/// A field is `None` if the driver leaves it to the producer and the consumer to agree on.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(stream: &Stream) -> Result<()> {
/// let Orientation { origin_is_top, consumer_adjusts, .. } = stream.orientation()?;
/// let has_to_flip = origin_is_top == Some(true) && !consumer_adjusts;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Orientation {
    /// `true` if x is 0 at the left edge of a frame, and `false` if it is 0 at the right edge.
    pub origin_is_left: Option<bool>,
    /// `true` if y is 0 at the top edge of a frame, and `false` if it is 0 at the bottom edge.
    pub origin_is_top: Option<bool>,
    /// `true` if a frame is stored row by row, and `false` if it is stored column by column.
    pub is_row_major: Option<bool>,
    /// Whether the consumer adjusts to the orientation automatically, so that the program that
    /// reads the frames does not have to.
    pub consumer_adjusts: bool,
    /// Whether the producer adjusts to the orientation automatically, so that the program that
    /// draws the frames does not have to.
    pub producer_adjusts: bool,
}

impl Stream {
    /// Returns the orientation of the stream's frames, such as whether the first row is at the top.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_origin`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the consumer or the producer has not
    ///   connected yet.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer or the consumer has gone.
    #[doc(alias = "EGL_STREAM_FRAME_ORIGIN_Y_NV")]
    #[inline]
    pub fn orientation(&self) -> Result<Orientation> {
        self.display().scope().require_listed("EGL_NV_stream_origin", "a stream's orientation")?;
        let is = |key, token| {
            let value = self.explained(self.integer(key))?;
            Result::<_>::Ok((value != EGL_DONT_CARE).then_some(value == token))
        };
        Ok(Orientation {
            origin_is_left: is(EGL_STREAM_FRAME_ORIGIN_X_NV, EGL_LEFT_NV)?,
            origin_is_top: is(EGL_STREAM_FRAME_ORIGIN_Y_NV, EGL_TOP_NV)?,
            is_row_major: is(EGL_STREAM_FRAME_MAJOR_AXIS_NV, EGL_X_AXIS_NV)?,
            consumer_adjusts: is(EGL_CONSUMER_AUTO_ORIENTATION_NV, 1)? == Some(true),
            producer_adjusts: is(EGL_PRODUCER_AUTO_ORIENTATION_NV, 1)? == Some(true),
        })
    }
}
