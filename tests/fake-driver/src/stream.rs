//! The stream object: making one, its attributes, and its producer.

use std::{fs::File, process};

use crate::{
    consumer::Consumer,
    driver::memory_file,
    frames::{BLOCK_SIZE, Frames, TOTAL_SIZE, now},
    prelude::*,
    remote::{Remote, SETTLED},
    sync::Sync,
};

pub struct Stream {
    pub file: File,
    pub consumer: Consumer,
    has_producer: bool,
    pub imported: bool,
    /// How often an imported stream will still say that it has no consumer.
    pub lag: u8,
    pub remote: Option<Remote>,
    /// A flip with an event has not finished.
    pub flipping: bool,
}

impl Stream {
    pub fn new(file: File) -> Self {
        Self {
            file,
            consumer: Consumer::None,
            has_producer: false,
            imported: false,
            lag: 0,
            remote: None,
            flipping: false,
        }
    }

    pub fn with<T>(&self, action: impl FnOnce(&mut Frames) -> T) -> T {
        Frames::with(&self.file, action)
    }

    pub fn disconnect(&self) {
        self.with(|frames| frames.disconnected = true);
    }

    pub fn state(&mut self) -> EGLint {
        self.meet();
        let initializing = self.remote.as_ref().is_some_and(|remote| !remote.met);
        if initializing {
            EGL_STREAM_STATE_INITIALIZING_NV
        } else if self.lag > 0 {
            self.lag -= 1;
            EGL_STREAM_STATE_CREATED_KHR
        } else {
            self.with(|frames| frames.state())
        }
    }

    /// Refuses what belongs to the other end of a remote stream.
    pub fn is_not(&self, endpoint: EGLint) -> Outcome<()> {
        ensure(
            self.remote.as_ref().is_none_or(|remote| remote.endpoint != endpoint),
            EGL_BAD_ACCESS,
        )
    }

    /// Refuses the consumer's object where the producer has another.
    pub fn is_producer_s(&self) -> Outcome<()> {
        ensure(self.has_producer, EGL_BAD_ACCESS)
    }
}

impl Driver {
    /// Whether `key` is an attribute that can be given at creation.
    fn knows(&self, key: EGLint) -> bool {
        self.offers(match key {
            EGL_CONSUMER_LATENCY_USEC_KHR => "EGL_KHR_stream",
            EGL_STREAM_FIFO_LENGTH_KHR => "EGL_KHR_stream_fifo",
            EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR => {
                "EGL_KHR_stream_consumer_gltexture|EGL_NV_stream_attrib"
            }
            EGL_CONSUMER_AUTO_ACQUIRE_EXT => "EGL_EXT_stream_acquire_mode",
            EGL_SUPPORT_RESET_NV | EGL_SUPPORT_REUSE_NV => "EGL_NV_stream_reset",
            EGL_METADATA0_SIZE_NV..=EGL_METADATA3_TYPE_NV => "EGL_NV_stream_metadata",
            EGL_STREAM_TYPE_NV..=EGL_STREAM_ENDPOINT_NV => "EGL_NV_stream_remote",
            EGL_SOCKET_HANDLE_NV | EGL_SOCKET_TYPE_NV => "EGL_NV_stream_socket",
            EGL_STREAM_FIFO_SYNCHRONOUS_NV => "EGL_NV_stream_fifo_synchronous",
            EGL_STREAM_DMA_NV => "EGL_NV_stream_dma",
            EGL_PRODUCER_MAX_FRAME_HINT_NV | EGL_CONSUMER_MAX_FRAME_HINT_NV => {
                "EGL_NV_stream_frame_limits"
            }
            _ => "nothing",
        })
    }

    fn create_stream<T: Copy + TryInto<EGLAttrib>>(
        &mut self,
        display: Handle,
        list: List<T>,
    ) -> Outcome<Handle> {
        let mut attributes = self.read(list);
        self.display(display)?;
        ensure(attributes.get(EGL_STREAM_STATE_KHR).is_none(), EGL_BAD_ACCESS)?;
        attributes.only(|key| self.knows(key))?;
        attributes.0.retain(|(key, _)| !self.ignores(*key));
        let get = |key, usual| attributes.get(key).unwrap_or(usual);
        let blocks = |first: EGLint| [0, 1, 2, 3].map(|block| get(first + block, 0));
        let (sizes, fifo) = (blocks(EGL_METADATA0_SIZE_NV), get(EGL_STREAM_FIFO_LENGTH_KHR, 0));
        let fits = sizes.iter().all(|size| *size as usize <= BLOCK_SIZE)
            && sizes.iter().sum::<EGLint>() as usize <= TOTAL_SIZE;
        ensure(
            fits && (0..=8).contains(&fifo) && get(EGL_CONSUMER_LATENCY_USEC_KHR, 0) >= 0,
            EGL_BAD_PARAMETER,
        )?;

        let mut stream = Stream::new(memory_file());
        stream.with(|frames| {
            (frames.sizes, frames.tags, frames.fifo) = (sizes, blocks(EGL_METADATA0_TYPE_NV), fifo);
            frames.latency = get(EGL_CONSUMER_LATENCY_USEC_KHR, 0);
            frames.timeout = get(EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR, 0);
            frames.auto_acquire = get(EGL_CONSUMER_AUTO_ACQUIRE_EXT, EGL_DONT_CARE);
            (frames.resettable, frames.reuse) =
                (get(EGL_SUPPORT_RESET_NV, 0) == 1, get(EGL_SUPPORT_REUSE_NV, 1) == 1);
        });
        if let Some(endpoint) = attributes.get(EGL_STREAM_ENDPOINT_NV) {
            stream.remote = Some(Remote::greet(endpoint, &attributes, &stream.file)?);
        }
        self.add(display, Kind::Stream(stream))
    }

