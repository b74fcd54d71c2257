//! Streams: making them, their attributes, their producer, and joining two ends.

use std::{
    fs::File,
    os::fd::{AsRawFd, IntoRawFd},
    process,
};

use crate::{
    consumer::Consumer,
    driver::{Taken, memory_file},
    entry::Fd,
    frames::{BLOCK_SIZE, Frames, TOTAL_SIZE, now},
    prelude::*,
    sync::Sync,
};

pub struct Stream {
    file: File,
    pub consumer: Consumer,
    has_producer: bool,
    imported: bool,
    remote: Option<Remote>,
    /// A flip with an event has not finished.
    pub flipping: bool,
}

struct Remote {
    socket: Taken,
    endpoint: EGLint,
    reach: EGLint,
    /// EGL_DONT_CARE for what it was not told.
    wishes: [EGLint; SETTLED.len()],
    met: bool,
}

/// The attributes that the ends of a remote stream settle between them.
const SETTLED: [EGLint; 3] = [
    EGL_STREAM_FIFO_LENGTH_KHR,
    EGL_CONSUMER_LATENCY_USEC_KHR,
    EGL_CONSUMER_ACQUIRE_TIMEOUT_USEC_KHR,
];

/// What each end sends: its endpoint, reach, process and descriptor, and its wishes for those.
type Greeting = [EGLint; 4 + SETTLED.len()];

fn reopen(process: impl std::fmt::Display, fd: EGLint) -> Option<File> {
    let path = format!("/proc/{process}/fd/{fd}");
    let is_stream = std::fs::metadata(&path).ok()?.len() == size_of::<Frames>() as u64;
    File::options().read(true).write(true).open(path).ok().filter(|_| is_stream)
}

