//! Wayland windows. Only Weston, started with `--debug`, gives the screen back.

use std::{
    env,
    ffi::c_void,
    fs::{self, File},
    io::BufReader,
    os::unix::net::UnixStream,
    process::{self, Command},
    ptr::NonNull,
    sync::Arc,
};

use egl_loader::{Config, NativeWindow, Platform, Surface};
use raw_window_handle::{WaylandDisplayHandle, WaylandWindowHandle};
use wayland_client::{
    Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop,
    globals::{GlobalListContents, registry_queue_init},
    protocol::{wl_compositor::WlCompositor, wl_registry::WlRegistry, wl_surface::WlSurface},
};
use wayland_protocols::xdg::shell::client::{
    xdg_surface::{self, XdgSurface},
    xdg_toplevel::XdgToplevel,
    xdg_wm_base::XdgWmBase,
};

use super::Handles;
use crate::{
    feature::{Outcome, need, offered},
    features::window::{self, HEIGHT, WIDTH, Window},
};

features! {
    "wayland/window": || window::draws(WaylandWindow::new()?), draws;
    "wayland/screen": || window::is_shown_also_after_a_resize(WaylandWindow::new()?), draws;
    "wayland/egl-window": || window::is_shown_also_after_a_resize(WaylandWindow::with_egl_window()?), draws;
    "wayland/buffer-age": || window::buffer_age_is_true_also_after_a_resize(WaylandWindow::new()?), draws;
    "wayland/damage": || window::damage_is_shown(WaylandWindow::new()?), draws;
    "wayland/partial-update": || window::partial_updates_are_shown(WaylandWindow::new()?), draws;
}

struct Configured(bool);

delegate_noop!(Configured: WlCompositor);
delegate_noop!(Configured: ignore WlSurface);
delegate_noop!(Configured: ignore XdgWmBase);
delegate_noop!(Configured: ignore XdgToplevel);

impl Dispatch<WlRegistry, GlobalListContents> for Configured {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: <WlRegistry as Proxy>::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

impl Dispatch<XdgSurface, ()> for Configured {
    fn event(
        state: &mut Self,
        surface: &XdgSurface,
        event: xdg_surface::Event,
        (): &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let xdg_surface::Event::Configure { serial } = event {
            surface.ack_configure(serial);
            state.0 = true;
        }
    }
}

/// Closing the connection takes the window away.
type Owner = Arc<(Connection, std::sync::Mutex<EventQueue<Configured>>)>;

/// A `wl_egl_window` that the suite looks after itself.
struct EglWindow(libloading::Library, NonNull<c_void>);

// SAFETY: it is plain memory that belongs to no thread.
unsafe impl Send for EglWindow {}
// SAFETY: only the thread that draws resizes it.
unsafe impl Sync for EglWindow {}

impl Drop for EglWindow {
    fn drop(&mut self) {
        type Destroy = unsafe extern "C" fn(NonNull<c_void>);
        // SAFETY: that is its signature, and the EGL surface is gone.
        unsafe { self.0.get::<Destroy>(b"wl_egl_window_destroy").unwrap()(self.1) }
    }
}

pub struct WaylandWindow {
    surface: Surface,
    egl_window: Option<Arc<EglWindow>>,
    handles: Handles<Owner>,
}

/// A `wl_surface` and its handles. With `toplevel` it is a window that is ready for its first frame.
fn surface_on(
    connection: Connection,
    toplevel: bool,
) -> Outcome<(Handles<Owner>, NonNull<c_void>)> {
    let (globals, mut queue) = registry_queue_init::<Configured>(&connection)?;
    let events = queue.handle();
    let surface =
        globals.bind::<WlCompositor, _, _>(&events, 1..=4, ())?.create_surface(&events, ());
    let mut configured = Configured(!toplevel);
    if toplevel {
        let shell: XdgWmBase = offered(globals.bind(&events, 1..=1, ()).ok(), "xdg_wm_base")?;
        shell.get_xdg_surface(&surface, &events, ()).get_toplevel(&events, ());
        surface.commit();
    }
    while !configured.0 {
        queue.blocking_dispatch(&mut configured)?;
    }
    let display = NonNull::new(connection.backend().display_ptr().cast()).unwrap();
    let surface = NonNull::new(surface.id().as_ptr().cast()).unwrap();
    let (display, window) = (WaylandDisplayHandle::new(display), WaylandWindowHandle::new(surface));
    let owner = Arc::new((connection, queue.into()));
    Ok((Handles { display: display.into(), window: window.into(), owner }, surface))
}

fn connect() -> Outcome<Connection> {
    offered(Connection::connect_to_env().ok(), "a compositor at WAYLAND_DISPLAY")
}

fn config_for(handles: &Handles<Owner>) -> Outcome<Config> {
    let display = handles.open_display("_platform_wayland")?;
    assert_eq!(display.platform(), Platform::Wayland);
    Ok(display.config().color_bits([8, 8, 8, 0]).choose()?)
}

impl WaylandWindow {
    pub fn new() -> Outcome<Self> {
        Self::on(surface_on(connect()?, true)?.0)
    }

