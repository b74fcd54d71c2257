//! The blob cache on a GBM display, where Mesa 22 has it too.

#![cfg(feature = "gbm")]

use std::{
    collections::HashMap,
    fs::File,
    sync::{Arc, Mutex},
};

use egl_loader::{BlobCache, Current, Egl};
use glow::HasContext;
use test_harness::isolated;

use crate::fixtures::*;

#[derive(Default)]
struct InMemory(Mutex<HashMap<Vec<u8>, Vec<u8>>>);

impl BlobCache for InMemory {
    fn get(&self, key: &[u8]) -> Option<Vec<u8>> {
        self.0.lock().unwrap().get(key).cloned()
    }

    fn set(&self, key: &[u8], value: &[u8]) {
        self.0.lock().unwrap().insert(key.into(), value.into());
    }
}

/// Runs a shader that looks up `table[7]`, and returns the result.
fn look_up_in(table: &[u32], current: &Current) -> u32 {
    let rows = table
        .chunks(4)
        .map(|row| format!("uvec4({}u,{}u,{}u,{}u)", row[0], row[1], row[2], row[3]));
    let source = format!(
        "#version 310 es
        layout(local_size_x = 1) in;
        layout(binding = 0) buffer Data {{ uint value; }};
        const uvec4 table[] = uvec4[]({});
        void main() {{ value = table[value / 4u][value % 4u]; }}",
        Vec::from_iter(rows).join(",")
    );
    let (gl, target) = (glow(current), glow::SHADER_STORAGE_BUFFER);
    // SAFETY: the context is current, and the buffer has the one integer that the shader touches.
    unsafe {
        let program = gl.create_program().unwrap();
        let shader = gl.create_shader(glow::COMPUTE_SHADER).unwrap();
        gl.shader_source(shader, &source);
        gl.compile_shader(shader);
        gl.attach_shader(program, shader);
        gl.link_program(program);
        assert!(gl.get_program_link_status(program), "{}", gl.get_shader_info_log(shader));
        gl.use_program(Some(program));
        gl.bind_buffer_base(target, 0, gl.create_buffer().ok());
        gl.buffer_data_u8_slice(target, &7_u32.to_ne_bytes(), glow::DYNAMIC_COPY);
        gl.dispatch_compute(1, 1, 1);
        gl.finish();
        gl.map_buffer_range(target, 0, 4, glow::MAP_READ_BIT).cast::<u32>().read()
    }
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "compiling it takes minutes in the emulator")]
fn a_shader_that_is_larger_than_the_driver_s_buffer_is_compiled_again() {
    isolated(&[("GALLIUM_DRIVER", "llvmpipe"), ("GBM_ALWAYS_SOFTWARE", "1")], || {
        let cache = Arc::new(InMemory::default());
        let table = Vec::from_iter((0..8000_u32).map(|at| at.wrapping_mul(2_654_435_761)));
        for _start in 0..2 {
            let device = gbm::Device::new(File::open("/dev/null").unwrap()).unwrap();
            let display = Egl::load().unwrap().display().gbm(device).unwrap();
            display.set_blob_cache(cache.clone()).unwrap();
            let current = display.context().gles(3, 1).build().unwrap().make_current().unwrap();
            assert_eq!(look_up_in(&table, &current), table[7]);
        }
        let largest = cache.0.lock().unwrap().values().map(Vec::len).max();
        // Mesa 25 and later compress what they store.
        assert!(largest > Some(64 << 10), "{largest:?}");
    });
}
