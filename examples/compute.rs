//! Runs a compute shader on a million numbers without a window system, and checks the result.
//!
//! Run it with `cargo run --example compute`.

use std::{error::Error, process::ExitCode};

use egl_loader::Egl;
use glow::HasContext;

const COUNT: u32 = 1_000_000;
const GROUP: u32 = 64;

const SHADER: &str = "#version 310 es
layout(local_size_x = 64) in;
layout(std430, binding = 0) buffer Numbers { uint numbers[]; };
void main() {
    uint x = numbers[gl_GlobalInvocationID.x];
    numbers[gl_GlobalInvocationID.x] = (x * x + 7u) ^ (x >> 3);
}";

fn on_the_cpu(x: u32) -> u32 {
    x.wrapping_mul(x).wrapping_add(7) ^ (x >> 3)
}

fn run() -> Result<(), Box<dyn Error>> {
    let egl = Egl::load()?;
    println!("library:  {}", egl.library_path().unwrap_or("?".as_ref()).display());
    println!("strategy: {} ({})", egl.strategy(), egl.strategy_reason());

    // An EGL display is a connection to a driver. A headless one needs no screen, X11 or Wayland.
    let display = egl.headless_display()?;
    let device = display.device().map_or("not named by the driver".into(), |d| d.to_string());
    println!("device:   {device} ({} platform, EGL {})", display.platform(), display.version());

    // Compute shaders need OpenGL ES 3.1, but no surface. The context stays current on this thread
    // until the guard `current` is dropped.
    let context = display.context().gles(3, 1).build()?;
    let current = context.make_current()?;
    let info = current.gl_info()?;
    println!("renderer: {}, {}", info.renderer(), info.version_text());

    // SAFETY: `current` keeps the context current for as long as `gl` is used.
    let output = unsafe {
        let gl = glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name));
        on_the_gpu(&gl)?
    };
    if let Some((x, got)) = (0..).zip(&output).find(|(x, got)| **got != on_the_cpu(*x)) {
        return Err(format!("element {x} is {got}, and should be {}", on_the_cpu(x)).into());
    }
    println!("result:   all {} elements match the CPU", output.len());
    Ok(())
}

/// Runs the shader on the numbers from 0 up to `COUNT`, and returns its results.
///
/// # Safety
///
/// The context that `gl` was loaded for must be current.
unsafe fn on_the_gpu(gl: &glow::Context) -> Result<Vec<u32>, String> {
    const STORAGE: u32 = glow::SHADER_STORAGE_BUFFER;
    let input: Vec<u8> = (0..COUNT).flat_map(u32::to_ne_bytes).collect();
    // SAFETY: the caller guarantees that the context is current. The mapping holds `COUNT` numbers,
    // which are copied before it is unmapped.
    unsafe {
        let (program, shader) = (gl.create_program()?, gl.create_shader(glow::COMPUTE_SHADER)?);
        gl.shader_source(shader, SHADER);
        gl.compile_shader(shader);
        gl.attach_shader(program, shader);
        gl.link_program(program);
        if !gl.get_program_link_status(program) {
            let logs = gl.get_shader_info_log(shader) + &gl.get_program_info_log(program);
            return Err(format!("the shader did not build: {logs}"));
        }
        gl.use_program(Some(program));

        gl.bind_buffer_base(STORAGE, 0, Some(gl.create_buffer()?));
        gl.buffer_data_u8_slice(STORAGE, &input, glow::DYNAMIC_READ);
        gl.dispatch_compute(COUNT / GROUP, 1, 1);
        gl.memory_barrier(glow::BUFFER_UPDATE_BARRIER_BIT);

        let mapped = gl.map_buffer_range(STORAGE, 0, input.len() as i32, glow::MAP_READ_BIT);
        if mapped.is_null() {
            return Err(format!("the buffer could not be mapped: GL error {:#x}", gl.get_error()));
        }
        let output = std::slice::from_raw_parts(mapped.cast::<u32>(), COUNT as usize).to_vec();
        gl.unmap_buffer(STORAGE);
        Ok(output)
    }
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("compute: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
