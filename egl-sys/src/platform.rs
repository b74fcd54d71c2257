//! The platform-dependent types, which C defines in `khrplatform.h` and `eglplatform.h` and not in
//! the Khronos registry.

#[cfg(not(target_os = "emscripten"))]
use core::ffi::c_void;

/// EGL's signed 32-bit integer, used for attribute names and values, sizes and counts.
pub type EGLint = i32;
/// An unsigned time in nanoseconds.
pub type khronos_utime_nanoseconds_t = u64;
/// A signed time in nanoseconds.
pub type khronos_stime_nanoseconds_t = i64;
/// An unsigned 64-bit integer.
pub type khronos_uint64_t = u64;
/// A signed size, as wide as a pointer.
pub type khronos_ssize_t = isize;

#[cfg(any(target_vendor = "apple", target_os = "emscripten"))]
type Display = core::ffi::c_int;
#[cfg(target_os = "nto")]
type Display = usize;
#[cfg(not(any(target_vendor = "apple", target_os = "emscripten", target_os = "nto")))]
type Display = *mut c_void;

#[cfg(target_os = "emscripten")]
type Drawable = core::ffi::c_int;
#[cfg(any(windows, target_vendor = "apple", target_os = "android", target_os = "nto"))]
type Drawable = *mut c_void;
#[cfg(not(any(
    windows,
    target_vendor = "apple",
    target_os = "android",
    target_os = "nto",
    target_os = "emscripten"
)))]
type Drawable = usize;

/// The window system's display handle, as passed to `eglGetDisplay`.
///
/// This is an integer on Apple systems, QNX and Emscripten, and a pointer everywhere else.
pub type EGLNativeDisplayType = Display;
/// The window system's window handle, as passed to `eglCreateWindowSurface`.
///
/// This is a pointer on Windows, Android, QNX and Apple systems. Everywhere else it is an integer
/// that holds a pointer or an X11 id.
pub type EGLNativeWindowType = Drawable;
/// The window system's handle of a pixmap (an off-screen image), as passed to
/// `eglCreatePixmapSurface`.
///
/// This is the same type as [`EGLNativeWindowType`].
pub type EGLNativePixmapType = Drawable;

/// The name of [`EGLNativeDisplayType`] before EGL 1.3.
pub type NativeDisplayType = EGLNativeDisplayType;
/// The name of [`EGLNativeWindowType`] before EGL 1.3.
pub type NativeWindowType = EGLNativeWindowType;
/// The name of [`EGLNativePixmapType`] before EGL 1.3.
pub type NativePixmapType = EGLNativePixmapType;
