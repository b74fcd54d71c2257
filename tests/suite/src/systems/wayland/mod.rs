//! Wayland windows. Only Weston, started with `--debug`, gives the screen back.

mod client;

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

use client::Client;
use egl_loader::{Config, ErrorKind, NativeWindow, Platform, Surface, SurfaceTypes};
use test_checks::{fails, fill, pixel};
use wayland_client::Connection;

use super::Native;
use crate::{
    feature::{Outcome, need, offered},
    features::window::{self, HEIGHT, WIDTH, Window},
    model,
    textures::{GREEN, RED},
};

features! {
    "wayland/window": || window::draws(WaylandWindow::new()?), draws;
    "wayland/screen": || window::is_shown_also_after_a_resize(WaylandWindow::new()?), draws;
    "wayland/egl-window": || window::is_shown_also_after_a_resize(WaylandWindow::with_egl_window()?), draws;
    "wayland/buffer-age": || window::buffer_age_is_true_also_after_a_resize(WaylandWindow::new()?), draws;
    "wayland/damage": || window::damage_is_shown(WaylandWindow::new()?), draws;
    "wayland/partial-update": || window::partial_updates_are_shown(WaylandWindow::new()?), draws;
    "wayland/pbuffer": s8_a_pbuffer_draws_or_is_refused, draws;
    "wayland/server-gone": s11_a_compositor_that_has_closed_the_connection, draws, alone;
    "wayland/fork": || window::s10_a_child_leaves_the_window_to_its_parent(WaylandWindow::new()?), draws, alone;
}

/// Makes windows on one connection.
pub fn windows() -> Outcome<model::Windows> {
    let client = WaylandWindow::new()?.client;
    Ok(Box::new(move || Ok(client.surface(true)?.1)))
}

fn s8_a_pbuffer_draws_or_is_refused() -> Outcome {
    let display = WaylandWindow::new()?.surface.display().clone();
    let config = display.config().surface_types(SurfaceTypes::PBUFFER).color_bits([8; 4]).choose();
    let pbuffer = offered(config.ok(), "a config for pbuffers")?.surface().pbuffer(4, 4)?;
    match display.context().build()?.make_current_with(&pbuffer) {
        Ok(current) => fill(&current, RED),
        refused => drop(fails(refused, ErrorKind::Unsupported, &["ContextBuilder::config"])),
    }
    let current =
        display.context().config(pbuffer.config()).build()?.make_current_with(&pbuffer)?;
    fill(&current, GREEN);
    assert_eq!(pixel(&current), GREEN);
    Ok(())
}

fn s11_a_compositor_that_has_closed_the_connection() -> Outcome {
    let WaylandWindow { surface, client, .. } = WaylandWindow::new()?;
    window::s11_is_disconnected_after(surface, move || client.get_thrown_out())
}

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
    client: Arc<Client>,
}

fn config_for(handles: &Native) -> Outcome<Config> {
    let display = handles.open_display("_platform_wayland")?;
    assert_eq!(display.platform(), Platform::Wayland);
    Ok(display.config().color_bits([8, 8, 8, 0]).choose()?)
}

impl WaylandWindow {
    pub fn new() -> Outcome<Self> {
        Self::on(Client::connect()?, true)
    }

    /// A bare `wl_surface` of the compositor at the other end of `socket`.
    pub fn without_shell(socket: UnixStream) -> Outcome<Self> {
        Self::on(Client::on(Connection::from_socket(socket)?)?, false)
    }

    fn on(client: Arc<Client>, toplevel: bool) -> Outcome<Self> {
        let (_, handles) = client.surface(toplevel)?;
        let surface = config_for(&handles)?.surface().window(handles, WIDTH, HEIGHT)?;
        Ok(Self { surface, egl_window: None, client })
    }

    fn with_egl_window() -> Outcome<Self> {
        type Create = unsafe extern "C" fn(NonNull<c_void>, u32, u32) -> Option<NonNull<c_void>>;
        let client = Client::connect()?;
        let (surface, handles) = client.surface(true)?;
        let config = config_for(&handles)?;
        // SAFETY: it is the system's library, that is the signature, and the window is kept.
        unsafe {
            let library = libloading::Library::new("libwayland-egl.so.1")?;
            let raw =
                library.get::<Create>(b"wl_egl_window_create")?(surface, WIDTH, HEIGHT).unwrap();
            let window = Arc::new(EglWindow(library, raw));
            let builder = config.surface().keep_alive(window.clone());
            let surface = builder.native_window(NativeWindow::WaylandEgl(raw))?;
            Ok(Self { surface, egl_window: Some(window), client })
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
        self.client.connection.roundtrip()?;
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
