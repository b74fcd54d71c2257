//! Leaves a context current after the program has given up its guard.

use super::Current;
use crate::{
    Context, Egl, Result,
    base::handle::Handle,
    state::{self, RawDriver},
};

impl Current {
    /// Consumes the guard and leaves its context current on this thread.
    ///
    /// This is for a library that has nowhere to keep a guard. If you can keep the guard, use
    /// [`make_current`](Self::make_current) instead, which cannot leak.
    ///
    /// To use the context later, make it current again with the same surface. If it is still
    /// current, that does not call `eglMakeCurrent`, and neither does dropping the new guard.
    ///
    /// # When the context is released
    ///
    /// The thread keeps the context and its surfaces alive until one of these happens:
    ///
    /// - `leave_bound` is called on another guard, which replaces this one. So repeated calls do
    ///   not accumulate contexts.
    /// - [`Context::unbind`] or [`Egl::release_thread`] is called.
    /// - The thread ends.
    ///
    /// While a thread is exiting, the crate may already have cleaned up its state for that thread.
    /// If you call this method then, the context is released at once.
    ///
    /// If another thread is to use the context next, call `unbind` before this thread ends.
    /// [`std::thread::scope`] can return before its threads have released their contexts. On
    /// Windows a context that is still current when its thread ends may never be released.
    ///
    /// ```
    /// let context = egl_loader::Egl::load()?.headless_display()?.context().build()?;
    /// context.make_current()?.leave_bound();
    /// assert!(context.is_current());
    /// context.unbind()?;
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    pub fn leave_bound(mut self) {
        self.guard.take().detach();
    }
}

impl Context {
    /// Releases this context after [`Current::leave_bound`] has left it current on this thread.
    ///
    /// The effect is that of dropping the guard. The call does nothing if this is not the context
    /// that was left current.
    ///
    /// # Errors
    ///
    /// The driver's error, usually [`CallFailed`](crate::ErrorKind::CallFailed) or
    /// [`ContextLost`](crate::ErrorKind::ContextLost), if it cannot restore what was current before
    /// the guard.
    pub fn unbind(&self) -> Result<()> {
        let instance = self.display().instance();
        state::release_detached(&instance.driver, Some((instance, Handle(self.as_raw()))))
    }
}

impl Egl {
    /// Frees the state that the driver keeps for this thread.
    ///
    /// This also releases a context that [`Current::leave_bound`] or other code has left current.
    /// It resets the thread's client API (the choice of `eglBindAPI`) to the default.
    ///
    /// # Errors
    ///
    /// [`WrongState`](crate::ErrorKind::WrongState) if this thread still has a [`Current`] guard.
    #[doc(alias = "eglReleaseThread")]
    pub fn release_thread(&self) -> Result<()> {
        let driver = RawDriver::new(self);
        state::release_detached(&driver, None)?;
        if state::has_guards(&driver) {
            return Err(error!(
                WrongState,
                "drop this thread's Current guards before releasing it"
            ));
        }
        // SAFETY: `eglReleaseThread` has no preconditions.
        unsafe { call!(self, eglReleaseThread()) }.map(|_| state::collect())
    }
}
