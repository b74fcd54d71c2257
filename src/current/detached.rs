//! Leaves a context current without a guard in the program's hands.

use super::Current;
use crate::{
    Context, Egl, Result,
    base::handle::Handle,
    state::{self, RawDriver},
};

impl Current {
    /// Gives up the guard and leaves its context current.
    ///
    /// This is for a library that has nowhere to keep a guard. If you can keep one, use
    /// [`make_current`](Self::make_current) instead, which cannot leak. The context takes the place of
    /// the one that was left before, so nothing piles up.
    ///
    /// To use the context later, make it current again with the same surface. While it is still
    /// current, that calls no `eglMakeCurrent`, and neither does dropping the new guard.
    ///
    /// The thread holds the context and its surfaces until another context is left, until
    /// [`Context::unbind`] or [`Egl::release_thread`] is called, or until the thread ends. In a
    /// thread-local's destructor that runs after this crate's own, the context is released at once.
    ///
    /// Call `unbind` before a thread ends if another thread is to use the context next.
    /// [`std::thread::scope`] can return before its threads have released anything. On Windows the
    /// driver may forget an ending thread first, and never release the context.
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
    /// Undoes [`Current::leave_bound`] on this thread, as dropping that guard would have. Does nothing
    /// if this is not the context that was left.
    pub fn unbind(&self) -> Result<()> {
        let instance = self.display().instance();
        state::release_detached(&instance.driver, Some((instance, Handle(self.as_raw()))))
    }
}

impl Egl {
    /// Frees what the driver keeps for this thread. The thread must have no [`Current`] guard.
    ///
    /// This also releases a context that was left bound or that other code made current, and resets
    /// the bound API.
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
        // SAFETY: this function has no preconditions.
        unsafe { call!(self, eglReleaseThread()) }.map(|_| state::collect())
    }
}