    /// The stream, which must not be disconnected.
    pub fn open_stream(&mut self, display: Handle, handle: Handle) -> Outcome<&mut Stream> {
        let stream = self.stream(display, handle)?;
        ensure(stream.state() != EGL_STREAM_STATE_DISCONNECTED_KHR, EGL_BAD_STATE_KHR)
            .map(|()| stream)
    }

    fn set_stream(
        &mut self,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: EGLint,
    ) -> Outcome<EGLBoolean> {
        let known = self.knows(key) || key == EGL_STREAM_STATE_KHR;
        let stream = self.open_stream(display, handle)?;
        ensure(known, EGL_BAD_ATTRIBUTE)?;
        let manual_only =
            matches!(stream.consumer, Consumer::Textures { .. } | Consumer::Images(_));
        stream.with(|frames| {
            match key {
                EGL_CONSUMER_LATENCY_USEC_KHR if value >= 0 => frames.latency = value,
                EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR => frames.timeout = value,
                EGL_CONSUMER_AUTO_ACQUIRE_EXT if value != 1 || !manual_only => {
                    frames.auto_acquire = value
                }
                EGL_CONSUMER_LATENCY_USEC_KHR | EGL_CONSUMER_AUTO_ACQUIRE_EXT => {
                    return Err(EGL_BAD_PARAMETER);
                }
                _ => return Err(EGL_BAD_ACCESS),
            }
            frames.auto_acquire_now();
            Ok(EGL_TRUE)
        })
    }

    fn query_stream(&mut self, display: Handle, handle: Handle, key: EGLint) -> Outcome<EGLint> {
        let (known, has_origin) = (self.knows(key), self.offers("EGL_NV_stream_origin"));
        let stream = self.stream(display, handle)?;
        let (state, frames) = (stream.state(), stream.with(|frames| *frames));
        Ok(match key {
            EGL_STREAM_STATE_KHR => state,
            EGL_STREAM_FRAME_ORIGIN_X_NV..=EGL_PRODUCER_AUTO_ORIENTATION_NV if has_origin => {
                ensure(frames.is_flowing(), EGL_BAD_STATE_KHR)?;
                // Those of a surface and a texture.
                let values = [EGL_LEFT_NV, EGL_BOTTOM_NV, EGL_X_AXIS_NV, 0, 1];
                values[(key - EGL_STREAM_FRAME_ORIGIN_X_NV) as usize]
            }
            _ if !known => return Err(EGL_BAD_ATTRIBUTE),
            _ if state == EGL_STREAM_STATE_INITIALIZING_NV && SETTLED.contains(&key) => {
                let wishes = stream.remote.iter().flat_map(|remote| remote.wishes);
                SETTLED.into_iter().zip(wishes).find(|(known, _)| *known == key).unwrap().1
            }
            EGL_STREAM_FIFO_LENGTH_KHR => frames.fifo,
            EGL_CONSUMER_LATENCY_USEC_KHR => frames.latency,
            EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR => frames.timeout,
            EGL_CONSUMER_AUTO_ACQUIRE_EXT => frames.auto_acquire,
            EGL_SUPPORT_RESET_NV => frames.resettable.into(),
            EGL_SUPPORT_REUSE_NV => frames.reuse.into(),
            EGL_METADATA0_SIZE_NV..=EGL_METADATA3_SIZE_NV => {
                frames.sizes[(key - EGL_METADATA0_SIZE_NV) as usize]
            }
            EGL_METADATA0_TYPE_NV..=EGL_METADATA3_TYPE_NV => {
                frames.tags[(key - EGL_METADATA0_TYPE_NV) as usize]
            }
            _ => EGL_DONT_CARE,
        })
    }
}

