//! Shows frames on a screen without a window system, as on NVIDIA Jetson and DRIVE.
//!
//! Stop any compositor, then run `cargo run --example egloutput [FRAMES]`. The steps are:
//!
//! 1. Find an EGL device that has a DRM node, which is the kernel's device file for the GPU.
//! 2. Set the screen's mode (resolution and refresh rate) with the `drm` crate. EGL cannot do this.
//! 3. Find the screen's output layer, and connect it as the consumer of an EGLStream.
//! 4. Create a surface as the stream's producer. Each buffer swap then shows a frame.

use std::{
    error::Error,
    fs::File,
    os::fd::{AsFd, BorrowedFd},
    path::Path,
    process::ExitCode,
    sync::Arc,
};

use drm::{
    buffer::DrmFourcc,
    control::{Device as _, connector, crtc},
};
use egl_loader::{Egl, ErrorKind, SurfaceTypes, output::LayerId};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
    }
}

struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

/// Turns on the first connected screen. Returns its CRTC (the hardware that reads out the screen's
/// picture) and its size in pixels.
fn set_mode(card: &Card) -> Result<(crtc::Handle, (u16, u16))> {
    let resources = card.resource_handles()?;
    let mut connectors = resources.connectors().iter().flat_map(|id| card.get_connector(*id, true));
    let connector = connectors
        .find(|one| one.state() == connector::State::Connected)
        .ok_or("no screen is connected")?;
    let mode = *connector.modes().first().ok_or("the screen has no modes")?;
    let encoders = connector.encoders().iter().flat_map(|id| card.get_encoder(*id));
    let crtc = encoders
        .flat_map(|one| resources.filter_crtcs(one.possible_crtcs()))
        .next()
        .ok_or("the screen has no CRTC")?;

    // Setting a mode needs a buffer to show. The stream's frames will replace this blank one.
    let (width, height) = mode.size();
    let blank = card.create_dumb_buffer((width.into(), height.into()), DrmFourcc::Xrgb8888, 32)?;
    card.set_crtc(
        crtc,
        Some(card.add_framebuffer(&blank, 24, 32)?),
        (0, 0),
        &[connector.handle()],
        Some(mode),
    )?;
    Ok((crtc, mode.size()))
}

/// Returns advice for the user when setting a mode has failed with the DRM driver of this name.
pub fn advice(driver: &str) -> &'static str {
    match driver {
        "drm-nvdc" => {
            "that is a part of NVIDIA's libdrm, which the drm crate cannot use: set the mode with that \
             libdrm, or load tegra-udrm with modeset=1"
        }
        "tegra-udrm" | "tegra_udrm" => {
            "load tegra-udrm with modeset=1 and stop any compositor, or set the mode with NVIDIA's libdrm"
        }
        "nvidia-drm" => "load nvidia-drm with modeset=1, and stop any compositor",
        _ => "stop any compositor",
    }
}

fn run() -> Result<()> {
    let frames: u32 = std::env::args()
        .nth(1)
        .map_or(Ok(300), |text| text.parse())
        .map_err(|_| "usage: egloutput [FRAMES]")?;
    let egl = Egl::load()?;
    // On a shared machine, skip the GPUs that `CUDA_VISIBLE_DEVICES` hides from this process.
    let ours = egl.devices()?.into_iter().filter(|device| !device.is_of_another_job());
    let mut devices = ours.filter_map(|device| Some((device.drm_primary_node()?, device)));
    let (node, device) = devices.next().ok_or("no device has a DRM node (EGL_EXT_device_drm)")?;

    if node == Path::new("drm-nvdc") {
        return Err(format!("this board's DRM is drm-nvdc; {}", advice("drm-nvdc")).into());
    }
    // Only the card's "DRM master" may set a mode, and whoever opens the card first becomes its
    // master. So open the card before the EGL driver does, which is when a display is initialised.
    let file = File::options().read(true).write(true).open(&node);
    let card = Arc::new(Card(file.map_err(|error| format!("{}: {error}", node.display()))?));

    // Check the extensions on a temporary display, so that an unsuitable driver fails before the
    // screen's mode is changed.
    let trial = egl.display().terminate_on_drop(true).device(&device)?;
    let needed = [
        "EGL_EXT_output_drm",
        "EGL_KHR_stream",
        "EGL_EXT_stream_consumer_egloutput",
        "EGL_KHR_stream_producer_eglsurface",
    ];
    let missing: Vec<_> = needed.into_iter().filter(|name| !trial.supports(name)).collect();
    if !missing.is_empty() {
        return Err(format!("{device} lacks {}", missing.join(", ")).into());
    }
    drop(trial);

    let (crtc, (width, height)) = set_mode(&card).map_err(|error| {
        let driver = drm::Device::get_driver(&*card).map(|driver| driver.name);
        let advice = advice(&driver.unwrap_or_default().to_string_lossy());
        format!("could not set a mode on {}: {error}; {advice}", node.display())
    })?;

    // SAFETY: `card` must be the device's primary node and be DRM master. It was opened from that
    // node, and setting the mode would have failed if it were not master.
    let display = unsafe { egl.display().drm_master(card.clone()) }.device(&device)?;
    let layer = display.find_output_layer(LayerId::DrmCrtc(crtc.into())).or_else(|error| {
        // Some drivers have layers only for planes, so look for the plane that this CRTC shows.
        drm::Device::set_client_capability(&*card, drm::ClientCapability::UniversalPlanes, true)?;
        let shows = |id: &_| card.get_plane(*id).is_ok_and(|plane| plane.crtc() == Some(crtc));
        match card.plane_handles()?.into_iter().find(shows) {
            Some(plane) if error.kind() == ErrorKind::NoOutput => {
                Ok(display.find_output_layer(LayerId::DrmPlane(plane.into()))?)
            }
            _ => Result::Err(error.into()),
        }
    })?;

    // With a queue of one frame, a swap waits for the screen instead of replacing the last frame.
    // The consumer must connect before the producer.
    let stream = display.stream().fifo(display.supports("EGL_KHR_stream_fifo").into()).build()?;
    stream.connect_output(&layer)?;
    let config = display.config().surface_types(SurfaceTypes::STREAM).choose()?;
    let surface = config.surface().stream_producer(&stream, width.into(), height.into())?;
    let current = display.context().config(&config).build()?.make_current_with(&surface)?;
    let gl = Gl::load(&current)?;
    for frame in 0..frames {
        // SAFETY: GL calls need a current context, and `current` keeps it current.
        unsafe {
            gl.glClearColor(frame as f32 / frames as f32, 0.4, 0.0, 1.0);
            gl.glClear(GL_COLOR_BUFFER_BIT);
        }
        current.swap_buffers()?;
    }
    println!("showed {} frames of {width} by {height}", stream.producer_frame()?);
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("egloutput: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
