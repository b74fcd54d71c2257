//! Passes frames from one process to another through an EGLStream, as on NVIDIA Jetson and DRIVE.
//!
//! Run it with `cargo run --example stream_frames`. It needs a driver that has EGLStreams, which
//! Mesa does not.
//!
//! The program creates the stream and is its consumer. It starts a second copy of itself as the
//! producer, and passes the stream's file descriptor as the child's standard input. Unrelated
//! processes would send the descriptor over a Unix socket.

use std::{
    env,
    error::Error,
    io,
    os::fd::AsFd,
    process::{Command, ExitCode},
    time::Duration,
};

use egl_loader::{Display, Egl, ErrorKind, SurfaceTypes, stream::StreamState};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const FRAMES: u64 = 5;
const TIMEOUT: Duration = Duration::from_secs(30);

const GL_TEXTURE_EXTERNAL_OES: u32 = 0x8D65;
const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glBindTexture(target: u32, name: u32);
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glDeleteTextures(count: i32, names: *const u32);
    }
}

/// The parent process: creates the stream, starts the producer, and receives frames in a texture.
fn consume(display: &Display) -> Result<()> {
    let stream = display.stream().fifo(2).acquire_timeout(TIMEOUT).build()?;
    // A stream can be exported only before its consumer connects.
    let fd = stream.export_fd()?;
    let current = display.context().build()?.make_current()?;
    let gl = Gl::load(&current)?;
    // The texture that is bound to GL_TEXTURE_EXTERNAL_OES becomes the consumer.
    // SAFETY: GL calls need a current context, and `current` keeps it current.
    unsafe { gl.glBindTexture(GL_TEXTURE_EXTERNAL_OES, 1) };
    let mut consumer = stream.connect_texture(&current)?;

    let mut producer = Command::new(env::current_exe()?).arg("produce").stdin(fd).spawn()?;
    // Wait until the producer has connected.
    stream.wait_while(StreamState::Connecting, TIMEOUT)?;
    for _ in 0..FRAMES {
        // A shader can sample the texture until `frame` is dropped.
        let frame = consumer.acquire(&current)?.ok_or("no frame came")?;
        println!("got frame {}", frame.stream().consumer_frame()?);
    }
    // Deleting the texture disconnects the stream, which tells the producer to stop.
    // SAFETY: the context is current, and the pointer is to one texture name.
    unsafe { gl.glDeleteTextures(1, &1) };
    if producer.wait()?.success() { Ok(()) } else { Err("the producer failed".into()) }
}

/// The child process: opens the stream, and draws frames into it.
fn produce(display: &Display) -> Result<()> {
    let stream = display.import_stream(io::stdin().as_fd())?;
    // The consumer must connect first, and this process may learn of that only after a delay.
    stream.wait_while(StreamState::Created, TIMEOUT)?;
    let config = display.config().surface_types(SurfaceTypes::STREAM).choose()?;
    let surface = config.surface().stream_producer(&stream, 640, 480)?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let gl = Gl::load(&current)?;
    // If this process exited, the stream would disconnect and lose its queued frames. So keep
    // drawing until the consumer disconnects.
    for frame in 0_u16..1000 {
        // SAFETY: GL calls need a current context, and `current` keeps it current.
        unsafe {
            gl.glClearColor(f32::from(frame) / 10.0, 0.4, 0.0, 1.0);
            gl.glClear(GL_COLOR_BUFFER_BIT);
        }
        match current.swap_buffers() {
            Err(error) if error.kind() == ErrorKind::Disconnected => break,
            outcome => outcome?,
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let role = if env::args().nth(1).as_deref() == Some("produce") { produce } else { consume };
    let run = || role(&Egl::load()?.headless_display()?);
    run().map_or_else(
        |error| {
            eprintln!("stream_frames: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
