//! The three consumers of a stream.

use std::{collections::VecDeque, process};

use crate::{frames::BUFFERS, output::CRTC_LAYER, prelude::*, stream::Stream};

pub enum Consumer {
    None,
    Output(Handle),
    Textures { context: Handle, names: Vec<u32> },
    Images(Buffers),
}

#[derive(Default)]
pub struct Buffers {
    images: [Handle; BUFFERS],
    /// The images that have been acquired, with their buffers.
    held: Vec<(Handle, usize)>,
    removed: VecDeque<Handle>,
}

impl Stream {
    fn buffers(&mut self) -> Outcome<&mut Buffers> {
        match &mut self.consumer {
            Consumer::Images(buffers) => Ok(buffers),
            _ => Err(EGL_BAD_ACCESS),
        }
    }

    /// The buffer of the first waiting frame that has no image. It also brings the state up to date,
    /// since such frames do not count.
    pub fn unbound_buffer(&mut self) -> Option<usize> {
        let images = self.buffers().ok()?.images;
        self.with(|frames| {
            let unbound = (frames.passed + 1..=frames.produced)
                .find(|frame| images[*frame as usize % BUFFERS] == 0);
            frames.visible = Some(unbound.map_or(frames.produced, |frame| frame - 1));
            unbound.map(|frame| frame as usize % BUFFERS)
        })
    }

    pub fn bind_buffer(&mut self, buffer: usize, image: Handle) {
        self.buffers().unwrap().images[buffer] = image;
        self.unbound_buffer();
    }

    pub fn forget_image(&mut self, image: Handle) {
        let buffers = self.buffers().unwrap();
        // EGL would release it, but then its frame guard would release it again.
        assert!(
            buffers.held.iter().all(|(held, _)| *held != image),
            "an image was destroyed before its frame was released"
        );
        buffers.images = buffers.images.map(|known| if known == image { 0 } else { known });
    }

    pub fn drop_buffers(&mut self) {
        if let Ok(buffers) = self.buffers() {
            buffers.removed.extend(
                std::mem::take(&mut buffers.images).into_iter().filter(|image| *image != 0),
            );
        }
    }

    fn connect(&mut self, consumer: Consumer) -> Outcome<EGLBoolean> {
        self.is_not(EGL_STREAM_PRODUCER_NV)?;
        ensure(self.state() == EGL_STREAM_STATE_CREATED_KHR, EGL_BAD_STATE_KHR)?;
        let is_output = matches!(consumer, Consumer::Output(_));
        self.with(|frames| {
            ensure(is_output || frames.auto_acquire != 1, EGL_BAD_MATCH)?;
            frames.auto_acquire = (is_output && frames.auto_acquire != 0).into();
            frames.consumer = process::id();
            Outcome::Ok(())
        })?;
        self.consumer = consumer;
        self.unbound_buffer();
        Ok(EGL_TRUE)
    }
}

impl Driver {
    /// Disconnects the streams that feed a texture of `context`, or any if `name` is `None`.
    pub fn disconnect_textures(&mut self, context: Handle, name: Option<u32>) {
        for stream in self.local_streams() {
            if let Consumer::Textures { context: own, names } = &stream.consumer {
                if *own == context && name.is_none_or(|name| names.contains(&name)) {
                    stream.disconnect();
                }
            }
        }
    }

    fn connect_textures(
        &mut self,
        display: Handle,
        handle: Handle,
        attributes: Attributes,
    ) -> Outcome<EGLBoolean> {
        let units = EGL_YUV_PLANE0_TEXTURE_UNIT_NV..=EGL_YUV_PLANE2_TEXTURE_UNIT_NV;
        attributes.only(|key| {
            units.contains(&key)
                || [EGL_COLOR_BUFFER_TYPE, EGL_YUV_NUMBER_OF_PLANES_EXT].contains(&key)
        })?;
        let yuv = attributes.get(EGL_COLOR_BUFFER_TYPE) == Some(EGL_YUV_BUFFER_EXT);
        let planes =
            attributes.get(EGL_YUV_NUMBER_OF_PLANES_EXT).unwrap_or(if yuv { 2 } else { 0 });
        let given: Vec<_> = units.map(|key| attributes.get(key)).collect();
        let matching = (0..3).zip(&given).all(|(plane, unit)| unit.is_some() == (plane < planes));
        ensure(matching && (1..=3).contains(&planes) == yuv, EGL_BAD_MATCH)?;

        let context = self.current_on(display, EGL_BAD_ACCESS)?.context;
        let gl = &self.context(display, context)?.gl;
        let given =
            given.into_iter().flatten().filter(|unit| *unit != EGL_NONE).map(|unit| unit as usize);
        let mut names = Vec::new();
        for unit in given.chain((!yuv).then_some(gl.unit)) {
            let name = gl.external.get(unit).filter(|name| **name != 0 && !names.contains(*name));
            names.push(*name.ok_or(EGL_BAD_ACCESS)?);
        }
        ensure(
            self.stream(display, handle)?.state() == EGL_STREAM_STATE_CREATED_KHR,
            EGL_BAD_STATE_KHR,
        )?;
        names.iter().for_each(|name| self.disconnect_textures(context, Some(*name)));
        self.stream(display, handle)?.connect(Consumer::Textures { context, names })
    }