    /// A bare `wl_surface` of the compositor at the other end of `socket`.
    pub fn without_shell(socket: UnixStream) -> Outcome<Self> {
        Self::on(surface_on(Connection::from_socket(socket)?, false)?.0)
    }

    fn on(handles: Handles<Owner>) -> Outcome<Self> {
        let surface = config_for(&handles)?.surface().window(handles.clone(), WIDTH, HEIGHT)?;
        Ok(Self { surface, egl_window: None, handles })
    }

    fn with_egl_window() -> Outcome<Self> {
        type Create = unsafe extern "C" fn(NonNull<c_void>, u32, u32) -> Option<NonNull<c_void>>;
        let (handles, surface) = surface_on(connect()?, true)?;
        let config = config_for(&handles)?;
        // SAFETY: it is the system's library, that is the signature, and the window is kept.
        unsafe {
            let library = libloading::Library::new("libwayland-egl.so.1")?;
            let raw =
                library.get::<Create>(b"wl_egl_window_create")?(surface, WIDTH, HEIGHT).unwrap();
            let window = Arc::new(EglWindow(library, raw));
            let builder = config.surface().keep_alive(window.clone());
            let surface = builder.native_window(NativeWindow::WaylandEgl(raw))?;
            Ok(Self { surface, egl_window: Some(window), handles })
        }
    }
}

impl Window for WaylandWindow {
    fn surface(&self) -> &Surface {
        &self.surface
    }

    fn resize(&self, width: u32, height: u32) -> Outcome {
        type Resize = unsafe extern "C" fn(NonNull<c_void>, u32, u32, i32, i32);
        let Some(window) = &self.egl_window else { return Ok(self.surface.resize(width, height)?) };
        // SAFETY: that is its signature, and this is the thread that draws.
        unsafe { window.0.get::<Resize>(b"wl_egl_window_resize")?(window.1, width, height, 0, 0) };
        Ok(())
    }

    fn shown(&self, color: [u8; 4]) -> Outcome<u32> {
        self.handles.owner.0.roundtrip()?;
        let folder = env::temp_dir().join(format!("egl-suite-screen-{}", process::id()));
        fs::create_dir_all(&folder)?;
        let mut command = Command::new("weston-screenshooter");
        command.current_dir(&folder).env("XDG_PICTURES_DIR", &folder).output().ok();
        let picture = fs::read_dir(&folder)?.next().map(|entry| File::open(entry?.path()));
        fs::remove_dir_all(&folder)?;
        need(picture.is_some(), "weston-screenshooter, on a Weston with --debug")?;
        let mut reader = png::Decoder::new(BufReader::new(picture.unwrap()?)).read_info()?;
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let step = reader.next_frame(&mut pixels)?.color_type.samples();
        Ok(pixels.chunks(step).filter(|pixel| pixel[..3] == color[..3]).count() as u32)
    }
}
