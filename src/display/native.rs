//! Displays of a window system, from bare pointers.

use std::{ffi::c_void, ptr};

use egl_sys::*;

use super::{Display, DisplayBuilder};
use crate::{Platform, Result, native::x11::Server};

/// A connection to a window system. With a null pointer, the driver makes its own.
///
/// ```
/// # use egl_loader::*;
/// # fn example(egl: &Egl, wl_display: *mut std::ffi::c_void) -> Result<()> {
/// // SAFETY: the connection outlives the display.
/// let display = unsafe { egl.display().native(NativeDisplay::Wayland(wl_display)) }?;
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NativeDisplay {
    /// A client's `wl_display`.
    Wayland(*mut c_void),
    /// A `gbm_device`.
    Gbm(*mut c_void),
    /// An X11 connection of Xlib.
    Xlib {
        /// The `Display`.
        display: *mut c_void,
        /// The screen, if not the connection's default.
        screen: Option<u32>,
    },
    /// An X11 connection of xcb.
    Xcb {
        /// The `xcb_connection_t`.
        connection: *mut c_void,
        /// The screen, if not the first.
        screen: Option<u32>,
    },
    /// Android's one display.
    Android,
    /// Whatever this driver's `eglGetDisplay` takes, as on a frame buffer or Windows.
    Other(*mut c_void),
    /// The display of QNX Screen that has this id; 0 is the default one.
    Screen(u32),
}

impl NativeDisplay {
    pub(crate) fn parts(self) -> (Platform, *mut c_void, Option<(EGLint, u32)>) {
        match self {
            Self::Wayland(display) => (Platform::Wayland, display, None),
            Self::Gbm(device) => (Platform::Gbm, device, None),
            Self::Xlib { display, screen } => (
                Platform::Xlib,
                display,
                screen.map(|screen| (EGL_PLATFORM_X11_SCREEN_KHR, screen)),
            ),
            Self::Xcb { connection, screen } => (
                Platform::Xcb,
                connection,
                screen.map(|screen| (EGL_PLATFORM_XCB_SCREEN_EXT, screen)),
            ),
            Self::Android => (Platform::Android, ptr::null_mut(), None),
            Self::Screen(id) => (Platform::Screen, ptr::without_provenance_mut(id as usize), None),
            Self::Other(display) => (Platform::Other, display, None),
        }
    }
}

impl DisplayBuilder {
    /// Opens the display of a window system, through the core, EXT or legacy call as the driver
    /// allows. The legacy call cannot be told the screen.
    ///
    /// # Safety
    ///
    /// The pointer is null or what its variant says. What it points to must be usable from every
    /// thread that uses the display, and outlive the display and all that is made from it;
    /// [`keep_alive`](Self::keep_alive) can see to that.
    pub unsafe fn native(mut self, native: NativeDisplay) -> Result<Display> {
        let (platform, pointer, screen) = native.parts();
        // SAFETY: the caller's promise.
        unsafe {
            self.open(platform, pointer, screen, platform.is_x11().then_some(Server::connect))
        }
        .map_err(|error| self.diagnose(error, platform.hint(!pointer.is_null())))
    }

    /// Opens a platform that has no method here, such as one of ANGLE's back ends.
    ///
    /// # Safety
    ///
    /// The client lists the platform's extension, and `native` is what that asks for. The rest is
    /// as for [`native`](Self::native).
    pub unsafe fn custom_platform(mut self, token: EGLint, native: *mut c_void) -> Result<Display> {
        // SAFETY: the caller's promise.
        unsafe { self.open(Platform::Custom(token), native, None, None) }
            .map_err(|error| self.diagnose(error, None))
    }
}