    fn acquire(
        &mut self,
        display: Handle,
        handle: Handle,
        attributes: Attributes,
    ) -> Outcome<EGLBoolean> {
        attributes.only(|key| {
            key == EGL_DRM_FLIP_EVENT_DATA_NV && self.offers("EGL_NV_output_drm_flip_event")
        })?;
        let (event, waited, current) =
            (!attributes.0.is_empty(), self.waited, self.current().context);
        let manual_outputs = self.offers("EGL_EXT_stream_acquire_mode");
        let stream = self.open_stream(display, handle)?;
        let allowed = match stream.consumer {
            Consumer::Output(layer) => manual_outputs && (!event || layer == CRTC_LAYER),
            Consumer::Textures { context, .. } => context == current && !event,
            _ => false,
        };
        ensure(allowed, EGL_BAD_ACCESS)?;
        ensure(!stream.flipping, EGL_RESOURCE_BUSY_EXT)?;
        stream.with(|frames| frames.acquire(waited))?;
        stream.flipping = event;
        Ok(EGL_TRUE)
    }

    fn release_frame(&mut self, display: Handle, handle: Handle) -> Outcome<EGLBoolean> {
        let current = self.current().context;
        let stream = self.open_stream(display, handle)?;
        ensure(
            matches!(stream.consumer, Consumer::Textures { context, .. } if context == current),
            EGL_BAD_ACCESS,
        )?;
        // EGL_KHR_stream_attrib adds the empty state to those of EGL_KHR_stream_consumer_gltexture.
        let frames = stream.with(|frames| *frames);
        let allowed =
            if self.call.contains("Attrib") { frames.is_flowing() } else { frames.has_frame() };
        ensure(allowed, EGL_BAD_STATE_KHR).map(|()| EGL_TRUE)
    }

    /// Checks the fence that goes with an image, if there is one.
    fn image_fence(&mut self, display: Handle, sync: Handle) -> Outcome<()> {
        ensure(sync == 0 || self.sync(display, sync)?.kind == EGL_SYNC_FENCE, EGL_BAD_ACCESS)
    }
}

