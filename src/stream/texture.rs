//! GL external textures as a stream's consumer.

use std::mem;

use egl_sys::*;

use super::{Stream, StreamState};
use crate::{
    Context, Current, Result,
    base::{attributes::Attributes, error::ignore, limits::signed},
    raw::{KhrStreamConsumerGltexture, NvStreamConsumerGltextureYuv},
};

/// A stream consumer that receives the frames in GL textures.
///
/// Create one with [`Stream::connect_texture`] or [`Stream::connect_yuv_textures`]. The consumer
/// keeps the context of the textures alive.
///
/// Dropping the consumer does not disconnect the stream. Deleting one of its textures does.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(consumer: &mut TextureConsumer, current: &Current) -> Result<()> {
/// if let Some(frame) = consumer.acquire(current)? {
///     // Sample the texture here.
///     frame.release()?;
/// }
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct TextureConsumer {
    stream: Stream,
    table: KhrStreamConsumerGltexture,
    _context: Context,
}

/// A frame of a stream, returned by [`TextureConsumer::acquire`].
///
/// The consumer's textures contain the frame until this value is dropped.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(consumer: &mut TextureConsumer, current: &Current) -> Result<()> {
/// // The textures keep this frame until the next frame is acquired.
/// consumer.acquire(current)?.map(TextureFrame::keep);
/// # Ok(()) }
/// ```
///
/// A consumer can hold only one frame at a time, so this does not compile:
///
/// ```compile_fail,E0499
/// # use egl_loader::{*, stream::*};
/// fn both(consumer: &mut TextureConsumer, current: &Current) {
///     let frames = (consumer.acquire(current), consumer.acquire(current));
/// }
/// ```
#[derive(Debug)]
#[must_use = "the frame is released when it is dropped"]
pub struct TextureFrame<'a> {
    consumer: &'a mut TextureConsumer,
    current: &'a Current,
}

impl Stream {
    /// Connects the texture that is bound to `GL_TEXTURE_EXTERNAL_OES` as the stream's consumer.
    ///
    /// Bind the texture in the context of `current` before you call this. Deleting the texture
    /// disconnects the stream.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the context belongs to another
    ///   display.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_KHR_stream_consumer_gltexture`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the stream already has a consumer, or is a
    ///   remote stream that has not reached its other end.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context or surface has been made
    ///   current since `current` was created.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if no texture is bound.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the stream is disconnected.
    #[doc(alias = "eglStreamConsumerGLTextureExternalKHR")]
    #[inline]
    pub fn connect_texture(&self, current: &Current) -> Result<TextureConsumer> {
        let (on, display, raw) = self.parts()?;
        // SAFETY: `raw` is a stream of `display`, and `self` keeps it alive.
        self.connect_gl(current, &|table| unsafe {
            call!(on, table.eglStreamConsumerGLTextureExternalKHR(display, raw))
        })
    }

    /// Connects one texture for each plane of a YUV frame as the stream's consumer.
    ///
    /// `units` has one entry for each plane, so its length selects the layout:
    ///
    /// - 1: one plane with Y, U and V.
    /// - 2: a Y plane and a UV plane.
    /// - 3: a Y plane, a U plane and a V plane.
    ///
    /// Each entry is the texture unit where the plane's texture is bound to
    /// `GL_TEXTURE_EXTERNAL_OES`. Units count from 0, not from `GL_TEXTURE0`. `None` leaves the
    /// plane unused.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `units` does not have 1 to 3
    ///   entries, or if a unit is above `i32::MAX`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_consumer_gltexture_yuv`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if a unit has no texture bound, or if two
    ///   planes share a texture.
    /// - The errors of [`connect_texture`](Self::connect_texture).
    #[doc(alias = "eglStreamConsumerGLTextureExternalAttribsNV")]
    #[inline]
    pub fn connect_yuv_textures(
        &self,
        current: &Current,
        units: &[Option<u32>],
    ) -> Result<TextureConsumer> {
        let keys = [
            EGL_YUV_PLANE0_TEXTURE_UNIT_NV,
            EGL_YUV_PLANE1_TEXTURE_UNIT_NV,
            EGL_YUV_PLANE2_TEXTURE_UNIT_NV,
        ];
        if !(1..=keys.len()).contains(&units.len()) {
            return Err(error!(
                InvalidArgument,
                "YUV has 1 to 3 planes, and {} were given",
                units.len()
            ));
        }
        let yuv: NvStreamConsumerGltextureYuv = self.table("a YUV texture consumer")?;
        let mut list = Attributes::default();
        list.set(EGL_COLOR_BUFFER_TYPE, EGL_YUV_BUFFER_EXT);
        list.set(EGL_YUV_NUMBER_OF_PLANES_EXT, units.len() as EGLint);
        for (key, unit) in keys.into_iter().zip(units) {
            list.set(key, unit.map_or(Ok(EGL_NONE), |unit| signed("texture unit", unit))?);
        }
        let ((on, display, raw), list) = (self.parts()?, list.wide());
        // SAFETY: `self` keeps the stream alive, and `list` ends with `EGL_NONE`.
        self.connect_gl(current, &|_| unsafe {
            call!(on, yuv.eglStreamConsumerGLTextureExternalAttribsNV(display, raw, list.as_ptr()))
        })
    }

