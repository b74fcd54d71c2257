//! Images as a stream's consumer: `EGL_NV_stream_consumer_eglimage`.

use std::{ptr, time::Duration};

use egl_sys::*;

use super::{Stream, StreamState};
use crate::{
    Error, ErrorCode, ErrorKind, Modifier, Result,
    base::{
        error::ignore,
        limits::{nanoseconds, signed},
    },
    image::{Image, Source},
    raw::NvStreamConsumerEglimage,
    sync::SyncObject,
};

const FEATURE: &str = "an image consumer";
const EVENT: &str = "eglQueryStreamConsumerEventNV";

/// A stream consumer that receives each frame as an EGL [`Image`].
///
/// Create one with [`Stream::connect_images`]. Call [`next_event`](Self::next_event) in a loop, and
/// call [`acquire`](Self::acquire) whenever a frame is available.
///
/// Dropping the consumer does not disconnect the stream. If the stream is a FIFO, its producer then
/// blocks once the queue is full.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(stream: &Stream) -> Result<()> {
/// # use std::time::Duration;
/// let mut consumer = stream.connect_images(&[])?;
/// while consumer.next_event(Duration::MAX)? != Some(ImageEvent::Available) {}
/// let frame = consumer.acquire()?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct ImageConsumer {
    stream: Stream,
    table: NvStreamConsumerEglimage,
    /// One image for each of the stream's buffers.
    images: Vec<Image>,
}

/// An event of a stream's image consumer, returned by [`ImageConsumer::next_event`].
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(event: ImageEvent, known: &mut Vec<image::Image>) -> Result<()> {
/// match event {
///     ImageEvent::Added(image) => known.push(image),
///     ImageEvent::Removed(image) => known.retain(|one| *one != image),
///     _ => {}
/// }
/// # Ok(()) }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageEvent {
    /// The stream has a new buffer. Frames will arrive in this image, possibly many times.
    Added(Image),
    /// The stream has removed a buffer. No more frames will arrive in this image.
    Removed(Image),
    /// A frame is ready to be acquired. This event may repeat until the frame is acquired.
    Available,
}

/// A frame of a stream, returned by [`ImageConsumer::acquire`].
///
/// The producer does not overwrite the frame's image until the frame is released or dropped.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// # fn example(frame: ImageFrame, current: &Current) -> Result<()> {
/// current.server_wait(frame.ready())?;
/// current.bind_image(frame.image(), image::ImageTarget::TextureExternal)?;
/// // Draw with it here.
/// frame.release(Some(&current.fence()?))?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "the frame is released when it is dropped"]
pub struct ImageFrame {
    image: Image,
    ready: SyncObject,
    stream: Stream,
    table: NvStreamConsumerEglimage,
    held: bool,
}

impl Stream {
    /// Connects a consumer that receives each frame of the stream as an EGL [`Image`].
    ///
    /// `modifiers` tells the producer which memory layouts (DRM format modifiers) the consumer
    /// accepts. It may be empty.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_consumer_eglimage` or `EGL_EXT_sync_reuse`.
    /// - [`WrongState`](ErrorKind::WrongState) if the stream already has a consumer, or is a remote
    ///   stream that has not reached its other end.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the stream is disconnected.
    #[doc(alias = "eglStreamImageConsumerConnectNV")]
    #[inline]
    pub fn connect_images(&self, modifiers: &[Modifier]) -> Result<ImageConsumer> {
        self.connect_images_with(modifiers, None)
    }

    /// Connects a consumer that receives each frame as an EGL [`Image`] that a screen can show
    /// directly.
    ///
    /// The images are suitable for scanout by KMS, the kernel's display API. In all other ways this
    /// works like [`connect_images`](Self::connect_images).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_consumer_eglimage_use_scanout_attrib`.
    /// - The errors of [`connect_images`](Self::connect_images).
    #[doc(alias = "EGL_STREAM_CONSUMER_IMAGE_USE_SCANOUT_NV")]
    #[inline]
    pub fn connect_scanout_images(&self, modifiers: &[Modifier]) -> Result<ImageConsumer> {
        self.display().scope().require_listed(
            "EGL_NV_stream_consumer_eglimage_use_scanout_attrib",
            "images for scanout",
        )?;
        let list = [EGL_STREAM_CONSUMER_IMAGE_USE_SCANOUT_NV, EGL_TRUE as EGLint, EGL_NONE];
        self.connect_images_with(modifiers, Some(&list.map(|item| item as EGLAttrib)))
    }

