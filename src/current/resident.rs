//! Leaving a context current with no guard in the program's hands.

use std::{cell::RefCell, mem};

use super::Current;
use crate::{Context, Egl, Result};

thread_local! {
    /// At most one for each library. They are dropped when the thread ends.
    static RESIDENTS: RefCell<Vec<Current>> = const { RefCell::new(Vec::new()) };
}

/// Takes out the guard that has been left on this thread for `egl`, if it is `wanted`.
#[inline]
pub(super) fn take(egl: &Egl, wanted: &dyn Fn(&Current) -> bool) -> Option<Current> {
    let is_it = |one: &Current| one.egl().resolver().identity() == egl.resolver().identity();
    let take = |all: &RefCell<Vec<Current>>| {
        let mut all = all.try_borrow_mut().ok()?;
        let at = all.iter().position(|one| is_it(one) && wanted(one))?;
        Some(all.swap_remove(at))
    };
    RESIDENTS.try_with(take).ok()?
}

impl Current {
    /// Gives up the guard and leaves its context current, for a library whose back end is a bare
    /// `make_current(&self)`. It takes the place of the one that was left before, so nothing piles up.
    ///
    /// The thread then holds the context and its surfaces, until another is left, until
    /// [`Context::unbind`] or [`Egl::release_thread`], or until it ends. On Windows the driver may
    /// forget an ending thread first, and never let go of the context, so there unbind it before.
    ///
    /// ```
    /// let context = egl_loader::Egl::load()?.headless_display()?.context().build()?;
    /// context.make_current()?.leave_bound();
    /// assert!(context.is_current());
    /// context.unbind()?;
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    #[inline]
    pub fn leave_bound(self) {
        let (_earlier, mut new) = (take(self.egl(), &|_| true), Some(self));
        let _ =
            RESIDENTS.try_with(|all| all.try_borrow_mut().map(|mut all| all.extend(new.take())));
        // At the very end of a thread there is nowhere to put it.
        mem::forget(new);
    }
}

impl Context {
    /// Undoes [`Current::leave_bound`] on this thread, as dropping that guard would have. It does
    /// nothing if this is not the context that was left.
    #[inline]
    pub fn unbind(&self) -> Result<()> {
        take(self.display().egl(), &|left| left.context() == self).map_or(Ok(()), Current::release)
    }
}
