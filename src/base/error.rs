//! The crate's one error type.

use std::{
    fmt, io,
    ops::Deref,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use egl_sys::loader;

use crate::ErrorCode;

/// The result of a call into this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something failed. A program matches on [`kind`](Self::kind); the text names the call, the
/// cause and, where it is known, the hint. Where the system or its dynamic linker refused, `source`
/// gives that as an [`io::Error`].
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let error = display.context().gles(9, 0).build().unwrap_err();
/// println!("{:?} in {:?}: {error}", error.kind(), error.call());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Arc<Details>);

#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
struct Details {
    kind: ErrorKind,
    call: Option<&'static str>,
    code: Option<ErrorCode>,
    message: String,
    source: Option<Cause>,
}

/// It is no error itself, so that `source` gives the `io::Error` inside.
#[derive(Clone, Debug)]
struct Cause(Arc<io::Error>);

// Nothing changes it once it is made.
impl UnwindSafe for Cause {}
impl RefUnwindSafe for Cause {}

impl Deref for Cause {
    type Target = io::Error;

    fn deref(&self) -> &io::Error {
        &self.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

// The released API has this impl, which a `T: Drop` bound can name.
impl Drop for Error {
    #[inline]
    fn drop(&mut self) {}
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

/// The kinds of [`Error`] that a program can tell apart.
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let context = match display.context().gles(9, 0).build() {
///     Err(error) if error.kind() == ErrorKind::VersionTooHigh => display.context().build()?,
///     context => context?,
/// };
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// No library could be opened.
    LibraryNotFound,
    /// The library is not EGL, or lacks a core function.
    InvalidLibrary,
    /// libEGL is the glvnd dispatcher, and it has no vendor driver.
    NoDriver,
    /// The driver lacks an extension, version or function that the call needs.
    Unsupported,
    /// No display could be opened.
    NoDisplay,
    /// No device matches the selector.
    NoDevice,
    /// The display has no output with that id.
    NoOutput,
    /// This user may not open the device's DRM node.
    PermissionDenied,
    /// No config meets the requirements.
    NoConfig,
    /// The driver has the API, but not in a version as high as the one asked for.
    VersionTooHigh,
    /// An argument or an environment variable has a value that cannot be used.
    InvalidArgument,
    /// The objects of one call belong to different displays.
    DisplayMismatch,
    /// Another context has displaced the one that the call needs.
    NotCurrent,
    /// Another thread has the context or surface.
    InUse,
    /// The object is not in a state that allows the call.
    WrongState,
    /// The context was lost, and has to be made again along with its GL objects.
    ContextLost,
    /// The resource is busy, and the same call may work later.
    TryAgain,
    /// The other end of the stream has gone, or the window system has.
    Disconnected,
    /// The driver could not allocate what the call needs.
    OutOfMemory,
    /// The driver refused the call for another reason, which [`Error::code`] gives.
    CallFailed,
    /// The driver gave an answer that the specification does not allow.
    DriverFault,
    /// Other code in the process has terminated the display, which has to be opened again.
    DisplayLost,
    /// The native window has been destroyed.
    WindowLost,
    /// The process was forked from one that had the display open.
    Forked,
}

impl ErrorKind {
    fn of(kind: loader::ErrorKind, code: Option<ErrorCode>) -> Self {
        match (kind, code) {
            (loader::ErrorKind::LibraryNotFound, _) => Self::LibraryNotFound,
            (loader::ErrorKind::InvalidLibrary, _) => Self::InvalidLibrary,
            (loader::ErrorKind::NoDriver, _) => Self::NoDriver,
            (loader::ErrorKind::Unsupported, _) => Self::Unsupported,
            (loader::ErrorKind::InvalidArgument, _) => Self::InvalidArgument,
            (loader::ErrorKind::DriverFault, _) => Self::DriverFault,
            (_, Some(ErrorCode::CONTEXT_LOST)) => Self::ContextLost,
            (_, Some(ErrorCode::BAD_ALLOC)) => Self::OutOfMemory,
            (_, Some(ErrorCode::RESOURCE_BUSY)) => Self::TryAgain,
            (_, Some(ErrorCode::BAD_STATE)) => Self::WrongState,
            _ => Self::CallFailed,
        }
    }
}

/// Keeps the text, the call and the code, so that `?` works on the loader's results too.
impl From<loader::Error> for Error {
    #[cold]
    #[inline(never)]
    fn from(error: loader::Error) -> Self {
        let message = error.to_string();
        let mut error = Self::without_hint(error);
        error.details().message = message;
        error
    }
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The EGL function that failed, if one did.
    pub fn call(&self) -> Option<&'static str> {
        self.0.call
    }

    /// What `eglGetError` said after that function, unless it said `EGL_SUCCESS`.
    pub fn code(&self) -> Option<ErrorCode> {
        self.0.code
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn new(kind: ErrorKind, message: fmt::Arguments<'_>) -> Self {
        Self(Arc::new(Details {
            kind,
            call: None,
            code: None,
            message: fmt::format(message),
            source: None,
        }))
    }

    fn details(&mut self) -> &mut Details {
        Arc::make_mut(&mut self.0)
    }

    /// Converts the loader's error without its hint, for a caller that has a better one.
    #[cold]
    pub(crate) fn without_hint(error: loader::Error) -> Self {
        let loader::internal::Details { kind, call, code, message, linker_text, .. } =
            loader::internal::details(error);
        let source = message.get(linker_text).filter(|text| !text.is_empty());
        let source = source.map(|text| Cause(io::Error::other(text).into()));
        let kind = ErrorKind::of(kind, code);
        Self(Arc::new(Details { kind, call, code, message, source }))
    }

    /// `call` succeeded with a `value` that it must not give.
    #[cold]
    #[inline(never)]
    pub(crate) fn odd_answer(call: &'static str, value: i64) -> Self {
        let mut error = error!(DriverFault, "{call} gave the impossible answer {value}");
        error.details().call = Some(call);
        error
    }

    /// Adds what is known of the cause or the hint.
    #[cold]
    #[inline(never)]
    pub(crate) fn and(mut self, more: fmt::Arguments<'_>) -> Self {
        self.details().message = format!("{}; {more}", self.0.message);
        self
    }

    /// Keeps the system's own error, whose words the message has already.
    #[cold]
    pub(crate) fn caused_by(mut self, cause: io::Error) -> Self {
        self.details().source = Some(Cause(cause.into()));
        self
    }

    /// Takes the system's own error from `other`, whose words the message has already.
    #[cold]
    pub(crate) fn caused_as(mut self, other: &Self) -> Self {
        self.details().source.clone_from(&other.0.source);
        self
    }

    /// Adds lines that each begin with a line break.
    #[cold]
    pub(crate) fn with_lines(mut self, lines: &str) -> Self {
        self.details().message += lines;
        self
    }

    /// Puts a better diagnosis in front, and keeps the call and its code.
    #[cold]
    #[inline(never)]
    pub(crate) fn explained(mut self, kind: ErrorKind, diagnosis: fmt::Arguments<'_>) -> Self {
        self.details().kind = kind;
        self.details().message = format!("{diagnosis} ({})", self.0.message);
        self
    }
}

// `main` and `unwrap` print this form, so it has to read well too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

/// Returns an error if the driver reports another value for `option` than the `wanted` one.
///
/// A driver that refuses the query gives no evidence either way, so that passes.
pub(crate) fn ensure_applied<T: PartialEq>(
    option: &str,
    wanted: T,
    reported: Result<T>,
) -> Result<()> {
    if reported.is_ok_and(|reported| reported != wanted) {
        return Err(error!(
            Unsupported,
            "the driver accepted the option `{option}` and then ignored it; leave the option out on this platform"
        ));
    }
    Ok(())
}

/// Lets go of a result that nobody can act on, such as that of destroying an object.
#[inline]
pub(crate) fn ignore<T>(result: Result<T>) {
    if let Err(error) = result {
        log_ignored(error);
    }
}

#[cold]
fn log_ignored(error: Error) {
    log!(warn, "{error}");
}
