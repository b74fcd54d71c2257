//! libmpv's render API, playing a clip that FFmpeg generates.

use std::{
    ffi::{c_char, c_int, c_void},
    ptr, thread,
    time::{Duration, Instant},
};

use clients::{Result, SIZE, expect, pixel};
use egl_loader::gl::Loader;

type Pointer = *mut c_void;

#[repr(C)]
struct Parameter(c_int, *const c_void);

#[repr(C)]
struct InitParameters(unsafe extern "C" fn(Pointer, *const c_char) -> Pointer, Pointer);

const END: Parameter = Parameter(0, ptr::null());
const API_TYPE: c_int = 1;
const OPENGL_INIT_PARAMS: c_int = 2;
const OPENGL_FBO: c_int = 3;
const UPDATE_FRAME: u64 = 1;

#[link(name = "mpv")]
unsafe extern "C" {
    safe fn mpv_create() -> Pointer;
    fn mpv_set_option_string(mpv: Pointer, name: *const c_char, value: *const c_char) -> c_int;
    fn mpv_initialize(mpv: Pointer) -> c_int;
    fn mpv_command(mpv: Pointer, words: *const *const c_char) -> c_int;
    fn mpv_terminate_destroy(mpv: Pointer);
    fn mpv_render_context_create(to: *mut Pointer, mpv: Pointer, list: *const Parameter) -> c_int;
    fn mpv_render_context_update(renderer: Pointer) -> u64;
    fn mpv_render_context_render(renderer: Pointer, list: *const Parameter) -> c_int;
    fn mpv_render_context_free(renderer: Pointer);
}

fn main() -> Result {
    let clip = c"av://lavfi:color=0xff3300:size=64x64:rate=30,format=rgb24";
    let current = clients::start()?;
    // mpv keeps the callback, and asks again when a hardware decoder starts.
    let loader = current.gl_loader()?;
    let init = InitParameters(Loader::CALLBACK, loader.callback_data());
    let (mpv, mut renderer) = (mpv_create(), ptr::null_mut());
    expect("whether mpv started", mpv.is_null(), false)?;

    // SAFETY: these are mpv's calls in their order, each list is terminated, the context is current,
    // and the loader outlives the renderer.
    unsafe {
        mpv_set_option_string(mpv, c"vo".as_ptr(), c"libmpv".as_ptr());
        expect("mpv_initialize", mpv_initialize(mpv), 0)?;
        let list = [
            Parameter(API_TYPE, c"opengl".as_ptr().cast()),
            Parameter(OPENGL_INIT_PARAMS, ptr::from_ref(&init).cast()),
            END,
        ];
        expect(
            "mpv_render_context_create",
            mpv_render_context_create(&mut renderer, mpv, list.as_ptr()),
            0,
        )?;
        expect(
            "loadfile",
            mpv_command(mpv, [c"loadfile".as_ptr(), clip.as_ptr(), ptr::null()].as_ptr()),
            0,
        )?;
    }

    // The framebuffer, its size, and its format if that is known.
    let target: [c_int; 4] = [0, SIZE as c_int, SIZE as c_int, 0];
    let (start, mut frames) = (Instant::now(), 0);
    while frames < 5 && start.elapsed() < Duration::from_secs(60) {
        // SAFETY: as above.
        unsafe {
            if mpv_render_context_update(renderer) & UPDATE_FRAME == 0 {
                thread::sleep(Duration::from_millis(2));
                continue;
            }
            mpv_render_context_render(
                renderer,
                [Parameter(OPENGL_FBO, target.as_ptr().cast()), END].as_ptr(),
            );
        }
        frames += u32::from(pixel(&current, 32, 32)? == [255, 51, 0, 255]);
        current.swap_buffers()?;
    }
    // SAFETY: the context is current, and neither is used again.
    unsafe {
        mpv_render_context_free(renderer);
        mpv_terminate_destroy(mpv);
    }
    expect("the number of frames with the clip's colour", frames, 5)?;
    println!("mpv showed {frames} frames");
    Ok(())
}
