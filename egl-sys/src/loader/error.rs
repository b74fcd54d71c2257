//! The loader's error type.

use alloc::{boxed::Box, string::String};
use core::{
    fmt::{self, Write},
    ops::Range,
};

use super::ErrorCode;

/// The result of a call into the loader.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Why loading, a look-up or an EGL call failed.
///
/// Match on [`kind`](Self::kind). The text names the call, the cause and, where it is known, the
/// fix. If a library could not be opened, the text includes the dynamic linker's message.
#[derive(Clone)]
pub struct Error(pub(super) Box<Details>);

/// The parts of an [`Error`].
#[derive(Clone, Debug)]
pub struct Details {
    /// See [`Error::kind`].
    pub kind: ErrorKind,
    /// See [`Error::call`].
    pub call: Option<&'static str>,
    /// See [`Error::code`].
    pub code: Option<ErrorCode>,
    /// The text without its hint.
    pub message: String,
    /// The end of the text, which suggests a fix. It starts with its own punctuation.
    pub hint: &'static str,
    /// The part of the message that is the dynamic linker's reason for the first refusal.
    pub linker_text: Range<usize>,
    /// For [`ErrorKind::NoDriver`], whether the library says that it is glvnd.
    pub is_glvnd: bool,
}

/// The kinds of [`Error`] that a program can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No library could be opened.
    LibraryNotFound,
    /// The library is not EGL, or lacks a core function.
    InvalidLibrary,
    /// libEGL is the glvnd dispatcher, and it has no vendor driver.
    NoDriver,
    /// The driver lacks an extension, version or function that is needed.
    Unsupported,
    /// An argument has a value that cannot be used.
    InvalidArgument,
    /// An EGL call failed. [`Error::code`] has the driver's reason.
    CallFailed,
    /// The driver gave an answer that the specification does not allow.
    DriverFault,
}

impl Error {
    /// Returns what kind of failure this is.
    #[inline]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the name of the EGL function that failed, if one did.
    #[inline]
    pub fn call(&self) -> Option<&'static str> {
        self.0.call
    }

    /// Returns the result of `eglGetError` after the failed call, unless it was `EGL_SUCCESS`.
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

    /// Adds to the message. `format!` is avoided in the loader, because it would make a `no_std`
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

// `main` and `unwrap` print this form, so it has to read well too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl core::error::Error for Error {}
