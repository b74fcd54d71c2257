//! X11 windows and pixmaps, through Xlib and xcb. The server gives the pixels back.

use std::{
    cell::Cell,
    ffi::{c_char, c_int, c_uint, c_ulong, c_void},
    mem::ManuallyDrop,
    num::NonZeroU32,
    ptr::{self, NonNull},
    sync::{Arc, LazyLock},
};

use egl_loader::{
    ConfigAttribute, Egl, NativeDisplay, NativePixmap, NativeWindow, Platform, Surface,
    SurfaceTypes,
};
use raw_window_handle::*;
use test_checks::fill;

use super::Handles;
use crate::{
    feature::{Outcome, need, offered},
    features::window::{self, HEIGHT, WIDTH, Window, eventually},
    textures::GREEN,
};

features! {
    "x11/window": || window::draws(X11Window::new(Way::Xlib)?), draws;
    "x11/screen": || window::is_shown_also_after_a_resize(X11Window::new(Way::Xlib)?), draws;
    "x11/xcb": || window::is_shown_also_after_a_resize(X11Window::new(Way::Xcb)?), draws;
    "x11/legacy-calls": || window::is_shown_also_after_a_resize(X11Window::new(Way::Legacy)?), draws;
    "x11/buffer-age": || window::buffer_age_is_true_also_after_a_resize(X11Window::new(Way::Xlib)?), draws;
    "x11/damage": || window::damage_is_shown(X11Window::new(Way::Xlib)?), draws;
    "x11/partial-update": || window::partial_updates_are_shown(X11Window::new(Way::Xlib)?), draws;
    "x11/pixmap": pixmaps, draws;
}

type Pointer = *mut c_void;
type Id = c_ulong;

