//! X11 windows and pixmaps, through Xlib and xcb. The server gives the pixels back.

mod glx;
mod visuals;
mod xlib;

use std::{cell::Cell, mem, sync::Arc};

use egl_loader::{
    Compression, Config, ConfigAttribute, Display, Egl, ErrorKind, NativeDisplay, NativePixmap,
    NativeWindow, Need, Platform, Surface, SurfaceTypes, TextureFormat,
    image::{Image, ImageTarget},
};
use test_assertions::{fails, fill};
use xlib::{Connection, Id, Visual, Way};

use super::Native;
use crate::{
    feature::{Outcome, need, need_listed, offered},
    features::{
        application::{self, Bare as _},
        window::{self, HEIGHT, WIDTH, Window, eventually},
    },
    model,
    textures::{GREEN, Painter},
};

features! {
    "x11/window": || window::draws(X11Window::new(Way::Xlib)?), draws;
    "x11/screen": || window::is_shown_also_after_a_resize(X11Window::new(Way::Xlib)?), draws;
    "x11/xcb": || window::is_shown_also_after_a_resize(X11Window::new(Way::Xcb)?), draws;
    "x11/legacy-calls": || window::is_shown_also_after_a_resize(X11Window::by_legacy_calls()?), draws;
    "x11/buffer-age": || window::buffer_age_is_true_also_after_a_resize(X11Window::new(Way::Xlib)?), draws;
    "x11/damage": damage, draws;
    "x11/partial-update": || window::partial_updates_are_shown(X11Window::new(Way::Xlib)?), draws;
    "x11/pixmap": pixmaps, draws;
    "x11/pixmap-image": a_pixmap_is_an_image, draws;
    "x11/refresh-rate": the_screen_tells_its_rate, draws;
    "x11/compression": a_window_may_be_compressed, draws;
    "x11/first-frame": || application::the_first_frame_after_a_resize_has_the_new_size(X11Window::new(Way::Xlib)?), draws;
    "x11/resizing": || model::resizing::holds(X11Window::new(Way::Xlib)?), draws;
    "x11/one-surface": || application::a_window_has_one_surface_at_a_time(Bare::new(Way::Xlib)?), draws;
    "x11/color-space": || application::a_preferred_color_space_falls_back(Bare::new(Way::Xlib)?), draws;
    "x11/suspend": || application::a_texture_survives_suspend_and_resume(Bare::new(Way::Xlib)?), draws;
    "x11/several": || application::windows_share_a_context_or_have_a_thread_each(Bare::new(Way::Xcb)?), draws;
    "visual/no-hint": || visuals::on_both(visuals::the_recipe_with_no_hint_draws_rightly), draws;
    "visual/any-pair": || visuals::on_both(visuals::every_pair_draws_rightly_or_is_refused), draws;
    "visual/transparent": || visuals::on_both(visuals::alpha_reaches_the_server), draws;
    "visual/other-screen": || visuals::on_both(visuals::a_window_of_another_screen_draws_rightly_or_is_refused), draws;
    "x11/glx": glx::a_context_of_glx_is_named, draws, alone;
    "x11/pbuffer-texture": a_pbuffer_binds_to_the_default_texture_or_is_refused, draws;
    "x11/wide-pbuffer": a_pbuffer_too_wide_for_x11_is_no_texture, draws;
    "x11/destroyed-window": a_window_that_another_client_destroyed_is_lost, draws, alone;
    "x11/server-gone": a_closed_x11_connection_is_an_error, draws, alone;
    "x11/fork": || window::a_child_leaves_the_window_to_its_parent(X11Window::new(Way::Xlib)?), draws, alone;
}

/// Makes windows on one connection.
pub fn windows() -> Outcome<model::Windows> {
    let connection = X11Window::new(Way::Xlib)?.connection;
    Ok(Box::new(move || Ok(connection.window(Way::Xlib, &connection.visuals()[0]).1)))
}

/// A window with no surface yet.
struct Bare {
    id: Id,
    visual: Visual,
    handles: Native,
    way: Way,
    connection: Arc<Connection>,
}

impl application::Bare for Bare {
    fn another(&self) -> Outcome<Self> {
        let other = Self::on(&self.connection, self.way, self.visual);
        // SAFETY: the connection is open.
        unsafe { (self.connection.0.XMoveWindow)(self.connection.raw(), other.id, 100, 100) };
        self.connection.sync();
        Ok(other)
    }

    fn handles(&self) -> Native {
        self.handles.clone()
    }

    fn config(&self) -> Outcome<Config> {
        let display = self.display()?;
        let config = display.config().for_window(&self.handles).choose();
        // ANGLE opens a display for X11 even if it was built without.
        need(config.is_ok() || lists_x11(display.egl()), "EGL_EXT_platform_x11")?;
        Ok(config?)
    }

    fn shown(&self, color: [u8; 4]) -> Outcome<u32> {
        Ok(self.connection.count(self.id, &self.visual, (WIDTH, HEIGHT), color))
    }
}

