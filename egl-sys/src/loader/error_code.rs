//! The codes of `eglGetError`.

use core::fmt;

use crate::{EGL_SUCCESS, EGLint};

/// An EGL error code, as returned by `eglGetError`.
///
/// Drivers can also return codes for which this type has no constant.
///
/// ```
/// # use egl_sys::loader::ErrorCode;
/// let code = ErrorCode::from_raw(egl_sys::EGL_BAD_MATCH);
/// assert_eq!(code, Some(ErrorCode::BAD_MATCH));
/// assert_eq!(ErrorCode::BAD_MATCH.to_string(), "EGL_BAD_MATCH");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[doc(alias = "eglGetError")]
pub struct ErrorCode(EGLint);

macro_rules! codes {
    ($($name:ident = $token:ident, $description:literal;)+) => {
        impl ErrorCode {
            $(
                #[doc = concat!("`", stringify!($token), "`: ", $description, ".")]
                pub const $name: Self = Self(crate::$token);
            )+

            fn name_and_description(self) -> Option<(&'static str, &'static str)> {
                match self {
                    $(Self::$name => Some((stringify!($token), $description)),)+
                    _ => None,
                }
            }
        }
    };
}

codes! {
    NOT_INITIALIZED = EGL_NOT_INITIALIZED, "the display is not, or could not be, initialised";
    BAD_ACCESS = EGL_BAD_ACCESS, "the resource is in use, or may not be used this way";
    BAD_ALLOC = EGL_BAD_ALLOC, "the driver could not allocate what it needs";
    BAD_ATTRIBUTE = EGL_BAD_ATTRIBUTE, "the driver refuses an attribute or its value";
    BAD_CONFIG = EGL_BAD_CONFIG, "the config does not suit the request";
    BAD_CONTEXT = EGL_BAD_CONTEXT, "the context is not valid for this call";
    BAD_CURRENT_SURFACE = EGL_BAD_CURRENT_SURFACE, "the current surface is no longer valid";
    BAD_DISPLAY = EGL_BAD_DISPLAY, "the display is not valid";
    BAD_MATCH = EGL_BAD_MATCH, "the arguments do not fit together, or do not fit the driver";
    BAD_NATIVE_PIXMAP = EGL_BAD_NATIVE_PIXMAP, "the native pixmap is not valid";
    BAD_NATIVE_WINDOW = EGL_BAD_NATIVE_WINDOW, "the native window is not valid";
    BAD_PARAMETER = EGL_BAD_PARAMETER, "the driver refuses an argument";
    BAD_SURFACE = EGL_BAD_SURFACE, "the surface is not valid for this call";
    CONTEXT_LOST = EGL_CONTEXT_LOST, "the GPU was reset or powered down; make the context again";
    BAD_DEVICE = EGL_BAD_DEVICE_EXT, "the device is not valid";
    BAD_STREAM = EGL_BAD_STREAM_KHR, "the stream is not valid";
    BAD_STATE = EGL_BAD_STATE_KHR, "the stream's state does not allow this call";
    BAD_OUTPUT_LAYER = EGL_BAD_OUTPUT_LAYER_EXT, "the output layer is not valid";
    BAD_OUTPUT_PORT = EGL_BAD_OUTPUT_PORT_EXT, "the output port is not valid";
    RESOURCE_BUSY = EGL_RESOURCE_BUSY_EXT, "the output is busy; try again";
}

impl ErrorCode {
    /// Converts a result of `eglGetError` to an error code. Returns `None` for `EGL_SUCCESS`.
    #[inline]
    pub fn from_raw(raw: EGLint) -> Option<Self> {
        (raw != EGL_SUCCESS).then_some(Self(raw))
    }

    /// Returns the numeric value of the error code.
    #[inline]
    pub fn as_raw(self) -> EGLint {
        self.0
    }

    /// Returns a short description of what the error code means.
    pub fn description(self) -> &'static str {
        self.name_and_description().map_or("a code that is in no specification", |(_, text)| text)
    }
}

impl fmt::Display for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name_and_description() {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{:#06x}", self.0),
        }
    }
}

impl fmt::Debug for ErrorCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
