//! A GStreamer pipeline that shares our display and context, and hands over each frame as a texture.

use clients::{Result, expect, pixel};
use egl_loader::Current;
use gstreamer::{self as gst, prelude::*};
use gstreamer_gl::{self as gst_gl, prelude::*};

/// With a camera or a decoder, put that and `glupload ! glcolorconvert` in the source's place.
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

/// Has the pipeline use our display, which it then never terminates, and share with our context.
///
/// # Safety
///
/// The context outlives the pipeline and the result.
unsafe fn share(current: &Current, pipeline: &gst::Element) -> Result<gst_gl::GLContext> {
    let ours = current.context();
    // SAFETY: the caller's promise, and a context holds its display.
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
    // SAFETY: `current` is dropped last.
    let wrapped = unsafe { share(&current, &pipeline) }?;
    let sink = pipeline.downcast_ref::<gst::Bin>().and_then(|bin| bin.by_name("sink"));
    let sink: gstreamer_app::AppSink = sink.and_downcast().ok_or("the pipeline has no sink")?;
    pipeline.set_state(gst::State::Playing)?;

    let (mut pixels, mut framebuffer) = (Vec::new(), 0);
    // SAFETY: the context is current, and there is room for one name.
    unsafe {
        gl.glGenFramebuffers(1, &mut framebuffer);
        gl.glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    }
    while let Some(sample) = sink.try_pull_sample(gst::ClockTime::from_seconds(60)) {
        let (buffer, caps) = sample.buffer_owned().zip(sample.caps()).ok_or("an empty sample")?;
        // GStreamer has drawn it on a thread and a context of its own, which ours has to wait for.
        let memory = buffer.peek_memory(0).downcast_memory_ref::<gst_gl::GLBaseMemory>();
        let (theirs, mut marker) = (memory.ok_or("no GL memory")?.context(), gst::Buffer::new());
        let drawn = gst_gl::GLSyncMeta::add(marker.make_mut(), theirs);
        drawn.set_sync_point(theirs);
        drawn.wait(&wrapped);
        let info = gstreamer_video::VideoInfo::from_caps(caps)?;
        let frame =
            gst_gl::GLVideoFrame::from_buffer_readable(buffer, &info).or(Err("no GL frame"))?;
        // SAFETY: the context is current, and shares the texture for as long as the frame is held.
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
    current.context().display().context().build()?;
    println!("GStreamer gave 5 textures, and left the display alive");
    Ok(())
}