impl Bare {
    fn new(way: Way) -> Outcome<Self> {
        let connection = Connection::open()?;
        let visual = connection.visuals()[0];
        need(visual.is_true_color() && visual.depth == 24, "an X screen of 24 bits")?;
        Ok(Self::on(&connection, way, visual))
    }

    fn on(connection: &Arc<Connection>, way: Way, visual: Visual) -> Self {
        let (id, handles) = connection.window(way, &visual);
        Self { id, visual, handles, way, connection: connection.clone() }
    }

    fn display(&self) -> Outcome<Display> {
        let (name, platform) = match self.way {
            Way::Xlib => ("_platform_x11", Platform::Xlib),
            Way::Xcb => ("_platform_xcb", Platform::Xcb),
        };
        // The display holds its owner for long, so that is the connection and no window.
        let connection = Native { owner: self.connection.clone(), ..self.handles.clone() };
        let display = connection.open_display(name)?;
        assert_eq!(display.platform(), platform);
        Ok(display)
    }

    fn with(self, surface: Surface) -> X11Window {
        let Self { id, visual, connection, .. } = self;
        X11Window { surface, id, visual, size: Cell::new((WIDTH, HEIGHT)), connection }
    }
}

fn lists_x11(egl: &Egl) -> bool {
    egl.extensions().iter().any(|name| name.ends_with("_platform_x11"))
}

pub struct X11Window {
    surface: Surface,
    id: Id,
    visual: Visual,
    size: Cell<(u32, u32)>,
    connection: Arc<Connection>,
}

impl X11Window {
    fn new(way: Way) -> Outcome<Self> {
        let bare = Bare::new(way)?;
        let config = bare.config()?;
        let surface = config.surface().window(bare.handles.clone(), 0, 0);
        need(surface.is_ok() || lists_x11(config.display().egl()), "EGL_EXT_platform_x11")?;
        Ok(bare.with(surface?))
    }

    /// Through `eglGetDisplay` and `eglCreateWindowSurface`.
    fn by_legacy_calls() -> Outcome<Self> {
        let (bare, egl) = (Bare::new(Way::Xlib)?, Egl::load()?);
        // Only a driver that lists no platforms at all must take it for what it is.
        need(lists_x11(&egl) || egl.extensions().is_empty(), "EGL_EXT_platform_x11")?;
        // SAFETY: the display keeps the connection and the window.
        let surface = unsafe {
            let builder = egl.display().keep_alive(bare.handles.clone());
            let display = builder.native(NativeDisplay::Other(bare.connection.raw()))?;
            display
                .config()
                .for_window(&bare.handles)
                .choose()?
                .surface()
                .native_window(NativeWindow::Other(bare.id as _))?
        };
        Ok(bare.with(surface))
    }
}

impl Window for X11Window {
    fn surface(&self) -> &Surface {
        &self.surface
    }

    fn resize(&self, width: u32, height: u32) -> Outcome {
        // SAFETY: the connection is open.
        unsafe { (self.connection.0.XResizeWindow)(self.connection.raw(), self.id, width, height) };
        self.connection.sync();
        self.size.set((width, height));
        Ok(self.surface.resize(width, height)?)
    }

    fn shown(&self, color: [u8; 4]) -> Outcome<u32> {
        Ok(self.connection.count(self.id, &self.visual, self.size.get(), color))
    }
}

fn damage() -> Outcome {
    window::damage_is_shown(X11Window::new(Way::Xlib)?)?;
    let window = X11Window::new(Way::Xlib)?;
    window::damage_may_exceed_the_frame(&window, || {
        let server = &window.connection;
        // SAFETY: the connection is open.
        unsafe { (server.0.XResizeWindow)(server.raw(), window.id, 4 * WIDTH, 4 * HEIGHT) };
        server.sync();
    })
}

fn pixmaps() -> Outcome {
    let window = X11Window::new(Way::Xlib)?;
    let (config, server) = (window.surface.config(), &*window.connection);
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
        let pixmap = |width, height| {
            (server.0.XCreatePixmap)(
                server.raw(),
                window.id,
                width,
                height,
                window.visual.depth as _,
            )
        };
        let (copy, own) = (pixmap(WIDTH, HEIGHT), pixmap(48, 24));
        server.sync();
        current.copy_to_pixmap(NativePixmap::X11(copy as _))?;
        (copy, for_pixmaps.surface().native_pixmap(NativePixmap::X11(own as _))?)
    };
    eventually(WIDTH * HEIGHT, || Ok(server.count(copy, &window.visual, (WIDTH, HEIGHT), GREEN)))?;
    // Mesa's software path never writes a pixmap surface back, so GL is asked for its pixels.
    assert_eq!((surface.width()?, surface.height()?), (48, 24));
    let on_pixmap = current.context().make_current_with(&surface)?;
    fill(&on_pixmap, GREEN);
    assert_eq!(test_assertions::pixel(&on_pixmap), GREEN);
    Ok(())
}

