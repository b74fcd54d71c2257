//! The error type of the whole crate.

use std::{
    fmt, io,
    ops::Deref,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

use egl_sys::loader;

use crate::ErrorCode;

/// The result type of this crate's functions, with [`Error`] as the default error.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The error that this crate's functions return.
///
/// To handle an error, match on its [`kind`](Self::kind). The error message is for people: it names
/// the call that failed, gives the cause and, where one is known, suggests a fix. If the cause is
/// an error of the operating system or the dynamic linker, [`source`](std::error::Error::source)
/// returns that error as an [`io::Error`].
///
/// ```
/// # use egl_loader::*;
/// # let display = Egl::load()?.headless_display()?;
/// let error = display.context().gles(9, 0).build().unwrap_err();
/// println!("{:?} in {:?}: {error}", error.kind(), error.call());
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors that nearly any call can return
///
/// The `# Errors` section of a function lists the kinds that are specific to that function. In
/// addition, nearly any function that uses a display or calls the driver can return these kinds:
///
/// - [`DisplayLost`](ErrorKind::DisplayLost): other code in the process has terminated the display.
///   Open the display again, and recreate its objects.
/// - [`Forked`](ErrorKind::Forked): the display was opened before the process forked, and the child
///   cannot use it. Open displays only after forking.
/// - [`CallFailed`](ErrorKind::CallFailed): the driver refused an EGL call. [`call`](Self::call)
///   names the function, and [`code`](Self::code) returns the driver's error code.
/// - [`OutOfMemory`](ErrorKind::OutOfMemory): the driver could not allocate what the call needs.
///   Drop objects that are no longer needed, or request a smaller size.
/// - [`DriverFault`](ErrorKind::DriverFault): the driver returned a result that the specification
///   does not allow. This is usually a bug in the driver.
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

/// The underlying I/O error. `Cause` does not implement `Error`, so `source` goes through `Deref`
/// and returns the `io::Error` itself, which callers can downcast.
#[derive(Clone, Debug)]
struct Cause(Arc<io::Error>);

// The `io::Error` is never modified, so a panic cannot leave it in an inconsistent state.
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

// This impl is part of the released API: removing it would break code with a `T: Drop` bound.
impl Drop for Error {
    #[inline]
    fn drop(&mut self) {}
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source()
    }
}

/// The category of an [`Error`], which a program can match on to decide what to do.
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
    /// A shared library could not be loaded.
    ///
    /// The library is usually libEGL. It can also be a library to preload, a GL library such as
    /// libGLESv2, or a Wayland library. Install the library, or correct its path. The error message
    /// includes the dynamic linker's reason.
    LibraryNotFound,
    /// The library was opened, but it is not libEGL, or it lacks a function of EGL 1.4.
    ///
    /// Give the path of the driver's own libEGL, for example in `EGL_LOADER_LIBRARY`. ANGLE's
    /// libEGL also gives this error if the matching libGLESv2 is not in the same folder.
    InvalidLibrary,
    /// libEGL was loaded, but it found no GPU driver.
    ///
    /// On most Linux systems libEGL is glvnd, which only forwards calls to vendor drivers such as
    /// Mesa or NVIDIA's. Install a driver, or fix the fault that the error message lists.
    /// [`Survey`](crate::Survey) shows where glvnd looks.
    NoDriver,
    /// The driver lacks an extension, version or function that the call needs, or is known to
    /// handle the request incorrectly.
    ///
    /// The error message names what is missing. Do without the feature, or use another device or
    /// driver. To test for an extension in advance, use
    /// [`Display::supports`](crate::Display::supports).
    Unsupported,
    /// No headless display could be opened on any device or platform.
    ///
    /// The error message gives the reason for each attempt. Check that a driver is installed and
    /// that the process has access to the GPU.
    NoDisplay,
    /// No device matches the [`DeviceSelector`](crate::DeviceSelector), or the driver reports no
    /// device at all.
    ///
    /// Select one of the devices that the error message lists. If there are none, check that the
    /// process has access to the GPU.
    NoDevice,
    /// The display has no [output](crate::output) with the given id.
    ///
    /// Use an id that belongs to the display's own device.
    NoOutput,
    /// The user is not allowed to open the GPU's device file (its DRM node, in `/dev/dri`).
    ///
    /// Add the user to the group that owns the file, usually `render` or `video`, and log in again.
    /// For a container, pass the file into the container.
    PermissionDenied,
    /// No config (framebuffer format) of the display meets the requirements.
    ///
    /// Relax the requirement that the error message names.
    NoConfig,
    /// The driver supports OpenGL or OpenGL ES as requested, but only in a lower version.
    ///
    /// Request a lower version, or use another device. The error message gives the highest version
    /// that is available.
    VersionTooHigh,
    /// An argument or an environment variable has a value that cannot be used.
    ///
    /// Correct the value that the error message names.
    InvalidArgument,
    /// An object or native window belongs to a different display or window system than the call
    /// needs.
    ///
    /// Create all the objects from one [`Display`](crate::Display), and create the window on that
    /// display's connection.
    DisplayMismatch,
    /// The context that the call needs is not current on this thread.
    ///
    /// Usually another context or surface has been made current since the
    /// [`Current`](crate::Current) guard was created. Drop the newer guard. If other code switched
    /// contexts, make your context current again.
    NotCurrent,
    /// The context, surface or other resource is already in use.
    ///
    /// For example, the context is current on another thread, the surface is locked, or the window
    /// already has a surface. Drop the guard or object that uses the resource, and try again.
    InUse,
    /// The object is not in a state that allows the call.
    ///
    /// For example, the context is current without a surface, or a stream has no consumer yet. The
    /// error message usually says which step has to come first.
    WrongState,
    /// The context was lost, because the GPU was reset or powered down.
    ///
    /// Drop the context, create a new one, and create its GL objects again.
    ContextLost,
    /// A resource, such as an output, is temporarily busy.
    ///
    /// Repeat the call later.
    TryAgain,
    /// The other end of a stream has gone, or the window system has closed the connection.
    ///
    /// This is permanent. Create a new stream, or connect to the window system again and open a new
    /// display.
    Disconnected,
    /// The driver could not allocate the memory or other resources that the call needs
    /// (`EGL_BAD_ALLOC`).
    ///
    /// Drop objects that are no longer needed, or request a smaller size.
    OutOfMemory,
    /// An EGL function failed for a reason that no other kind covers.
    ///
    /// [`Error::call`] names the function, and [`Error::code`] returns the driver's error code. To
    /// get the driver's own explanation in the error message, call
    /// [`Egl::enable_debug`](crate::Egl::enable_debug) first.
    CallFailed,
    /// The driver returned a result that the specification does not allow, such as a negative size.
    ///
    /// This is usually a bug in the driver. Do without the feature or use another driver, and
    /// report the bug.
    DriverFault,
    /// Other code in the process has terminated the display with `eglTerminate`, which invalidates
    /// all its objects.
    ///
    /// Open the display again, and recreate its objects. To prevent this error, open the display
    /// with [`DisplayBuilder::unshared`](crate::DisplayBuilder::unshared).
    DisplayLost,
    /// The native window has been destroyed, or its surface could not be recreated during a resize.
    ///
    /// If the window has gone, create a new window and surface. After a failed resize, call
    /// [`Surface::resize`](crate::Surface::resize) again, or create a new surface.
    WindowLost,
    /// The display was opened before the process forked, and the child process cannot use it.
    ///
    /// Drivers do not survive a `fork`. Open displays only after forking, or start the child with
    /// `exec`. In Python's `multiprocessing`, use the `spawn` start method.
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

