//! `frame WORK raw|egl-loader ROUNDS` repeats one call of a frame on a driver that does nothing. It
//! has windows, ages and native fences, which llvmpipe with no window system lacks.
//!
//! `raw` makes the same calls of the driver through bare pointers, and checks their results.

use std::{
    ffi::{CStr, c_char, c_void},
    mem, ptr,
    sync::atomic::{AtomicPtr, Ordering::Relaxed},
};

use egl_loader::{Current, Egl, NativeWindow, Rect, SurfaceTypes, raw, sys::*};
use peers::{Result, repeat};

type Handle = *mut c_void;

static CONTEXT: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
const ANY: Handle = ptr::dangling_mut();

extern "system" fn succeed() -> usize {
    1
}

extern "system" fn no_error() -> EGLint {
    EGL_SUCCESS
}

extern "system" fn string(display: Handle, name: EGLint) -> *const c_char {
    match name {
        EGL_EXTENSIONS if display.is_null() => c"EGL_EXT_client_extensions",
        EGL_EXTENSIONS => {
            c"EGL_EXT_buffer_age EGL_KHR_partial_update EGL_KHR_swap_buffers_with_damage \
              EGL_ANDROID_native_fence_sync"
        }
        EGL_CLIENT_APIS => c"OpenGL_ES",
        _ => c"1.5",
    }
    .as_ptr()
}

extern "system" fn gl_string() -> *const c_char {
    c"OpenGL ES 2.0".as_ptr()
}

extern "system" fn initialize(_: Handle, major: &mut EGLint, minor: &mut EGLint) -> EGLBoolean {
    (*major, *minor) = (1, 5);
    EGL_TRUE
}

extern "system" fn choose(
    _: Handle,
    _: Handle,
    list: Option<&mut Handle>,
    _: EGLint,
    count: &mut EGLint,
) -> EGLBoolean {
    *count = 1;
    list.into_iter().for_each(|place| *place = ANY);
    EGL_TRUE
}

/// It has the bits for windows and for OpenGL ES 2, and serves as a size and an age too.
extern "system" fn attribute(_: Handle, _: Handle, _: EGLint, value: &mut EGLint) -> EGLBoolean {
    *value = 4;
    EGL_TRUE
}

extern "system" fn make_current(_: Handle, _: Handle, _: Handle, context: Handle) -> EGLBoolean {
    CONTEXT.store(context, Relaxed);
    EGL_TRUE
}

extern "system" fn current() -> Handle {
    CONTEXT.load(Relaxed)
}

extern "system" fn find(name: *const c_char) -> *const c_void {
    // SAFETY: it is given a C string.
    match unsafe { CStr::from_ptr(name) }.to_bytes() {
        b"eglGetProcAddress" => find as _,
        b"eglGetError" => no_error as _,
        b"eglQueryString" => string as _,
        b"glGetString" => gl_string as _,
        b"eglInitialize" => initialize as _,
        b"eglChooseConfig" => choose as _,
        b"eglGetConfigAttrib" | b"eglQuerySurface" => attribute as _,
        b"eglMakeCurrent" => make_current as _,
        b"eglGetCurrentContext" => current as _,
        _ => succeed as _,
    }
}

const PART: [Rect; 1] = [Rect { x: 1, y: 1, width: 2, height: 2 }];

fn ours(current: &Current, work: &str, rounds: u32) -> Result<()> {
    // The first frame has no age.
    current.buffer_age().and(current.swap_buffers())?;
    let fence = current.native_fence()?;
    match work {
        "damage" => repeat(rounds, || current.swap_buffers_with_damage(&PART).unwrap()),
        "age" => repeat(rounds, || assert!(current.buffer_age().unwrap() == 4)),
        "region" => repeat(rounds, || current.set_damage_region(&PART).unwrap()),
        "flush" => repeat(rounds, || current.flush().unwrap()),
        "native" => repeat(rounds, || mem::forget(current.native_fence().unwrap())),
        "export" => repeat(rounds, || mem::forget(fence.export_fd().unwrap())),
        "server" => repeat(rounds, || current.server_wait(&fence).unwrap()),
        "status" => repeat(rounds, || assert!(!fence.is_signaled().unwrap())),
        _ => Err("no such work".into()),
    }
}

