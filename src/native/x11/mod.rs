//! Queries an X server about its windows and visuals, through the libxcb that the driver has
//! loaded.

mod screen;

use std::{
    ffi::{CStr, c_char, c_int, c_uint, c_void},
    mem::transmute,
    path::Path,
    ptr::{self, NonNull},
    slice,
};

pub(crate) use screen::{Screen, Visual};

use crate::{
    Platform,
    client::{Address, Library, Linking},
};

#[repr(C)]
struct Cookie(c_uint);

/// The start of any xcb reply. In the reply to `xcb_get_window_attributes`, `first` is the window's
/// visual.
#[repr(C)]
struct ReplyHead {
    header: [u32; 2],
    first: u32,
}

type Pointer = NonNull<c_void>;
type GetXcb = unsafe extern "C" fn(Pointer) -> Option<Pointer>;
type DefaultScreen = unsafe extern "C" fn(Pointer) -> c_int;
type Connect = unsafe extern "C" fn(*const c_char, *mut c_int) -> Option<Pointer>;
type Disconnect = unsafe extern "C" fn(Pointer);
type Setup = unsafe extern "C" fn(Pointer) -> Option<NonNull<u16>>;
type Request = unsafe extern "C" fn(Pointer, u32) -> Cookie;
type Reply = unsafe extern "C" fn(Pointer, Cookie, *mut *mut c_void) -> *mut ReplyHead;

unsafe extern "C" {
    fn free(memory: *mut c_void);
}

/// An open connection to the X server of a display.
pub(crate) struct Server {
    xcb: Library,
    connection: Pointer,
    default_screen: c_int,
    /// Set if this value opened the connection, and so must close it. That happens when the program
    /// passed no connection and the driver opened its own.
    disconnect: Option<Disconnect>,
}

impl Server {
    /// Returns the server behind an Xlib or xcb connection. If `native` is null, this opens a new
    /// connection to the server that `DISPLAY` names.
    ///
    /// # Safety
    ///
    /// `native` must be null, or a connection of the kind that `platform` names. The connection
    /// must outlive the result.
    pub(crate) unsafe fn connect(platform: Platform, native: *mut c_void) -> Option<Self> {
        let (xcb, mut default_screen, mut disconnect) =
            (Library::if_loaded("libxcb.so.1")?, 0, None);
        // SAFETY: libX11-xcb is a system library that is safe to load, and each function is cast to
        // its C signature. The caller guarantees that the connection is of the kind that `platform`
        // names.
        let connection = unsafe {
            match NonNull::new(native) {
                Some(native) if platform == Platform::Xlib => {
                    let screen = Library::if_loaded("libX11.so.6")?.symbol(c"XDefaultScreen")?;
                    default_screen = transmute::<Address, DefaultScreen>(screen)(native);
                    let bridge =
                        Library::open(Path::new("libX11-xcb.so.1"), Linking::Local).ok()?;
                    transmute::<Address, GetXcb>(bridge.symbol(c"XGetXCBConnection")?)(native)?
                }
                Some(native) => native,
                None => {
                    disconnect =
                        Some(transmute::<Address, Disconnect>(xcb.symbol(c"xcb_disconnect")?));
                    transmute::<Address, Connect>(xcb.symbol(c"xcb_connect")?)(
                        ptr::null(),
                        &mut default_screen,
                    )?
                }
            }
        };
        Some(Self { xcb, connection, default_screen, disconnect })
    }

    fn symbol(&self, name: &CStr) -> Option<Address> {
        self.xcb.symbol(name)
    }

    /// Returns the visuals of the screen with this number, or of the default screen for `None`.
    pub(crate) fn screen(&self, number: Option<u32>) -> Option<Screen> {
        // SAFETY: `Setup` is the signature of `xcb_get_setup`. The setup data may be null after a
        // failed connection, and otherwise lives as long as the connection. It has an 8-byte
        // header, whose fourth `u16` is the number of 4-byte words that follow.
        let setup = unsafe {
            let setup =
                transmute::<Address, Setup>(self.symbol(c"xcb_get_setup")?)(self.connection)?;
            slice::from_raw_parts(setup.as_ptr().cast(), 8 + 4 * usize::from(setup.add(3).read()))
        };
        Screen::read(setup, number.unwrap_or(self.default_screen.unsigned_abs()))
    }

    /// Sends a request whose only argument is `id`, and returns the first field of the reply.
    /// `request` and `reply` are the names of the two xcb functions.
    ///
    /// Returns `None` if the server could not be queried, and `Some(None)` if the server has no
    /// such object.
    pub(crate) fn query(&self, [request, reply]: [&CStr; 2], id: u32) -> Option<Option<u32>> {
        let mut error = ptr::null_mut();
        // SAFETY: callers name xcb functions with the signatures `Request` and `Reply`, and the
        // server validates the id. The reply and the error are each null or allocated with `malloc`
        // for the caller to free.
        unsafe {
            let send = transmute::<Address, Request>(self.symbol(request)?);
            let wait = transmute::<Address, Reply>(self.symbol(reply)?);
            let reply = wait(self.connection, send(self.connection, id), &mut error);
            let first = reply.as_ref().map(|reply| reply.first);
            free(reply.cast());
            free(error);
            (first.is_some() || !error.is_null()).then_some(first)
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // SAFETY: `disconnect` is only set if this value opened the connection, so no other code
        // uses it.
        self.disconnect.inspect(|disconnect| unsafe { disconnect(self.connection) });
    }
}
