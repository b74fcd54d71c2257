//! Receives video frames from GStreamer as GL textures.
//!
//! The pipeline uses this program's EGL display, and shares textures with this program's context.

use clients::{Result, expect, pixel};
use egl_loader::Current;
use gstreamer::{self as gst, prelude::*};
use gstreamer_gl::{self as gst_gl, prelude::*};

/// A pipeline that produces five green frames. To use a camera or a decoder, replace `gltestsrc`
/// with that element followed by `glupload ! glcolorconvert`.
const PIPELINE: &str = "gltestsrc pattern=green num-buffers=5 \
    ! video/x-raw(memory:GLMemory),format=RGBA,texture-target=2D,width=64,height=64 \
    ! appsink name=sink sync=false";

const GL_TEXTURE_2D: u32 = 0x0DE1;
const GL_FRAMEBUFFER: u32 = 0x8D40;
const GL_COLOR_ATTACHMENT0: u32 = 0x8CE0;

egl_loader::gl_functions! {
    struct Gl {
        fn glGenFramebuffers(count: i32, names: *mut u32);
        fn glBindFramebuffer(target: u32, name: u32);
        fn glFramebufferTexture2D(target: u32, at: u32, kind: u32, name: u32, level: i32);
    }
}

/// Makes the pipeline use the display of `current`, and share GL objects with its context.
///
/// Returns GStreamer's wrapper of the context. GStreamer never terminates a display that it is
/// given in this way.
///
/// # Safety
///
/// The context of `current` must outlive the pipeline and the returned wrapper.
unsafe fn share(current: &Current, pipeline: &gst::Element) -> Result<gst_gl::GLContext> {
    let ours = current.context();
    // SAFETY: both raw handles must outlive their wrappers. The caller guarantees that for the
    // context, and the context keeps its display alive.
    let (display, wrapped) = unsafe {
        let display =
            gstreamer_gl_egl::GLDisplayEGL::with_egl_display(ours.display().as_raw() as usize)?;
        let (platform, api) = (gst_gl::GLPlatform::EGL, gst_gl::GLAPI::GLES2);
        let wrapped =
            gst_gl::GLContext::new_wrapped(&display, ours.as_raw() as usize, platform, api);
        (display, wrapped.ok_or("GStreamer cannot wrap the context")?)
    };
    wrapped.activate(true)?;
    wrapped.fill_info()?;

    let mut of_display = gst::Context::new(gst_gl::GL_DISPLAY_CONTEXT_TYPE, true);
    of_display.make_mut().set_gl_display(&display);
    let mut of_context = gst::Context::new("gst.gl.app_context", true);
    of_context.make_mut().structure_mut().set("context", &wrapped);
    pipeline.set_context(&of_display);
    pipeline.set_context(&of_context);
    Ok(wrapped)
}

fn main() -> Result {
    gst::init()?;
    let current = clients::start()?;
    let (gl, pipeline) = (Gl::load(&current)?, gst::parse::launch(PIPELINE)?);
    // SAFETY: `current` keeps the context alive, and is dropped after `pipeline` and `wrapped`.
    let wrapped = unsafe { share(&current, &pipeline) }?;
    let sink = pipeline.downcast_ref::<gst::Bin>().and_then(|bin| bin.by_name("sink"));
    let sink: gstreamer_app::AppSink = sink.and_downcast().ok_or("the pipeline has no sink")?;
    pipeline.set_state(gst::State::Playing)?;

    let (mut pixels, mut framebuffer) = (Vec::new(), 0);
    // SAFETY: the context is current, and `framebuffer` has space for the one name that is written.
    unsafe {
        gl.glGenFramebuffers(1, &mut framebuffer);
        gl.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    }
    while let Some(sample) = sink.try_pull_sample(gst::ClockTime::from_seconds(60)) {
        let (buffer, caps) = sample.buffer_owned().zip(sample.caps()).ok_or("an empty sample")?;
        // GStreamer draws on its own thread with its own context. Make this program's context wait
        // until that drawing has finished.
        let memory = buffer.peek_memory(0).downcast_memory_ref::<gst_gl::GLBaseMemory>();
        let (theirs, mut marker) = (memory.ok_or("no GL memory")?.context(), gst::Buffer::new());
        let drawn = gst_gl::GLSyncMeta::add(marker.make_mut(), theirs);
        drawn.set_sync_point(theirs);
        drawn.wait(&wrapped);
        let info = gstreamer_video::VideoInfo::from_caps(caps)?;
        let frame =
            gst_gl::GLVideoFrame::from_buffer_readable(buffer, &info).or(Err("no GL frame"))?;
        // SAFETY: the context is current, and the shared texture is valid until `frame` is dropped.
        unsafe {
            gl.glFramebufferTexture2D(
                GL_FRAMEBUFFER,
                GL_COLOR_ATTACHMENT0,
                GL_TEXTURE_2D,
                frame.texture_id(0)?,
                0,
            );
        }
        pixels.push(pixel(&current, 32, 32)?);
    }
    pipeline.set_state(gst::State::Null)?;
    wrapped.activate(false)?;
    drop((sink, pipeline, wrapped));

    expect("the frames' pixels", pixels, vec![[0, 255, 0, 255]; 5])?;
    // Creating a context would fail if GStreamer had terminated the display.
    current.context().display().context().build()?;
    println!("GStreamer gave 5 textures, and left the display alive");
    Ok(())
}
