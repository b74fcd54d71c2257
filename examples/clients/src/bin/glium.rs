//! Draws with glium, by implementing its `Backend` trait with egl-loader.
//!
//! glium makes the context current whenever it needs to, and cannot hold a `Current` guard. The
//! back end therefore uses `leave_bound`, which keeps the context current without a guard.

use std::ffi::c_void;

use clients::{Result, expect};
use egl_loader::{Context, Surface, gl::Loader};
use glium::{Surface as _, SwapBuffersError, backend, index, vertex};

struct Backend {
    context: Context,
    surface: Surface,
    loader: Loader,
}

// SAFETY: glium requires each method to behave as the trait documents. In particular, `is_current`
// and `make_current` both refer to `self.context`, and `loader` returns the functions of that
// context.
unsafe impl backend::Backend for Backend {
    fn swap_buffers(&self) -> std::result::Result<(), SwapBuffersError> {
        let swapped =
            self.context.make_current_with(&self.surface).and_then(|it| it.swap_buffers());
        swapped.map_err(|_| SwapBuffersError::ContextLost)
    }

    unsafe fn get_proc_address(&self, name: &str) -> *const c_void {
        self.loader.get(name)
    }

    fn get_framebuffer_dimensions(&self) -> (u32, u32) {
        (self.surface.width().unwrap_or(0), self.surface.height().unwrap_or(0))
    }

    fn resize(&self, (width, height): (u32, u32)) {
        self.surface.resize(width, height).ok();
    }

    fn is_current(&self) -> bool {
        self.context.is_current()
    }

    unsafe fn make_current(&self) {
        let current = self.context.make_current_with(&self.surface);
        current.expect("glium cannot go on without its context").leave_bound();
    }
}

const VERTEX: &str = "#version 300 es
    void main() { gl_Position = vec4(gl_VertexID == 1 ? 1 : -1, gl_VertexID == 2 ? 1 : -1, 0, 1); }";
const FRAGMENT: &str = "#version 300 es
    out lowp vec4 color;
    void main() { color = vec4(1, 0.2, 0, 1); }";

fn main() -> Result {
    let current = clients::start()?;
    let (context, loader) = (current.context().clone(), current.gl_loader()?);
    let surface = current.draw_surface().cloned().ok_or("no surface")?;
    drop(current);
    let other = context.display().context().build()?;
    // SAFETY: the argument `true` makes glium check that its context is current before each call,
    // so other code may change the current context.
    let glium = unsafe {
        backend::Context::new(Backend { context, surface, loader }, true, Default::default())
    }?;

    let program = glium::Program::from_source(&glium, VERTEX, FRAGMENT, None)?;
    let picture = glium::Texture2d::empty(&glium, 8, 8)?;
    // Make another context current, as other code might. glium then switches back to its own.
    other.make_current()?.leave_bound();
    picture.as_surface().clear_color(0.0, 0.0, 1.0, 1.0);
    let (corners, triangle) = (
        vertex::EmptyVertexAttributes { len: 3 },
        index::NoIndices(index::PrimitiveType::TrianglesList),
    );
    picture.as_surface().draw(
        corners,
        triangle,
        &program,
        &glium::uniforms::EmptyUniforms,
        &Default::default(),
    )?;
    glium.swap_buffers()?;

    let rows: Vec<Vec<(u8, u8, u8, u8)>> = picture.read();
    expect("the two corners", [rows[0][0], rows[7][7]], [(255, 51, 0, 255), (0, 0, 255, 255)])?;
    println!("glium drew a triangle");
    Ok(())
}