impl Stream {
    fn new(file: File) -> Self {
        Self {
            file,
            consumer: Consumer::None,
            has_producer: false,
            imported: false,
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

    /// Reads the other end's greeting if it has come. The producer then uses the consumer's state.
    fn meet(&mut self) {
        let Some(remote) = self.remote.as_mut().filter(|remote| !remote.met) else { return };
        let mut greeting = Greeting::default();
        // SAFETY: the buffer has the size that is given.
        let read = unsafe {
            libc::recv(
                remote.socket.0,
                greeting.as_mut_ptr().cast(),
                size_of::<Greeting>(),
                libc::MSG_DONTWAIT,
            )
        };
        let [endpoint, reach, process, fd, theirs @ ..] = greeting;
        let wishes = || remote.wishes.into_iter().zip(theirs);
        let compatible =
            wishes().all(|(one, other)| one == other || [one, other].contains(&EGL_DONT_CARE));
        let settled: Vec<_> = wishes()
            .map(|(one, other)| {
                [one, other, 0].into_iter().find(|wish| *wish != EGL_DONT_CARE).unwrap()
            })
            .collect();
        remote.met = read >= 0;
        let agree = read > 0 && endpoint != remote.endpoint && reach == remote.reach && compatible;
        match (agree && endpoint == EGL_STREAM_CONSUMER_NV).then(|| reopen(process, fd)) {
            Some(Some(file)) => self.file = file,
            None if agree || read < 0 => {}
            _ => self.disconnect(),
        }
        if agree {
            self.with(|frames| {
                [frames.fifo, frames.latency, frames.timeout] = settled.try_into().unwrap()
            });
        }
    }

    pub fn state(&mut self) -> EGLint {
        self.meet();
        let initializing = self.remote.as_ref().is_some_and(|remote| !remote.met);
        if initializing {
            EGL_STREAM_STATE_INITIALIZING_NV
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
    fn is_producer_s(&self) -> Outcome<()> {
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
            _ => "nothing",
        })
    }

    fn create_stream<T: Copy + TryInto<EGLAttrib>>(
        &mut self,
        display: Handle,
        list: List<T>,
    ) -> Outcome<Handle> {
        let attributes = self.read(list);
        self.display(display)?;
        ensure(attributes.get(EGL_STREAM_STATE_KHR).is_none(), EGL_BAD_ACCESS)?;
        attributes.only(|key| self.knows(key))?;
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
            let (reach, fd) =
                (get(EGL_STREAM_TYPE_NV, EGL_DONT_CARE), get(EGL_SOCKET_HANDLE_NV, -1));
            let whole = get(EGL_STREAM_PROTOCOL_NV, 0) == EGL_STREAM_PROTOCOL_SOCKET_NV
                && get(EGL_SOCKET_TYPE_NV, 0) != 0;
            let local_socket = get(EGL_SOCKET_TYPE_NV, 0) == EGL_SOCKET_TYPE_UNIX_NV;
            let possible =
                reach != EGL_DONT_CARE && !(local_socket && reach == EGL_STREAM_CROSS_SYSTEM_NV);
            ensure(whole && possible && fd >= 0, EGL_BAD_MATCH)?;
            let wishes @ [fifo, latency, timeout] = SETTLED.map(|key| get(key, EGL_DONT_CARE));
            let greeting: Greeting = [
                endpoint,
                reach,
                process::id() as EGLint,
                stream.file.as_raw_fd(),
                fifo,
                latency,
                timeout,
            ];
            // SAFETY: both take any descriptor, and the buffer has the size that is given.
            unsafe {
                assert_eq!(
                    libc::fcntl(fd, libc::F_GETFL) & libc::O_NONBLOCK,
                    0,
                    "the socket must block"
                );
                libc::send(fd, greeting.as_ptr().cast(), size_of::<Greeting>(), libc::MSG_NOSIGNAL);
            }
            stream.remote =
                Some(Remote { socket: Taken::new(fd)?, endpoint, reach, wishes, met: false });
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
        let known = self.knows(key);
        let stream = self.stream(display, handle)?;
        let (state, frames) = (stream.state(), stream.with(|frames| *frames));
        Ok(match key {
            EGL_STREAM_STATE_KHR => state,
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

/// The bytes of a metadata block that a call is about.
fn span(
    frames: &Frames,
    block: EGLint,
    offset: EGLint,
    size: EGLint,
) -> Outcome<(usize, std::ops::Range<usize>)> {
    let room = *frames.sizes.get(block as usize).ok_or(EGL_BAD_PARAMETER)?;
    ensure(offset >= 0 && size >= 0 && offset + size <= room, EGL_BAD_PARAMETER)?;
    Ok((block as usize, offset as usize..(offset + size) as usize))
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
        value.set(match (d.call.contains("Time"), key) {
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

    #[needs(eglGetStreamFileDescriptorKHR = "EGL_KHR_stream_cross_process_fd")]
    fn entry(d: &mut Driver, display: Handle, handle: Handle) -> Fd {
        let stream = d.stream(display, handle)?;
        ensure(stream.remote.is_none(), EGL_BAD_ACCESS)?;
        ensure(
            !stream.imported && stream.state() == EGL_STREAM_STATE_CREATED_KHR,
            EGL_BAD_STATE_KHR,
        )?;
        ensure(
            !stream.with(|frames| std::mem::replace(&mut frames.exported, true)),
            EGL_BAD_STATE_KHR,
        )?;
        Ok(Fd(stream.file.try_clone().unwrap().into_raw_fd()))
    }

    #[needs(eglCreateStreamFromFileDescriptorKHR = "EGL_KHR_stream_cross_process_fd")]
    fn entry(d: &mut Driver, display: Handle, fd: EGLint) -> Handle {
        d.display(display)?;
        let mut stream = Stream::new(reopen("self", fd).ok_or(EGL_BAD_ATTRIBUTE)?);
        ensure(
            !stream.with(|frames| std::mem::replace(&mut frames.imported, true)),
            EGL_BAD_ATTRIBUTE,
        )?;
        ensure(stream.state() <= EGL_STREAM_STATE_CONNECTING_KHR, EGL_BAD_STATE_KHR)?;
        stream.imported = true;
        d.add(display, Kind::Stream(stream))
    }

    #[needs(eglSetStreamMetadataNV = "EGL_NV_stream_metadata")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        block: EGLint,
        offset: EGLint,
        size: EGLint,
        data: List<u8>,
    ) -> EGLBoolean {
        let stream = d.stream(display, handle)?;
        ensure(stream.with(|frames| frames.is_flowing()), EGL_BAD_STATE_KHR)?;
        stream.is_producer_s()?;
        stream.with(|frames| {
            let (block, bytes) = span(frames, block, offset, size)?;
            frames.metadata[block][bytes].copy_from_slice(&data.take(size));
            Ok(EGL_TRUE)
        })
    }

    #[needs(eglQueryStreamMetadataNV = "EGL_NV_stream_metadata")]
    fn entry(
        d: &mut Driver,
        display: Handle,
        handle: Handle,
        which: EGLint,
        block: EGLint,
        offset: EGLint,
        size: EGLint,
        data: Out<u8>,
    ) -> EGLBoolean {
        let frames = d.stream(display, handle)?.with(|frames| *frames);
        ensure(frames.has_frame(), EGL_BAD_STATE_KHR)?;
        let number = match which {
            EGL_PRODUCER_METADATA_NV => frames.produced,
            EGL_CONSUMER_METADATA_NV => frames.consumed,
            EGL_PENDING_METADATA_NV => frames.pending(),
            _ => return Err(EGL_BAD_ATTRIBUTE),
        };
        let (block, bytes) = span(&frames, block, offset, size)?;
        data.fill(frames.frame(number).metadata[block][bytes].iter().copied());
        Ok(EGL_TRUE)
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
