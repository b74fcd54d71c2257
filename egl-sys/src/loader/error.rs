//! The loader's error type.

use alloc::{boxed::Box, string::String};
use core::{
    fmt::{self, Write},
    ops::Range,
};

use super::ErrorCode;

/// The result type of the loader's functions, with [`Error`] as the default error.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// The error returned when loading EGL, looking up a function or making an EGL call fails.
///
/// To handle an error, match on its [`kind`](Self::kind). The error message is for people: it names
/// the call that failed, gives the cause and, where one is known, suggests a fix. If a library
/// could not be opened, the message includes the dynamic linker's reason.
#[derive(Clone)]
pub struct Error(pub(super) Box<Details>);

/// The parts of an [`Error`].
#[derive(Clone, Debug)]
pub struct Details {
    /// The category of the error.
    pub kind: ErrorKind,
    /// The name of the EGL function that failed, if one did.
    pub call: Option<&'static str>,
    /// The code that `eglGetError` reported, unless it was `EGL_SUCCESS`.
    pub code: Option<ErrorCode>,
    /// The error message, without the hint.
    pub message: String,
    /// A suggested fix, which is printed straight after the message. It starts with its own
    /// separator.
    pub hint: &'static str,
    /// The range of `message` that holds the dynamic linker's reason for the first file that failed
    /// to load.
    pub linker_text: Range<usize>,
    /// For [`ErrorKind::NoDriver`], whether the library says that it is glvnd.
    pub is_glvnd: bool,
}

/// The category of an [`Error`], which a program can match on to decide what to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// libEGL, or a library to preload, could not be opened.
    ///
    /// Install the library, or correct its path. The error message includes the dynamic linker's
    /// reason.
    LibraryNotFound,
    /// The library was opened, but it is not libEGL, or it lacks a function of EGL 1.4.
    ///
    /// Open the driver's own libEGL instead. ANGLE's libEGL also gives this error if the matching
    /// libGLESv2 is not in the same folder.
    InvalidLibrary,
    /// libEGL was loaded, but it found no GPU driver.
    ///
    /// On most Linux systems libEGL is glvnd, which only forwards calls to vendor drivers such as
    /// Mesa or NVIDIA's. Install a driver, and check that its JSON file is in
    /// `/usr/share/glvnd/egl_vendor.d`.
    NoDriver,
    /// The driver lacks an extension, version or function that the call needs.
    ///
    /// The error message names what is missing. Do without the feature, or use another device or
    /// driver.
    Unsupported,
    /// An argument has a value that cannot be used, such as a null handle or an empty path.
    ///
    /// Correct the argument that the error message names.
    InvalidArgument,
    /// An EGL function failed.
    ///
    /// [`Error::call`] names the function, and [`Error::code`] returns the driver's error code. The
    /// EGL specification says what that code means for the function.
    CallFailed,
    /// The driver returned a result that the specification does not allow, such as a negative
    /// count.
    ///
    /// This is a bug in the driver. Do without the feature or use another driver, and report the
    /// bug.
    DriverFault,
}

impl Error {
    /// Returns the category of the error.
    #[inline]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the name of the EGL function that failed, or `None` if the error did not come from
    /// an EGL function.
    #[inline]
    pub fn call(&self) -> Option<&'static str> {
        self.0.call
    }

    /// Returns the code that `eglGetError` reported for the failed call.
    ///
    /// Returns `None` if no EGL function failed, or if the driver reported `EGL_SUCCESS` despite
    /// the failure.
    #[inline]
    pub fn code(&self) -> Option<ErrorCode> {
        self.0.code
    }

    #[cold]
    #[inline(never)]
    pub(super) fn new(kind: ErrorKind, message: fmt::Arguments<'_>) -> Self {
        let mut error = Self(Box::new(Details {
            kind,
            call: None,
            code: None,
            message: String::new(),
            hint: "",
            linker_text: 0..0,
            is_glvnd: false,
        }));
        error.append(message);
        error
    }

    /// Appends `text` to the message. The loader avoids `format!`, which would make a `no_std`
    /// program link the unwinder.
    #[cold]
    #[inline(never)]
    pub(super) fn append(&mut self, text: fmt::Arguments<'_>) {
        let _ = self.0.message.write_fmt(text);
    }

    #[inline]
    pub(super) fn with_hint(mut self, hint: &'static str) -> Self {
        self.0.hint = hint;
        self
    }
}

/// Returns the error for a `call` that failed with `code`.
#[cold]
pub fn call_failed(call: &'static str, code: Option<ErrorCode>) -> Error {
    let mut error = match code {
        Some(code) => error!(CallFailed, "{call} failed with {code}: {}", code.description()),
        None => error!(CallFailed, "{call} failed, and the driver gave no error code"),
    };
    (error.0.call, error.0.code) = (Some(call), code);
    error
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        f.write_str(self.0.hint)
    }
}

// `unwrap` and an error returned from `main` print the `Debug` form, so it has to be readable too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl core::error::Error for Error {}
