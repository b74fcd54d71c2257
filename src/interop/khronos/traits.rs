//! Implementations of khronos-egl's traits, which have one method for each core EGL function.

use std::{
    ffi::{CStr, c_char, c_void},
    mem,
};

use egl_sys as sys;
use khronos_egl::{
    Attrib, Boolean, EGLClientBuffer, EGLConfig, EGLContext, EGLDisplay, EGLImage, EGLSurface,
    EGLSync, Enum, Int, NativeDisplayType, NativePixmapType, NativeWindowType, Time, api,
};

use super::{Api14, Api15, placeholder};
use crate::client::Address;

impl khronos_egl::Api for Api14 {
    #[inline]
    fn version(&self) -> khronos_egl::Version {
        Api15::new(self).map_or(khronos_egl::Version::EGL1_4, |_| khronos_egl::Version::EGL1_5)
    }
}

impl khronos_egl::Api for Api15 {
    #[inline]
    fn version(&self) -> khronos_egl::Version {
        khronos_egl::Version::EGL1_5
    }
}

/// Defines methods that forward their arguments to a function table.
///
/// The casts are needed because the two crates use different Rust types for some C types.
macro_rules! forward {
    ($this:ident => $table:expr; $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        unsafe fn $name(&$this, $($argument: $kind),*) -> $result {
            // SAFETY: the method is `unsafe`, and its caller guarantees that the arguments are
            // valid for the EGL function of the same name.
            unsafe { ($table.$name)($($argument as _),*) }
        }
    )*};
}

macro_rules! up_to_1_4 {
    ($api:ty, $this:ident => $base:expr) => {
        // SAFETY: each method behaves as the EGL 1.0 function of the same name.
        unsafe impl api::EGL1_0 for $api {
            forward! { $this => $base.egl.core();
                eglChooseConfig(d: EGLDisplay, list: *const Int, to: *mut EGLConfig, capacity: Int, count: *mut Int) -> Boolean;
                eglCopyBuffers(d: EGLDisplay, surface: EGLSurface, to: NativePixmapType) -> Boolean;
                eglCreateContext(d: EGLDisplay, c: EGLConfig, share: EGLContext, list: *const Int) -> EGLContext;
                eglCreatePbufferSurface(d: EGLDisplay, c: EGLConfig, list: *const Int) -> EGLSurface;
                eglCreatePixmapSurface(d: EGLDisplay, c: EGLConfig, on: NativePixmapType, list: *const Int) -> EGLSurface;
                eglCreateWindowSurface(d: EGLDisplay, c: EGLConfig, on: NativeWindowType, list: *const Int) -> EGLSurface;
                eglDestroyContext(d: EGLDisplay, context: EGLContext) -> Boolean;
                eglDestroySurface(d: EGLDisplay, surface: EGLSurface) -> Boolean;
                eglGetConfigAttrib(d: EGLDisplay, c: EGLConfig, key: Int, value: *mut Int) -> Boolean;
                eglGetConfigs(d: EGLDisplay, to: *mut EGLConfig, capacity: Int, count: *mut Int) -> Boolean;
                eglGetCurrentDisplay() -> EGLDisplay;
                eglGetCurrentSurface(which: Int) -> EGLSurface;
                eglGetDisplay(native: NativeDisplayType) -> EGLDisplay;
                eglInitialize(d: EGLDisplay, major: *mut Int, minor: *mut Int) -> Boolean;
                eglMakeCurrent(d: EGLDisplay, draw: EGLSurface, read: EGLSurface, context: EGLContext) -> Boolean;
                eglQueryContext(d: EGLDisplay, context: EGLContext, key: Int, value: *mut Int) -> Boolean;
                eglQueryString(d: EGLDisplay, key: Int) -> *const c_char;
                eglQuerySurface(d: EGLDisplay, surface: EGLSurface, key: Int, value: *mut Int) -> Boolean;
                eglSwapBuffers(d: EGLDisplay, surface: EGLSurface) -> Boolean;
                eglTerminate(d: EGLDisplay) -> Boolean;
                eglWaitGL() -> Boolean;
                eglWaitNative(engine: Int) -> Boolean;
            }

            /// khronos-egl panics on an error code that is not in core EGL, so such codes are
            /// reported as `EGL_BAD_PARAMETER`.
            unsafe fn eglGetError(&$this) -> Int {
                match $base.egl.take_error().map_or(sys::EGL_SUCCESS, |code| code.as_raw()) {
                    code @ sys::EGL_SUCCESS..=sys::EGL_CONTEXT_LOST => code,
                    _ => sys::EGL_BAD_PARAMETER,
                }
            }

            unsafe fn eglGetProcAddress(&$this, name: *const c_char) -> extern "system" fn() {
                // SAFETY: the caller guarantees that `name` is a C string. The trait returns every
                // address as a safe `fn()`, which its users must cast to the real signature before
                // calling it.
                unsafe {
                    let found = $base.find(CStr::from_ptr(name));
                    found.map_or_else(placeholder, |address| mem::transmute::<Address, extern "system" fn()>(address))
                }
            }
        }

        // SAFETY: each method forwards to the EGL 1.1 function of the same name.
        unsafe impl api::EGL1_1 for $api {
            forward! { $this => $base.egl.core();
                eglBindTexImage(d: EGLDisplay, surface: EGLSurface, buffer: Int) -> Boolean;
                eglReleaseTexImage(d: EGLDisplay, surface: EGLSurface, buffer: Int) -> Boolean;
                eglSurfaceAttrib(d: EGLDisplay, surface: EGLSurface, key: Int, value: Int) -> Boolean;
                eglSwapInterval(d: EGLDisplay, interval: Int) -> Boolean;
            }
        }

        // SAFETY: each method forwards to the EGL 1.2 function of the same name.
        unsafe impl api::EGL1_2 for $api {
            forward! { $this => $base.egl.core();
                eglBindAPI(api: Enum) -> Boolean;
                eglQueryAPI() -> Enum;
                eglCreatePbufferFromClientBuffer(d: EGLDisplay, kind: Enum, on: EGLClientBuffer, c: EGLConfig, list: *const Int) -> EGLSurface;
                eglReleaseThread() -> Boolean;
                eglWaitClient() -> Boolean;
            }
        }

        // SAFETY: EGL 1.3 added no functions.
        unsafe impl api::EGL1_3 for $api {}

        // SAFETY: the method forwards to the EGL 1.4 function of the same name.
        unsafe impl api::EGL1_4 for $api {
            forward! { $this => $base.egl.core(); eglGetCurrentContext() -> EGLContext; }
        }
    };
}

