//! Draws a disc with femtovg, a 2D vector renderer that is built on glow.

use clients::{Result, SIZE, expect, pixel};
use femtovg::{Canvas, Color, Paint, Path, renderer::OpenGl};

fn main() -> Result {
    let current = clients::start()?;
    // SAFETY: `current` keeps the context current, and is dropped after the canvas.
    let renderer = unsafe { OpenGl::new_from_function_cstr(|name| current.gl_proc_address(name)) }?;
    let mut canvas = Canvas::new(renderer)?;
    canvas.set_size(SIZE, SIZE, 1.0);

    canvas.clear_rect(0, 0, SIZE, SIZE, Color::rgb(0, 0, 255));
    let mut disc = Path::new();
    disc.circle(32.0, 32.0, 20.0);
    canvas.fill_path(&disc, &Paint::color(Color::rgb(255, 51, 0)));
    canvas.flush();

    expect("the disc", pixel(&current, 32, 32)?, [255, 51, 0, 255])?;
    expect("the ground beside it", pixel(&current, 14, 14)?, [0, 0, 255, 255])?;
    println!("femtovg drew a disc");
    Ok(())
}
