//! Renders textures on worker threads, and reads them in async tasks.
//!
//! Each worker has its own context, which shares textures with the main context. With each texture,
//! a worker returns a fence: an object that is signalled when the GPU has finished the drawing. A
//! task awaits the fence before it reads the texture.
//!
//! Run it with `cargo run -p workers-example`.

use std::{
    error::Error,
    sync::{Arc, Mutex, mpsc},
    thread,
    time::Duration,
};

use egl_loader::{Context, Current, Egl, sync::SyncObject};
use glow::HasContext;
use tokio::{
    io::{Interest, unix::AsyncFd},
    sync::oneshot,
    task,
};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const NATIVE_FENCES: &str = "EGL_ANDROID_native_fence_sync";

/// A colour to render, and where to send the result.
type Job = ([u8; 4], oneshot::Sender<Result<Frame>>);

/// A texture, which is complete once the fence is signalled.
struct Frame {
    texture: glow::Texture,
    fence: SyncObject,
}

fn load_gl(current: &Current) -> glow::Context {
    // SAFETY: glow needs a current context while it loads, and `current` keeps it current.
    unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) }
}

/// Runs `work` while `texture` is the bound framebuffer's colour buffer.
///
/// # Safety
///
/// The context of `gl` must be current.
unsafe fn with_framebuffer(
    gl: &glow::Context,
    texture: glow::Texture,
    work: impl FnOnce(),
) -> Result<()> {
    let (target, color) = (glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0);
    // SAFETY: the caller guarantees that the context is current.
    unsafe {
        // Contexts share textures but not framebuffers, so create the framebuffer in this context.
        let framebuffer = gl.create_framebuffer()?;
        gl.bind_framebuffer(target, Some(framebuffer));
        gl.framebuffer_texture_2d(target, color, glow::TEXTURE_2D, Some(texture), 0);
        work();
        gl.delete_framebuffer(framebuffer);
    }
    Ok(())
}

fn render(current: &Current, gl: &glow::Context, color: [u8; 4]) -> Result<Frame> {
    let color = color.map(|byte| f32::from(byte) / 255.0);
    // SAFETY: the context is current, and `gl` was loaded for it.
    let texture = unsafe {
        let texture = gl.create_texture()?;
        gl.bind_texture(glow::TEXTURE_2D, Some(texture));
        gl.tex_storage_2d(glow::TEXTURE_2D, 1, glow::RGBA8, 256, 256);
        with_framebuffer(gl, texture, || gl.clear_buffer_f32_slice(glow::COLOR, 0, &color))?;
        texture
    };
    let is_native = current.context().display().supports(NATIVE_FENCES);
    let fence = if is_native { current.native_fence()? } else { current.fence()? };
    // Send the fence to the GPU. Without the flush, another thread could wait for it for ever.
    current.flush()?;
    Ok(Frame { texture, fence })
}

/// Runs a worker thread, which renders jobs until the channel is closed.
///
/// The context stays current for the whole time. Dropping the guard releases it before the thread
/// ends.
fn work(context: &Context, jobs: &Mutex<mpsc::Receiver<Job>>) -> Result<()> {
    let current = context.make_current()?;
    let gl = load_gl(&current);
    let next = || jobs.lock().ok()?.recv().ok();
    while let Some((color, reply)) = next() {
        drop(reply.send(render(&current, &gl, color)));
    }
    Ok(())
}

/// Waits for a fence without blocking the executor. Returns the name of the method that it used.
async fn signaled(fence: SyncObject) -> Result<&'static str> {
    // This program makes every fence with `native_fence` if the display supports that.
    if fence.display().supports(NATIVE_FENCES) {
        // The descriptor of a native fence becomes readable when the fence is signalled.
        let descriptor = fence.export_fd()?;
        // SAFETY: the descriptor must stay open and unchanged while it is registered. The `AsyncFd`
        // owns it as an `OwnedFd`, which guarantees that.
        let descriptor =
            unsafe { AsyncFd::register_with_interest(descriptor, Interest::READABLE) }?;
        drop(descriptor.readable().await?);
        return Ok("descriptor");
    }
    // Otherwise, block one of tokio's threads. Any thread can wait for a fence, even without a
    // current context.
    task::spawn_blocking(move || fence.wait(Duration::MAX)).await??;
    Ok("blocking thread")
}

async fn render_and_read(
    context: Context,
    gl: Arc<glow::Context>,
    jobs: mpsc::Sender<Job>,
    color: [u8; 4],
) -> Result<String> {
    let (reply, frame) = oneshot::channel();
    jobs.send((color, reply))?;
    let Frame { texture, fence } = frame.await??;
    let way = signaled(fence).await?;

    let mut pixel = [0; 4];
    let into = glow::PixelPackData::Slice(Some(&mut pixel));
    // The closure cannot await, so no other task runs while the context is current.
    // SAFETY: `with_current` makes the context current, and `pixel` has space for one RGBA pixel.
    context.with_current(None, |_| unsafe {
        let read = || gl.read_pixels(255, 255, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, into);
        with_framebuffer(&gl, texture, read).map(|()| gl.delete_texture(texture))
    })??;
    Ok(format!("{pixel:?} after waiting on a {way}"))
}

fn main() -> Result<()> {
    let display = Egl::load()?.headless_display()?;
    let context = display.context().gles(3, 0).build()?;
    let gl = Arc::new(context.with_current(None, load_gl)?);

    let (jobs, queue) = mpsc::channel();
    let (queue, mut workers) = (Arc::new(Mutex::new(queue)), Vec::new());
    for _ in 0..3 {
        let (own, queue) = (display.context().gles(3, 0).share(&context).build()?, queue.clone());
        workers.push(thread::spawn(move || work(&own, &queue)));
    }
    drop(queue);

    // A context can be current on only one thread at a time. All tasks run on this thread, so they
    // can take turns with one context.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let start = |red| {
        runtime.spawn(render_and_read(
            context.clone(),
            gl.clone(),
            jobs.clone(),
            [red, 0, 255, 255],
        ))
    };
    for task in Vec::from_iter((0..8).map(start)) {
        println!("{}", runtime.block_on(task)??);
    }

    // No thread may be inside the driver when the process exits. Closing the channel stops the
    // workers, and joining them waits until they have ended.
    drop(jobs);
    workers.into_iter().try_for_each(|worker| worker.join().map_err(|_| "a worker has panicked")?)
}