up_to_1_4!(Api14, self => self);
up_to_1_4!(Api15, self => self.base);

// SAFETY: each method forwards to the EGL 1.5 function of the same name, and `Api15::new` has
// checked that the library supports EGL 1.5.
unsafe impl api::EGL1_5 for Api15 {
    forward! { self => self.client;
        eglGetPlatformDisplay(platform: Enum, native: *mut c_void, list: *const Attrib) -> EGLDisplay;
    }
    forward! { self => self.display;
        eglCreateSync(d: EGLDisplay, kind: Enum, list: *const Attrib) -> EGLSync;
        eglDestroySync(d: EGLDisplay, sync: EGLSync) -> Boolean;
        eglClientWaitSync(d: EGLDisplay, sync: EGLSync, flags: Int, timeout: Time) -> Int;
        eglGetSyncAttrib(d: EGLDisplay, sync: EGLSync, key: Int, value: *mut Attrib) -> Boolean;
        eglCreateImage(d: EGLDisplay, context: EGLContext, target: Enum, on: EGLClientBuffer, list: *const Attrib) -> EGLImage;
        eglDestroyImage(d: EGLDisplay, image: EGLImage) -> Boolean;
        eglCreatePlatformWindowSurface(d: EGLDisplay, c: EGLConfig, on: *mut c_void, list: *const Attrib) -> EGLSurface;
        eglCreatePlatformPixmapSurface(d: EGLDisplay, c: EGLConfig, on: *mut c_void, list: *const Attrib) -> EGLSurface;
        eglWaitSync(d: EGLDisplay, sync: EGLSync, flags: Int) -> Boolean;
    }
}