    #[inline]
    fn connect_gl(
        &self,
        current: &Current,
        connect: &dyn Fn(KhrStreamConsumerGltexture) -> Result<EGLBoolean>,
    ) -> Result<TextureConsumer> {
        self.display().ensure_same(current.context().display(), "context")?;
        let table = self.table("a texture consumer")?;
        self.ensure_can_connect("consumer", StreamState::Created)?;
        current.ensure_current()?;
        self.explained(connect(table)).map_err(|error| match error.code() {
            Some(crate::ErrorCode::BAD_ACCESS) => error.and(format_args!(
                "first bind a texture to GL_TEXTURE_EXTERNAL_OES, a different one for each plane"
            )),
            _ => error,
        })?;
        Ok(TextureConsumer { stream: self.clone(), table, _context: current.context().clone() })
    }
}

impl TextureConsumer {
    /// Returns the stream that this consumer is connected to.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Acquires the next frame of the stream into the consumer's textures.
    ///
    /// `current` must be a guard of the context in which the textures were connected.
    ///
    /// The call waits for a new frame for up to the stream's
    /// [`acquire_timeout`](Stream::acquire_timeout). If none arrives, it acquires the last frame
    /// again. If there is no such frame either, it returns `None`. [`Stream::consumer_frame`] tells
    /// you which frame was acquired.
    ///
    /// Before the producer has connected, this returns `None` without waiting. Use
    /// [`Stream::wait_while`] to wait for the producer.
    ///
    /// # Errors
    ///
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer has gone, or if a texture
    ///   has been deleted.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the context belongs to another
    ///   display.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if the context of `current` is no longer
    ///   current.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the textures were connected in another
    ///   context.
    #[doc(alias = "eglStreamConsumerAcquireKHR")]
    #[inline]
    pub fn acquire<'a>(&'a mut self, current: &'a Current) -> Result<Option<TextureFrame<'a>>> {
        self.stream.display().ensure_same(current.context().display(), "context")?;
        current.ensure_active()?;
        let (table, (on, display, raw)) = (self.table, self.stream.parts()?);
        // SAFETY: `raw` is a stream of `display`, and `self` keeps it alive.
        let acquired = self
            .stream
            .acquired(unsafe { call!(on, table.eglStreamConsumerAcquireKHR(display, raw)) })?;
        Ok(acquired.then(|| TextureFrame { consumer: self, current }))
    }
}

impl TextureFrame<'_> {
    /// Returns the stream of this frame, which can report the frame's number, time and metadata.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.consumer.stream
    }

    /// Releases the frame to the stream. Dropping the frame does that too, but cannot return an
    /// error.
    ///
    /// If the frame's context is no longer current, this makes it current for the duration of the
    /// call.
    ///
    /// # Errors
    ///
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the producer has gone, or if a texture
    ///   has been deleted.
    /// - The errors of [`Context::make_current_with`], if the context has to be made current.
    #[doc(alias = "eglStreamConsumerReleaseKHR")]
    #[inline]
    pub fn release(self) -> Result<()> {
        mem::ManuallyDrop::new(self).release_to_stream()
    }

    /// Leaves the frame in the textures until the next frame is acquired, instead of releasing it.
    ///
    /// A video player can use this to draw one frame several times.
    #[inline]
    pub fn keep(self) {
        mem::forget(self);
    }

    #[inline]
    fn release_to_stream(&self) -> Result<()> {
        let _again = self.current.make_current_temporarily()?;
        let (table, (on, display, raw)) = (self.consumer.table, self.stream().parts()?);
        // SAFETY: `raw` is a stream of `display`, and the consumer keeps it alive.
        let outcome = unsafe { call!(on, table.eglStreamConsumerReleaseKHR(display, raw)) };
        // A stream that was reset, or that does not reuse frames, may be empty and reject the call.
        // That is not an error.
        self.stream().acquired(outcome).map(drop)
    }
}

impl Drop for TextureFrame<'_> {
    #[inline]
    fn drop(&mut self) {
        ignore(self.release_to_stream());
    }
}
