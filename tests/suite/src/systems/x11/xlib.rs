//! Windows and their pixels, through an Xlib that is opened at run time.

use std::{
    ffi::{c_char, c_int, c_long, c_uint, c_ulong, c_void},
    mem::ManuallyDrop,
    num::NonZeroU32,
    ptr::{self, NonNull},
    sync::{Arc, LazyLock},
};

use raw_window_handle::*;

use crate::{
    feature::{Outcome, offered},
    features::window::{HEIGHT, WIDTH},
    systems::{Handles, Native},
};

type Pointer = *mut c_void;
pub type Id = c_ulong;

macro_rules! xlib {
    ($($name:ident($($kind:ty),*) $(-> $result:ty)?;)+) => {
        #[allow(non_snake_case)]
        pub struct Xlib {
            $(pub $name: unsafe extern "C" fn($($kind),*) $(-> $result)?,)+
        }

        static XLIB: LazyLock<Option<Xlib>> = LazyLock::new(|| {
            // SAFETY: they are the system's libraries, which stay open, and those are the signatures.
            unsafe {
                let open = |name| libloading::Library::new(name).ok().map(ManuallyDrop::new);
                let (bridge, core) = (open("libX11-xcb.so.1")?, open("libX11.so.6")?);
                let xlib = Xlib {$(
                    $name: {
                        let name = stringify!($name).as_bytes();
                        *core.get(name).or_else(|_| bridge.get(name)).ok()?
                    },
                )+};
                (xlib.XInitThreads)();
                Some(xlib)
            }
        });
    };
}

xlib! {
    XInitThreads() -> c_int;
    XOpenDisplay(*const c_char) -> Option<NonNull<c_void>>;
    XCloseDisplay(Pointer) -> c_int;
    XGetXCBConnection(Pointer) -> Option<NonNull<c_void>>;
    XDefaultScreen(Pointer) -> c_int;
    XDefaultRootWindow(Pointer) -> Id;
    XDefaultVisual(Pointer, c_int) -> Pointer;
    XGetVisualInfo(Pointer, c_long, *const Visual, *mut c_int) -> *mut Visual;
    XFree(Pointer) -> c_int;
    XCreateColormap(Pointer, Id, Pointer, c_int) -> Id;
    XCreateWindow(Pointer, Id, c_int, c_int, c_uint, c_uint, c_uint, c_int, c_uint, Pointer, c_ulong, *const Id) -> Id;
    XDestroyWindow(Pointer, Id) -> c_int;
    XKillClient(Pointer, Id) -> c_int;
    XCreatePixmap(Pointer, Id, c_uint, c_uint, c_uint) -> Id;
    XCreateGC(Pointer, Id, c_ulong, Pointer) -> Pointer;
    XSetForeground(Pointer, Pointer, c_ulong) -> c_int;
    XFillRectangle(Pointer, Id, Pointer, c_int, c_int, c_uint, c_uint) -> c_int;
    XFreeGC(Pointer, Pointer) -> c_int;
    XRootWindow(Pointer, c_int) -> Id;
    XMapWindow(Pointer, Id) -> c_int;
    XMoveWindow(Pointer, Id, c_int, c_int) -> c_int;
    XResizeWindow(Pointer, Id, c_uint, c_uint) -> c_int;
    XSync(Pointer, c_int) -> c_int;
    XGetImage(Pointer, Id, c_int, c_int, c_uint, c_uint, c_ulong, c_int) -> Pointer;
    XGetPixel(Pointer, c_int, c_int) -> c_ulong;
    XDestroyImage(Pointer) -> c_int;
}

/// `XVisualInfo`
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Visual {
    raw: Pointer,
    pub id: Id,
    screen: c_int,
    pub depth: c_int,
    class: c_int,
    pub masks: [c_ulong; 3],
    rest: [c_int; 2],
}

// SAFETY: what it points to belongs to its connection, and never changes.
unsafe impl Send for Visual {}
// SAFETY: the Xlib visual that `raw` points to never changes, so threads can share it.
unsafe impl Sync for Visual {}

impl Visual {
    pub fn is_true_color(&self) -> bool {
        self.class == 4
    }

