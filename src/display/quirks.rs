//! Listing and switching the quirks of a display.

use std::sync::atomic::Ordering::Relaxed;

use super::{Display, DisplayBuilder};
use crate::{Quirk, Result, quirks::QuirkSet};

impl Display {
    /// Returns the driver quirks that this crate works around on this display.
    ///
    /// A few more depend on the GL renderer, and only [`Current::quirks`](crate::Current::quirks)
    /// lists those.
    pub fn quirks(&self) -> Vec<Quirk> {
        self.active_quirks(QuirkSet::default()).iter().collect()
    }

    #[inline]
    pub(crate) fn has_quirk(&self, quirk: Quirk) -> bool {
        self.has_quirk_with(quirk, QuirkSet::default())
    }

    /// `of_context` has what was detected for one of the display's contexts.
    #[inline]
    pub(crate) fn has_quirk_with(&self, quirk: Quirk, of_context: QuirkSet) -> bool {
        let waived = QuirkSet(self.instance().waived_quirks.load(Relaxed));
        self.0.switches.is_active(quirk, QuirkSet(self.0.detected.0 | of_context.0), waived)
    }

    pub(crate) fn active_quirks(&self, of_context: QuirkSet) -> QuirkSet {
        let mut active = QuirkSet::default();
        Quirk::all().for_each(|quirk| active.set(quirk, self.has_quirk_with(quirk, of_context)));
        // These two need something that is shared by all users of the display, and may be missing.
        active.set(Quirk::REUSES_HANDLES_AFTER_TERMINATE, self.instance().has_sentinel());
        active.set(Quirk::IGNORES_CLOSED_CONNECTION, self.instance().socket.get().is_some());
        active
    }
}

impl DisplayBuilder {
    /// Switches the workaround for a driver [`Quirk`] on or off, whatever driver is detected.
    ///
    /// The variable `EGL_LOADER_QUIRKS` does the same, and wins over this method. It takes a list
    /// such as `-RESIZE_NEEDS_NEW_SURFACE,+IGNORES_WINDOW_VISUAL`.
    ///
    /// Two workarounds have side effects that a program may not want:
    ///
    /// - `RESIZE_NEEDS_NEW_SURFACE` makes [`Surface::resize`](crate::Surface::resize) recreate the
    ///   `EGLSurface`. With it off, the handle never changes, but a new size can come a frame late.
    /// - `SHOWS_ALPHA_OF_OPAQUE_WINDOW` overwrites the opaque region of a `wl_surface`. With it off,
    ///   the program has to set that region itself.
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
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the change could cause a crash, or
    /// if no quirk has that name. The name of a retired quirk is accepted, and does nothing.
    pub fn quirk(mut self, name: &str, on: bool) -> Result<Self> {
        self.switches.switch(name, on).map(|()| self)
    }

    /// Like [`quirk`](Self::quirk), but also allows the changes that could cause a crash.
    ///
    /// A workaround that prevents a crash stays on while any other user of the same `EGLDisplay` in
    /// this crate has not switched it off. Two of them cost time in normal use:
    ///
    /// - `IGNORES_CLOSED_CONNECTION` calls `poll` before each swap. With it off, the program must stop
    ///   using the display as soon as its connection to the window system fails.
    /// - `REUSES_HANDLES_AFTER_TERMINATE` queries a hidden sync object before most calls. With it
    ///   off, no other code may terminate the display while this crate has objects of it.
    ///
    /// Once one of these two has been set up, it lasts until the display is terminated.
    ///
    /// # Safety
    ///
    /// To switch a quirk off, the program must not provoke its [symptom](Quirk::symptom), or the
    /// driver must not have it. To switch a quirk on, the driver must have it.
    pub unsafe fn force_quirk(mut self, name: &str, on: bool) -> Result<Self> {
        self.switches.force(name, on).map(|()| self)
    }
}
