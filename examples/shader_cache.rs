//! Stores compiled shaders in a folder through a [`BlobCache`], and prints how long compiling took.
//!
//! Run `cargo run --example shader_cache FOLDER` twice. The second run uses the stored shaders.

use std::{
    error::Error,
    fs,
    hash::{DefaultHasher, Hasher},
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Instant,
};

use egl_loader::{BlobCache, Egl};
use glow::HasContext;

/// A cache that stores each entry in a file.
struct Folder {
    path: PathBuf,
    hits: AtomicUsize,
}

impl Folder {
    /// Returns the file for `key`.
    ///
    /// Two keys may hash to the same file, and a file may be only partly written. egl-loader
    /// detects both cases, so the cache does not have to.
    fn file(&self, key: &[u8]) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        hasher.write(key);
        self.path.join(format!("{:016x}", hasher.finish()))
    }
}

impl BlobCache for Folder {
    fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
        fs::read(self.file(key)).inspect(|_| _ = self.hits.fetch_add(1, Relaxed)).ok()
    }

    fn set(&self, key: &[u8], value: &[u8]) {
        fs::write(self.file(key), value).ok();
    }
}

const PROGRAMS: u32 = 20;

fn source(number: u32) -> String {
    format!(
        "#version 310 es
        layout(local_size_x = 8) in;
        layout(binding = 0) buffer Values {{ vec4 values[]; }};
        void main() {{
            vec4 value = values[gl_GlobalInvocationID.x];
            for (int turn = 0; turn < 8; turn++) value = sin(value.yzwx * {number}.5) + exp(value);
            values[gl_GlobalInvocationID.x] = value;
        }}"
    )
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: shader_cache FOLDER")?);
    fs::create_dir_all(&path)?;
    let cache = Arc::new(Folder { path, hits: AtomicUsize::new(0) });
    // Drivers write to the cache in the background, and finish when the display is terminated.
    // `terminate_on_drop` makes that happen before the program exits.
    let display = Egl::load()?.display().terminate_on_drop(true).headless()?;
    display.set_blob_cache(cache.clone())?;

    let current = display.context().gles(3, 1).build()?.make_current()?;
    let start = Instant::now();
    // SAFETY: `current` keeps the context current, and the buffer holds the 8 `vec4` values that
    // each shader accesses.
    unsafe {
        let gl = glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name));
        gl.bind_buffer_base(glow::SHADER_STORAGE_BUFFER, 0, Some(gl.create_buffer()?));
        gl.buffer_data_u8_slice(glow::SHADER_STORAGE_BUFFER, &[0; 128], glow::DYNAMIC_COPY);
        for number in 0..PROGRAMS {
            let (program, shader) = (gl.create_program()?, gl.create_shader(glow::COMPUTE_SHADER)?);
            gl.shader_source(shader, &source(number));
            gl.compile_shader(shader);
            gl.attach_shader(program, shader);
            gl.link_program(program);
            if !gl.get_program_link_status(program) {
                return Err(gl.get_shader_info_log(shader).into());
            }
            gl.use_program(Some(program));
            gl.dispatch_compute(1, 1, 1);
        }
        gl.finish();
    }
    let (time, hits) = (start.elapsed().as_millis(), cache.hits.load(Relaxed));
    println!("{PROGRAMS} programs in {time} ms, with {hits} hits");
    Ok(())
}