macro_rules! xlib {
    ($($name:ident($($kind:ty),*) $(-> $result:ty)?;)+) => {
        #[allow(non_snake_case)]
        struct Xlib {
            $($name: unsafe extern "C" fn($($kind),*) $(-> $result)?,)+
        }

        /// libX11-xcb brings libX11's symbols along.
        static XLIB: LazyLock<Option<Xlib>> = LazyLock::new(|| {
            // SAFETY: it is the system's library, which stays open, and those are the signatures.
            unsafe {
                let library = ManuallyDrop::new(libloading::Library::new("libX11-xcb.so.1").ok()?);
                let core = ManuallyDrop::new(libloading::Library::new("libX11.so.6").ok()?);
                let xlib = Xlib {
                    $($name: *core.get(stringify!($name).as_bytes()).or_else(|_| library.get(stringify!($name).as_bytes())).ok()?,)+
                };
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
    XDefaultDepth(Pointer, c_int) -> c_uint;
    XDefaultVisual(Pointer, c_int) -> Pointer;
    XVisualIDFromVisual(Pointer) -> Id;
    XCreateSimpleWindow(Pointer, Id, c_int, c_int, c_uint, c_uint, c_uint, c_ulong, c_ulong) -> Id;
    XCreatePixmap(Pointer, Id, c_uint, c_uint, c_uint) -> Id;
    XMapWindow(Pointer, Id) -> c_int;
    XResizeWindow(Pointer, Id, c_uint, c_uint) -> c_int;
    XSync(Pointer, c_int) -> c_int;
    XGetImage(Pointer, Id, c_int, c_int, c_uint, c_uint, c_ulong, c_int) -> Pointer;
    XGetPixel(Pointer, c_int, c_int) -> c_ulong;
    XDestroyImage(Pointer) -> c_int;
}

/// Closing it takes its windows and pixmaps away.
struct Connection(&'static Xlib, NonNull<c_void>);

// SAFETY: XInitThreads has been called.
unsafe impl Send for Connection {}
// SAFETY: as above.
unsafe impl Sync for Connection {}

impl Connection {
    /// How many pixels of a drawable of this size have `color`.
    fn count(&self, drawable: Id, (width, height): (u32, u32), color: [u8; 4]) -> u32 {
        const Z_PIXMAP: c_int = 2;
        let (x, wanted) = (self.0, u32::from_be_bytes([0, color[0], color[1], color[2]]));
        // SAFETY: the connection is open, and only pixels within the image are read.
        unsafe {
            let image = (x.XGetImage)(self.1.as_ptr(), drawable, 0, 0, width, height, !0, Z_PIXMAP);
            assert!(!image.is_null());
            let pixel = |at: u32| (x.XGetPixel)(image, (at % width) as _, (at / width) as _);
            let count = (0..width * height)
                .filter(|at| pixel(*at) & 0xff_ffff == c_ulong::from(wanted))
                .count();
            (x.XDestroyImage)(image);
            count as u32
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // SAFETY: nothing else has it.
        unsafe { (self.0.XCloseDisplay)(self.1.as_ptr()) };
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Xlib,
    Xcb,
    /// `eglGetDisplay` and `eglCreateWindowSurface`.
    Legacy,
}

pub struct X11Window {
    surface: Surface,
    id: Id,
    size: Cell<(u32, u32)>,
    connection: Arc<Connection>,
}

impl X11Window {
    pub fn new(way: Way) -> Outcome<Self> {
        let x = offered(XLIB.as_ref(), "libX11 and libX11-xcb")?;
        // SAFETY: the connection is open from the first call on, and the display and surface keep it.
        unsafe {
            let raw = offered((x.XOpenDisplay)(ptr::null()), "an X server at DISPLAY")?;
            let (connection, server) = (Arc::new(Connection(x, raw)), raw.as_ptr());
            let (screen, root) = ((x.XDefaultScreen)(server), (x.XDefaultRootWindow)(server));
            need((x.XDefaultDepth)(server, screen) == 24, "an X screen of 24 bits")?;
            let id = (x.XCreateSimpleWindow)(server, root, 0, 0, WIDTH, HEIGHT, 0, 0, 0);
            (x.XMapWindow)(server, id);
            (x.XSync)(server, 0);
            let (display, window, platform) = match way {
                Way::Xcb => (
                    XcbDisplayHandle::new((x.XGetXCBConnection)(server), screen).into(),
                    XcbWindowHandle::new(NonZeroU32::new(id as _).unwrap()).into(),
                    "_platform_xcb",
                ),
                _ => (
                    XlibDisplayHandle::new(Some(raw), screen).into(),
                    XlibWindowHandle::new(id).into(),
                    "_platform_x11",
                ),
            };
            let handles = Handles { display, window, owner: connection.clone() };
            let mut display = handles.open_display(platform)?;
            assert_eq!(
                display.platform(),
                if way == Way::Xcb { Platform::Xcb } else { Platform::Xlib }
            );
            let is_listed = display.egl().extensions().iter().any(|name| name.ends_with(platform));
            if way == Way::Legacy {
                // Only a driver that lists no platforms at all must take it for what it is.
                need(is_listed || display.egl().extensions().is_empty(), "EGL_EXT_platform_x11")?;
                drop(display);
                display = Egl::load()?
                    .display()
                    .keep_alive(connection.clone())
                    .native(NativeDisplay::Other(server))?;
            }
            let visual = (x.XVisualIDFromVisual)((x.XDefaultVisual)(server, screen));
            let config = display.config().x11_visual(visual as _).choose();
            let builder = config.or_else(|_| display.config().choose())?.surface();
            let surface = match way {
                Way::Legacy => builder.native_window(NativeWindow::Other(id as _)),
                _ => builder.window(handles, 0, 0),
            };
            // ANGLE opens a display for X11 even if it was built without.
            need(surface.is_ok() || is_listed, "EGL_EXT_platform_x11")?;
            let surface = surface?;
            Ok(Self { surface, id, size: Cell::new((WIDTH, HEIGHT)), connection })
        }
    }
}

impl Window for X11Window {
    fn surface(&self) -> &Surface {
        &self.surface
    }

    fn resize(&self, width: u32, height: u32) -> Outcome {
        let Connection(x, server) = &*self.connection;
        // SAFETY: the connection is open.
        unsafe {
            (x.XResizeWindow)(server.as_ptr(), self.id, width, height);
            (x.XSync)(server.as_ptr(), 0);
        }
        self.size.set((width, height));
        Ok(self.surface.resize(width, height)?)
    }

    fn shown(&self, color: [u8; 4]) -> Outcome<u32> {
        Ok(self.connection.count(self.id, self.size.get(), color))
    }
}

fn pixmaps() -> Outcome {
    let window = X11Window::new(Way::Xlib)?;
    let (config, Connection(x, server)) = (window.surface.config(), &*window.connection);
    let visual = config.attribute(ConfigAttribute::NativeVisualId)? as u32;
    let for_pixmaps = config.display().config().surface_types(SurfaceTypes::PIXMAP);
    let for_pixmaps =
        offered(for_pixmaps.x11_visual(visual).choose().ok(), "a config for pixmaps")?;
    let current = config.display().context().build()?.make_current_with(&window.surface)?;
    fill(&current, GREEN);
    current.swap_buffers().and(current.wait_client())?;
    eventually(WIDTH * HEIGHT, || window.shown(GREEN))?;
    // SAFETY: the pixmaps last as long as the connection, which the display keeps.
    let (copy, surface) = unsafe {
        let pixmap =
            |width, height| (x.XCreatePixmap)(server.as_ptr(), window.id, width, height, 24);
        let (copy, own) = (pixmap(WIDTH, HEIGHT), pixmap(48, 24));
        (x.XSync)(server.as_ptr(), 0);
        current.copy_to_pixmap(NativePixmap::X11(copy as _))?;
        (copy, for_pixmaps.surface().native_pixmap(NativePixmap::X11(own as _))?)
    };
    eventually(WIDTH * HEIGHT, || Ok(window.connection.count(copy, (WIDTH, HEIGHT), GREEN)))?;
    // Mesa's software path never writes a pixmap surface back, so GL is asked for its pixels.
    assert_eq!((surface.width()?, surface.height()?), (48, 24));
    let on_pixmap = current.context().make_current_with(&surface)?;
    fill(&on_pixmap, GREEN);
    assert_eq!(test_checks::pixel(&on_pixmap), GREEN);
    Ok(())
}
