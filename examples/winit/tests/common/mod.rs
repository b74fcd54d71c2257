//! What the tests on Wayland and X11 share.

use std::{
    process::{Child, Command},
    sync::Arc,
    thread,
    time::Duration,
};

use egl_loader::Current;
use winit::{
    dpi::PhysicalSize, event_loop::EventLoop, platform::x11::EventLoopBuilderExtX11, window::Window,
};

/// The colour that the example draws.
pub const ORANGE: [u8; 3] = [255, 102, 0];

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
    }
}

pub fn clear(current: &Current, color: [u8; 3]) {
    let (gl, [red, green, blue]) =
        (Gl::load(current).unwrap(), color.map(|part| f32::from(part) / 255.0));
    // SAFETY: the context is current.
    unsafe {
        gl.glClearColor(red, green, blue, 1.0);
        gl.glClear(0x4000);
    }
}

/// A process can have one event loop, so a test that calls this has to be isolated.
#[allow(deprecated)]
pub fn window(width: u32, height: u32) -> (EventLoop<()>, Arc<Window>) {
    let event_loop = EventLoop::builder().with_any_thread(true).build().unwrap();
    let attributes = Window::default_attributes().with_decorations(false);
    let window =
        event_loop.create_window(attributes.with_inner_size(PhysicalSize::new(width, height)));
    (event_loop, Arc::new(window.unwrap()))
}

/// Servers show a frame in their own time, so this asks until `seen` gives what is `expected`.
#[track_caller]
pub fn eventually<T: PartialEq + std::fmt::Debug>(expected: T, mut seen: impl FnMut() -> T) {
    for _ in 0..200 {
        if seen() == expected {
            return;
        }
        thread::sleep(Duration::from_millis(50));
    }
    assert_eq!(seen(), expected);
}

/// The example, which runs until this is dropped.
pub struct Example(Child);

impl Example {
    pub fn start() -> Self {
        Self(Command::new(env!("CARGO_BIN_EXE_winit-example")).spawn().unwrap())
    }
}

impl Drop for Example {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}
