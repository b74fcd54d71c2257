//! The kinds of display.

use std::fmt;

use egl_sys::EGLint;

/// What a display is connected to.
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
    /// One device, with no window system.
    Device,
    /// Mesa's platform with no window system.
    Surfaceless,
    /// Whatever the driver picks for `EGL_DEFAULT_DISPLAY`.
    Default,
    /// A Wayland connection.
    Wayland,
    /// A GBM device.
    Gbm,
    /// An X11 connection of Xlib.
    Xlib,
    /// An X11 connection of xcb.
    Xcb,
    /// Android.
    Android,
    /// A native display of some other kind, such as a frame buffer's.
    Other,
    /// The platform with this token, which this crate knows nothing of.
    Custom(EGLint),
    /// Not known, because the display was made elsewhere.
    Unknown,
    /// QNX Screen.
    Screen,
}

impl Platform {
    pub(crate) const WINDOW_SYSTEMS: [Self; 6] =
        [Self::Wayland, Self::Gbm, Self::Xlib, Self::Xcb, Self::Android, Self::Screen];

    pub(crate) fn has_windows(self) -> bool {
        self == Self::Other || Self::WINDOW_SYSTEMS.contains(&self)
    }

    /// Whether only the driver knows which window system it is.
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
