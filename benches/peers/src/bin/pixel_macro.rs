//! Process start to first pixel: egl-loader and `gl_functions!`.

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, to: *mut u8);
    }
}

fn main() -> peers::Result<()> {
    let current = std::mem::ManuallyDrop::new(peers::ours::start()?);
    let (gl, mut pixel) = (Gl::load(&current)?, [0; 4]);
    // SAFETY: the context is current, and there is room for one pixel.
    unsafe {
        gl.glClearColor(1.0, 0.0, 1.0, 1.0);
        gl.glClear(glow::COLOR_BUFFER_BIT);
        gl.glReadPixels(0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, pixel.as_mut_ptr());
    }
    if pixel == [255, 0, 255, 255] { Ok(()) } else { Err("the pixel is wrong".into()) }
}
