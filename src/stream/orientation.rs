//! Which way up a stream's frames are: `EGL_NV_stream_origin`.

use egl_sys::*;

use super::Stream;
use crate::Result;

/// How the pixels of a stream's frames lie. What the driver leaves to the programs is `None`.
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
    /// Whether x is 0 at the left edge, and not at the right.
    pub origin_is_left: Option<bool>,
    /// Whether y is 0 at the top edge, and not at the bottom.
    pub origin_is_top: Option<bool>,
    /// Whether the pixels of a row lie together in memory, and not those of a column.
    pub is_row_major: Option<bool>,
    /// Whether the consumer turns the frames by itself, so that its program need not.
    pub consumer_adjusts: bool,
    /// The same for the producer.
    pub producer_adjusts: bool,
}

impl Stream {
    /// The orientation of its frames.
    ///
    /// # Errors
    ///
    /// [`WrongState`](crate::ErrorKind::WrongState) until both ends have connected.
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
