//! What the tests of streams share.

use std::time::Duration;

use egl_loader::{
    Current, Display, SurfaceTypes,
    image::Image,
    stream::{ImageConsumer, ImageEvent, ImageFrame, Stream, TextureConsumer},
};

/// How long to wait for what has to come.
pub const PATIENCE: Duration = Duration::from_secs(30);

egl_loader::gl_functions! {
    /// The texture functions that the fake driver has too.
    pub struct Textures {
        fn glGenTextures(count: i32, names: *mut u32);
        fn glActiveTexture(unit: u32);
        fn glBindTexture(target: u32, name: u32);
        fn glDeleteTextures(count: i32, names: *const u32);
    }
}

/// Binds a new external texture to `unit`, and gives its name.
pub fn external_texture(current: &Current, unit: u32) -> u32 {
    let (gl, mut name) = (Textures::load(current).unwrap(), 0);
    // SAFETY: the context is current, and there is room for one name.
    unsafe {
        gl.glActiveTexture(glow::TEXTURE0 + unit);
        gl.glGenTextures(1, &mut name);
        gl.glBindTexture(crate::TEXTURE_EXTERNAL, name);
    }
    name
}

/// Connects a texture of a new context.
pub fn texture_consumer(stream: &Stream) -> (TextureConsumer, egl_loader::Context) {
    let current = stream.display().context().build().unwrap().make_current().unwrap();
    external_texture(&current, 0);
    (stream.connect_texture(&current).unwrap(), current.context().clone())
}

/// Connects a surface, and makes it current on a new context.
pub fn try_producer(stream: &Stream) -> egl_loader::Result<Current> {
    let display: &Display = stream.display();
    let config = display.config().surface_types(SurfaceTypes::STREAM).choose()?;
    display
        .context()
        .config(&config)
        .build()?
        .make_current_with(&config.surface().stream_producer(stream, 64, 64)?)
}

/// Inserts `count` frames, and waits for GL so that the state shows them.
pub fn produce(producer: &Current, count: usize) {
    for _ in 0..count {
        super::fill(producer, [255, 0, 0, 255]);
        producer.swap_buffers().unwrap();
    }
}

/// Waits for a frame and acquires it. Also gives the images that were added meanwhile.
pub fn next_frame(consumer: &mut ImageConsumer) -> (ImageFrame, Vec<Image>) {
    let mut added = Vec::new();
    loop {
        match consumer.next_event(PATIENCE).unwrap().unwrap() {
            ImageEvent::Added(image) => added.push(image),
            ImageEvent::Available => return (consumer.acquire().unwrap().unwrap(), added),
            _ => {}
        }
    }
}
