//! Plays a video into an EGL surface with libmpv's render API. FFmpeg generates the clip.

use std::{
    ffi::{c_char, c_int, c_void},
    ptr, thread,
    time::{Duration, Instant},
};

use clients::{Result, SIZE, expect, pixel};
use egl_loader::gl::Loader;

type Pointer = *mut c_void;

/// libmpv's `mpv_render_param`: the type of a parameter, and a pointer to its value.
#[repr(C)]
struct Parameter(c_int, *const c_void);

/// libmpv's `mpv_opengl_init_params`: a callback that looks up GL functions, and its user data.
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
    // mpv keeps the callback, and looks up more functions when a hardware decoder starts. So
    // `loader` must outlive the renderer.
    let loader = current.gl_loader()?;
    let init = InitParameters(Loader::CALLBACK, loader.callback_data());
    let (mpv, mut renderer) = (mpv_create(), ptr::null_mut());
    expect("whether mpv started", mpv.is_null(), false)?;

    // SAFETY: `mpv` is not null, the calls are in the order that libmpv requires, and each list is
    // terminated. The context is current, and `loader` outlives the renderer.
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

    // libmpv's `mpv_opengl_fbo`: the framebuffer (0 is the surface), its width and height, and its
    // format (0 if unknown).
    let target: [c_int; 4] = [0, SIZE as c_int, SIZE as c_int, 0];
    let (start, mut frames) = (Instant::now(), 0);
    while frames < 5 && start.elapsed() < Duration::from_secs(60) {
        // SAFETY: `renderer` is valid, and the context that it was created with is current. The
        // list ends with `END`, and `target` outlives the call.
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
    // SAFETY: the context is current, and neither `renderer` nor `mpv` is used again.
    unsafe {
        mpv_render_context_free(renderer);
        mpv_terminate_destroy(mpv);
    }
    expect("the number of frames with the clip's colour", frames, 5)?;
    println!("mpv showed {frames} frames");
    Ok(())
}