fn raw(current: &Current, work: &str, rounds: u32) -> Result<()> {
    let display = current.context().display();
    let (egl, new) = (*display.egl().core(), display.table::<raw::Core15>()?);
    let swap = display.table::<raw::KhrSwapBuffersWithDamage>()?.eglSwapBuffersWithDamageKHR;
    let region = display.table::<raw::KhrPartialUpdate>()?.eglSetDamageRegionKHR;
    let export = display.table::<raw::AndroidNativeFenceSync>()?.eglDupNativeFenceFDANDROID;
    let (rects, native) =
        (PART.as_ptr().cast_mut().cast(), EGL_SYNC_NATIVE_FENCE_ANDROID as EGLenum);
    // SAFETY: that driver takes any handle, and its glFlush has this signature too.
    unsafe {
        let flush = mem::transmute::<*const c_void, extern "system" fn()>(
            current.gl_proc_address(c"glFlush"),
        );
        let is_current = || assert!((egl.eglGetCurrentContext)() == ANY);
        let ask = |key| assert!((egl.eglQuerySurface)(ANY, ANY, key, &mut 0) != 0);
        match work {
            // Such a window can shrink at any time, and damage must lie inside it.
            "damage" => repeat(rounds, || {
                is_current();
                [EGL_WIDTH, EGL_HEIGHT].into_iter().for_each(ask);
                assert!(swap(ANY, ANY, rects, 1) != 0)
            }),
            // The size is asked on both sides of the age, since a resize makes that a lie.
            "age" => repeat(rounds, || {
                is_current();
                [EGL_WIDTH, EGL_HEIGHT, EGL_BUFFER_AGE_EXT, EGL_WIDTH, EGL_HEIGHT]
                    .into_iter()
                    .for_each(ask)
            }),
            "region" => repeat(rounds, || {
                is_current();
                ask(EGL_BUFFER_AGE_EXT);
                assert!(region(ANY, ANY, rects, 1) != 0)
            }),
            "flush" => repeat(rounds, || {
                is_current();
                flush()
            }),
            "native" => repeat(rounds, || {
                is_current();
                assert!(!(new.eglCreateSync)(ANY, native, ptr::null()).is_null());
                flush()
            }),
            "export" => repeat(rounds, || assert!(export(ANY, ANY) >= 0)),
            "server" => repeat(rounds, || {
                is_current();
                assert!((new.eglWaitSync)(ANY, ANY, 0) != 0)
            }),
            "status" => repeat(rounds, || {
                assert!((new.eglGetSyncAttrib)(ANY, ANY, EGL_SYNC_STATUS, &mut 0) != 0)
            }),
            _ => Err("no such work".into()),
        }
    }
}

fn main() -> Result<()> {
    // SAFETY: each function does what its caller needs, for the calls that are made here.
    let egl = unsafe { Egl::load_with(|name| find(name.as_ptr())) }?;
    let display = egl.display().default_platform()?;
    let config = display.config().surface_types(SurfaceTypes::WINDOW).choose()?;
    // SAFETY: that driver takes any window.
    let window = unsafe { config.surface().native_window(NativeWindow::Other(ANY)) }?;
    let current = display.context().config(&config).build()?.make_current_with(&window)?;
    match &Vec::from_iter(std::env::args().skip(1))[..] {
        [work, side, rounds] if side == "raw" => raw(&current, work, rounds.parse()?),
        [work, _, rounds] => ours(&current, work, rounds.parse()?),
        _ => Err("usage: frame WORK raw|egl-loader ROUNDS".into()),
    }
}
