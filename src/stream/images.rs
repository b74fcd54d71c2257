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

/// A stream whose frames come as images, from [`Stream::connect_images`].
///
/// Call [`next_event`](Self::next_event) in a loop, and [`acquire`](Self::acquire) whenever a frame
/// is available. Dropping it leaves the stream connected, so a FIFO's producer would stall.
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
    /// One for each of the stream's buffers.
    images: Vec<Image>,
}

/// Something that happened in a stream.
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
    /// The stream has a new buffer. Frames will come in this image, maybe many times.
    Added(Image),
    /// No more frames will come in this image.
    Removed(Image),
    /// There is a frame to acquire. This may come again and again until it has been.
    Available,
}

/// A frame, which the producer will not overwrite until this is dropped.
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
    /// Has the frames come as images. `modifiers` tells the producer which layouts will do, and may
    /// be empty.
    #[doc(alias = "eglStreamImageConsumerConnectNV")]
    #[inline]
    pub fn connect_images(&self, modifiers: &[Modifier]) -> Result<ImageConsumer> {
        self.connect_images_with(modifiers, None)
    }

    /// As [`connect_images`](Self::connect_images), with frames that KMS can show as they are.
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
        self.ensure_turn("consumer", StreamState::Created)?;
        let modifiers: Vec<u64> = modifiers.iter().map(|modifier| modifier.0).collect();
        let list = if modifiers.is_empty() { ptr::null() } else { modifiers.as_ptr() };
        let ((on, display, raw), count) =
            (self.parts()?, signed("number of modifiers", modifiers.len())?);
        // SAFETY: the stream is alive, the list has `count` items, and the attributes are null or terminated.
        self.explained(unsafe {
            call!(on, table.eglStreamImageConsumerConnectNV(display, raw, count, list, attributes))
        })?;
        Ok(ImageConsumer { stream: self.clone(), table, images: Vec::new() })
    }
}

impl ImageConsumer {
    /// The stream.
    #[inline]
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// The next event, or `None` once `timeout` has passed. `Duration::MAX` never passes.
    #[doc(alias = "eglQueryStreamConsumerEventNV")]
    #[inline]
    pub fn next_event(&mut self, timeout: Duration) -> Result<Option<ImageEvent>> {
        let (stream, table, (mut event, mut detail)) = (&self.stream, self.table, (0, 0));
        let (on, display, raw) = stream.parts()?;
        // SAFETY: the stream is alive, and the call writes one value to each of the two.
        let status = unsafe {
            let query = table.eglQueryStreamConsumerEventNV;
            query(display, raw, nanoseconds(timeout), &mut event, &mut detail)
        };
        let status = on.check(EVENT, status != EGL_FALSE as EGLint).map(|_| status);
        // With nothing to tell, NVIDIA's driver gives EGL_FALSE and no error.
        let is_silent = status
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::CallFailed && error.code().is_none());
        if is_silent || stream.explained(status)? == EGL_TIMEOUT_EXPIRED || event == 0 {
            // The specification lets a disconnection end the wait, and does not say with what.
            return stream.wait_while(StreamState::Disconnected, Duration::ZERO).map(|_| None);
        }
        Ok(Some(match event as EGLint {
            EGL_STREAM_IMAGE_AVAILABLE_NV => ImageEvent::Available,
            EGL_STREAM_IMAGE_ADD_NV => {
                let owner = Some(Box::new(stream.clone()) as _);
                let source = Source { owner, ..Source::new(EGL_STREAM_CONSUMER_IMAGE_NV, raw) };
                // SAFETY: that target takes a stream of the display, and no context.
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
            other => return Err(Error::odd_answer(EVENT, other.into())),
        }))
    }

    /// The next frame, if there is one whose image has been [added](ImageEvent::Added). Several
    /// can be held at once.
    #[doc(alias = "eglStreamAcquireImageNV")]
    #[inline]
    pub fn acquire(&mut self) -> Result<Option<ImageFrame>> {
        let (stream, table, mut image) = (&self.stream, self.table, EGL_NO_IMAGE);
        let (on, display, raw) = stream.parts()?;
        // SAFETY: with EGL_EXT_sync_reuse a fence can start out signalled, and then needs no context.
        let ready = unsafe {
            stream.display().create_fence(EGL_SYNC_FENCE, Some([EGL_SYNC_STATUS, EGL_SIGNALED]))
        }?;
        // SAFETY: the stream and the fence are alive, and the call writes one handle.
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
            // SAFETY: the driver has just given that image, and the sync may be null.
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
    /// The image that the frame is in.
    #[inline]
    pub fn image(&self) -> &Image {
        &self.image
    }

    /// Signalled when the producer has finished writing. Wait for it, on the CPU or with
    /// [`Current::server_wait`](crate::Current::server_wait), before reading the image.
    #[inline]
    pub fn ready(&self) -> &SyncObject {
        &self.ready
    }

    /// Gives the frame back, to be overwritten once `done` is signalled. With no fence, as when it
    /// is dropped, that can be at once; so it can if the driver refuses the fence.
    #[doc(alias = "eglStreamReleaseImageNV")]
    #[inline]
    pub fn release(mut self, done: Option<&SyncObject>) -> Result<()> {
        if let Some(done) = done {
            self.stream.display().ensure_same(done.display(), "fence")?;
        }
        self.give_back(done.map_or(EGL_NO_SYNC, SyncObject::as_raw))
    }

    #[inline]
    fn give_back(&mut self, done: EGLSync) -> Result<()> {
        let (table, (on, display, raw)) = (self.table, self.stream.parts()?);
        // SAFETY: the stream and the image are alive, and the fence is null or the display's.
        let outcome = unsafe {
            call!(on, table.eglStreamReleaseImageNV(display, raw, self.image.as_raw(), done))
        };
        // If it was only the fence that was refused, dropping tries again without.
        self.held = outcome.is_err() && !done.is_null();
        // A stream that was reset, or that keeps no old frames, may refuse because it is empty.
        self.stream.acquired(outcome).map(drop)
    }
}

impl Drop for ImageFrame {
    #[inline]
    fn drop(&mut self) {
        if self.held {
            ignore(self.give_back(EGL_NO_SYNC));
        }
    }
}
