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
    /// Selects which end of a remote stream [`StreamBuilder::remote`] creates.
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(display: &Display, socket: std::os::unix::net::UnixStream) -> Result<()> {
    /// let stream = display.stream().remote(Endpoint::Consumer, Reach::CrossProcess, socket)?;
    /// # Ok(()) }
    /// ```
    pub enum Endpoint {
        /// The producer's end, where frames are inserted.
        Producer = EGL_STREAM_PRODUCER_NV,
        /// The consumer's end, where frames are acquired.
        Consumer = EGL_STREAM_CONSUMER_NV,
    }
}

token_enum! {
    /// How far apart the two ends of a remote stream may be.
    ///
    /// Both ends must pass the same value to [`StreamBuilder::remote`].
    ///
    /// ```
    /// # use egl_loader::{stream::*, *};
    /// # fn example(display: &Display, socket: std::net::TcpStream) -> Result<()> {
    /// let stream = display.stream().remote(Endpoint::Producer, Reach::CrossPartition, socket)?;
    /// # Ok(()) }
    /// ```
    pub enum Reach {
        /// Both ends are on the same EGL display. This needs `EGL_NV_stream_cross_object`.
        CrossObject = EGL_STREAM_CROSS_OBJECT_NV,
        /// The ends may be on different EGL displays in one process. This needs
        /// `EGL_NV_stream_cross_display`.
        CrossDisplay = EGL_STREAM_CROSS_DISPLAY_NV,
        /// The ends may be in different processes of one operating system. This needs
        /// `EGL_NV_stream_cross_process`.
        CrossProcess = EGL_STREAM_CROSS_PROCESS_NV,
        /// The ends may be in different virtual machines on one board. This needs a TCP socket and
        /// `EGL_NV_stream_cross_partition`.
        CrossPartition = EGL_STREAM_CROSS_PARTITION_NV,
        /// The ends may be on different boards that share no memory. This needs a TCP socket and
        /// `EGL_NV_stream_cross_system`.
        ///
        /// `EGL_NV_stream_socket` does not guarantee that a socket works for this value.
        CrossSystem = EGL_STREAM_CROSS_SYSTEM_NV,
    }
}

/// A connected socket that links the two ends of a remote stream.
///
/// Both [`UnixStream`] and [`TcpStream`] convert into this type, so you can pass either directly to
/// [`StreamBuilder::remote`].
///
/// ```
/// # use egl_loader::{stream::*, *};
/// let (near, far) = std::os::unix::net::UnixStream::pair().unwrap();
/// let socket = Socket::from(near);
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Socket {
    /// A Unix domain socket, for two ends in one operating system.
    Unix(UnixStream),
    /// A TCP socket, for two ends that are connected by a network.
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

/// Returns an error if the socket's type is not `SOCK_STREAM`.
#[inline]
fn ensure_byte_stream(socket: BorrowedFd<'_>) -> io::Result<()> {
    use std::ffi::c_int;

    unsafe extern "C" {
        fn getsockopt(
            fd: c_int,
            level: c_int,
            name: c_int,
            value: *mut c_int,
            length: *mut u32,
        ) -> c_int;
    }
    const LIKE_LINUX: bool = cfg!(any(target_os = "linux", target_os = "android"));
    const SOL_SOCKET: c_int = if LIKE_LINUX { 1 } else { 0xffff };
    const SO_TYPE: c_int = if LIKE_LINUX { 3 } else { 0x1008 };
    const SOCK_STREAM: c_int = 1;
    let (mut kind, mut length) = (SOCK_STREAM, size_of::<c_int>() as u32);
    // SAFETY: `getsockopt` writes at most `length` bytes, which is the size of `kind`. A system
    // whose constants differ rejects the call, and writes nothing.
    unsafe { getsockopt(socket.as_raw_fd(), SOL_SOCKET, SO_TYPE, &mut kind, &mut length) };
    if kind == SOCK_STREAM { Ok(()) } else { Err(io::Error::other("its type is not SOCK_STREAM")) }
}

impl StreamBuilder {
    /// Creates one end of a remote stream, whose other end is at the far side of `socket`.
    ///
    /// The socket must be connected. The driver takes ownership of it. The socket must hold no
    /// unread data, and nothing may read or write through a duplicate of it later. Either would
    /// break the stream, in the same way as a faulty peer.
    ///
    /// The stream is [`Initializing`](super::StreamState::Initializing) until the two ends have
    /// reached each other. Use [`Stream::wait_while`] to wait for that.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `socket` is not a connected
    ///   stream socket of the kind that its type says.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_NV_stream_remote`, `EGL_NV_stream_socket`, the extension for `reach`, or the
    ///   extension for the socket (`EGL_NV_stream_socket_unix` or `EGL_NV_stream_socket_inet`).
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if `reach` needs a TCP socket, and `socket`
    ///   is a Unix socket.
    /// - The errors of [`build`](Self::build).
    pub fn remote(
        self,
        endpoint: Endpoint,
        reach: Reach,
        socket: impl Into<Socket>,
    ) -> Result<Stream> {
        // Safe code can turn any file descriptor into a `UnixStream` or a `TcpStream`. The driver
        // does not check the descriptor, so check it here.
        let (ready, fd, kind, socket_extension) = match socket.into() {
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
                "the descriptor is not a connected stream socket of the given type: {cause}"
            )
            .caused_by(cause)
        })?;
        let reach_extension = match reach {
            Reach::CrossObject => "EGL_NV_stream_cross_object",
            Reach::CrossDisplay => "EGL_NV_stream_cross_display",
            Reach::CrossProcess => "EGL_NV_stream_cross_process",
            Reach::CrossPartition => "EGL_NV_stream_cross_partition",
            Reach::CrossSystem => "EGL_NV_stream_cross_system",
        };
        let stream = self
            .option("EGL_NV_stream_remote", EGL_STREAM_ENDPOINT_NV, Ok(endpoint.as_raw()))
            .option(reach_extension, EGL_STREAM_TYPE_NV, Ok(reach.as_raw()))
            .option(
                "EGL_NV_stream_socket",
                EGL_STREAM_PROTOCOL_NV,
                Ok(EGL_STREAM_PROTOCOL_SOCKET_NV),
            )
            .option("EGL_NV_stream_socket", EGL_SOCKET_HANDLE_NV, Ok(fd.as_raw_fd()))
            .option(socket_extension, EGL_SOCKET_TYPE_NV, Ok(kind))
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
        // The driver now owns the socket, and closes it with the stream.
        let _ = fd.into_raw_fd();
        Ok(stream)
    }
}

