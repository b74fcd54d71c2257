//! Draws in a winit window on Wayland, X11, Android or Windows.
//!
//! Run it with `cargo run -p winit-example [-- --transparent]`.
//!
//! The program chooses its config (the pixel format) before it creates the window. On X11, the
//! config decides the window's visual, which cannot be changed later.
//!
//! The context and its GL objects outlive the window. The window and its surface are dropped when
//! the program is suspended, as happens on Android, and created again when it resumes.

use std::{error::Error, sync::Arc, time::Instant};

use egl_loader::{Config, Current, Egl, Need, Platform, Surface};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;
const GL_SCISSOR_TEST: u32 = 0x0C11;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glEnable(capability: u32);
        fn glScissor(x: u32, y: u32, width: u32, height: u32);
        fn glViewport(x: u32, y: u32, width: u32, height: u32);
    }
}

/// The context and its GL objects. A real program keeps its textures and shaders here.
struct Renderer {
    current: Current,
    gl: Gl,
}

impl Renderer {
    fn new(config: &Config, surface: &Surface) -> Result<Self> {
        let builder = config.display().context().config(config);
        // Where the driver supports it, ask to be told of GPU resets, which `is_lost` then reports.
        let current =
            builder.reset_notification(Need::Preferred).build()?.make_current_with(surface)?;
        Ok(Self { gl: Gl::load(&current)?, current })
    }

    /// Draws an orange background, with a white bar that moves along the bottom.
    fn draw(&self, width: u32, height: u32, alpha: f32, seconds: f32) {
        let gl = &self.gl;
        // SAFETY: GL calls need a current context, and `self.current` keeps it current.
        unsafe {
            gl.glViewport(0, 0, width, height);
            gl.glEnable(GL_SCISSOR_TEST);
            gl.glScissor(0, 0, width, height);
            // Compositors expect premultiplied alpha: each colour is multiplied by the alpha.
            gl.glClearColor(alpha, 0.4 * alpha, 0.0, alpha);
            gl.glClear(GL_COLOR_BUFFER_BIT);
            gl.glScissor(((seconds / 4.0).fract() * width as f32) as u32, 0, 40, 8);
            gl.glClearColor(1.0, 1.0, 1.0, 1.0);
            gl.glClear(GL_COLOR_BUFFER_BIT);
        }
    }
}

/// The state of the program. The drop order of the fields does not matter, because each EGL object
/// keeps alive what it depends on.
struct App {
    config: Config,
    is_transparent: bool,
    renderer: Option<Renderer>,
    window: Option<(Arc<Window>, Surface)>,
    is_hidden: bool,
    start: Instant,
    outcome: Result<()>,
}

impl App {
    fn open_window(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let attributes = Window::default_attributes().with_transparent(self.is_transparent);
        #[cfg(all(unix, not(any(target_os = "android", target_vendor = "apple"))))]
        let attributes = match self.config.x11_visual() {
            Some(visual) => {
                winit::platform::x11::WindowAttributesExtX11::with_x11_visual(attributes, visual)
            }
            None => attributes,
        };
        let window = Arc::new(event_loop.create_window(attributes)?);
        let size = window.inner_size();
        let surface = self.config.surface().window(window.clone(), size.width, size.height)?;
        // After a suspension, keep the existing context and attach the new surface to it.
        let renderer = match &mut self.renderer {
            Some(renderer) => renderer.current.switch_to(Some(&surface)).map(|()| renderer)?,
            none => none.insert(Renderer::new(&self.config, &surface)?),
        };
        // On Wayland, a swap with an interval of 1 blocks for as long as the window is hidden. Use
        // 0 there. winit paces the frames instead, because `draw` calls `pre_present_notify`.
        let on_wayland = self.config.display().platform() == Platform::Wayland;
        renderer.current.set_swap_interval(if on_wayland { 0 } else { 1 })?;
        window.request_redraw();
        self.window = Some((window, surface));
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        let (Some(renderer), Some((window, surface))) = (&mut self.renderer, &self.window) else {
            return Ok(());
        };
        // A GPU reset destroys the context and its GL objects, so create them again.
        if renderer.current.is_lost()? {
            *renderer = Renderer::new(&self.config, surface)?;
        }
        let size = window.inner_size();
        if self.is_hidden || size.width == 0 || size.height == 0 {
            return Ok(());
        }
        surface.resize(size.width, size.height)?;
        let alpha = if self.is_transparent { 0.6 } else { 1.0 };
        renderer.draw(size.width, size.height, alpha, self.start.elapsed().as_secs_f32());
        window.pre_present_notify();
        renderer.current.swap_buffers()?;
        window.request_redraw();
        Ok(())
    }

    /// If `outcome` is an error, stores it for `main` to return, and stops the event loop.
    fn exit_on_error(&mut self, outcome: Result<()>, event_loop: &ActiveEventLoop) {
        if outcome.is_err() {
            self.outcome = outcome;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let outcome = if self.window.is_none() { self.open_window(event_loop) } else { Ok(()) };
        self.exit_on_error(outcome, event_loop);
    }

    /// Releases the surface and the window. Android destroys the native window when this returns,
    /// so the surface must be gone by then.
    fn suspended(&mut self, event_loop: &ActiveEventLoop) {
        self.window = None;
        let outcome = self.renderer.iter_mut().try_for_each(|one| one.current.switch_to(None));
        self.exit_on_error(outcome.map_err(Into::into), event_loop);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::RedrawRequested => {
                let outcome = self.draw();
                self.exit_on_error(outcome, event_loop);
            }
            WindowEvent::Occluded(_) | WindowEvent::Resized(_) => {
                if let WindowEvent::Occluded(is_hidden) = event {
                    self.is_hidden = is_hidden;
                }
                self.window.iter().for_each(|(window, _)| window.request_redraw());
            }
            WindowEvent::CloseRequested => event_loop.exit(),
            _ => {}
        }
    }
}

fn main() -> Result<()> {
    let is_transparent = std::env::args().any(|argument| argument == "--transparent");
    let event_loop = EventLoop::new()?;
    let display = Egl::load()?.display().window_system(event_loop.owned_display_handle())?;
    let mut app = App {
        config: display.config().transparent(is_transparent).choose()?,
        is_transparent,
        renderer: None,
        window: None,
        is_hidden: false,
        start: Instant::now(),
        outcome: Ok(()),
    };
    event_loop.run_app(&mut app)?;
    app.outcome
}
