//! Direct3D 11 textures on ANGLE, as pbuffers and as the frames of a stream.

use std::{
    ffi::{CStr, c_void},
    mem::transmute_copy,
    ptr::{self, NonNull},
};

use egl_loader::{
    ClientBuffer, Display, ErrorKind, raw::ExtDeviceQuery, stream::StreamState, sys::*,
};
use test_assertions::{streams::*, *};

use crate::{
    feature::{Outcome, display_with, gles, need},
    textures::{BLUE, GREEN, Painter},
};

features! {
    "pbuffer/d3d-texture": a_texture_is_a_pbuffer, draws;
    "stream/d3d-texture": frames_reach_a_texture, draws;
}

type Pointer = *mut c_void;

/// An `ID3D11Texture2D` of 4 by 4 pixels of `color`, on the display's device. It is never released.
fn texture(display: &Display, color: [u8; 4]) -> Outcome<Pointer> {
    const D3D11_DEVICE: EGLint = 0x33A1;
    const CREATE_TEXTURE_2D: usize = 5;
    const R8G8B8A8_UNORM: u32 = 28;
    const BIND_SHADER_RESOURCE_AND_RENDER_TARGET: u32 = 0x8 | 0x20;
    #[repr(C)]
    struct Pixels(*const u8, u32, u32);
    type Create = unsafe extern "system" fn(Pointer, &[u32; 11], &Pixels, &mut Pointer) -> i32;

    let device = display.device()?;
    let listed = ["EGL_ANGLE_device_d3d", "EGL_ANGLE_device_d3d11"]
        .map(|one| device.extensions().contains(one));
    need(listed.contains(&true), "EGL_ANGLE_device_d3d")?;
    let query = device.table::<ExtDeviceQuery>()?.eglQueryDeviceAttribEXT;
    let (mut d3d, mut texture, pixels) = (0, ptr::null_mut(), color.repeat(16));
    let description =
        [4, 4, 1, 1, R8G8B8A8_UNORM, 1, 0, 0, BIND_SHADER_RESOURCE_AND_RENDER_TARGET, 0, 0];
    // SAFETY: the attribute is an ID3D11Device, whose sixth method has that signature.
    unsafe {
        need(query(device.as_raw(), D3D11_DEVICE, &mut d3d) == EGL_TRUE, "Direct3D 11")?;
        let create = *(*(d3d as *const *const Create)).add(CREATE_TEXTURE_2D);
        assert_eq!(
            create(d3d as Pointer, &description, &Pixels(pixels.as_ptr(), 16, 0), &mut texture),
            0
        );
    }
    Ok(texture)
}

/// # Safety
///
/// The display lists the function's extension, and `T` is its signature.
unsafe fn function<T>(display: &Display, name: &CStr) -> T {
    // SAFETY: the caller guarantees that the display has the function, and that `T` is its
    // signature.
    unsafe { transmute_copy(&(display.egl().core().eglGetProcAddress)(name.as_ptr()).unwrap()) }
}

fn a_texture_is_a_pbuffer() -> Outcome {
    let display = display_with(&["EGL_ANGLE_d3d_texture_client_buffer"])?;
    let config = display.config().color_bits([8; 4]).choose()?;
    let context = display.context().config(&config).build()?;
    let texture = ClientBuffer::D3dTexture(NonNull::new(texture(&display, GREEN)?).unwrap());
    // The second pbuffer has what was drawn to the first.
    for (found, drawn) in [(GREEN, BLUE), (BLUE, GREEN)] {
        // SAFETY: the texture belongs to the display's device, and is never released.
        let pbuffer = unsafe { config.surface().pbuffer_from_client_buffer(texture) }?;
        assert_eq!((pbuffer.width()?, pbuffer.height()?), (4, 4));
        let current = context.make_current_with(&pbuffer)?;
        assert_eq!(pixel(&current), found);
        fill(&current, drawn);
    }
    Ok(())
}

fn frames_reach_a_texture() -> Outcome {
    type Connect =
        unsafe extern "system" fn(EGLDisplay, EGLStreamKHR, *const EGLAttrib) -> EGLBoolean;
    type Post = unsafe extern "system" fn(
        EGLDisplay,
        EGLStreamKHR,
        Pointer,
        *const EGLAttrib,
    ) -> EGLBoolean;
    let display = display_with(&[
        "EGL_KHR_stream_consumer_gltexture",
        "EGL_ANGLE_stream_producer_d3d_texture",
    ])?;
    let (current, stream) = (gles(&display, 2, 0)?, display.stream().build()?);
    let painter = Painter::new(&current);
    let name = painter.texture(TEXTURE_EXTERNAL);
    let mut consumer = stream.connect_texture(&current)?;
    assert_eq!(stream.state()?, StreamState::Connecting);
    fails(stream.connect_texture(&current), ErrorKind::WrongState, &["has one already"]);
    fails(try_producer(&stream), ErrorKind::NoConfig, &["STREAM"]);

    let (raw, none) = (display.as_raw(), [EGL_NONE as EGLAttrib]);
    // SAFETY: the display lists the extension, and the list is terminated.
    let post = unsafe {
        let connect: Connect = function(&display, c"eglCreateStreamProducerD3DTextureANGLE");
        assert_eq!(connect(raw, stream.as_raw(), none.as_ptr()), EGL_TRUE);
        function::<Post>(&display, c"eglStreamPostD3DTextureANGLE")
    };
    assert!(stream.state()? == StreamState::Empty && consumer.acquire(&current)?.is_none());
    for (number, color) in [(1, GREEN), (2, BLUE)] {
        let texture = texture(&display, color)?;
        // SAFETY: the display lists the extension of `post`, the list is terminated, and the
        // texture belongs to the display's device.
        assert_eq!(unsafe { post(raw, stream.as_raw(), texture, none.as_ptr()) }, EGL_TRUE);
        assert_eq!(
            (stream.state()?, stream.producer_frame()?),
            (StreamState::NewFrameAvailable, number)
        );
        let frame = consumer.acquire(&current)?.expect("there should be a frame");
        assert_eq!(painter.sample_texture(name, TEXTURE_EXTERNAL, 0.5), color);
        assert_eq!(stream.consumer_frame()?, number);
        frame.release()?;
    }
    Ok(())
}
