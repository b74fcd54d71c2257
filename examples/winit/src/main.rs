//! A resizable window on Wayland or X11: `cargo run -p winit-example`.

use std::{error::Error, sync::Arc};

use egl_loader::{Current, Egl, Surface};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
    }
}

/// The fields can be in any order: each EGL object keeps what it needs alive.
struct Canvas {
    window: Arc<Window>,
    surface: Surface,
    current: Current,
    gl: Gl,
}

impl Canvas {
    fn new(event_loop: &ActiveEventLoop) -> Result<Self> {
        let display = Egl::load()?.display().window_system(event_loop.owned_display_handle())?;
        let config = display.config().color_bits([8, 8, 8, 0]).choose()?;
        let window = Arc::new(event_loop.create_window(Window::default_attributes())?);
        let size = window.inner_size();
        let surface = config.surface().window(window.clone(), size.width, size.height)?;
        let current = display.context().config(&config).build()?.make_current_with(&surface)?;
        Ok(Self { gl: Gl::load(&current)?, window, surface, current })
    }

    fn draw(&self) -> Result<()> {
        let size = self.window.inner_size();
        self.surface.resize(size.width, size.height)?;
        // SAFETY: the context is current.
        unsafe {
            self.gl.glClearColor(1.0, 0.4, 0.0, 1.0);
            self.gl.glClear(0x4000);
        }
        self.window.pre_present_notify();
        Ok(self.current.swap_buffers()?)
    }
}

struct App(Result<Option<Canvas>>);

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.0 = Canvas::new(event_loop).map(Some).inspect_err(|_| event_loop.exit());
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Ok(Some(canvas)) = &self.0 else { return };
        match event {
            WindowEvent::Resized(_) => canvas.window.request_redraw(),
            WindowEvent::RedrawRequested => {
                if let Err(error) = canvas.draw() {
                    self.0 = Err(error);
                    event_loop.exit();
                }
            }
            WindowEvent::CloseRequested => event_loop.exit(),
            _ => {}
        }
    }
}

fn main() -> Result<()> {
    let mut app = App(Ok(None));
    EventLoop::new()?.run_app(&mut app)?;
    app.0.map(drop)
}
