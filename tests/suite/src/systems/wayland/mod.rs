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
use egl_loader::{
    Config, ConfigBuilder, Display, ErrorKind, NativeWindow, Platform, Surface, SurfaceTypes,
    image::TexturePart,
};
use test_assertions::{fails, fill, pixel};
use wayland_client::Connection;

use super::Native;
use crate::{
    feature::{Outcome, need, need_listed, offered},
    features::{
        application::{self, Bare as _},
        window::{self, HEIGHT, WIDTH, Window, eventually},
    },
    model,
    textures::{GREEN, Painter, RED},
};

features! {
    "wayland/window": || window::draws(WaylandWindow::new()?), draws;
    "wayland/screen": || window::is_shown_also_after_a_resize(WaylandWindow::new()?), draws;
    "wayland/egl-window": || window::is_shown_also_after_a_resize(WaylandWindow::with_egl_window()?), draws;
    "wayland/buffer-age": || window::buffer_age_is_true_also_after_a_resize(WaylandWindow::new()?), draws;
    "wayland/damage": || window::damage_is_shown(WaylandWindow::new()?), draws;
    "wayland/partial-update": || window::partial_updates_are_shown(WaylandWindow::new()?), draws;
    "wayland/resizing": || model::resizing::holds(WaylandWindow::new()?), draws;
    "wayland/first-frame": || application::the_first_frame_after_a_resize_has_the_new_size(WaylandWindow::new()?), draws;
    "wayland/one-surface": || application::a_window_has_one_surface_at_a_time(Bare::new()?), draws;
    "wayland/color-space": || application::a_preferred_color_space_falls_back(Bare::new()?), draws;
    "wayland/suspend": || application::a_texture_survives_suspend_and_resume(Bare::new()?), draws;
    "wayland/several": || application::windows_share_a_context_or_have_a_thread_each(Bare::new()?), draws;
    "wayland/transparent": the_compositor_blends_only_a_transparent_window, draws;
    "wayland/image-buffer": an_image_is_shown_as_a_buffer, draws;
    "wayland/other-connection": a_window_of_another_connection_is_refused;
    "wayland/pbuffer": a_pbuffer_draws_or_is_refused, draws;
    "wayland/server-gone": a_closed_wayland_connection_is_an_error, draws, alone;
    "wayland/fork": || window::a_child_leaves_the_window_to_its_parent(WaylandWindow::new()?), draws, alone;
}

/// Makes windows on one connection.
pub fn windows() -> Outcome<model::Windows> {
    let client = WaylandWindow::new()?.client;
    Ok(Box::new(move || Ok(client.surface(true)?.1)))
}

fn an_image_is_shown_as_a_buffer() -> Outcome {
    let client = Client::connect()?;
    let (surface, handles) = client.surface(true)?;
    let display = handles.open_display("_platform_wayland")?;
    need_listed(&display, &["EGL_WL_create_wayland_buffer_from_image"])?;
    let current = display.context().build()?.make_current()?;
    let texture = Painter::new(&current).flat(32, &GREEN);
    let image = current.image_from_texture(texture.0, TexturePart::Whole, 0)?;
    let buffer = match image.create_wayland_buffer() {
        Err(_) if display.device()?.is_software() => offered(None, "a GPU")?,
        buffer => buffer?,
    };
    current.wait_client()?;
    // SAFETY: they are a live surface and buffer of that connection.
    unsafe { client.show(surface, buffer) }?;
    eventually(32 * 32, || Ok(count(&screen(&client)?, GREEN)))
}

fn a_pbuffer_draws_or_is_refused() -> Outcome {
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

fn a_closed_wayland_connection_is_an_error() -> Outcome {
    let WaylandWindow { surface, client, .. } = WaylandWindow::new()?;
    window::assert_disconnected_after(surface, move || client.get_thrown_out())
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
        Ok(count(&screen(&self.client)?, color))
    }
}

/// The colour of each pixel of the screen.
fn screen(client: &Client) -> Outcome<Vec<[u8; 3]>> {
    client.connection.roundtrip()?;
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
    Ok(pixels.chunks(step).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect())
}

fn count(screen: &[[u8; 3]], color: [u8; 4]) -> u32 {
    screen.iter().filter(|pixel| color.starts_with(*pixel)).count() as u32
}

struct Bare(Arc<Client>, Native);

impl Bare {
    fn new() -> Outcome<Self> {
        let client = Client::connect()?;
        Ok(Self(client.clone(), client.surface(true)?.1))
    }

    fn display(&self) -> Outcome<Display> {
        Native { owner: self.0.clone(), ..self.handles() }.open_display("_platform_wayland")
    }
}

impl application::Bare for Bare {
    fn another(&self) -> Outcome<Self> {
        Ok(Self(self.0.clone(), self.0.surface(true)?.1))
    }

    fn handles(&self) -> Native {
        self.1.clone()
    }

    fn config(&self) -> Outcome<Config> {
        Ok(self.display()?.config().for_window(&self.1).choose()?)
    }

    fn shown(&self, color: [u8; 4]) -> Outcome<u32> {
        Ok(count(&screen(&self.0)?, color))
    }
}

fn the_compositor_blends_only_a_transparent_window() -> Outcome {
    const HALF: [u8; 4] = [0, 120, 0, 128];
    for (transparent, alpha, blends) in [
        (Some(true), None, true),
        (None, Some(8), true),
        (None, None, false),
        (Some(false), None, false),
        (Some(false), Some(8), false),
    ] {
        let window = Bare::new()?;
        let builder =
            transparent.into_iter().fold(window.display()?.config(), ConfigBuilder::transparent);
        let config =
            alpha.into_iter().fold(builder, |it, bits| it.color_bits([8, 8, 8, bits])).choose();
        let (config, is_green) =
            (config?, |one: &&[u8; 3]| one[1].saturating_sub(one[0].max(one[2])) > 100);
        assert_eq!(config.x11_visual(), None);
        eventually(0, || Ok(screen(&window.0)?.iter().filter(is_green).count()))?;
        let empty = screen(&window.0)?;
        let behind = empty[empty.len() / 2];
        need(
            count(&empty, [behind[0], behind[1], behind[2], 0]) as usize > empty.len() / 10 * 9,
            "a desktop of one colour",
        )?;
        let behind = behind.map(|channel| if blends { channel / 2 } else { 0 });
        let current =
            config.display().context().build()?.make_current_with(&window.surface(&config)?)?;
        fill(&current, HALF);
        current.swap_buffers()?;
        let is_it = |one: &&[u8; 3]| (0..3).all(|at| one[at].abs_diff(HALF[at] + behind[at]) <= 1);
        eventually(WIDTH * HEIGHT, || Ok(screen(&window.0)?.iter().filter(is_it).count() as u32))?;
    }
    Ok(())
}

fn a_window_of_another_connection_is_refused() -> Outcome {
    let (own, other) = (Bare::new()?, Bare::new()?);
    let (config, mixed) = (own.config()?, Native { display: own.1.display, ..other.handles() });
    for window in [other.handles(), mixed] {
        fails(
            config.surface().window(window, 9, 9),
            ErrorKind::DisplayMismatch,
            &["another connection"],
        );
    }
    Ok(own.surface(&config).map(drop)?)
}
