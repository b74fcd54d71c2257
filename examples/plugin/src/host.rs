//! A host program with its own EGL context. It loads the plug-in, unloads it, and keeps drawing.

use std::{env, error::Error};

use egl_loader::Egl;
use glow::HasContext;
use libloading::{Library, library_filename};

fn main() -> Result<(), Box<dyn Error>> {
    let display = Egl::load()?.headless_display()?;
    let config = display.config().color_bits([8; 4]).choose()?;
    let context = display.context().gles(3, 0).config(&config).build()?;
    let current = context.make_current_with(&config.surface().pbuffer(8, 8)?)?;
    // SAFETY: `current` keeps the context current for as long as `gl` is used.
    let gl =
        unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) };

    // SAFETY: GL calls need a current context, and `current` keeps it current.
    let clear = |red, blue| unsafe {
        gl.clear_color(red, 0.0, blue, 1.0);
        gl.clear(glow::COLOR_BUFFER_BIT);
    };
    let pixel = |at| {
        let mut pixel = [0; 4];
        let into = glow::PixelPackData::Slice(Some(&mut pixel));
        // SAFETY: the context is current, and `pixel` has space for one RGBA pixel.
        unsafe { gl.read_pixels(at, at, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, into) };
        pixel
    };

    let path = env::current_exe()?.with_file_name(library_filename("plugin"));
    for _ in 0..2 {
        // SAFETY: the library is this example's plug-in, which exports these functions with these
        // signatures. As they require, the context is current, and the context and its surface
        // outlive the plug-in.
        unsafe {
            let plugin = Library::new(&path)?;
            let start = plugin.get::<unsafe extern "C" fn() -> bool>("plugin_start")?;
            let draw = plugin.get::<unsafe extern "C" fn(i32) -> bool>("plugin_draw")?;
            let stop = plugin.get::<extern "C" fn()>("plugin_stop")?;
            clear(1.0, 0.0);
            if !(start() && draw(4)) {
                return Err("the plug-in has failed".into());
            }
            println!("with the plug-in: {:?} on {:?}", pixel(0), pixel(7));
            stop();
            plugin.close()?;
        }
        clear(0.0, 1.0);
        current.swap_buffers()?;
        println!("after unloading it: {:?}", pixel(0));
    }
    Ok(())
}
