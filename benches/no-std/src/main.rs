//! Process start to first pixel without std. The program supplies its own dlsym and allocator.

#![no_std]
#![no_main]

use core::{
    alloc::{GlobalAlloc, Layout},
    ffi::{c_char, c_int, c_void},
    fmt::{self, Write},
    mem::transmute,
    ptr,
};

use egl_sys::{
    loader::{Error, Loader, enums},
    *,
};

#[link(name = "c")]
unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *const c_void;
    fn aligned_alloc(alignment: usize, size: usize) -> *mut u8;
    fn free(memory: *mut u8);
    fn write(file: c_int, bytes: *const u8, count: usize) -> isize;
    safe fn abort() -> !;
}

const RTLD_NOW_AND_GLOBAL: c_int = 0x102;
const RTLD_DEFAULT: *mut c_void = ptr::null_mut();

struct Allocator;

// SAFETY: the C library returns null, or memory of this size and alignment.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the alignment is a power of two, and the size is a multiple of it.
        unsafe { aligned_alloc(layout.align(), layout.pad_to_align().size()) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, _: Layout) {
        // SAFETY: the caller guarantees that the memory came from `alloc`.
        unsafe { free(memory) }
    }
}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    abort()
}

struct StandardError;

impl Write for StandardError {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: the text has that many bytes.
        unsafe { write(2, text.as_ptr(), text.len()) };
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    let _ = match first_pixel() {
        Ok(Some([255, 0, 255, 255])) => return 0,
        Ok(_) => writeln!(StandardError, "the pixel was not drawn"),
        Err(error) => writeln!(StandardError, "{error}"),
    };
    1
}

/// Returns `None` if there is no device, or a GL function is missing.
fn first_pixel() -> Result<Option<[u8; 4]>, Error> {
    type ClearColor = unsafe extern "system" fn(f32, f32, f32, f32);
    type Clear = unsafe extern "system" fn(u32);
    type ReadPixels = unsafe extern "system" fn(i32, i32, i32, i32, u32, u32, *mut [u8; 4]);
    const COLOR_BUFFER_BIT: u32 = 0x4000;
    const RGBA: u32 = 0x1908;
    const UNSIGNED_BYTE: u32 = 0x1401;

    #[rustfmt::skip]
    let wanted = [
        EGL_SURFACE_TYPE, EGL_PBUFFER_BIT,
        EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT,
        EGL_ALPHA_SIZE, 8,
        EGL_NONE,
    ];
    let size = [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE];
    let version = [EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE];
    let (mut config, mut pixel) = (ptr::null_mut(), [0; 4]);
    // SAFETY: the symbols are those of the system's libEGL. Each handle comes from the driver, each
    // list is terminated, and OpenGL ES 3 has the three functions.
    unsafe {
        dlopen(c"libEGL.so.1".as_ptr(), RTLD_NOW_AND_GLOBAL);
        let egl = Loader::open_with(|name| dlsym(RTLD_DEFAULT, name.as_ptr()))?;
        let (core, devices) = (egl.core(), egl.devices()?);
        let Some(&device) = devices.first() else { return Ok(None) };
        let raw = egl.get_platform_display(enums::EGL_PLATFORM_DEVICE_EXT, device, &[])?;
        egl.check("eglInitialize", (core.eglInitialize)(raw, &mut 0, &mut 0))?;
        let chosen = (core.eglChooseConfig)(raw, wanted.as_ptr(), &mut config, 1, &mut 0);
        egl.check("eglChooseConfig", chosen)?;
        let surface = (core.eglCreatePbufferSurface)(raw, config, size.as_ptr());
        egl.check("eglCreatePbufferSurface", surface)?;
        let context = (core.eglCreateContext)(raw, config, EGL_NO_CONTEXT, version.as_ptr());
        egl.check("eglCreateContext", context)?;
        egl.check("eglMakeCurrent", (core.eglMakeCurrent)(raw, surface, surface, context))?;

        let display = egl.display(raw)?;
        let functions = [c"glClearColor", c"glClear", c"glReadPixels"]
            .map(|name| display.gl_proc_address_unchecked(name));
        if functions.contains(&ptr::null()) {
            return Ok(None);
        }
        let [clear_color, clear, read_pixels] = functions;
        transmute::<*const c_void, ClearColor>(clear_color)(1.0, 0.0, 1.0, 1.0);
        transmute::<*const c_void, Clear>(clear)(COLOR_BUFFER_BIT);
        let read_pixels = transmute::<*const c_void, ReadPixels>(read_pixels);
        read_pixels(0, 0, 1, 1, RGBA, UNSIGNED_BYTE, &mut pixel);
    }
    Ok(Some(pixel))
}