entries!(
    #[needs(eglCreateStreamKHR = "EGL_KHR_stream")]
    fn entry(d: &mut Driver, display: Handle, list: List<EGLint>) -> Handle {
        d.create_stream(display, list)
    }

    #[needs(
        eglCreateStreamAttribKHR = "EGL_KHR_stream_attrib",
        eglCreateStreamAttribNV = "EGL_NV_stream_attrib"
    )]
    fn entry(d: &mut Driver, display: Handle, list: List<EGLAttrib>) -> Handle {
        d.create_stream(display, list)
    }

    #[needs(eglDestroyStreamKHR = "EGL_KHR_stream")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        // Only the closing of a socket is sure to be noticed at the other end.
        let stream = d.stream(display, handle)?;
        if stream.remote.is_some() {
            stream.disconnect();
        }
        d.remove(handle)
    }

    #[needs(eglStreamAttribKHR = "EGL_KHR_stream")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: EGLint,
    ) -> EGLBoolean {
        d.set_stream(display, handle, key, value)
    }

    #[needs(
        eglSetStreamAttribKHR = "EGL_KHR_stream_attrib",
        eglSetStreamAttribNV = "EGL_NV_stream_attrib"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: EGLAttrib,
    ) -> EGLBoolean {
        d.set_stream(display, handle, key, value.try_into().map_err(|_| EGL_BAD_PARAMETER)?)
    }

    #[needs(eglQueryStreamKHR = "EGL_KHR_stream")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: Out<EGLint>,
    ) -> EGLBoolean {
        value.set(d.query_stream(display, handle, key)?)
    }

    #[needs(
        eglQueryStreamAttribKHR = "EGL_KHR_stream_attrib",
        eglQueryStreamAttribNV = "EGL_NV_stream_attrib"
    )]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: Out<EGLAttrib>,
    ) -> EGLBoolean {
        value.set(d.query_stream(display, handle, key)? as EGLAttrib)
    }

    #[needs(eglQueryStreamu64KHR = "EGL_KHR_stream", eglQueryStreamTimeKHR = "EGL_KHR_stream_fifo")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        key: EGLint,
        value: Out<u64>,
    ) -> EGLBoolean {
        let frames = d.open_stream(display, handle)?.with(|frames| *frames);
        let has_next = d.offers("EGL_NV_stream_fifo_next");
        value.set(match (d.call.contains("Time"), key) {
            (false, EGL_PENDING_FRAME_NV) if has_next => frames.pending(),
            (true, EGL_STREAM_TIME_PENDING_NV) if has_next => frames.frame(frames.pending()).time,
            (false, EGL_PRODUCER_FRAME_KHR) => frames.produced,
            (false, EGL_CONSUMER_FRAME_KHR) => frames.consumed,
            (true, EGL_STREAM_TIME_NOW_KHR) => now(),
            (true, EGL_STREAM_TIME_PRODUCER_KHR) => frames.frame(frames.produced).time,
            (true, EGL_STREAM_TIME_CONSUMER_KHR) => frames.frame(frames.consumed).time,
            _ => return Err(EGL_BAD_ATTRIBUTE),
        })
    }

    #[needs(eglCreateStreamProducerSurfaceKHR = "EGL_KHR_stream_producer_eglsurface")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        config: Handle,
        handle: Handle,
        list: List<EGLint>,
    ) -> Handle {
        let attributes = d.read(list);
        ensure(
            [EGL_WIDTH, EGL_HEIGHT].iter().all(|key| attributes.get(*key) >= Some(1)),
            EGL_BAD_PARAMETER,
        )?;
        let mut surface = d.new_surface(display, config, EGL_STREAM_BIT_KHR, attributes)?;
        let stream = d.stream(display, handle)?;
        stream.is_not(EGL_STREAM_CONSUMER_NV)?;
        ensure(stream.state() == EGL_STREAM_STATE_CONNECTING_KHR, EGL_BAD_STATE_KHR)?;
        stream.with(|frames| frames.producer = process::id());
        (stream.has_producer, surface.stream) = (true, handle);
        d.add(display, Kind::Surface(surface))
    }

    #[needs(eglResetStreamNV = "EGL_NV_stream_reset")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        let stream = d.stream(display, handle)?;
        ensure(stream.with(|frames| frames.is_flowing()), EGL_BAD_STATE_KHR)?;
        stream.is_producer_s()?;
        stream
            .with(|frames| ensure(frames.resettable, EGL_BAD_ACCESS).map(|()| frames.reset()))
            .map(|()| EGL_TRUE)
    }

    #[needs(eglStreamFlushNV = "EGL_NV_stream_flush")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> EGLBoolean {
        d.open_stream(display, handle).map(|_| EGL_TRUE)
    }

    #[needs(eglCreateStreamSyncNV = "EGL_NV_stream_sync")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        kind: EGLint,
        list: List<EGLint>,
    ) -> Handle {
        ensure(kind == EGL_SYNC_NEW_FRAME_NV && d.read(list).0.is_empty(), EGL_BAD_ATTRIBUTE)?;
        let is_its = |sync: &Sync| sync.arrivals.is_some_and(|(stream, _)| stream == handle);
        let has_one = d
            .objects
            .values()
            .any(|object| matches!(&object.kind, Kind::Sync(sync) if is_its(sync)));
        let stream = d.stream(display, handle)?;
        let connected = !matches!(stream.consumer, Consumer::None)
            && stream.state() != EGL_STREAM_STATE_DISCONNECTED_KHR;
        ensure(connected && !has_one, EGL_BAD_ACCESS)?;
        let mut sync = Sync::new(kind);
        sync.arrivals = Some((handle, stream.with(|frames| frames.arrivals)));
        d.add(display, Kind::Sync(sync))
    }
);