fn a_pixmap_is_an_image() -> Outcome {
    let window = X11Window::new(Way::Xlib)?;
    let (display, server) = (window.surface.display(), &*window.connection);
    need_listed(display, &["EGL_KHR_image_pixmap"])?;
    for id in [0, 0x1fff_fff0, window.id as u32] {
        fails(Image::from_x11_pixmap(display, id), ErrorKind::InvalidArgument, &["no pixmap"]);
    }
    let current = window::start(&window)?;
    let pixmap = server.green_pixmap(&window.visual);
    assert_eq!(server.count(pixmap, &window.visual, (WIDTH, HEIGHT), GREEN), WIDTH * HEIGHT);
    let image = match Image::from_x11_pixmap(display, pixmap as u32) {
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            offered(None, "a server that shares pixmaps by DRI3")?
        }
        image => image?,
    };
    assert_eq!(Painter::new(&current).sample(&image, ImageTarget::Texture2d)?[..3], GREEN[..3]);
    Ok(())
}

fn the_screen_tells_its_rate() -> Outcome {
    let window = X11Window::new(Way::Xlib)?;
    need_listed(window.surface.display(), &["EGL_ANGLE_sync_control_rate"])?;
    match window::start(&window)?.refresh_rate() {
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            need(false, "a GPU and a real screen")
        }
        rate => {
            assert!((1.0..1000.0).contains(&rate?));
            Ok(())
        }
    }
}

fn a_window_may_be_compressed() -> Outcome {
    let bare = Bare::new(Way::Xlib)?;
    let config = bare.config()?;
    need_listed(config.display(), &["EGL_EXT_surface_compression"])?;
    let surface =
        config.surface().compression(Compression::Automatic).window(bare.handles(), 0, 0)?;
    let (rate, rates) = (surface.compression()?, config.compression_rates()?);
    assert!(rates.contains(&rate) || [Compression::None, Compression::Automatic].contains(&rate));
    window::draws(bare.with(surface))
}

fn a_pbuffer_binds_to_the_default_texture_or_is_refused() -> Outcome {
    let display = X11Window::new(Way::Xlib)?.surface.display().clone();
    let config =
        display.config().surface_types(SurfaceTypes::PBUFFER).color_bits([8; 4]).choose()?;
    let pbuffer = config.surface().texture_format(TextureFormat::Rgba).pbuffer(2, 2)?;
    let current = display.context().config(&config).build()?.make_current()?;
    if current.gl_info()?.renderer().starts_with("zink") {
        fails(current.bind_pbuffer(&pbuffer), ErrorKind::WrongState, &["a texture of its own"]);
        // SAFETY: no GL call that could be an error is made in this context.
        let unchecked = unsafe { display.context().config(&config).no_error(Need::Required) };
        let current = unchecked.build()?.make_current()?;
        fails(current.bind_pbuffer(&pbuffer), ErrorKind::Unsupported, &["no_error"]);
    } else {
        current.bind_pbuffer(&pbuffer).and_then(|()| current.release_pbuffer(&pbuffer))?;
    }
    Ok(())
}

fn a_pbuffer_too_wide_for_x11_is_no_texture() -> Outcome {
    let on_xlib = X11Window::new(Way::Xlib)?.surface.display().clone();
    let own = NativeDisplay::Xlib { display: std::ptr::null_mut(), screen: None };
    // SAFETY: the driver makes its own connection, and the wrapped display is ours.
    let (own, wrapped) = unsafe {
        (on_xlib.egl().display().native(own)?, Display::from_raw(on_xlib.egl(), on_xlib.as_raw())?)
    };
    for display in [own, wrapped, on_xlib] {
        let config =
            display.config().surface_types(SurfaceTypes::PBUFFER).color_bits([8; 4]).choose()?;
        let current = display.context().build()?.make_current()?;
        for (width, height) in [(32_768, 1), (1, 32_768)] {
            let pbuffer =
                config.surface().texture_format(TextureFormat::Rgba).pbuffer(width, height);
            fails(
                pbuffer.and_then(|it| current.bind_pbuffer(&it)),
                ErrorKind::InvalidArgument,
                &["too large"],
            );
        }
    }
    Ok(())
}

fn a_window_that_another_client_destroyed_is_lost() -> Outcome {
    for way in [Way::Xlib, Way::Xcb] {
        let (bare, other) = (Bare::new(way)?, Connection::open()?);
        let config = bare.config()?;
        // SAFETY: the connection is open.
        unsafe { (other.0.XDestroyWindow)(other.raw(), bare.id) };
        other.sync();
        let made = config.surface().window(bare.handles.clone(), 0, 0);
        fails(made, ErrorKind::WindowLost, &["destroyed"]);
        fails(
            config.display().config().for_window(&bare.handles).choose(),
            ErrorKind::WindowLost,
            &[],
        );
        // Xlib would end the process for destroying it again.
        mem::forget(bare);
    }
    Ok(())
}

fn a_closed_x11_connection_is_an_error() -> Outcome {
    let (bare, other) = (Bare::new(Way::Xcb)?, Connection::open()?);
    let surface = bare.config()?.surface().window(bare.handles.clone(), 0, 0)?;
    window::assert_disconnected_after(surface, || {
        // SAFETY: the connection is open.
        unsafe { (other.0.XKillClient)(other.raw(), bare.id) };
        other.sync();
        // Xlib would end the process for any use of the connection.
        mem::forget(bare);
    })
}
