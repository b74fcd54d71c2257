//! What the tests of `egl_sys::loader` share. Nothing here uses egl-loader.

use std::{
    ffi::{CStr, c_void},
    fmt::Debug,
    mem::transmute,
    ptr,
};

use egl_sys::{
    loader::{Display, Error, ErrorKind, Loader, Result, enums},
    *,
};

/// Checks that `result` is an error of this `kind` whose text has all of `words`.
#[track_caller]
pub fn fails<T: Debug>(result: Result<T>, kind: ErrorKind, words: &[&str]) -> Error {
    let error = result.expect_err("it should have failed");
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "no `{word}` in: {error}");
    }
    error
}

/// A display that is initialised until this is dropped.
pub struct Initialised(pub Display);

impl Initialised {
    fn new(egl: &Loader, raw: EGLDisplay) -> Self {
        // SAFETY: the display has just come from this library.
        unsafe {
            egl.check("eglInitialize", (egl.core().eglInitialize)(raw, &mut 0, &mut 0)).unwrap();
            Self(egl.display(raw).unwrap())
        }
    }

    /// # Safety
    ///
    /// `native` must suit the platform, and outlive the result.
    pub unsafe fn on_platform(egl: &Loader, platform: EGLenum, native: *mut c_void) -> Self {
        // SAFETY: the caller guarantees that `native` suits the platform.
        Self::new(egl, unsafe { egl.get_platform_display(platform, native, &[]) }.unwrap())
    }

    pub fn on_device(egl: &Loader, device: EGLDeviceEXT) -> Self {
        // SAFETY: the tests only pass devices that the loader has listed.
        unsafe { Self::on_platform(egl, enums::EGL_PLATFORM_DEVICE_EXT, device) }
    }

    /// The display of the last device, which on Mesa is the software one, or else the default.
    pub fn headless(egl: &Loader) -> Self {
        match egl.devices().unwrap_or_default().last() {
            Some(device) => Self::on_device(egl, *device),
            // SAFETY: every driver accepts the default display.
            None => Self::new(egl, unsafe { (egl.core().eglGetDisplay)(EGL_DEFAULT_DISPLAY) }),
        }
    }

    /// Runs `work` with a context of `api` current, on a pbuffer if `surface_type` asks for one.
    pub fn with_context(&self, api: EGLenum, surface_type: EGLint, work: impl FnOnce()) {
        let (egl, raw) = (self.0.loader(), self.0.as_raw());
        let (core, mut config, mut count) = (egl.core(), ptr::null_mut(), 0);
        let (bit, version) = match api {
            enums::EGL_OPENGL_API => (EGL_OPENGL_BIT, [EGL_NONE; 3]),
            _ => (EGL_OPENGL_ES2_BIT, [EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE]),
        };
        let wanted =
            [EGL_SURFACE_TYPE, surface_type, EGL_RENDERABLE_TYPE, bit, EGL_ALPHA_SIZE, 8, EGL_NONE];
        let size = [EGL_WIDTH, 1, EGL_HEIGHT, 1, EGL_NONE];
        // SAFETY: the display is initialised, the lists are terminated, and each handle is checked.
        unsafe {
            (core.eglChooseConfig)(raw, wanted.as_ptr(), &mut config, 1, &mut count);
            assert_eq!(count, 1);
            egl.check("eglBindAPI", (core.eglBindAPI)(api)).unwrap();
            let context = (core.eglCreateContext)(raw, config, EGL_NO_CONTEXT, version.as_ptr());
            egl.check("eglCreateContext", context).unwrap();
            let surface = match surface_type {
                EGL_PBUFFER_BIT => (core.eglCreatePbufferSurface)(raw, config, size.as_ptr()),
                _ => EGL_NO_SURFACE,
            };
            let bound = (core.eglMakeCurrent)(raw, surface, surface, context);
            egl.check("eglMakeCurrent", bound).unwrap();
            work();
            (core.eglMakeCurrent)(raw, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
            (core.eglDestroyContext)(raw, context);
            if !surface.is_null() {
                (core.eglDestroySurface)(raw, surface);
            }
        }
    }

    /// Checks that OpenGL ES draws to a pbuffer.
    pub fn draws(&self) {
        self.with_context(enums::EGL_OPENGL_ES_API, EGL_PBUFFER_BIT, || self.clears());
    }

    /// Checks that the current context clears its framebuffer.
    pub fn clears(&self) {
        type ClearColor = unsafe extern "system" fn(f32, f32, f32, f32);
        type Clear = unsafe extern "system" fn(u32);
        type ReadPixels = unsafe extern "system" fn(i32, i32, i32, i32, u32, u32, &mut [u8; 4]);
        let find = |name: &CStr| {
            let address = self.0.gl_proc_address_unchecked(name);
            assert!(!address.is_null(), "{name:?}");
            address
        };
        let mut pixel = [0; 4];
        // SAFETY: every GL has these functions, and they are safe to call without a context.
        unsafe {
            transmute::<*const c_void, ClearColor>(find(c"glClearColor"))(1.0, 0.2, 0.0, 1.0);
            transmute::<*const c_void, Clear>(find(c"glClear"))(glow::COLOR_BUFFER_BIT);
            let read_pixels = transmute::<*const c_void, ReadPixels>(find(c"glReadPixels"));
            read_pixels(0, 0, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, &mut pixel);
        }
        assert_eq!(pixel, [255, 51, 0, 255]);
    }
}

impl Drop for Initialised {
    fn drop(&mut self) {
        // SAFETY: the display is valid, and is not used again.
        unsafe { (self.0.loader().core().eglTerminate)(self.0.as_raw()) };
    }
}
