//! Draws in two windows with one context.
//!
//! Each window keeps a `Current` guard, and calls `make_current` on it before drawing. Users of
//! glutin will know this design.
//!
//! Run it with `cargo run -p winit-example --bin two_windows [FRAMES]`.

use std::{error::Error, sync::Arc, time::Duration};

use egl_loader::{Config, Context, Current, Egl, Surface};
use winit::{
    application::ApplicationHandler,
    dpi::{PhysicalPosition, PhysicalSize},
    event::WindowEvent,
    event_loop::{ActiveEventLoop, ControlFlow, EventLoop},
    window::{Window, WindowId},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
    }
}

/// One window, with its surface and its guard. Dropping a view releases the surface and closes the
/// window.
struct View {
    window: Arc<Window>,
    surface: Surface,
    current: Current,
    gl: Gl,
    color: [f32; 3],
}

impl View {
    fn draw(&self) -> Result<()> {
        let (size, [red, green, blue]) = (self.window.inner_size(), self.color);
        self.surface.resize(size.width, size.height)?;
        self.current.make_current()?;
        // SAFETY: GL calls need a current context, and `make_current` has just made it current.
        unsafe {
            self.gl.glClearColor(red, green, blue, 1.0);
            self.gl.glClear(GL_COLOR_BUFFER_BIT);
        }
        Ok(self.current.swap_buffers()?)
    }
}

struct App {
    config: Config,
    context: Context,
    views: Vec<View>,
    frames_left: u64,
    outcome: Result<()>,
}

impl App {
    fn open(&self, event_loop: &ActiveEventLoop, x: i32, color: [f32; 3]) -> Result<View> {
        let size = PhysicalSize::new(150, 100);
        let attributes = Window::default_attributes()
            .with_inner_size(size)
            .with_position(PhysicalPosition::new(x, 0));
        let window = Arc::new(event_loop.create_window(attributes)?);
        let surface = self.config.surface().window(window.clone(), size.width, size.height)?;
        let current = self.context.make_current_with(&surface)?;
        // Do not wait for a screen refresh in each swap. With two windows, that would halve the
        // frame rate.
        current.set_swap_interval(0)?;
        Ok(View { window, surface, gl: Gl::load(&current)?, current, color })
    }

    fn frame(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        self.views.iter().try_for_each(View::draw)?;
        self.frames_left = self.frames_left.saturating_sub(1);
        if self.frames_left == 0 || self.views.is_empty() {
            event_loop.exit();
        }
        event_loop.set_control_flow(ControlFlow::wait_duration(Duration::from_millis(16)));
        Ok(())
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let views = [(0, [1.0, 0.0, 0.0]), (160, [0.0, 0.0, 1.0])];
        let views = views.into_iter().map(|(x, color)| self.open(event_loop, x, color));
        self.outcome = views.collect::<Result<_>>().map(|views| self.views = views);
    }

    fn window_event(&mut self, _: &ActiveEventLoop, id: WindowId, event: WindowEvent) {
        if event == WindowEvent::CloseRequested {
            self.views.retain(|view| view.window.id() != id);
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.outcome.is_ok() && !event_loop.exiting() {
            self.outcome = self.frame(event_loop);
        }
        if self.outcome.is_err() {
            event_loop.exit();
        }
    }
}

fn main() -> Result<()> {
    let frames_left = std::env::args().nth(1).map_or(Ok(u64::MAX), |frames| frames.parse())?;
    let event_loop = EventLoop::new()?;
    let display = Egl::load()?.display().window_system(event_loop.owned_display_handle())?;
    let config = display.config().choose()?;
    let context = display.context().config(&config).build()?;
    let mut app = App { config, context, views: Vec::new(), frames_left, outcome: Ok(()) };
    event_loop.run_app(&mut app)?;
    app.outcome
}
