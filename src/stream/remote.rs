//! Streams whose two ends are in different processes, partitions or systems.

use std::{
    io,
    net::TcpStream,
    os::{
        fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd},
        unix::net::UnixStream,
    },
};

use egl_sys::*;

use super::{Functions, Stream, StreamBuilder, StreamState};
use crate::{
    Display, Error, ErrorCode, Result, base::handle::Ownership, raw::KhrStreamCrossProcessFd,
    state::Check,
};

const BY_FD: &str = "passing a stream by descriptor";

token_enum! {
    /// An end of a remote stream.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(display: &Display, socket: std::os::unix::net::UnixStream) -> Result<()> {
    /// let stream = display.stream().remote(Endpoint::Consumer, Reach::CrossProcess, socket)?;
    /// # Ok(()) }
    /// ```
    pub enum Endpoint {
        /// Where frames go in.
        Producer = EGL_STREAM_PRODUCER_NV,
        /// Where they come out.
        Consumer = EGL_STREAM_CONSUMER_NV,
    }
}

token_enum! {
    /// How far apart the ends of a remote stream may be. Both must say the same.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(display: &Display, socket: std::net::TcpStream) -> Result<()> {
    /// let stream = display.stream().remote(Endpoint::Producer, Reach::CrossPartition, socket)?;
    /// # Ok(()) }
    /// ```
    pub enum Reach {
        /// On one display.
        CrossObject = EGL_STREAM_CROSS_OBJECT_NV,
        /// In one process.
        CrossDisplay = EGL_STREAM_CROSS_DISPLAY_NV,
        /// In one operating system.
        CrossProcess = EGL_STREAM_CROSS_PROCESS_NV,
        /// In virtual machines on one board. It takes a TCP socket.
        CrossPartition = EGL_STREAM_CROSS_PARTITION_NV,
        /// On boards that share no memory. `EGL_NV_stream_socket` does not promise this one.
        CrossSystem = EGL_STREAM_CROSS_SYSTEM_NV,
    }
}

/// A connected socket for a remote stream. Both kinds convert into it.
///
/// ```
/// # use egl_loader::{stream::*, *};
/// let (near, far) = std::os::unix::net::UnixStream::pair().unwrap();
/// let socket = Socket::from(near);
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Socket {
    /// Within one operating system.
    Unix(UnixStream),
    /// Over a network.
    Tcp(TcpStream),
}

impl From<UnixStream> for Socket {
    #[inline]
    fn from(socket: UnixStream) -> Self {
        Self::Unix(socket)
    }
}

impl From<TcpStream> for Socket {
    #[inline]
    fn from(socket: TcpStream) -> Self {
        Self::Tcp(socket)
    }
}

#[inline]
fn ensure_byte_stream(socket: BorrowedFd<'_>) -> io::Result<()> {
    use std::ffi::c_int;

    unsafe extern "C" {
        fn getsockopt(
            fd: c_int,
            level: c_int,
            name: c_int,
            to: *mut c_int,
            room: *mut u32,
        ) -> c_int;
    }
    const LIKE_LINUX: bool = cfg!(any(target_os = "linux", target_os = "android"));
    const SOL_SOCKET: c_int = if LIKE_LINUX { 1 } else { 0xffff };
    const SO_TYPE: c_int = if LIKE_LINUX { 3 } else { 0x1008 };
    const SOCK_STREAM: c_int = 1;
    let (mut kind, mut room) = (SOCK_STREAM, size_of::<c_int>() as u32);
    // SAFETY: it writes at most `room` bytes. A system with other numbers refuses, and writes none.
    unsafe { getsockopt(socket.as_raw_fd(), SOL_SOCKET, SO_TYPE, &mut kind, &mut room) };
    if kind == SOCK_STREAM { Ok(()) } else { Err(io::Error::other("it carries datagrams")) }
}

