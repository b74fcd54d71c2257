//! The guard that keeps a context current.

mod adopt;
mod detached;
mod gl;
mod gl_functions;
mod gl_loader;
mod helper;
mod present;
mod screen;

use std::fmt;

use egl_sys::EGLDisplay;
pub use gl_loader::Loader;

use crate::{
    Context, Display, Egl, Quirk, Result, Surface,
    state::{Check, Guard},
};

/// A guard that keeps a context current on this thread, so that GL calls go to that context.
///
/// [`Context::make_current`] and [`Context::make_current_with`] return a guard. Dropping the guard
/// restores what was current before, even if other code created that context.
///
/// The guard keeps its context and surfaces alive. It borrows nothing, so a struct can hold the
/// guard beside its context.
///
/// # Several guards
///
/// A thread can have several guards, and can drop them in any order. A guard is *displaced* while a
/// newer guard, or other code, has made another context or surface current. Methods of a displaced
/// guard that need its context fail with [`NotCurrent`](crate::ErrorKind::NotCurrent). Dropping a
/// displaced guard does not change what is current. [`make_current`](Self::make_current) makes a
/// displaced guard current again.
///
/// # Async code
///
/// Do not hold a guard across `.await`. Another task on the thread can make its own context current
/// meanwhile. Your next GL calls then draw into that context, and nothing reports an error. Use
/// [`Context::with_current`] instead.
///
/// # Threads
///
/// A guard is neither `Send` nor `Sync`, because a context is current on one thread only:
///
/// ```compile_fail,E0277
/// fn elsewhere(current: egl_loader::Current) {
///     std::thread::spawn(move || drop(current));
/// }
/// ```
///
/// ```compile_fail,E0277
/// fn elsewhere(current: &egl_loader::Current) {
///     std::thread::scope(|scope| drop(scope.spawn(|| current.is_current())));
/// }
/// ```
#[must_use = "the context is released when the guard is dropped"]
pub struct Current {
    guard: Guard,
    context: Context,
    /// The surface to draw to, and the one to read from.
    surfaces: Option<(Surface, Surface)>,
}

impl Context {
    /// Makes the context current on this thread without a surface, and returns a guard that keeps
    /// it current.
    ///
    /// Use this for compute work, or for rendering to framebuffer objects. If the driver needs a
    /// surface, the crate uses a hidden 1×1 pbuffer (an off-screen surface).
    ///
    /// GL takes its initial viewport and scissor box from the first surface that a context is made
    /// current with. Desktop OpenGL takes its draw and read buffers from that surface too. So if
    /// you call this method first and use a surface later, set those values yourself.
    ///
    /// # Errors
    ///
    /// - [`InUse`](crate::ErrorKind::InUse) if a guard on another thread holds the context.
    /// - [`ContextLost`](crate::ErrorKind::ContextLost) if the driver reports a GPU reset.
    /// - [`NoConfig`](crate::ErrorKind::NoConfig) or [`CallFailed`](crate::ErrorKind::CallFailed)
    ///   if the driver needs a surface, and no pbuffer can be created. Use
    ///   [`make_current_with`](Self::make_current_with) then.
    ///
    /// After an error, whatever was current before is still current.
    #[doc(alias = "eglMakeCurrent")]
    pub fn make_current(&self) -> Result<Current> {
        Ok(Current::new(self.bind_without_surface()?, self, None))
    }

    /// Makes the context current on this thread with a surface, and returns a guard that keeps it
    /// current.
    ///
    /// GL then draws to `surface` and reads from it.
    ///
    /// # Errors
    ///
    /// - [`InUse`](crate::ErrorKind::InUse) if another thread holds the context or the surface.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if the surface belongs to another
    ///   display.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the configs of the context and the surface
    ///   are not compatible, or a GLX context is current on this thread.
    /// - [`ContextLost`](crate::ErrorKind::ContextLost) if the driver reports a GPU reset.
    /// - [`Disconnected`](crate::ErrorKind::Disconnected) if the compositor or X server has closed
    ///   the connection.
    /// - [`WindowLost`](crate::ErrorKind::WindowLost) if a failed [`Surface::resize`] has left the
    ///   surface unusable.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) on llvmpipe 26 with Wayland, if the surface
    ///   is a pbuffer and the context has no config. That driver would crash.
    ///
    /// After an error, whatever was current before is still current.
    pub fn make_current_with(&self, surface: &Surface) -> Result<Current> {
        self.make_current_draw_read(surface, surface)
    }

