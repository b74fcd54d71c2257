//! Passes a frame to a second process as a dma-buf, without copying the pixels.
//!
//! A dma-buf is a Linux file descriptor that refers to a GPU buffer. Run this with
//! `cargo run --features gbm --example share_frame [/dev/dri/card0]`.
//!
//! The program starts a second copy of itself, and passes the descriptor as the child's standard
//! input. Unrelated processes would send the descriptor over a Unix socket.

use std::{
    env, error::Error, ffi::c_void, fs::File, io, os::fd::AsFd, process::Command, time::Duration,
};

use egl_loader::{
    Current, Egl, Fourcc, Modifier,
    image::{Image, ImageTarget},
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SIZE: u32 = 64;

const GL_RGBA: u32 = 0x1908;
const GL_UNSIGNED_BYTE: u32 = 0x1401;
const GL_FRAMEBUFFER: u32 = 0x8D40;
const GL_RENDERBUFFER: u32 = 0x8D41;
const GL_COLOR_ATTACHMENT0: u32 = 0x8CE0;
const GL_COLOR_BUFFER_BIT: u32 = 0x4000;

egl_loader::gl_functions! {
    struct Gl {
        fn glBindRenderbuffer(target: u32, name: u32);
        fn glBindFramebuffer(target: u32, name: u32);
        fn glFramebufferRenderbuffer(target: u32, at: u32, kind: u32, name: u32);
        fn glClearColor(red: f32, green: f32, blue: f32, alpha: f32);
        fn glClear(mask: u32);
        fn glReadPixels(x: i32, y: i32, w: i32, h: i32, format: u32, kind: u32, to: *mut c_void);
    }
}

/// Binds a framebuffer whose colour buffer is `image`, and returns the GL functions.
fn attach(current: &Current, image: &Image) -> Result<Gl> {
    let gl = Gl::load(current)?;
    // SAFETY: `current` keeps the context current. The name 1 needs no `glGen*` call, because
    // OpenGL ES creates an object when its name is first bound.
    unsafe {
        gl.glBindRenderbuffer(GL_RENDERBUFFER, 1);
        current.bind_image(image, ImageTarget::Renderbuffer)?;
        gl.glBindFramebuffer(GL_FRAMEBUFFER, 1);
        gl.glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, 1);
    }
    Ok(gl)
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let path = arguments.first().map_or("/dev/dri/card0", String::as_str);
    let node =
        File::options().read(true).write(true).open(path).map_err(|e| format!("{path}: {e}"))?;
    let display = Egl::load()?.display().gbm(gbm::Device::new(node)?)?;
    let current = display.context().build()?.make_current()?;
    let layout = display.dma_buf(SIZE, SIZE, Fourcc::ARGB8888);

    // The second process gets the buffer's layout as arguments. It imports the buffer and reads it.
    if let [_, offset, stride, modifier] = &arguments[..] {
        let input = io::stdin();
        let layout = layout.plane(input.as_fd(), offset.parse()?, stride.parse()?);
        let gl = attach(&current, &layout.modifier(Modifier(modifier.parse()?)).import()?)?;
        let mut pixel = [0_u8; 4];
        // SAFETY: the context is current, and `pixel` has space for one RGBA pixel.
        unsafe {
            gl.glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast())
        };
        println!("the second process sees {pixel:?}");
        return Ok(());
    }

    // The first process allocates a buffer, and draws into it.
    let usage = gbm::BufferObjectFlags::RENDERING | gbm::BufferObjectFlags::LINEAR;
    let buffer = display.gbm_device().create_buffer_object::<()>(
        SIZE,
        SIZE,
        gbm::Format::Argb8888,
        usage,
    )?;
    let image = layout.plane(buffer.fd()?.as_fd(), 0, buffer.stride()).import()?;
    let gl = attach(&current, &image)?;
    // SAFETY: GL calls need a current context, and `current` keeps it current.
    unsafe {
        gl.glClearColor(1.0, 0.2, 0.0, 1.0);
        gl.glClear(GL_COLOR_BUFFER_BIT);
    }
    // The GPU must finish drawing before the second process reads the buffer.
    current.fence()?.wait(Duration::MAX)?;

    let frame = image.export_dma_buf()?;
    let plane = frame.planes().next().ok_or("the frame has no planes")?;
    let numbers =
        [plane.offset.into(), plane.stride.into(), frame.modifier().0].map(|n: u64| n.to_string());
    let mut child = Command::new(env::current_exe()?);
    let status = child.arg(path).args(numbers).stdin(plane.fd.try_clone_to_owned()?).status()?;
    if status.success() { Ok(()) } else { Err("the second process failed".into()) }
}
