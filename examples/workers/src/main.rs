//! Worker threads render textures, and async tasks await their fences and read them.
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
    // SAFETY: the context is current.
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
        // Contexts share textures, but not framebuffers.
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
    // Without this, another thread could wait for the fence for ever.
    current.flush()?;
    Ok(Frame { texture, fence })
}

/// A worker keeps its context current for its whole life, and drops the guard before it ends.
fn work(context: &Context, jobs: &Mutex<mpsc::Receiver<Job>>) -> Result<()> {
    let current = context.make_current()?;
    let gl = load_gl(&current);
    let next = || jobs.lock().ok()?.recv().ok();
    while let Some((color, reply)) = next() {
        drop(reply.send(render(&current, &gl, color)));
    }
    Ok(())
}

/// Waits for a fence without blocking the executor. Returns how it has waited.
async fn signaled(fence: SyncObject) -> Result<&'static str> {
    if fence.display().supports(NATIVE_FENCES) {
        // The descriptor of a native fence becomes readable when the fence is signalled.
        let descriptor = fence.export_fd()?;
        // SAFETY: an `OwnedFd` stays open, and stays the same, until it is dropped.
        let descriptor =
            unsafe { AsyncFd::register_with_interest(descriptor, Interest::READABLE) }?;
        drop(descriptor.readable().await?);
        return Ok("descriptor");
    }
    // Any thread can wait for a fence, even with no context.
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
    // A closure cannot await, so no other task runs while the context is current.
    // SAFETY: the context is current, and there is room for one pixel.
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

    // All tasks run on this thread, so they can take turns on one context.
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

    // The driver must not be in use when the process exits.
    drop(jobs);
    workers.into_iter().try_for_each(|worker| worker.join().map_err(|_| "a worker has panicked")?)
}