    /// Makes the context current, runs `work`, and restores what was current before.
    ///
    /// With `None`, the context is made current as by [`make_current`](Self::make_current). With a
    /// surface, it is made current as by [`make_current_with`](Self::make_current_with).
    ///
    /// Use this method in async code. The closure cannot await, so no other task can change the
    /// current context while it runs.
    ///
    /// ```
    /// # let context = egl_loader::Egl::load()?.headless_display()?.context().build()?;
    /// let fence = context.with_current(None, |current| current.fence())??;
    /// assert!(!context.is_current());
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The errors of [`make_current`](Self::make_current) or
    /// [`make_current_with`](Self::make_current_with), in which case `work` does not run. After
    /// `work` has run, the errors of [`Current::release`].
    pub fn with_current<T>(
        &self,
        surface: Option<&Surface>,
        work: impl FnOnce(&Current) -> T,
    ) -> Result<T> {
        let current = self.make_current_on(surface)?;
        let result = work(&current);
        current.release().map(|()| result)
    }

    fn make_current_on(&self, surface: Option<&Surface>) -> Result<Current> {
        surface.map_or_else(|| self.make_current(), |surface| self.make_current_with(surface))
    }

    /// Makes the context current on this thread with separate surfaces for drawing and reading, and
    /// returns a guard that keeps it current.
    ///
    /// GL then draws to `draw`. Calls such as `glReadPixels` read from `read`.
    ///
    /// # Errors
    ///
    /// The errors of [`make_current_with`](Self::make_current_with), for either surface.
    pub fn make_current_draw_read(&self, draw: &Surface, read: &Surface) -> Result<Current> {
        let may_crash = || self.display().has_quirk(Quirk::PBUFFER_NEEDS_CONTEXT_WITH_CONFIG);
        if draw.is_pbuffer() && self.config().is_none() && may_crash() {
            return Err(error!(
                Unsupported,
                "this driver crashes when a context with no config draws to a pbuffer on Wayland; pass the \
                 surface's config to ContextBuilder::config"
            ));
        }
        Ok(Current::new(self.bind(draw, read)?, self, Some((draw, read))))
    }
}

impl Current {
    #[inline]
    fn new(guard: Guard, context: &Context, surfaces: Option<(&Surface, &Surface)>) -> Self {
        let surfaces = surfaces.map(|(draw, read)| (draw.clone(), read.clone()));
        Self { guard, context: context.clone(), surfaces }
    }

    /// Returns the context of this guard.
    #[inline]
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// Returns the surface that the context draws to, or `None` if the guard has no surface.
    #[inline]
    #[doc(alias = "eglGetCurrentSurface")]
    pub fn draw_surface(&self) -> Option<&Surface> {
        self.surfaces.as_ref().map(|(draw, _)| draw)
    }

    /// Returns the surface that the context reads from, or `None` if the guard has no surface.
    pub fn read_surface(&self) -> Option<&Surface> {
        self.surfaces.as_ref().map(|(_, read)| read)
    }

    /// Returns whether this guard's context and surfaces are current on this thread.
    ///
    /// This asks the driver, so it also sees changes that other code has made.
    #[doc(alias = "eglGetCurrentContext", alias = "eglGetCurrentDisplay")]
    pub fn is_current(&self) -> bool {
        self.guard.is_current()
    }

    /// Makes this guard's context and surfaces current again, and leaves them current.
    ///
    /// This is for a program that keeps one guard for each window, and calls this method before it
    /// draws to a window. If the guard is still current, `eglMakeCurrent` is not called. Otherwise
    /// the guard becomes the newest guard of the thread, as if it had just been created.
    ///
    /// Unlike [`leave_bound`](Self::leave_bound), this cannot leak: dropping the guard releases its
    /// context and surfaces.
    ///
    /// ```
    /// # let display = egl_loader::Egl::load()?.headless_display()?;
    /// # let (config, context) = (display.config().choose()?, display.context().build()?);
    /// # let (left, right) = (config.surface().pbuffer(8, 8)?, config.surface().pbuffer(8, 8)?);
    /// let windows = [context.make_current_with(&left)?, context.make_current_with(&right)?];
    /// for window in &windows {
    ///     window.make_current()?;
    ///     // Draw here.
    ///     window.swap_buffers()?;
    /// }
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The errors of [`Context::make_current_with`]. After an error, whatever was current before is
    /// still current.
    #[doc(alias = "eglMakeCurrent")]
    pub fn make_current(&self) -> Result<()> {
        if let Some(newer) = self.make_current_temporarily()? {
            self.guard.replace(newer);
        }
        Ok(())
    }

