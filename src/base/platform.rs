//! The platforms that a display can be on.

use std::fmt;

use egl_sys::EGLint;

/// The window system or device that a display is connected to, which EGL calls its platform.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// assert_ne!(display.platform(), Platform::Wayland);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Platform {
    /// A single GPU or software renderer, with no window system.
    Device,
    /// Mesa's surfaceless platform, which has no window system. The driver chooses the device.
    Surfaceless,
    /// The platform that the driver chooses for `EGL_DEFAULT_DISPLAY`.
    Default,
    /// A connection to a Wayland compositor.
    Wayland,
    /// A device of GBM (Generic Buffer Management), which Linux programs use to draw to a screen
    /// without a window system.
    Gbm,
    /// A connection to an X11 server, made with Xlib.
    Xlib,
    /// A connection to an X11 server, made with xcb.
    Xcb,
    /// Android's window system.
    Android,
    /// Another kind of native display that the driver's `eglGetDisplay` accepts, such as a
    /// framebuffer device.
    Other,
    /// A platform that this crate does not know, identified by the value of its `EGL_PLATFORM_*`
    /// constant.
    Custom(EGLint),
    /// The platform is not known, because other code created the display.
    Unknown,
    /// Screen, the window system of QNX.
    Screen,
}

impl Platform {
    pub(crate) const WINDOW_SYSTEMS: [Self; 6] =
        [Self::Wayland, Self::Gbm, Self::Xlib, Self::Xcb, Self::Android, Self::Screen];

    pub(crate) fn has_windows(self) -> bool {
        self == Self::Other || Self::WINDOW_SYSTEMS.contains(&self)
    }

    /// Returns whether the display could be on any window system, because only the driver knows
    /// which one it uses.
    pub(crate) fn may_be_any(self) -> bool {
        matches!(self, Self::Default | Self::Other | Self::Custom(_) | Self::Unknown)
    }

    pub(crate) fn is_x11(self) -> bool {
        matches!(self, Self::Xlib | Self::Xcb)
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Device => "device",
            Self::Surfaceless => "surfaceless",
            Self::Default => "default",
            Self::Wayland => "Wayland",
            Self::Gbm => "GBM",
            Self::Xlib => "Xlib",
            Self::Xcb => "xcb",
            Self::Android => "Android",
            Self::Screen => "Screen",
            Self::Other => "native",
            Self::Custom(_) => "custom",
            Self::Unknown => "unknown",
        })
    }
}
