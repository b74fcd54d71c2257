//! Draws a triangle in a pbuffer (an off-screen surface), and saves it as a PNG file.
//!
//! Run it with `cargo run --example offscreen [FILE.png]`.

use std::{error::Error, fs::File};

use egl_loader::{Egl, RenderableTypes};
use glow::HasContext;

const SIZE: u32 = 256;

const VERTEX: &str = "#version 300 es
const vec2 corners[3] = vec2[](vec2(0.0, 0.8), vec2(-0.8, -0.8), vec2(0.8, -0.8));
out vec3 color;
void main() {
    color = mat3(1.0)[gl_VertexID];
    gl_Position = vec4(corners[gl_VertexID], 0.0, 1.0);
}";

const FRAGMENT: &str = "#version 300 es
precision mediump float;
in vec3 color;
out vec4 pixel;
void main() { pixel = vec4(color, 1.0); }";

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or("triangle.png".into());

    // An EGL display is a connection to a driver. A headless one needs no screen, X11 or Wayland.
    let display = Egl::load()?.headless_display()?;
    // A config describes a pixel format. Use the same config for the surface and the context.
    let config =
        display.config().renderable_types(RenderableTypes::GLES3).color_bits([8; 4]).choose()?;
    let surface = config.surface().pbuffer(SIZE, SIZE)?;
    let context = display.context().gles(3, 0).config(&config).build()?;
    // The context stays current on this thread until the guard `current` is dropped.
    let current = context.make_current_with(&surface)?;

    let mut pixels = vec![0; (SIZE * SIZE * 4) as usize];
    // SAFETY: `current` keeps the context current, and `pixels` has space for the whole surface.
    unsafe {
        let gl = glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name));
        let program = gl.create_program()?;
        for (kind, source) in [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, FRAGMENT)] {
            let shader = gl.create_shader(kind)?;
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
        }
        gl.link_program(program);
        if !gl.get_program_link_status(program) {
            return Err(gl.get_program_info_log(program).into());
        }
        gl.use_program(Some(program));
        gl.clear_color(0.1, 0.1, 0.1, 1.0);
        gl.clear(glow::COLOR_BUFFER_BIT);
        gl.draw_arrays(glow::TRIANGLES, 0, 3);
        let (size, into) = (SIZE as i32, glow::PixelPackData::Slice(Some(&mut pixels)));
        gl.read_pixels(0, 0, size, size, glow::RGBA, glow::UNSIGNED_BYTE, into);
    }

    // GL returns the bottom row first, but PNG starts with the top row.
    let rows: Vec<_> = pixels.chunks(SIZE as usize * 4).rev().collect();
    let file = File::create(&path).map_err(|error| format!("{path}: {error}"))?;
    let mut encoder = png::Encoder::new(file, SIZE, SIZE);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(&rows.concat())?;
    println!("wrote {path}");
    Ok(())
}
