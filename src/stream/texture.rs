//! GL external textures as a stream's consumer.

use std::mem;

use egl_sys::*;

use super::{Stream, StreamState};
use crate::{
    Context, Current, Result,
    base::{attributes::Attributes, error::ignore, limits::signed},
    raw::{KhrStreamConsumerGltexture, NvStreamConsumerGltextureYuv},
};

/// A stream whose frames go to textures, from [`Stream::connect_texture`]. It keeps their context.
///
/// Dropping it leaves the stream connected; deleting a texture disconnects it.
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

/// A frame that the consumer's textures show until this is dropped.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(consumer: &mut TextureConsumer, current: &Current) -> Result<()> {
/// // The textures go on showing it until the next is acquired.
/// consumer.acquire(current)?.map(TextureFrame::keep);
/// # Ok(()) }
/// ```
///
/// There is one at a time:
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
    /// Makes the texture that is bound to `GL_TEXTURE_EXTERNAL_OES` the consumer. Deleting that
    /// texture disconnects the stream.
    #[doc(alias = "eglStreamConsumerGLTextureExternalKHR")]
    #[inline]
    pub fn connect_texture(&self, current: &Current) -> Result<TextureConsumer> {
        let (on, display, raw) = self.parts()?;
        // SAFETY: the stream is alive.
        self.connect_gl(current, &|table| unsafe {
            call!(on, table.eglStreamConsumerGLTextureExternalKHR(display, raw))
        })
    }

    /// Makes a texture for each of one to three YUV planes the consumer: YUV; Y and UV; or Y, U and
    /// V. Each is given as the texture unit, counted from 0, where it is bound to
    /// `GL_TEXTURE_EXTERNAL_OES`, or as `None` to leave the plane unused.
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
        // SAFETY: the stream is alive, and the list is terminated.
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
        self.ensure_turn("consumer", StreamState::Created)?;
        current.ensure_current()?;
        self.explained(connect(table)).map_err(|error| match error.code() {
            Some(crate::ErrorCode::BAD_ACCESS) => error.and(format_args!(
                "bind a texture of its own to GL_TEXTURE_EXTERNAL_OES for each plane first"
            )),
            _ => error,
        })?;
        Ok(TextureConsumer { stream: self.clone(), table, _context: current.context().clone() })
    }
}

impl TextureConsumer {
    /// The stream.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Puts a frame in the textures, whose context `current` has to be.
    ///
    /// It waits for a new frame for as long as the stream's
    /// [`acquire_timeout`](Stream::acquire_timeout), and then takes the last one again, or gives
    /// `None` if there is none. [`Stream::consumer_frame`] tells which it was. Before the
    /// producer has connected it does not wait; [`Stream::wait_while`] does.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::ErrorKind::Disconnected) once the producer has gone.
    #[doc(alias = "eglStreamConsumerAcquireKHR")]
    #[inline]
    pub fn acquire<'a>(&'a mut self, current: &'a Current) -> Result<Option<TextureFrame<'a>>> {
        self.stream.display().ensure_same(current.context().display(), "context")?;
        current.ensure_active()?;
        let (table, (on, display, raw)) = (self.table, self.stream.parts()?);
        // SAFETY: the stream is alive.
        let acquired = self
            .stream
            .acquired(unsafe { call!(on, table.eglStreamConsumerAcquireKHR(display, raw)) })?;
        Ok(acquired.then(|| TextureFrame { consumer: self, current }))
    }
}

impl TextureFrame<'_> {
    /// The stream, for the frame's number, time and metadata.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.consumer.stream
    }

    /// Does what dropping does, and reports a failure.
    #[doc(alias = "eglStreamConsumerReleaseKHR")]
    #[inline]
    pub fn release(self) -> Result<()> {
        mem::ManuallyDrop::new(self).give_back()
    }

    /// Leaves the frame in the textures until the next is acquired, as a player does between draws.
    #[inline]
    pub fn keep(self) {
        mem::forget(self);
    }

    #[inline]
    fn give_back(&self) -> Result<()> {
        let _again = self.current.reassert()?;
        let (table, (on, display, raw)) = (self.consumer.table, self.stream().parts()?);
        // SAFETY: the stream is alive.
        let outcome = unsafe { call!(on, table.eglStreamConsumerReleaseKHR(display, raw)) };
        // A stream that was reset, or that keeps no old frames, may refuse because it is empty.
        self.stream().acquired(outcome).map(drop)
    }
}

impl Drop for TextureFrame<'_> {
    #[inline]
    fn drop(&mut self) {
        ignore(self.give_back());
    }
}
