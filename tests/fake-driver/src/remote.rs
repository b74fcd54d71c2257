//! Joining two ends of a stream, over a socket or by descriptor.

use std::{
    fs::File,
    os::fd::{AsRawFd, IntoRawFd},
    process,
};

use crate::{driver::Taken, entry::Fd, frames::Frames, prelude::*, stream::Stream};

pub struct Remote {
    socket: Taken,
    pub endpoint: EGLint,
    reach: EGLint,
    /// EGL_DONT_CARE for what it was not told.
    pub wishes: [EGLint; SETTLED.len()],
    pub met: bool,
}

/// The attributes that the ends of a remote stream settle between them.
pub const SETTLED: [EGLint; 3] = [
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

impl Remote {
    /// Takes the socket that `attributes` name, and tells its far side of this end and its `file`.
    pub fn greet(endpoint: EGLint, attributes: &Attributes, file: &File) -> Outcome<Self> {
        let get = |key, usual| attributes.get(key).unwrap_or(usual);
        let (reach, fd) = (get(EGL_STREAM_TYPE_NV, EGL_DONT_CARE), get(EGL_SOCKET_HANDLE_NV, -1));
        let whole = get(EGL_STREAM_PROTOCOL_NV, 0) == EGL_STREAM_PROTOCOL_SOCKET_NV
            && get(EGL_SOCKET_TYPE_NV, 0) != 0;
        let local_socket = get(EGL_SOCKET_TYPE_NV, 0) == EGL_SOCKET_TYPE_UNIX_NV;
        let is_far = [EGL_STREAM_CROSS_PARTITION_NV, EGL_STREAM_CROSS_SYSTEM_NV].contains(&reach);
        let possible = reach != EGL_DONT_CARE && !(local_socket && is_far);
        ensure(whole && possible && fd >= 0, EGL_BAD_MATCH)?;
        let wishes @ [fifo, latency, timeout] = SETTLED.map(|key| get(key, EGL_DONT_CARE));
        let greeting: Greeting =
            [endpoint, reach, process::id() as EGLint, file.as_raw_fd(), fifo, latency, timeout];
        // SAFETY: both take any descriptor, and the buffer has the size that is given.
        unsafe {
            assert_eq!(
                libc::fcntl(fd, libc::F_GETFL) & libc::O_NONBLOCK,
                0,
                "the socket must block"
            );
            libc::send(fd, greeting.as_ptr().cast(), size_of::<Greeting>(), libc::MSG_NOSIGNAL);
        }
        Ok(Self { socket: Taken::new(fd)?, endpoint, reach, wishes, met: false })
    }
}

impl Stream {
    /// Reads the other end's greeting if it has come. The producer then uses the consumer's state.
    pub fn meet(&mut self) {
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
}

entries!(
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
        (stream.imported, stream.lag) = (true, 2);
        d.add(display, Kind::Stream(stream))
    }
);