    #[inline]
    fn connect_images_with(
        &self,
        modifiers: &[Modifier],
        attributes: Option<&[EGLAttrib; 3]>,
    ) -> Result<ImageConsumer> {
        let attributes = attributes.map_or(ptr::null(), |list| list.as_ptr());
        let table: NvStreamConsumerEglimage = self.table(FEATURE)?;
        self.display().scope().require("EGL_EXT_sync_reuse", FEATURE)?;
        self.ensure_can_connect("consumer", StreamState::Created)?;
        let modifiers: Vec<u64> = modifiers.iter().map(|modifier| modifier.0).collect();
        let list = if modifiers.is_empty() { ptr::null() } else { modifiers.as_ptr() };
        let ((on, display, raw), count) =
            (self.parts()?, signed("number of modifiers", modifiers.len())?);
        // SAFETY: `self` keeps the stream alive, `list` has `count` items, and `attributes` is null
        // or ends with `EGL_NONE`.
        self.explained(unsafe {
            call!(on, table.eglStreamImageConsumerConnectNV(display, raw, count, list, attributes))
        })?;
        Ok(ImageConsumer { stream: self.clone(), table, images: Vec::new() })
    }
}

impl ImageConsumer {
    /// Returns the stream that this consumer is connected to.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// Waits for the next event of the stream, and returns `None` if `timeout` passes first.
    ///
    /// A timeout of `Duration::MAX` never expires.
    ///
    /// NVIDIA's driver can report that it has no event in a way that the specification does not
    /// describe. This returns `None` then too.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](ErrorKind::Disconnected) if the producer has gone.
    #[doc(alias = "eglQueryStreamConsumerEventNV")]
    #[inline]
    pub fn next_event(&mut self, timeout: Duration) -> Result<Option<ImageEvent>> {
        let (stream, table, (mut event, mut detail)) = (&self.stream, self.table, (0, 0));
        let (on, display, raw) = stream.parts()?;
        // SAFETY: `self` keeps the stream alive, and the call writes one value to `event` and one
        // to `detail`.
        let status = unsafe {
            let query = table.eglQueryStreamConsumerEventNV;
            query(display, raw, nanoseconds(timeout), &mut event, &mut detail)
        };
        let status = on.check(EVENT, status != EGL_FALSE as EGLint).map(|_| status);
        // When there is no event, NVIDIA's driver returns EGL_FALSE and sets no error.
        let is_silent = status
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::CallFailed && error.code().is_none());
        if is_silent || stream.explained(status)? == EGL_TIMEOUT_EXPIRED || event == 0 {
            // The specification lets a disconnection end the wait, but does not say what the call
            // returns then. So check the state.
            return stream.wait_while(StreamState::Disconnected, Duration::ZERO).map(|_| None);
        }
        Ok(Some(match event as EGLint {
            EGL_STREAM_IMAGE_AVAILABLE_NV => ImageEvent::Available,
            EGL_STREAM_IMAGE_ADD_NV => {
                let owner = Some(Box::new(stream.clone()) as _);
                let source = Source { owner, ..Source::new(EGL_STREAM_CONSUMER_IMAGE_NV, raw) };
                // SAFETY: `EGL_STREAM_CONSUMER_IMAGE_NV` takes no context, and takes a stream of
                // the display as its buffer, which `raw` is.
                let image = stream.explained(unsafe { Image::create(stream.display(), source) })?;
                self.images.push(image.clone());
                ImageEvent::Added(image)
            }
            EGL_STREAM_IMAGE_REMOVE_NV => {
                let position =
                    self.images.iter().position(|image| image.as_raw() == detail as EGLImage);
                ImageEvent::Removed(
                    self.images.swap_remove(position.ok_or_else(|| unknown_image(EVENT))?),
                )
            }
            other => return Err(Error::invalid_result(EVENT, other.into())),
        }))
    }

    /// Acquires the next frame of the stream, or returns `None` if no frame is available.
    ///
    /// A frame is available only after [`next_event`](Self::next_event) has reported its image as
    /// [`Added`](ImageEvent::Added). You can hold several frames at once.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if the display has no fences (EGL 1.5 or
    ///   `EGL_KHR_fence_sync`).
    /// - [`Disconnected`](ErrorKind::Disconnected) if the producer has gone.
    #[doc(alias = "eglStreamAcquireImageNV")]
    #[inline]
    pub fn acquire(&mut self) -> Result<Option<ImageFrame>> {
        let (stream, table, mut image) = (&self.stream, self.table, EGL_NO_IMAGE);
        let (on, display, raw) = stream.parts()?;
        // SAFETY: connecting has checked for `EGL_EXT_sync_reuse`, which makes this attribute
        // valid. A fence that starts out signalled needs no current context.
        let ready = unsafe {
            stream.display().create_fence(EGL_SYNC_FENCE, Some([EGL_SYNC_STATUS, EGL_SIGNALED]))
        }?;
        // SAFETY: `self` keeps the stream alive, `ready` is a fence of its display, and the call
        // writes one handle.
        match stream.explained(unsafe {
            call!(on, table.eglStreamAcquireImageNV(display, raw, &mut image, ready.as_raw()))
        }) {
            Err(error)
                if error.kind() == ErrorKind::CallFailed
                    && error.code() == Some(ErrorCode::BAD_ACCESS) =>
            {
                return Ok(None);
            }
            outcome => outcome?,
        };
        let Some(image) = self.images.iter().find(|known| known.as_raw() == image).cloned() else {
            // SAFETY: the driver has just returned `image` for this stream, and EGL allows a null
            // sync object.
            ignore(unsafe {
                call!(on, table.eglStreamReleaseImageNV(display, raw, image, EGL_NO_SYNC))
            });
            return Err(unknown_image("eglStreamAcquireImageNV"));
        };
        Ok(Some(ImageFrame { image, ready, stream: stream.clone(), table, held: true }))
    }
}

