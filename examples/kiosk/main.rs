//! Draws directly to a screen without a compositor, using GBM, atomic page flips and explicit
//! fences.
//!
//! Stop any compositor, then run
//! `cargo run --features gbm --example kiosk [FRAMES] [/dev/dri/cardN]`.
//!
//! GBM allocates the buffers that EGL draws to. KMS, the kernel's display API, puts a buffer on the
//! screen, which is called a page flip. The KMS code is in `screen.rs`.
//!
//! Each flip uses two fences:
//!
//! - The program passes in a fence that is signalled when the GPU has finished the frame. The
//!   kernel waits for that fence, so the CPU does not have to.
//! - The kernel returns a fence that is signalled when the frame is on the screen. The buffer of
//!   the previous frame can then be reused.

mod screen;

use std::{
    error::Error,
    os::fd::{AsFd, OwnedFd},
    process::ExitCode,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use egl_loader::{Current, Egl, ErrorKind, Fourcc, FrontBuffer};
use gbm::BufferObjectFlags as Usage;
use screen::Screen;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
    }
}

static STOP: AtomicBool = AtomicBool::new(false);

/// Makes Ctrl-C and similar signals end the drawing loop, so that the console is restored.
fn stop_on_signals() {
    extern "C" fn stop(_: libc::c_int) {
        STOP.store(true, Relaxed);
    }
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: the handler only sets an atomic flag, which is allowed in a signal handler.
        unsafe { libc::signal(signal, stop as extern "C" fn(libc::c_int) as libc::sighandler_t) };
    }
}

/// Returns a kernel fence that is signalled when the GPU has finished the drawing so far.
///
/// If the driver has no such fences, this waits for the GPU instead and returns `None`.
fn finish_frame(current: &Current) -> Result<Option<OwnedFd>> {
    match current.native_fence().and_then(|fence| fence.export_fd()) {
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            Ok(current.wait_client().map(|()| None)?)
        }
        fence => Ok(Some(fence?)),
    }
}

fn run() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let frames = arguments.next().map_or(Ok(u64::MAX), |text| text.parse());
    let frames = frames.map_err(|_| "usage: kiosk [FRAMES] [CARD]")?;
    // A buffer must stay alive while the screen shows it. These variables are declared before
    // `screen`, so they are dropped after it.
    let (mut _shown, mut coming): (Option<FrontBuffer>, Option<FrontBuffer>) = (None, None);
    let mut screen = Screen::open(arguments.next())?;
    let (width, height) = screen.size();
    stop_on_signals();

    let display = Egl::load()?.display().gbm(gbm::Device::new(screen.card())?)?;
    // The config's pixel format must be one that the screen can show. Nearly all support XRGB8888.
    let config = display.config().drm_format(Fourcc::XRGB8888).choose()?;
    let surface =
        config.surface().gbm(&display, width, height, Usage::RENDERING | Usage::SCANOUT)?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let gl = Gl::load(&current)?;

    let (mut flips, mut fenced) = (0, 0);
    while flips < frames && !STOP.load(Relaxed) {
        // SAFETY: GL calls need a current context, and `current` keeps it current.
        unsafe {
            gl.glClearColor(1.0, 0.4, (flips % 256) as f32 / 255.0, 1.0);
            gl.glClear(GL_COLOR_BUFFER_BIT);
        }
        let drawn = finish_frame(&current)?;
        // On GBM, a swap shows nothing. It only makes the frame available as the front buffer.
        current.swap_buffers()?;
        let next = coming.insert(surface.lock_front_buffer()?);
        let flipped = screen.flip(next, drawn.as_ref().map(AsFd::as_fd))?;

        // Some drivers have only two buffers, so the next frame needs the buffer that is now
        // leaving the screen. Wait for the flip, and then release that buffer by replacing
        // `_shown`.
        screen::wait_for(flipped.as_fd(), Duration::from_secs(30))?;
        _shown = coming.take();
        (flips, fenced) = (flips + 1, fenced + u64::from(drawn.is_some()));
        if flips % 100 == 0 {
            println!("{flips} flips");
        }
    }
    println!("showed {flips} frames of {width} by {height}, {fenced} of them with a fence");
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("kiosk: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