    /// Whether a pixel is `color`, as nearly as this visual can tell.
    fn is(&self, pixel: c_ulong, color: [u8; 4]) -> bool {
        let [red, green, blue] = self.masks;
        let alpha = (c_ulong::MAX >> (c_ulong::BITS - self.depth as u32)) & !(red | green | blue);
        [red, green, blue, alpha].into_iter().zip(color).all(|(mask, wanted)| {
            let step = (mask & mask.wrapping_neg()) as f64 / mask as f64;
            let off = (pixel & mask) as f64 / mask as f64 - f64::from(wanted) / 255.0;
            mask == 0 || off.abs() < step.max(1.0 / 255.0) * 0.99
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Xlib,
    Xcb,
}

/// Closing it takes its windows and pixmaps away.
pub struct Connection(pub &'static Xlib, NonNull<c_void>);

// SAFETY: XInitThreads has been called.
unsafe impl Send for Connection {}
// SAFETY: `XInitThreads` has been called, so Xlib locks the connection for each call.
unsafe impl Sync for Connection {}

struct OwnedWindow(Arc<Connection>, Id);

impl Connection {
    pub fn open() -> Outcome<Arc<Self>> {
        let x = offered(XLIB.as_ref(), "libX11 and libX11-xcb")?;
        // SAFETY: the name may be null.
        let raw = offered(unsafe { (x.XOpenDisplay)(ptr::null()) }, "an X server at DISPLAY")?;
        Ok(Arc::new(Self(x, raw)))
    }

    pub fn raw(&self) -> Pointer {
        self.1.as_ptr()
    }

    pub fn sync(&self) {
        // SAFETY: the connection is open.
        unsafe { (self.0.XSync)(self.raw(), 0) };
    }

    /// Those of its screen, with the default one first.
    pub fn visuals(&self) -> Vec<Visual> {
        // SAFETY: the connection is open.
        self.visuals_of(unsafe { (self.0.XDefaultScreen)(self.raw()) })
    }

    /// The list is empty if there is no such screen.
    pub fn visuals_of(&self, screen: c_int) -> Vec<Visual> {
        let (x, mut count) = (self.0, 0);
        // SAFETY: the connection is open, and the list has `count` items until it is freed.
        unsafe {
            let list = (x.XGetVisualInfo)(self.raw(), 0, &std::mem::zeroed(), &mut count);
            let mut all = std::slice::from_raw_parts(list, count as usize).to_vec();
            (x.XFree)(list.cast());
            all.retain(|visual| visual.screen == screen);
            all.sort_by_key(|visual| visual.raw != (x.XDefaultVisual)(self.raw(), screen));
            all
        }
    }

    /// A window that is shown.
    pub fn window(self: &Arc<Self>, way: Way, visual: &Visual) -> (Id, Native) {
        const BORDER_AND_COLORMAP: c_ulong = 1 << 3 | 1 << 13;
        let (x, server, Visual { raw, depth, screen, .. }) = (self.0, self.raw(), *visual);
        // SAFETY: the connection is open. An `XSetWindowAttributes` is zeros but for its colormap,
        // which is the last word but one.
        let (id, xcb) = unsafe {
            let root = (x.XRootWindow)(server, screen);
            let mut wishes = [0; 15];
            wishes[if size_of::<Id>() == 8 { 12 } else { 13 }] =
                (x.XCreateColormap)(server, root, raw, 0);
            let (mask, wishes) = (BORDER_AND_COLORMAP, wishes.as_ptr());
            let id = (x.XCreateWindow)(
                server, root, 0, 0, WIDTH, HEIGHT, 0, depth, 1, raw, mask, wishes,
            );
            (x.XMapWindow)(server, id);
            (id, (x.XGetXCBConnection)(server))
        };
        self.sync();
        let (display, window) = match way {
            Way::Xcb => (
                XcbDisplayHandle::new(xcb, screen).into(),
                XcbWindowHandle::new(NonZeroU32::new(id as _).unwrap()).into(),
            ),
            Way::Xlib => (
                XlibDisplayHandle::new(Some(self.1), screen).into(),
                XlibWindowHandle::new(id).into(),
            ),
        };
        (id, Handles { display, window, owner: Arc::new(OwnedWindow(self.clone(), id)) })
    }

    /// A pixmap that the server has filled with green. It lasts as long as the connection.
    pub fn green_pixmap(&self, visual: &Visual) -> Id {
        let (x, server) = (self.0, self.raw());
        // SAFETY: the connection is open, and no values are given for the graphics context.
        unsafe {
            let root = (x.XDefaultRootWindow)(server);
            let pixmap = (x.XCreatePixmap)(server, root, WIDTH, HEIGHT, visual.depth as _);
            let pen = (x.XCreateGC)(server, pixmap, 0, ptr::null_mut());
            (x.XSetForeground)(server, pen, visual.masks[1]);
            (x.XFillRectangle)(server, pixmap, pen, 0, 0, WIDTH, HEIGHT);
            (x.XFreeGC)(server, pen);
            self.sync();
            pixmap
        }
    }

    /// How many pixels of a drawable of this size have `color`.
    pub fn count(&self, drawable: Id, visual: &Visual, size: (u32, u32), color: [u8; 4]) -> u32 {
        const Z_PIXMAP: c_int = 2;
        let (x, (width, height)) = (self.0, size);
        // SAFETY: the connection is open, and only pixels within the image are read.
        unsafe {
            let image = (x.XGetImage)(self.raw(), drawable, 0, 0, width, height, !0, Z_PIXMAP);
            assert!(!image.is_null());
            let pixel = |at: u32| (x.XGetPixel)(image, (at % width) as _, (at / width) as _);
            let count = (0..width * height).filter(|at| visual.is(pixel(*at), color)).count();
            (x.XDestroyImage)(image);
            count as u32
        }
    }
}

impl Drop for OwnedWindow {
    fn drop(&mut self) {
        // SAFETY: the connection is open.
        unsafe { (self.0.0.XDestroyWindow)(self.0.raw(), self.1) };
        self.0.sync();
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // SAFETY: nothing else has it.
        unsafe { (self.0.XCloseDisplay)(self.raw()) };
    }
}
