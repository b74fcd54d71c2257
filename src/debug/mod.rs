//! The driver's own account of what went wrong: `EGL_KHR_debug`.
//!
//! It is off until [`Egl::enable_debug`]. From then on, errors quote the driver, and with the `log`
//! feature its messages are logged under the target `egl_loader::driver`.
//!
//! Each different label is kept for the life of the process, so do not make one for each frame.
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
    /// How much a message matters, from most to least.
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
        /// A call that failed because of its arguments.
        Error = EGL_DEBUG_MSG_ERROR_KHR,
        /// Something deprecated or slow.
        Warning = EGL_DEBUG_MSG_WARN_KHR,
        /// Anything else.
        Info = EGL_DEBUG_MSG_INFO_KHR,
    }
}

impl Severity {
    const ALL: [Self; 4] = [Self::Critical, Self::Error, Self::Warning, Self::Info];
}

/// A message from the driver, which may leave out any of the optional parts.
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
    /// How much it matters.
    pub severity: Severity,
    /// The EGL function that caused it.
    pub call: Option<String>,
    /// The error, if it is about one.
    pub code: Option<ErrorCode>,
    /// The driver's words.
    pub text: Option<String>,
    /// The label of the thread that made the call.
    pub thread_label: Option<String>,
    /// The label of the object that it is about.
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
    /// Turns on the messages that matter at least as much as `least`.
    ///
    /// The driver has one callback for the whole process. Other code's callback hears nothing until
    /// [`disable_debug`](Self::disable_debug) puts it back, so a library should leave this call to its
    /// application.
    ///
    /// A plug-in that calls this stays mapped until the process ends, and cannot be reloaded. So does
    /// the library whose callback is displaced.
    #[doc(alias = "eglDebugMessageControlKHR")]
    #[inline]
    pub fn enable_debug(&self, least: Severity) -> Result<()> {
        let table = self.debug_table()?;
        let mut severities = Attributes::default();
        for severity in Severity::ALL {
            // The tokens are in this order too.
            severities.set(severity.as_raw(), (severity.as_raw() <= least.as_raw()).into());
        }
        queue::install();
        pin_this_library();
        displaced::remember(self, table);
        // SAFETY: our callback may run at any time, and its code stays mapped.
        unsafe { self.set_debug(table, &Setting { callback: queue::CALLBACK, severities }) }
    }

    /// As [`enable_debug`](Self::enable_debug), and has the messages given to `handler`, in place
    /// of any earlier one in the process.
    ///
    /// The handler runs outside the driver, when a call of this crate has returned, and so it may
    /// use EGL. That can be on any thread. A panic in it is caught.
    pub fn enable_debug_with(
        &self,
        least: Severity,
        handler: impl Fn(&Message) + Send + Sync + 'static,
    ) -> Result<()> {
        self.enable_debug(least)?;
        queue::set_handler(Some(Arc::new(handler)));
        Ok(())
    }

    /// Turns the messages off, and drops the handler.
    ///
    /// If [`enable_debug`](Self::enable_debug) displaced other code's callback, this puts it back. If
    /// other code has set a callback since then, that one stays. A callback that was generated at run
    /// time, as by Python's ctypes, is not put back.
    #[inline]
    #[doc(alias = "eglQueryDebugKHR")]
    pub fn disable_debug(&self) -> Result<()> {
        let table = self.debug_table()?;
        // SAFETY: the callback is null, or `remember` has pinned its library.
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
        // SAFETY: the caller guarantees the callback, and the list is terminated.
        let code =
            unsafe { (table.eglDebugMessageControlKHR)(setting.callback, severities.as_ptr()) };
        self.check_code("eglDebugMessageControlKHR", code)
    }

    #[inline]
    fn debug_table(&self) -> Result<KhrDebug> {
        self.scope().table("debug output")
    }
}
