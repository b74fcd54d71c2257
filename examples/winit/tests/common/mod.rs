//! Helpers for the tests on Wayland and on X11.

use std::{process::Command, sync::Arc};

use egl_loader::Current;
use test_harness::Running;
use winit::{
    dpi::PhysicalSize, event_loop::EventLoop, platform::x11::EventLoopBuilderExtX11, window::Window,
};

/// The colour that the example draws.
pub const ORANGE: [u8; 3] = [255, 102, 0];
/// The colour that the example draws with `--transparent`, with premultiplied alpha.
pub const FAINT_ORANGE: [u8; 4] = [153, 61, 0, 153];
const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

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
        gl.glClear(GL_COLOR_BUFFER_BIT);
    }
}

/// Creates an event loop and a window. A process can have only one event loop, so a test that calls
/// this must run inside `isolated`.
#[allow(deprecated)]
pub fn window(width: u32, height: u32) -> (EventLoop<()>, Arc<Window>) {
    let event_loop = EventLoop::builder().with_any_thread(true).build().unwrap();
    let attributes = Window::default_attributes().with_decorations(false);
    let window =
        event_loop.create_window(attributes.with_inner_size(PhysicalSize::new(width, height)));
    (event_loop, Arc::new(window.unwrap()))
}

pub fn example(arguments: &[&str]) -> Running {
    Running::start(Command::new(env!("CARGO_BIN_EXE_winit-example")).args(arguments))
}