/// Converts an error of the [low-level loader](crate::sys::loader), so that `?` works on its
/// results. The message, the name of the call and the error code are kept.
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
    /// Returns the category of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the name of the EGL function that failed, or `None` if the error did not come from
    /// an EGL function.
    pub fn call(&self) -> Option<&'static str> {
        self.0.call
    }

    /// Returns the code that `eglGetError` reported for the failed call.
    ///
    /// Returns `None` if no EGL function failed, or if the driver reported `EGL_SUCCESS` despite
    /// the failure.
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

    /// Converts an error of the loader and drops its hint, so that the caller can add a better
    /// hint.
    #[cold]
    pub(crate) fn without_hint(error: loader::Error) -> Self {
        let loader::internal::Details { kind, call, code, message, linker_text, .. } =
            loader::internal::details(error);
        let source = message.get(linker_text).filter(|text| !text.is_empty());
        let source = source.map(|text| Cause(io::Error::other(text).into()));
        let kind = ErrorKind::of(kind, code);
        Self(Arc::new(Details { kind, call, code, message, source }))
    }

    /// Returns the `DriverFault` error for a `call` that succeeded, but returned an impossible
    /// `value`.
    #[cold]
    #[inline(never)]
    pub(crate) fn invalid_result(call: &'static str, value: i64) -> Self {
        let mut error = error!(DriverFault, "{call} gave the impossible answer {value}");
        error.details().call = Some(call);
        error
    }

    /// Appends a cause or a hint to the message, after a semicolon.
    #[cold]
    #[inline(never)]
    pub(crate) fn and(mut self, more: fmt::Arguments<'_>) -> Self {
        self.details().message = format!("{}; {more}", self.0.message);
        self
    }

    /// Sets the error's `source`. The message is not changed, so it should already describe
    /// `cause`.
    #[cold]
    pub(crate) fn caused_by(mut self, cause: io::Error) -> Self {
        self.details().source = Some(Cause(cause.into()));
        self
    }

    /// Copies the `source` of `other`. The message is not changed, so it should already describe
    /// that source.
    #[cold]
    pub(crate) fn with_source_of(mut self, other: &Self) -> Self {
        self.details().source.clone_from(&other.0.source);
        self
    }

    /// Appends `lines` to the message. No separator is added, so `lines` must bring its own.
    #[cold]
    pub(crate) fn with_lines(mut self, lines: &str) -> Self {
        self.details().message += lines;
        self
    }

    /// Replaces the kind, and starts the message with `diagnosis`. The old message follows in
    /// brackets. The call and its error code are kept.
    #[cold]
    #[inline(never)]
    pub(crate) fn explained(mut self, kind: ErrorKind, diagnosis: fmt::Arguments<'_>) -> Self {
        self.details().kind = kind;
        self.details().message = format!("{diagnosis} ({})", self.0.message);
        self
    }
}

// `unwrap` and an error returned from `main` print the `Debug` form, so it has to be readable too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

/// Returns an error if the value that the driver `reported` for `option` differs from the `wanted`
/// value.
///
/// If the query itself failed, nothing is known about the option, and the check passes.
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

/// Discards a result that no caller can act on, such as that of destroying an object. An error is
/// logged.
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
