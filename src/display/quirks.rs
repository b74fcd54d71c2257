//! Listing and switching the quirks of a display.

use std::sync::atomic::Ordering::Relaxed;

use super::{Display, DisplayBuilder};
use crate::{Quirk, Result, quirks::QuirkSet};

impl Display {
    /// Returns the driver quirks that this crate works around on this display.
    ///
    /// A quirk is a known bug or unusual behaviour of a driver. A few more quirks depend on the GL
    /// renderer, and only [`Current::quirks`](crate::Current::quirks) lists those.
    pub fn quirks(&self) -> Vec<Quirk> {
        self.active_quirks(QuirkSet::default()).iter().collect()
    }

    #[inline]
    pub(crate) fn has_quirk(&self, quirk: Quirk) -> bool {
        self.has_quirk_with(quirk, QuirkSet::default())
    }

    /// Returns whether the workaround for `quirk` is on. `of_context` holds the quirks that were
    /// detected for one of the display's contexts.
    #[inline]
    pub(crate) fn has_quirk_with(&self, quirk: Quirk, of_context: QuirkSet) -> bool {
        let waived = QuirkSet(self.instance().waived_quirks.load(Relaxed));
        self.0.switches.is_active(quirk, QuirkSet(self.0.detected.0 | of_context.0), waived)
    }

    pub(crate) fn active_quirks(&self, of_context: QuirkSet) -> QuirkSet {
        let mut active = QuirkSet::default();
        Quirk::all().for_each(|quirk| active.set(quirk, self.has_quirk_with(quirk, of_context)));
        // These two workarounds need a sentinel or a socket, which all users of the display share.
        // Each is active exactly when that resource exists.
        active.set(Quirk::REUSES_HANDLES_AFTER_TERMINATE, self.instance().has_sentinel());
        active.set(Quirk::IGNORES_CLOSED_CONNECTION, self.instance().socket.get().is_some());
        active
    }
}

impl DisplayBuilder {
    /// Switches the workaround for a driver [`Quirk`] on or off, regardless of which driver is
    /// detected.
    ///
    /// A quirk is a known bug or unusual behaviour of a driver. The variable `EGL_LOADER_QUIRKS`
    /// also switches workarounds, and overrides this method. It takes a list such as
    /// `-RESIZE_NEEDS_NEW_SURFACE,+IGNORES_WINDOW_VISUAL`.
    ///
    /// Two workarounds have side effects that a program may not want:
    ///
    /// - `RESIZE_NEEDS_NEW_SURFACE` makes [`Surface::resize`](crate::Surface::resize) recreate the
    ///   `EGLSurface`. With this workaround off, the handle never changes, but a new size can take
    ///   effect one frame late.
    /// - `SHOWS_ALPHA_OF_OPAQUE_WINDOW` overwrites the opaque region of a `wl_surface`. With this
    ///   workaround off, the program has to set that region itself.
    ///
    /// ```
    /// # use egl_loader::*;
    /// let builder = Egl::load()?.display().quirk("RESIZE_NEEDS_NEW_SURFACE", false)?;
    /// let display = builder.headless()?;
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if no quirk has that name, or if the
    /// change could cause a crash. [`force_quirk`](Self::force_quirk) allows such a change. The
    /// name of a quirk that has been removed from this crate is accepted, and has no effect.
    pub fn quirk(mut self, name: &str, on: bool) -> Result<Self> {
        self.switches.switch(name, on).map(|()| self)
    }

    /// Switches the workaround for a driver [`Quirk`] on or off, even if that could cause a crash.
    ///
    /// The safe [`quirk`](Self::quirk) refuses such changes. A workaround that prevents a crash
    /// stays on until every user of the same `EGLDisplay` in this crate has switched it off.
    ///
    /// Two of those workarounds cost time in normal use:
    ///
    /// - `IGNORES_CLOSED_CONNECTION` calls `poll` before each swap. With this workaround off, the
    ///   program must stop using the display as soon as its connection to the window system fails.
    /// - `REUSES_HANDLES_AFTER_TERMINATE` queries a hidden sync object before most calls. With this
    ///   workaround off, no other code may terminate the display while this crate has objects that
    ///   belong to the display.
    ///
    /// Once either of these two has been set up, it stays on until the display is terminated.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if no quirk has that name. The name
    /// of a quirk that has been removed from this crate is accepted, and has no effect.
    ///
    /// # Safety
    ///
    /// If you switch a workaround off, either the driver must not have the quirk, or the program
    /// must never trigger the quirk's [symptom](Quirk::symptom). If you switch a workaround on, the
    /// driver must have the quirk.
    pub unsafe fn force_quirk(mut self, name: &str, on: bool) -> Result<Self> {
        self.switches.force(name, on).map(|()| self)
    }
}