entries!(
    #[needs(eglStreamConsumerOutputEXT = "EGL_EXT_stream_consumer_egloutput")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, layer: Handle) -> EGLBoolean {
        d.output(display, layer)?;
        ensure(
            d.stream(display, handle)?.state() == EGL_STREAM_STATE_CREATED_KHR,
            EGL_BAD_STATE_KHR,
        )?;
        let showing = d
            .local_streams()
            .filter(|stream| matches!(stream.consumer, Consumer::Output(own) if own == layer));
        showing.for_each(|stream| stream.disconnect());
        d.stream(display, handle)?.connect(Consumer::Output(layer))
    }

    #[needs(eglStreamConsumerGLTextureExternalKHR = "EGL_KHR_stream_consumer_gltexture")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        d.connect_textures(display, handle, Attributes::default())
    }

    #[needs(eglStreamConsumerGLTextureExternalAttribsNV = "EGL_NV_stream_consumer_gltexture_yuv")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, list: List<EGLAttrib>) -> EGLBoolean {
        let attributes = d.read(list);
        d.connect_textures(display, handle, attributes)
    }

    #[needs(eglStreamConsumerAcquireKHR = "EGL_KHR_stream_consumer_gltexture")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        d.acquire(display, handle, Attributes::default())
    }

    #[needs(
        eglStreamConsumerAcquireAttribKHR = "EGL_KHR_stream_attrib",
        eglStreamConsumerAcquireAttribNV = "EGL_NV_stream_attrib"
    )]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, list: List<EGLAttrib>) -> EGLBoolean {
        let attributes = d.read(list);
        d.acquire(display, handle, attributes)
    }

    #[needs(eglStreamConsumerReleaseKHR = "EGL_KHR_stream_consumer_gltexture")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        d.release_frame(display, handle)
    }

    #[needs(
        eglStreamConsumerReleaseAttribKHR = "EGL_KHR_stream_attrib",
        eglStreamConsumerReleaseAttribNV = "EGL_NV_stream_attrib"
    )]
    fn entry(d: &mut Driver, display: Handle, handle: Handle, list: List<EGLAttrib>) -> EGLBoolean {
        d.read(list).only(|_| false)?;
        d.release_frame(display, handle)
    }

    #[needs(eglStreamImageConsumerConnectNV = "EGL_NV_stream_consumer_eglimage")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        count: EGLint,
        modifiers: List<u64>,
        list: List<EGLAttrib>,
    ) -> EGLBoolean {
        let scanout = d.offers("EGL_NV_stream_consumer_eglimage_use_scanout_attrib");
        d.read(list).only(|key| scanout && key == EGL_STREAM_CONSUMER_IMAGE_USE_SCANOUT_NV)?;
        modifiers.take(count).into_iter().for_each(|modifier| d.note("modifier", modifier));
        d.stream(display, handle)?.connect(Consumer::Images(Buffers::default()))
    }

    #[needs(eglQueryStreamConsumerEventNV = "EGL_NV_stream_consumer_eglimage")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        timeout: EGLTime,
        event: Out<EGLint>,
        detail: Out<EGLAttrib>,
    ) -> EGLint {
        // NVIDIA's driver gives EGL_FALSE and no error when it has nothing to tell.
        let nothing =
            if d.quirk("silent_events") { Err(EGL_SUCCESS) } else { Ok(EGL_TIMEOUT_EXPIRED) };
        let waited = d.waited;
        let stream = d.stream(display, handle)?;
        let (unbound, frames) = (stream.unbound_buffer(), stream.with(|frames| *frames));
        let buffers = stream.buffers()?;

        let kind = if let Some(image) = buffers.removed.pop_front() {
            detail.set(image as EGLAttrib)?;
            EGL_STREAM_IMAGE_REMOVE_NV
        } else if frames.disconnected {
            return nothing;
        } else if Some(frames.passed) < frames.visible {
            // As on NVIDIA's driver, this goes on until the frame is acquired.
            EGL_STREAM_IMAGE_AVAILABLE_NV
        } else if unbound.is_some() {
            EGL_STREAM_IMAGE_ADD_NV
        } else {
            return ensure(waited.as_nanos() >= timeout.into(), AGAIN).and(nothing);
        };
        event.set(kind).map(|_| 1)
    }

    #[needs(eglStreamAcquireImageNV = "EGL_NV_stream_consumer_eglimage")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        image: Out<Handle>,
        sync: Handle,
    ) -> EGLBoolean {
        d.image_fence(display, sync)?;
        ensure(sync == 0 || d.sync(display, sync)?.signaled, EGL_BAD_ACCESS)?;
        let stream = d.stream(display, handle)?;
        stream.unbound_buffer();
        ensure(stream.state() == EGL_STREAM_STATE_NEW_FRAME_AVAILABLE_KHR, EGL_BAD_ACCESS)?;
        let frame = stream.with(|frames| {
            frames.take();
            frames.held[frames.consumed as usize % BUFFERS] = true;
            frames.consumed
        });
        let buffers = stream.buffers()?;
        let acquired = buffers.images[frame as usize % BUFFERS];
        buffers.held.push((acquired, frame as usize % BUFFERS));
        if sync != 0 {
            d.sync(display, sync)?.signaled = false;
        }
        image.set(acquired)
    }

    #[needs(eglStreamReleaseImageNV = "EGL_NV_stream_consumer_eglimage")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        image: Handle,
        sync: Handle,
    ) -> EGLBoolean {
        d.note("fence", sync != 0);
        d.image(display, image)?;
        d.image_fence(display, sync)?;
        let stream = d.stream(display, handle)?;
        let held = &mut stream.buffers()?.held;
        let position = held.iter().position(|(known, _)| *known == image);
        let (_, buffer) =
            held.remove(position.unwrap_or_else(|| violation!("a frame was released twice")));
        // EGL_NV_stream_reset has the frame discarded, though the state then refuses the call.
        stream.with(|frames| {
            frames.held[buffer] = false;
            ensure(frames.has_frame(), EGL_BAD_STATE_KHR).map(|()| EGL_TRUE)
        })
    }
);
