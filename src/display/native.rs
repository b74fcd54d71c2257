//! Opening the display of a window system from a raw pointer.

use std::{ffi::c_void, ptr};

use egl_sys::*;

use super::{Display, DisplayBuilder};
use crate::{Platform, Result, native::x11::Server};

/// A raw connection to a window system, for [`DisplayBuilder::native`].
///
/// If the pointer is null, the driver opens its own connection.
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
    /// A Wayland connection: a pointer to the `wl_display` of a Wayland client.
    Wayland(*mut c_void),
    /// A pointer to a `gbm_device`. GBM allocates buffers for drawing to a screen without a window
    /// system.
    Gbm(*mut c_void),
    /// An X11 connection that was opened with Xlib.
    Xlib {
        /// The pointer to Xlib's `Display`.
        display: *mut c_void,
        /// The number of the X screen, or `None` for the connection's default screen.
        screen: Option<u32>,
    },
    /// An X11 connection that was opened with xcb.
    Xcb {
        /// The pointer to the `xcb_connection_t`.
        connection: *mut c_void,
        /// The number of the X screen, or `None` for the first screen.
        screen: Option<u32>,
    },
    /// The display of Android, which has only one.
    Android,
    /// A driver-specific value for `eglGetDisplay`, such as the native display of a frame buffer or
    /// of Windows.
    Other(*mut c_void),
    /// The QNX Screen display with this id. The id of the default display is 0.
    Screen(u32),
}

impl NativeDisplay {
    /// Returns the platform, the native pointer, and the attribute that selects the X screen.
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
    /// Opens the display of a window system from a raw connection.
    ///
    /// This calls `eglGetPlatformDisplay`, `eglGetPlatformDisplayEXT` or the older `eglGetDisplay`,
    /// depending on what the driver has. `eglGetDisplay` takes no attributes, so the driver is not
    /// told the X screen in that case.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver does not support this window
    ///   system.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the screen number is above
    ///   `i32::MAX`, or if [`NativeDisplay::Other`] is combined with [`attribute`](Self::attribute)
    ///   or [`render_device`](Self::render_device).
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver cannot get or initialise the
    ///   display.
    /// - The [errors that options cause](DisplayBuilder#errors-that-options-cause).
    ///
    /// # Safety
    ///
    /// The pointer in `native` must be null, or must point to the type that its variant names. That
    /// object must be usable from every thread that uses the display. It must outlive the display
    /// and every object created from the display. [`keep_alive`](Self::keep_alive) can hold its
    /// owner for that long.
    pub unsafe fn native(mut self, native: NativeDisplay) -> Result<Display> {
        let (platform, pointer, screen) = native.parts();
        // SAFETY: the caller guarantees that the pointer matches its variant and outlives the
        // display. `parts` returns the platform and the screen attribute of that variant.
        unsafe {
            self.open(platform, pointer, screen, platform.is_x11().then_some(Server::connect))
        }
        .map_err(|error| self.diagnose(error, platform.hint(!pointer.is_null())))
    }

    /// Opens a display on a platform that this crate has no method for, such as ANGLE's own
    /// platform.
    ///
    /// `token` is the platform's `EGL_PLATFORM_*` constant. Pass the platform's attributes with
    /// [`attribute`](Self::attribute).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the EGL library has neither EGL 1.5 nor
    ///   `EGL_EXT_platform_base`.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver cannot get or initialise the
    ///   display.
    /// - The [errors that options cause](DisplayBuilder#errors-that-options-cause).
    ///
    /// # Safety
    ///
    /// The EGL library must list the platform's extension among its client extensions, and `native`
    /// must be a value that this extension allows. If `native` points to an object, that object
    /// must be usable from every thread that uses the display. It must outlive the display and
    /// every object created from the display.
    pub unsafe fn custom_platform(mut self, token: EGLint, native: *mut c_void) -> Result<Display> {
        // SAFETY: the caller guarantees that `native` is valid for the platform and outlives the
        // display.
        unsafe { self.open(Platform::Custom(token), native, None, None) }
            .map_err(|error| self.diagnose(error, None))
    }
}