    /// Makes this guard's context current with another surface, or with no surface.
    ///
    /// The guard releases the surfaces that it had, and becomes the newest guard of the thread. Use
    /// this to draw to several windows with one context, or to give up a window while the program
    /// is suspended:
    ///
    /// ```
    /// # let display = egl_loader::Egl::load()?.headless_display()?;
    /// # let (config, context) = (display.config().choose()?, display.context().build()?);
    /// let surface = config.surface().pbuffer(64, 64)?;
    /// let mut current = context.make_current_with(&surface)?;
    /// current.switch_to(None)?;
    /// drop(surface); // It is destroyed here. The context and its GL objects stay.
    /// current.switch_to(Some(&config.surface().pbuffer(32, 32)?))?;
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The errors of [`Context::make_current_with`], or for `None` those of
    /// [`Context::make_current`]. After an error, the guard is unchanged.
    pub fn switch_to(&mut self, surface: Option<&Surface>) -> Result<()> {
        *self = self.context.make_current_on(surface)?;
        Ok(())
    }

    /// Drops the guard, and returns an error if what was current before cannot be restored.
    ///
    /// An ordinary drop has the same effect, but cannot report that error.
    ///
    /// # Errors
    ///
    /// The driver's error, usually [`CallFailed`](crate::ErrorKind::CallFailed) or
    /// [`ContextLost`](crate::ErrorKind::ContextLost). It is not an error if the earlier context or
    /// surface has been destroyed meanwhile.
    pub fn release(mut self) -> Result<()> {
        self.guard.take().release()
    }

    #[inline]
    pub(crate) fn display(&self) -> &Display {
        self.context().display()
    }

    #[inline]
    pub(crate) fn egl(&self) -> &Egl {
        self.display().egl()
    }

    /// Returns the display's handle, or an error if this guard is displaced.
    ///
    /// This is the fast check for calls that are made in every frame. It queries only the current
    /// context, so it does not notice if other code has made the same context current with other
    /// surfaces.
    #[inline]
    pub(crate) fn ensure_active(&self) -> Result<EGLDisplay> {
        let display = self.display();
        let is_active = self.guard.is_active()
            && display.instance().is_alive(Check::Cached)
            && self.egl().current_context().0 == self.context.as_raw();
        if is_active { Ok(display.as_raw()) } else { self.ensure_current() }
    }

    /// Returns the display's handle, or an error unless the driver reports this guard's context and
    /// surfaces as current.
    #[inline(never)]
    pub(crate) fn ensure_current(&self) -> Result<EGLDisplay> {
        let display = self.display().check_alive(Check::Sentinel)?;
        if !self.is_current() {
            return Err(self.display().explain(error!(
                NotCurrent,
                "another context or surface has been made current since this guard was made; drop \
                 the newer guard first, or if other code did it, make the context current again"
            )));
        }
        Ok(display)
    }

    /// If this guard is displaced, makes its context and surfaces current until the returned guard
    /// is dropped.
    pub(crate) fn make_current_temporarily(&self) -> Result<Option<Guard>> {
        self.display().check_alive(Check::Sentinel)?;
        match &self.surfaces {
            _ if self.is_current() => Ok(None),
            Some((draw, read)) => self.context.bind(draw, read).map(Some),
            None => self.context.bind_without_surface().map(Some),
        }
    }
}

/// Restores what was current before the guard.
impl Drop for Current {
    // The field `guard` does the work. This empty impl stays because it is part of the public API.
    #[inline]
    fn drop(&mut self) {}
}

impl fmt::Debug for Current {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Current").field(self.context()).field(&self.draw_surface()).finish()
    }
}
