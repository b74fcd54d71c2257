//! Calls a few GL functions through `gl_functions!`, without a GL binding crate.
//!
//! The program clears a pbuffer (an off-screen surface) and reads one pixel back. Run it with
//! `cargo run --example few_functions`.

use std::ffi::c_void;

// Declares a struct `Gl` with one method for each function. An `#[optional]` function may be
// missing from the driver, so its method returns an `Option`.
egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, to: *mut c_void);
        #[optional] fn glGetGraphicsResetStatus() -> u32;
    }
}

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;
const GL_RGBA: u32 = 0x1908;
const GL_UNSIGNED_BYTE: u32 = 0x1401;

fn main() -> egl_loader::Result<()> {
    let display = egl_loader::Egl::load()?.headless_display()?;
    // A config describes the pixel format of a surface. This one has 8 bits for each of R, G, B and
    // A.
    let config = display.config().color_bits([8; 4]).choose()?;
    let surface = config.surface().pbuffer(1, 1)?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let gl = Gl::load(&current)?;

    let mut pixel = [0_u8; 4];
    // SAFETY: `current` keeps the context current, and `pixel` has space for one RGBA pixel.
    let reset = unsafe {
        gl.glClearColor(1.0, 0.2, 0.0, 1.0);
        gl.glClear(GL_COLOR_BUFFER_BIT);
        gl.glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
        gl.glGetGraphicsResetStatus()
    };
    println!("{} drew {pixel:?}; reset status {reset:?}", current.gl_info()?);
    Ok(())
}