impl StreamBuilder {
    /// Makes one end of a stream whose other end is at the far side of `socket`, which has to be
    /// connected. The socket becomes the driver's. Whatever is unread in it, or is later read or
    /// written through a duplicate, breaks the stream as a faulty peer would.
    ///
    /// The stream is [`Initializing`](super::StreamState::Initializing) until the ends have met.
    pub fn remote(
        self,
        endpoint: Endpoint,
        reach: Reach,
        socket: impl Into<Socket>,
    ) -> Result<Stream> {
        // Safe code can make either of any descriptor, which the driver would take on trust.
        let (ready, fd, kind, by_kind) = match socket.into() {
            Socket::Unix(socket) => (
                socket.peer_addr().and_then(|_| socket.set_nonblocking(false)),
                OwnedFd::from(socket),
                EGL_SOCKET_TYPE_UNIX_NV,
                "EGL_NV_stream_socket_unix",
            ),
            Socket::Tcp(socket) => (
                socket.peer_addr().and_then(|_| socket.set_nonblocking(false)),
                socket.into(),
                EGL_SOCKET_TYPE_INET_NV,
                "EGL_NV_stream_socket_inet",
            ),
        };
        ready.and_then(|()| ensure_byte_stream(fd.as_fd())).map_err(|cause| {
            error!(
                InvalidArgument,
                "the descriptor is no connected stream socket of its kind: {cause}"
            )
            .caused_by(cause)
        })?;
        let by_reach = match reach {
            Reach::CrossObject => "EGL_NV_stream_cross_object",
            Reach::CrossDisplay => "EGL_NV_stream_cross_display",
            Reach::CrossProcess => "EGL_NV_stream_cross_process",
            Reach::CrossPartition => "EGL_NV_stream_cross_partition",
            Reach::CrossSystem => "EGL_NV_stream_cross_system",
        };
        let stream = self
            .option("EGL_NV_stream_remote", EGL_STREAM_ENDPOINT_NV, Ok(endpoint.as_raw()))
            .option(by_reach, EGL_STREAM_TYPE_NV, Ok(reach.as_raw()))
            .option(
                "EGL_NV_stream_socket",
                EGL_STREAM_PROTOCOL_NV,
                Ok(EGL_STREAM_PROTOCOL_SOCKET_NV),
            )
            .option("EGL_NV_stream_socket", EGL_SOCKET_HANDLE_NV, Ok(fd.as_raw_fd()))
            .option(by_kind, EGL_SOCKET_TYPE_NV, Ok(kind))
            .build()
            .map_err(|error| match (reach, kind) {
                (Reach::CrossPartition | Reach::CrossSystem, EGL_SOCKET_TYPE_UNIX_NV)
                    if error.call().is_some() =>
                {
                    error.and(format_args!(
                        "a stream that leaves its operating system takes a TCP socket"
                    ))
                }
                _ => error,
            })?;
        // The stream closes it now.
        let _ = fd.into_raw_fd();
        Ok(stream)
    }
}

impl Stream {
    /// A descriptor for [`Display::import_stream`] in another process; do nothing else with it but
    /// send and close it. It can be had once, before the consumer connects.
    #[doc(alias = "eglGetStreamFileDescriptorKHR")]
    #[inline]
    pub fn export_fd(&self) -> Result<OwnedFd> {
        let (table, (on, display, raw)) =
            (self.table::<KhrStreamCrossProcessFd>(BY_FD)?, self.parts()?);
        // SAFETY: the stream is alive.
        match unsafe { (table.eglGetStreamFileDescriptorKHR)(display, raw) } {
            // SAFETY: the descriptor is new, and ours.
            fd @ 0.. => Ok(unsafe { OwnedFd::from_raw_fd(fd) }),
            _ => Err(self.explain_export(on.failure("eglGetStreamFileDescriptorKHR"))),
        }
    }

    #[cold]
    #[inline]
    fn explain_export(&self, error: Error) -> Error {
        let cause = match (error.code(), self.state()) {
            (Some(ErrorCode::BAD_ACCESS), _) => "a remote stream has its socket, and no descriptor",
            (Some(ErrorCode::BAD_STATE), Ok(StreamState::Created)) => {
                "it can be had once, and not from a stream that was imported"
            }
            (Some(ErrorCode::BAD_STATE), Ok(state)) if state != StreamState::Disconnected => {
                "it can be had only before the consumer connects"
            }
            _ => return self.explain(error),
        };
        error.and(format_args!("{cause}"))
    }
}

impl Display {
    /// The stream that [`Stream::export_fd`] gave `fd` for. The caller closes it afterwards.
    #[doc(alias = "eglCreateStreamFromFileDescriptorKHR")]
    #[inline]
    pub fn import_stream(&self, fd: BorrowedFd<'_>) -> Result<Stream> {
        let functions = Functions::of(self)?;
        let table: KhrStreamCrossProcessFd = self.scope().table(BY_FD)?;
        // SAFETY: the descriptor is open, and the driver checks that it is a stream's.
        let raw = unsafe {
            call!(
                self,
                table.eglCreateStreamFromFileDescriptorKHR(
                    self.check_alive(Check::Sentinel)?,
                    fd.as_raw_fd()
                )
            )
        }?;
        Ok(Stream::new(self, raw, Ownership::Ours, functions))
    }
}
