//! Process start to first pixel: the loader of egl-sys, and glow.

// Using the `peers` library would link parts of egl-loader, which shares generic code with egl-sys.
#[path = "../pixel.rs"]
mod pixel;

use egl_sys::{
    loader::{Display, Loader, enums},
    *,
};
use pixel::{Result, first_pixel};

fn main() -> Result<()> {
    let display = start()?;
    // SAFETY: the context is current.
    unsafe { first_pixel(|name| display.gl_proc_address_unchecked(name)) }
}

fn start() -> Result<Display> {
    let egl = Loader::open()?;
    let (core, devices) = (egl.core(), egl.devices()?);
    let device = *devices.first().ok_or("no devices")?;
    let wanted = [
        EGL_SURFACE_TYPE,
        EGL_PBUFFER_BIT,
        EGL_RENDERABLE_TYPE,
        EGL_OPENGL_ES2_BIT,
        EGL_ALPHA_SIZE,
        8,
        EGL_NONE,
    ];
    let size = [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE];
    let version = [EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE];
    let (mut config, mut count) = (std::ptr::null_mut(), 0);
    // SAFETY: each handle comes from the call before, and each list is terminated.
    unsafe {
        let raw = egl.get_platform_display(enums::EGL_PLATFORM_DEVICE_EXT, device, &[])?;
        egl.check("eglInitialize", (core.eglInitialize)(raw, &mut 0, &mut 0))?;
        let chosen = (core.eglChooseConfig)(raw, wanted.as_ptr(), &mut config, 1, &mut count);
        egl.check("eglChooseConfig", chosen)?;
        if count == 0 {
            return Err("no config".into());
        }
        let surface = (core.eglCreatePbufferSurface)(raw, config, size.as_ptr());
        egl.check("eglCreatePbufferSurface", surface)?;
        let context = (core.eglCreateContext)(raw, config, EGL_NO_CONTEXT, version.as_ptr());
        egl.check("eglCreateContext", context)?;
        egl.check("eglMakeCurrent", (core.eglMakeCurrent)(raw, surface, surface, context))?;
        Ok(egl.display(raw)?)
    }
}
