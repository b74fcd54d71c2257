//! Debug messages from the EGL driver, which explain why a call failed (`EGL_KHR_debug`).
//!
//! The messages are off until you call [`Egl::enable_debug`] or [`Egl::enable_debug_with`]. From
//! then on, an [`Error`](crate::Error) includes the driver's message about the failed call. With
//! the `log` feature, all messages are also logged under the target `egl_loader::driver`. These
//! messages are about EGL calls only. OpenGL has its own debug output, `GL_KHR_debug`.
//!
//! To see which object a message is about, give the object a label with its `set_label` method.
//! Each distinct label is kept in memory until the process exits, so do not create a new label for
//! every frame.
//!
//! ```
//! use egl_loader::{Egl, debug::Severity};
//!
//! let egl = Egl::load()?;
//! egl.enable_debug_with(Severity::Warning, |message| eprintln!("{message}"))?;
//! let context = egl.headless_display()?.context().build()?;
//! context.set_label("uploader")?;
//! # Ok::<(), egl_loader::Error>(())
//! ```

mod displaced;
mod label;
mod queue;

use std::{fmt, sync::Arc};

use displaced::Setting;

use crate::{
    Egl, ErrorCode, Result,
    base::attributes::Attributes,
    client::{messages, pin_this_library},
    raw::KhrDebug,
};

token_enum! {
    /// The severity of a debug message. The variants are listed from the most severe to the least
    /// severe.
    ///
    /// ```
    /// # use egl_loader::{debug::*, *};
    /// # let egl = Egl::load()?;
    /// // Where the driver has debug output, errors now quote it.
    /// egl.enable_debug(Severity::Warning).ok();
    /// # Ok::<(), Error>(())
    /// ```
    pub enum Severity {
        /// A failure inside the driver, such as running out of memory.
        Critical = EGL_DEBUG_MSG_CRITICAL_KHR,
        /// A call failed because of its arguments.
        Error = EGL_DEBUG_MSG_ERROR_KHR,
        /// A warning that the program does something deprecated or slow.
        Warning = EGL_DEBUG_MSG_WARN_KHR,
        /// Any other information from the driver.
        Info = EGL_DEBUG_MSG_INFO_KHR,
    }
}

impl Severity {
    const ALL: [Self; 4] = [Self::Critical, Self::Error, Self::Warning, Self::Info];
}

/// A debug message from the EGL driver, as passed to the handler of [`Egl::enable_debug_with`].
///
/// The driver may leave out any of the optional fields.
///
/// ```
/// # use egl_loader::{debug::*, *};
/// # let egl = Egl::load()?;
/// egl.enable_debug_with(Severity::Error, |message: &Message| eprintln!("{message}")).ok();
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Message {
    /// The severity of the message.
    pub severity: Severity,
    /// The name of the EGL function that caused the message.
    pub call: Option<String>,
    /// The EGL error code, if the message is about an error.
    pub code: Option<ErrorCode>,
    /// The text of the message, as the driver wrote it.
    pub text: Option<String>,
    /// The label of the thread that made the call, if [`Egl::set_thread_label`] gave it one.
    pub thread_label: Option<String>,
    /// The label of the object that the message is about, if the object's `set_label` method gave
    /// it one.
    pub object_label: Option<String>,
}

impl fmt::Display for Message {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.call.as_deref().unwrap_or("EGL"))?;
        self.object_label.as_ref().map_or(Ok(()), |label| write!(f, " on `{label}`"))?;
        self.thread_label.as_ref().map_or(Ok(()), |label| write!(f, " in thread `{label}`"))?;
        self.code.map_or(Ok(()), |code| write!(f, ": {code}"))?;
        self.text.as_ref().map_or(Ok(()), |text| write!(f, ": {text}"))
    }
}

impl Egl {
    /// Turns on the driver's [debug messages](crate::debug) of severity `least` and above.
    ///
    /// Errors then include the driver's message about the failed call. With the `log` feature, the
    /// messages are also logged. To receive them in your own code, use
    /// [`enable_debug_with`](Self::enable_debug_with).
    ///
    /// The driver has only one debug callback for the whole process. If other code has set a
    /// callback, that callback receives nothing until [`disable_debug`](Self::disable_debug)
    /// restores it. A library should therefore leave this call to the application.
    ///
    /// If a plug-in calls this method, the plug-in stays loaded until the process exits, and cannot
    /// be reloaded. The shared library whose callback is replaced stays loaded too.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks `EGL_KHR_debug`.
    #[doc(alias = "eglDebugMessageControlKHR")]
    #[inline]
    pub fn enable_debug(&self, least: Severity) -> Result<()> {
        let table = self.debug_table()?;
        let mut severities = Attributes::default();
        for severity in Severity::ALL {
            // A more severe level has a smaller token.
            severities.set(severity.as_raw(), (severity.as_raw() <= least.as_raw()).into());
        }
        queue::install();
        pin_this_library();
        displaced::remember(self, table);
        // SAFETY: the callback must stay callable. Ours can run at any time on any thread, and
        // `pin_this_library` keeps its code loaded.
        unsafe { self.set_debug(table, &Setting { callback: queue::CALLBACK, severities }) }
    }

    /// Turns on the driver's debug messages of severity `least` and above, and passes each message
    /// to `handler`.
    ///
    /// This also has all the effects of [`enable_debug`](Self::enable_debug). There is one handler
    /// for the whole process, so `handler` replaces any earlier handler.
    ///
    /// The handler does not run inside the driver, so it may use EGL. Messages are queued, and this
    /// crate runs the handler after one of its own EGL calls has returned. That can be on any
    /// thread. If 1,024 messages are waiting, further messages are dropped. A panic in the handler
    /// is caught.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks `EGL_KHR_debug`.
    pub fn enable_debug_with(
        &self,
        least: Severity,
        handler: impl Fn(&Message) + Send + Sync + 'static,
    ) -> Result<()> {
        self.enable_debug(least)?;
        queue::set_handler(Some(Arc::new(handler)));
        Ok(())
    }

    /// Turns off the driver's debug messages, and drops the handler.
    ///
    /// If [`enable_debug`](Self::enable_debug) replaced a callback of other code, that callback is
    /// restored. There are two exceptions:
    ///
    /// - If other code has set a new callback since then, the new callback stays.
    /// - A callback that was generated at run time, for example by Python's ctypes, is not
    ///   restored.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks `EGL_KHR_debug`.
    #[inline]
    #[doc(alias = "eglQueryDebugKHR")]
    pub fn disable_debug(&self) -> Result<()> {
        let table = self.debug_table()?;
        // SAFETY: the callback is null, or it stays callable because `displaced::remember` has
        // pinned its library.
        let restore = |setting| unsafe { self.set_debug(table, &setting) };
        let result = displaced::take(self, table).map_or(Ok(()), restore);
        messages::deliver();
        queue::set_handler(None);
        result
    }

    /// # Safety
    ///
    /// The callback must be null, or must stay callable while it is set.
    #[inline]
    unsafe fn set_debug(&self, table: KhrDebug, setting: &Setting) -> Result<()> {
        let severities = setting.severities.wide();
        // SAFETY: the caller guarantees that the callback is null or stays callable. `wide` ends
        // the list with EGL_NONE.
        let code =
            unsafe { (table.eglDebugMessageControlKHR)(setting.callback, severities.as_ptr()) };
        self.check_code("eglDebugMessageControlKHR", code)
    }

    #[inline]
    fn debug_table(&self) -> Result<KhrDebug> {
        self.scope().table("debug output")
    }
}
