//! A plug-in that renders in its own context, and copies the result into its host's frame.
//!
//! The picture passes between the two contexts as an EGL image, so they do not have to share GL
//! objects. The host is in `host.rs`.
//!
//! Run it with `cargo build -p plugin-example && cargo run -p plugin-example`.

use std::{error::Error, sync::Mutex};

use egl_loader::{
    Context, Current, Egl,
    image::{Image, ImageTarget, TexturePart},
};
use glow::HasContext;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Plugin {
    /// The host's context, as `adopt_current` has wrapped it. Dropping this does not destroy it.
    host: Context,
    /// The GL functions of the host's context.
    gl: glow::Context,
    picture: Image,
}

static PLUGIN: Mutex<Option<Plugin>> = Mutex::new(None);

fn load_gl(current: &Current) -> glow::Context {
    // SAFETY: glow needs a current context while it loads, and `current` keeps it current.
    unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) }
}

/// Returns an image of one green pixel.
fn render(current: &Current) -> Result<Image> {
    let (gl, target) = (load_gl(current), glow::TEXTURE_2D);
    let green = glow::PixelUnpackData::Slice(Some(&[0, 255, 0, 255]));
    // SAFETY: the context is current, and `green` holds the one RGBA pixel that is uploaded.
    let texture = unsafe {
        let texture = gl.create_texture()?;
        gl.bind_texture(target, Some(texture));
        gl.tex_storage_2d(target, 1, glow::RGBA8, 1, 1);
        gl.tex_sub_image_2d(target, 0, 0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, green);
        texture
    };
    // The GPU must finish the texture before the host's context reads it.
    current.wait_client()?;
    Ok(current.image_from_texture(texture.0, TexturePart::Whole, 0)?)
}

impl Plugin {
    /// # Safety
    ///
    /// The host's OpenGL ES 3 context must be current, and must stay alive until [`plugin_stop`].
    unsafe fn start() -> Result<Self> {
        // SAFETY: the caller guarantees that the host's context stays alive until `plugin_stop`,
        // which drops everything that refers to it.
        let host = unsafe { Egl::load()?.adopt_current() }?;
        let own = host.context().display().context().gles(3, 0).build()?;
        // `with_current` makes the host's context current again before it returns.
        let picture = own.with_current(None, render)??;
        Ok(Self { host: host.context().clone(), gl: load_gl(&host), picture })
    }

    /// # Safety
    ///
    /// The host must not destroy its current surface during the call.
    unsafe fn draw(&self, size: i32) -> Result<()> {
        // SAFETY: the caller guarantees that the host's surface stays alive during this call.
        let (current, gl) = (unsafe { self.host.adopt_current() }?, &self.gl);
        let (read, color) = (glow::READ_FRAMEBUFFER, glow::COLOR_ATTACHMENT0);
        // SAFETY: the host's context is current, and `gl` was loaded for it.
        unsafe {
            let (buffer, source) = (gl.create_renderbuffer()?, gl.create_framebuffer()?);
            gl.bind_renderbuffer(glow::RENDERBUFFER, Some(buffer));
            current.bind_image(&self.picture, ImageTarget::Renderbuffer)?;
            gl.bind_framebuffer(read, Some(source));
            gl.framebuffer_renderbuffer(read, color, glow::RENDERBUFFER, Some(buffer));
            gl.blit_framebuffer(
                0,
                0,
                1,
                1,
                0,
                0,
                size,
                size,
                glow::COLOR_BUFFER_BIT,
                glow::NEAREST,
            );
            // Deleting the two objects also unbinds them, so the host does not find them bound.
            gl.delete_framebuffer(source);
            gl.delete_renderbuffer(buffer);
        }
        Ok(())
    }
}

/// Runs `work`, and returns whether it succeeded. A Rust error cannot pass through the C interface
/// to the host, so this prints it.
fn report(work: impl FnOnce(&mut Option<Plugin>) -> Result<()>) -> bool {
    let Ok(mut plugin) = PLUGIN.lock() else { return false };
    work(&mut plugin).inspect_err(|error| eprintln!("plug-in: {error}")).is_ok()
}

/// Starts the plug-in, and returns whether that succeeded.
///
/// # Safety
///
/// The host's OpenGL ES 3 context must be current, and must stay alive until [`plugin_stop`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plugin_start() -> bool {
    // SAFETY: the host guarantees that its context is current and stays alive until `plugin_stop`.
    report(|plugin| unsafe { Plugin::start() }.map(|started| *plugin = Some(started)))
}

/// Draws a square of `size` pixels into the corner of the host's frame.
///
/// # Safety
///
/// The host must not destroy its current surface during the call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn plugin_draw(size: i32) -> bool {
    // SAFETY: the host guarantees that its current surface stays alive during this call.
    report(|plugin| unsafe { plugin.as_ref().ok_or("not started")?.draw(size) })
}

/// Stops the plug-in, and drops its EGL objects.
///
/// The host must call this before it unloads the plug-in, because Rust does not drop statics when a
/// library is unloaded.
#[unsafe(no_mangle)]
pub extern "C" fn plugin_stop() {
    drop(PLUGIN.lock().map(|mut plugin| plugin.take()));
}