impl Stream {
    /// Returns a file descriptor with which another process can open this stream.
    ///
    /// The other process passes the descriptor to [`Display::import_stream`]. Do nothing with the
    /// descriptor except send it and close it. A stream can be exported only once, and only before
    /// its consumer connects.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_KHR_stream_cross_process_fd`.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the consumer has connected, if the stream
    ///   was exported before, or if it was imported.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the stream was created with
    ///   [`StreamBuilder::remote`].
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the stream is disconnected.
    #[doc(alias = "eglGetStreamFileDescriptorKHR")]
    #[inline]
    pub fn export_fd(&self) -> Result<OwnedFd> {
        let (table, (on, display, raw)) =
            (self.table::<KhrStreamCrossProcessFd>(BY_FD)?, self.parts()?);
        // SAFETY: `raw` is a stream of `display`, and `self` keeps it alive.
        match unsafe { (table.eglGetStreamFileDescriptorKHR)(display, raw) } {
            // SAFETY: the driver has returned a new open descriptor, which nothing else owns.
            fd @ 0.. => Ok(unsafe { OwnedFd::from_raw_fd(fd) }),
            _ => Err(self.explain_export(on.failure("eglGetStreamFileDescriptorKHR"))),
        }
    }

    #[cold]
    #[inline]
    fn explain_export(&self, error: Error) -> Error {
        let cause = match (error.code(), self.state()) {
            (Some(ErrorCode::BAD_ACCESS), _) => {
                "a remote stream uses its socket, and cannot be exported"
            }
            (Some(ErrorCode::BAD_STATE), Ok(StreamState::Created)) => {
                "a stream can be exported only once, and not if it was imported"
            }
            (Some(ErrorCode::BAD_STATE), Ok(state)) if state != StreamState::Disconnected => {
                "a stream can be exported only before the consumer connects"
            }
            _ => return self.explain(error),
        };
        error.and(format_args!("{cause}"))
    }
}

impl Display {
    /// Opens a stream that another process has exported with [`Stream::export_fd`].
    ///
    /// This only borrows `fd`. Close the descriptor afterwards.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_KHR_stream` or
    ///   `EGL_KHR_stream_cross_process_fd`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if `fd` is not the descriptor of a stream, or
    ///   if the stream has already been imported.
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the stream's producer has already
    ///   connected, or if the stream is disconnected.
    #[doc(alias = "eglCreateStreamFromFileDescriptorKHR")]
    #[inline]
    pub fn import_stream(&self, fd: BorrowedFd<'_>) -> Result<Stream> {
        let functions = Functions::of(self)?;
        let table: KhrStreamCrossProcessFd = self.scope().table(BY_FD)?;
        // SAFETY: a `BorrowedFd` is open, and the driver checks that it belongs to a stream.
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
