//! Draws one pixel and reads it back, using only the loader of egl-sys and raw EGL calls.
//!
//! usage: first_pixel [PATH_OF_LIBEGL]

use std::{
    env,
    error::Error,
    ffi::{CStr, c_char, c_void},
    mem::transmute,
    ptr,
};

use egl_sys::{
    loader::{Display, Loader, enums},
    *,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const GL_RENDERER: u32 = 0x1F01;
const GL_COLOR_BUFFER_BIT: u32 = 0x4000;
const GL_RGBA: u32 = 0x1908;
const GL_UNSIGNED_BYTE: u32 = 0x1401;

type GetString = unsafe extern "system" fn(u32) -> *const c_char;
type ClearColor = unsafe extern "system" fn(f32, f32, f32, f32);
type Clear = unsafe extern "system" fn(u32);
type ReadPixels = unsafe extern "system" fn(i32, i32, i32, i32, u32, u32, *mut c_void);

fn main() -> Result<()> {
    let egl = match env::args_os().nth(1) {
        // SAFETY: the file must be a sound EGL library. The user who passes the path is trusted to
        // name one.
        Some(path) => unsafe { Loader::open_from(path) }?,
        None => Loader::open()?,
    };
    println!("core functions come from {}: {}", egl.strategy(), egl.strategy_reason());

    let display = open_display(&egl)?;
    let (surface, context) = make_current(&display)?;
    // SAFETY: `make_current` has made an OpenGL ES 2 context of `display` current.
    let pixel = unsafe { draw(&display) }?;

    let (core, raw) = (egl.core(), display.as_raw());
    // SAFETY: this program made these objects, and does not use them again.
    unsafe {
        (core.eglMakeCurrent)(raw, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
        (core.eglDestroyContext)(raw, context);
        (core.eglDestroySurface)(raw, surface);
        (core.eglTerminate)(raw);
    }
    if pixel != [255, 0, 255, 255] {
        return Err(format!("the pixel is {pixel:?}, not magenta").into());
    }
    println!("the pixel is magenta");
    Ok(())
}

/// Initialises the display of the first device that works, or else the default display.
fn open_display(egl: &Loader) -> Result<Display> {
    let core = egl.core();
    // SAFETY: each display comes from the driver, and eglInitialize writes two integers.
    let initialize = |raw| unsafe {
        egl.check("eglInitialize", (core.eglInitialize)(raw, &mut 0, &mut 0))?;
        egl.display(raw)
    };
    for device in egl.devices().unwrap_or_default() {
        // SAFETY: the device platform takes a device as its native display.
        let raw = unsafe { egl.get_platform_display(enums::EGL_PLATFORM_DEVICE_EXT, device, &[]) };
        match raw.and_then(initialize) {
            Ok(display) => return Ok(display),
            Err(error) => eprintln!("skipping a device: {error}"),
        }
    }
    // SAFETY: every driver accepts the default display.
    let raw = egl.check("eglGetDisplay", unsafe { (core.eglGetDisplay)(EGL_DEFAULT_DISPLAY) })?;
    Ok(initialize(raw)?)
}

/// Creates an OpenGL ES 2 context, and makes it current with a pbuffer (an off-screen surface) of
/// one pixel.
fn make_current(display: &Display) -> Result<(EGLSurface, EGLContext)> {
    let (egl, core, raw) = (display.loader(), display.loader().core(), display.as_raw());
    #[rustfmt::skip]
    let wanted = [
        EGL_SURFACE_TYPE, EGL_PBUFFER_BIT,
        EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT,
        EGL_ALPHA_SIZE, 8,
        EGL_NONE,
    ];
    let size = [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE];
    let version = [EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE];
    let (mut config, mut count) = (ptr::null_mut(), 0);
    // SAFETY: the display is initialised, each list ends with EGL_NONE, and each handle is checked
    // before it is used.
    unsafe {
        let chosen = (core.eglChooseConfig)(raw, wanted.as_ptr(), &mut config, 1, &mut count);
        egl.check("eglChooseConfig", chosen)?;
        if count == 0 {
            return Err("no config has pbuffers and OpenGL ES 2".into());
        }
        egl.check("eglBindAPI", (core.eglBindAPI)(enums::EGL_OPENGL_ES_API))?;
        let surface = (core.eglCreatePbufferSurface)(raw, config, size.as_ptr());
        egl.check("eglCreatePbufferSurface", surface)?;
        let context = (core.eglCreateContext)(raw, config, EGL_NO_CONTEXT, version.as_ptr());
        egl.check("eglCreateContext", context)?;
        egl.check("eglMakeCurrent", (core.eglMakeCurrent)(raw, surface, surface, context))?;
        Ok((surface, context))
    }
}

/// Clears the surface to magenta, and returns its first pixel.
///
/// # Safety
///
/// An OpenGL ES 2 context of `display` must be current.
unsafe fn draw(display: &Display) -> Result<[u8; 4]> {
    let find = |name: &CStr| match display.gl_proc_address_unchecked(name) {
        address if address.is_null() => Err(format!("the driver lacks {name:?}")),
        address => Ok(address),
    };
    let mut pixel = [0; 4];
    // SAFETY: OpenGL ES 2 has these functions with these signatures, and one pixel is four bytes.
    unsafe {
        let get_string = transmute::<*const c_void, GetString>(find(c"glGetString")?);
        let clear_color = transmute::<*const c_void, ClearColor>(find(c"glClearColor")?);
        let clear = transmute::<*const c_void, Clear>(find(c"glClear")?);
        let read_pixels = transmute::<*const c_void, ReadPixels>(find(c"glReadPixels")?);

        let renderer = get_string(GL_RENDERER);
        if !renderer.is_null() {
            println!("renderer: {}", CStr::from_ptr(renderer).to_string_lossy());
        }
        clear_color(1.0, 0.0, 1.0, 1.0);
        clear(GL_COLOR_BUFFER_BIT);
        read_pixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast());
    }
    Ok(pixel)
}
