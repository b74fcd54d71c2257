//! Detects that the window system has closed its connection. Drivers do not report this: they
//! continue as if nothing had happened, or crash.

use std::ffi::{c_int, c_void};

use crate::{
    Platform, Result,
    client::{Address, Library},
};

/// Returns the socket of a Wayland or X11 connection. The socket stays open for as long as the
/// connection does.
///
/// Returns `None` for other platforms, and if the driver opened the connection itself.
///
/// # Safety
///
/// `native` must be null or a valid native display for `platform`.
pub(crate) unsafe fn socket_of(platform: Platform, native: *mut c_void) -> Option<c_int> {
    type Socket = unsafe extern "C" fn(*mut c_void) -> c_int;
    let (library, name) = match platform {
        _ if native.is_null() => return None,
        Platform::Wayland => ("libwayland-client.so.0", c"wl_display_get_fd"),
        Platform::Xlib => ("libX11.so.6", c"XConnectionNumber"),
        Platform::Xcb => ("libxcb.so.1", c"xcb_get_file_descriptor"),
        _ => return None,
    };
    let socket = Library::if_loaded(library)?.symbol(name)?;
    // SAFETY: all three functions have the signature `Socket`. The caller guarantees that `native`,
    // which is not null here, is the kind of connection that the selected function takes.
    Some(unsafe { std::mem::transmute::<Address, Socket>(socket)(native) })
}

/// Returns an error if the other end has closed `socket`. This takes one system call, and no round
/// trip to the server.
pub(crate) fn ensure_open(socket: c_int) -> Result<()> {
    if has_hung_up(socket) {
        return Err(error!(
            Disconnected,
            "the window system has closed the connection: it has ended, or has seen a protocol error; \
             connect again, and open a new display"
        ));
    }
    Ok(())
}

#[cfg(unix)]
fn has_hung_up(fd: c_int) -> bool {
    use std::ffi::c_short;

    #[repr(C)]
    struct PollFd {
        fd: c_int,
        events: c_short,
        revents: c_short,
    }
    unsafe extern "C" {
        fn poll(list: *mut PollFd, count: usize, milliseconds: c_int) -> c_int;
    }
    /// `poll` reports most hang-ups without being asked to, but needs this flag for a TCP socket.
    const POLLRDHUP: c_short = if cfg!(target_os = "linux") { 0x2000 } else { 0 };
    let mut socket = PollFd { fd, events: POLLRDHUP, revents: 0 };
    // SAFETY: the list has the one item that the count says. `nfds_t` may be narrower than `usize`,
    // but a count of 1 is passed in the same way for every width.
    unsafe { poll(&mut socket, 1, 0) > 0 }
}

#[cfg(not(unix))]
fn has_hung_up(_: c_int) -> bool {
    false
}
