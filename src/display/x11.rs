//! Asking an X server about its windows, through the libxcb that the connection is made with.

use std::{
    ffi::{CStr, c_uint, c_void},
    mem::transmute,
    path::Path,
    ptr::{self, NonNull},
};

use super::{Display, Platform};
use crate::{
    Result,
    loader::{Address, Library, Linking},
};

#[repr(C)]
struct Cookie(c_uint);

/// The start of `xcb_get_window_attributes_reply_t`.
#[repr(C)]
struct WindowAttributes {
    header: [u32; 2],
    visual: u32,
}

type Pointer = NonNull<c_void>;
type GetXcb = unsafe extern "C" fn(Pointer) -> Option<Pointer>;
type Request = unsafe extern "C" fn(Pointer, u32) -> Cookie;
type Reply = unsafe extern "C" fn(Pointer, Cookie, *mut *mut c_void) -> *mut WindowAttributes;

unsafe extern "C" {
    fn free(memory: *mut c_void);
}

/// The server of a display.
pub(crate) struct Server<'a> {
    display: &'a Display,
    connection: Pointer,
    request: Request,
    reply: Reply,
}

impl Display {
    /// `None` unless it was opened on an X11 connection of the program's.
    pub(crate) fn x11(&self) -> Option<Server<'_>> {
        let native = NonNull::new(self.origin().native.0).filter(|_| self.platform().is_x11())?;
        let xcb = Library::if_loaded("libxcb.so.1")?;
        let symbol = |name: &CStr| xcb.symbol(name);
        // SAFETY: it is the system's library, those are the signatures, and the connection outlives
        // the display.
        unsafe {
            let connection = if self.platform() == Platform::Xlib {
                Library::if_loaded("libX11.so.6")?;
                let bridge = Library::open(Path::new("libX11-xcb.so.1"), Linking::Local).ok()?;
                transmute::<Address, GetXcb>(bridge.symbol(c"XGetXCBConnection")?)(native)?
            } else {
                native
            };
            Some(Server {
                display: self,
                connection,
                request: transmute::<Address, Request>(symbol(c"xcb_get_window_attributes")?),
                reply: transmute::<Address, Reply>(symbol(c"xcb_get_window_attributes_reply")?),
            })
        }
    }
}

impl Server<'_> {
    /// The id of a window's visual. It takes a round trip.
    pub(crate) fn visual_of(&self, window: u32) -> Result<u32> {
        // A forked child must not write to its parent's connection.
        self.display.known_live()?;
        self.display.expect_connected()?;
        let mut error = ptr::null_mut();
        // SAFETY: the connection is open, and the server checks the id. The reply and the error are
        // each null or ours to free.
        let visual = unsafe {
            let cookie = (self.request)(self.connection, window);
            let reply = (self.reply)(self.connection, cookie, &mut error);
            let visual = reply.as_ref().map(|reply| reply.visual);
            free(reply.cast());
            free(error);
            visual
        };
        self.display.expect_connected()?;
        visual.ok_or_else(|| {
            error!(WindowLost, "the X server has no window {window:#x}; it has been destroyed")
        })
    }
}
