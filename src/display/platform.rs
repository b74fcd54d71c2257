//! Getting an `EGLDisplay` for a platform, through the core, EXT or legacy call.

use std::ffi::c_void;

use egl_sys::{loader::internal, *};

use crate::{
    Egl, Platform, Result,
    base::{attributes::Attributes, handle::Handle},
    client::checked,
    raw::{Core15Client, ExtPlatformBase},
};

/// The family of EGL functions that created a display. Its surfaces are created with the same
/// family.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum CallFamily {
    /// `eglGetPlatformDisplay` and related functions, in their core or EXT form.
    Platform,
    /// `eglGetDisplay` and related functions.
    Legacy,
}

/// How to write an attribute list. Mesa returns a separate display for each way of writing the same
/// attributes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ListStyle {
    /// A null pointer if there are no attributes, which is what most callers pass.
    Usual,
    /// An empty list if there are no attributes, and otherwise a list with each attribute twice.
    Rare,
}

impl Platform {
    /// Returns the `EGL_PLATFORM_*` token, or `EGL_NONE` if only `eglGetDisplay` opens this
    /// platform.
    pub(super) fn token(self) -> EGLint {
        match self {
            Self::Device => EGL_PLATFORM_DEVICE_EXT,
            Self::Surfaceless => EGL_PLATFORM_SURFACELESS_MESA,
            Self::Wayland => EGL_PLATFORM_WAYLAND_KHR,
            Self::Gbm => EGL_PLATFORM_GBM_KHR,
            Self::Xlib => EGL_PLATFORM_X11_KHR,
            Self::Xcb => EGL_PLATFORM_XCB_EXT,
            Self::Android => EGL_PLATFORM_ANDROID_KHR,
            Self::Screen => EGL_PLATFORM_SCREEN_QNX,
            Self::Custom(token) => token,
            Self::Default | Self::Other | Self::Unknown => EGL_NONE,
        }
    }

    /// Returns the two names of the client extension that provides this platform.
    fn extensions(self) -> Option<[&'static str; 2]> {
        internal::platform_extensions(self.token() as EGLenum)
    }

    /// Returns a hint on what to check when a display of this platform cannot be opened.
    /// `is_connected` says whether the program has connected to the window system itself.
    pub(super) fn hint(self, is_connected: bool) -> Option<&'static str> {
        let is_set = |name| std::env::var_os(name).is_some();
        Some(match self {
            Self::Wayland | Self::Xlib | Self::Xcb | Self::Gbm if is_connected => {
                "no driver can draw for this server or device"
            }
            Self::Wayland => "check WAYLAND_DISPLAY and XDG_RUNTIME_DIR",
            Self::Xlib | Self::Xcb if !is_set("DISPLAY") => "DISPLAY is not set",
            Self::Xlib | Self::Xcb => {
                "check that the X server at DISPLAY runs, and allows this user"
            }
            Self::Screen => "check that Screen is running",
            Self::Default
                if cfg!(target_os = "linux")
                    && !is_set("DISPLAY")
                    && !is_set("WAYLAND_DISPLAY") =>
            {
                "most drivers need a running window system for this display"
            }
            _ => return None,
        })
    }

    /// Returns whether the client lists this platform's extension. A custom platform is assumed to
    /// be listed.
    pub(super) fn is_listed(self, egl: &Egl) -> bool {
        matches!(self, Self::Custom(_))
            || self.extensions().iter().flatten().any(|name| egl.extensions().contains(name))
    }

    /// Returns whether `eglGetDisplay` may be used for this platform.
    ///
    /// `eglGetDisplay` has to guess the type of its pointer. So if a driver lists any window
    /// system, it is never given a pointer for a window system that it does not list.
    fn allows_legacy(self, egl: &Egl) -> bool {
        match self {
            Self::Default | Self::Other | Self::Android => true,
            Self::Wayland | Self::Gbm | Self::Xlib | Self::Screen => {
                self.is_listed(egl)
                    || !Self::WINDOW_SYSTEMS.iter().any(|other| other.is_listed(egl))
            }
            _ => false,
        }
    }

    /// Gets the display without initialising it.
    ///
    /// `eglGetDisplay` takes no attributes. It is only used if `required` is empty, and `optional`
    /// is then left out.
    ///
    /// # Safety
    ///
    /// `native` and the attributes must be valid for this platform.
    pub(super) unsafe fn get_display(
        self,
        egl: &Egl,
        native: *mut c_void,
        required: &Attributes,
        optional: &Attributes,
        style: ListStyle,
    ) -> Result<(Handle, CallFamily)> {
        let (scope, legacy) = (egl.scope(), required.is_empty() && self.allows_legacy(egl));
        let has_platform_call = || {
            scope.optional_table::<Core15Client>().is_some()
                || scope.optional_table::<ExtPlatformBase>().is_some()
        };
        if self.is_listed(egl) && (!legacy || has_platform_call()) {
            let mut all = optional.clone();
            all.merge(required);
            let list = match style {
                ListStyle::Usual => (!all.is_empty()).then(|| all.pairs()),
                ListStyle::Rare => Some(all.pairs().repeat(2)),
            };
            let token = self.token() as EGLenum;
            // SAFETY: the caller guarantees that `native` and the attributes suit the platform.
            let raw = unsafe {
                internal::get_platform_display(egl.loader(), token, native, list.as_deref())
            };
            return Ok((Handle(checked(raw)?), CallFamily::Platform));
        }
        if legacy {
            // SAFETY: the caller guarantees that `native` is valid for the platform, and
            // `allows_legacy` has checked that `eglGetDisplay` may be given it.
            let raw = unsafe { call!(egl, eglGetDisplay(native as EGLNativeDisplayType)) }?;
            return Ok((Handle(raw), CallFamily::Legacy));
        }
        Err(match self.extensions() {
            None => error!(InvalidArgument, "the {self} display takes no attributes or device"),
            Some([name, _]) => {
                error!(Unsupported, "a {self} display needs {name}, which the client does not list")
            }
        })
    }
}
