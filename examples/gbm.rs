//! Renders on a GBM device without a window system, and reads the finished frame on the CPU.
//!
//! GBM is the Linux library that allocates GPU buffers, for example to show them on a screen. Run
//! this with `cargo run --features gbm --example gbm [/dev/dri/card0]`.

use std::{error::Error, fs::File};

use egl_loader::{Egl, Fourcc};
use gbm::BufferObjectFlags;

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glFinish();
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or("/dev/dri/card0".into());
    let node =
        File::options().read(true).write(true).open(&path).map_err(|e| format!("{path}: {e}"))?;

    let display = Egl::load()?.display().gbm(gbm::Device::new(node)?)?;
    let config = display.config().drm_format(Fourcc::XRGB8888).choose()?;
    let surface = config.surface().gbm(&display, 64, 64, BufferObjectFlags::RENDERING)?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let gl = Gl::load(&current)?;

    for red in [0.2, 0.6, 1.0] {
        // SAFETY: GL calls need a current context, and `current` keeps it current.
        unsafe {
            gl.glClearColor(red, 0.0, 0.0, 1.0);
            gl.glClear(GL_COLOR_BUFFER_BIT);
            gl.glFinish();
        }
        current.swap_buffers()?;
        // The front buffer holds the frame that was just swapped. To show it, pass it to KMS (the
        // kernel's display API) and drop it after the next page flip, as the `kiosk` example does.
        let front = surface.lock_front_buffer()?;
        // In memory, the bytes of an XRGB8888 pixel are blue, green, red and one that is unused.
        let red = front.map(0, 0, 1, 1, |pixels| pixels.buffer()[2])?;
        println!("the front buffer's red is {red}");
    }
    Ok(())
}