#[cold]
#[inline]
fn unknown_image(call: &str) -> Error {
    error!(DriverFault, "{call} gave an image that this consumer did not make")
}

impl ImageFrame {
    /// Returns the image that holds the frame's pixels.
    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Returns the fence that is signalled when the producer has finished writing the frame.
    ///
    /// Wait for the fence before you read the image. Use [`SyncObject::wait`] to wait on the CPU,
    /// or [`Current::server_wait`](crate::Current::server_wait) to make the GPU wait.
    #[inline]
    pub fn ready(&self) -> &SyncObject {
        &self.ready
    }

    /// Releases the frame to the stream, so that the producer can overwrite it once `done` is
    /// signalled.
    ///
    /// With `None`, the producer may overwrite the frame immediately. Dropping the frame has the
    /// same effect. If the fence is rejected, the frame is released without a fence, and this
    /// returns the error.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](ErrorKind::DisplayMismatch) if `done` belongs to another display.
    /// - [`CallFailed`](ErrorKind::CallFailed) if the driver rejects `done`.
    /// - [`Disconnected`](ErrorKind::Disconnected) if the producer has gone.
    #[doc(alias = "eglStreamReleaseImageNV")]
    #[inline]
    pub fn release(mut self, done: Option<&SyncObject>) -> Result<()> {
        if let Some(done) = done {
            self.stream.display().ensure_same(done.display(), "fence")?;
        }
        self.release_to_stream(done.map_or(EGL_NO_SYNC, SyncObject::as_raw))
    }

    #[inline]
    fn release_to_stream(&mut self, done: EGLSync) -> Result<()> {
        let (table, (on, display, raw)) = (self.table, self.stream.parts()?);
        // SAFETY: `self` keeps the stream and the image alive. `done` is null, or `release` has
        // checked that it belongs to the same display.
        let outcome = unsafe {
            call!(on, table.eglStreamReleaseImageNV(display, raw, self.image.as_raw(), done))
        };
        // The driver may have rejected only the fence, so `drop` tries again without one.
        self.held = outcome.is_err() && !done.is_null();
        // A stream that was reset, or that does not reuse frames, may be empty and reject the call.
        // That is not an error.
        self.stream.acquired(outcome).map(drop)
    }
}

impl Drop for ImageFrame {
    #[inline]
    fn drop(&mut self) {
        if self.held {
            ignore(self.release_to_stream(EGL_NO_SYNC));
        }
    }
}
