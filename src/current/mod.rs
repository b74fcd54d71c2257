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

/// Keeps a context current on this thread. Dropping it restores what was current before, even a
/// context that other code made.
///
/// It borrows nothing, so it can sit in a struct beside its context, and it keeps the context and
/// surfaces alive. Guards nest, and can be dropped in any order. While a newer one or other code
/// displaces it, calls that need its context fail with [`NotCurrent`](crate::ErrorKind::NotCurrent),
/// and dropping it leaves alone what is current.
///
/// # Async code
///
/// Do not hold a guard across `.await`. Another task on the thread can make its own context current
/// meanwhile. Your next GL calls then draw into that context, and nothing reports an error. Use
/// [`Context::with_current`] instead, or call [`make_current`](Self::make_current) after every `.await`.
///
/// # Threads
///
/// A guard stays on its thread:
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
    /// Makes it current on this thread with no surface, for compute or for rendering to
    /// framebuffer objects. Where the driver needs a surface, a hidden pbuffer stands in.
    ///
    /// After a failure, what was current still is.
    ///
    /// GL takes its viewport and scissor box, and desktop OpenGL its draw and read buffers, from
    /// the first surface that a context is bound to. If this call comes first, set them yourself
    /// once there is a surface.
    #[doc(alias = "eglMakeCurrent")]
    pub fn make_current(&self) -> Result<Current> {
        Ok(Current::new(self.bind_without_surface()?, self, None))
    }

    /// Makes it current on this thread, drawing to and reading from `surface`.
    ///
    /// # Errors
    ///
    /// [`InUse`](crate::ErrorKind::InUse) if another thread has the context or the surface,
    /// [`ContextLost`](crate::ErrorKind::ContextLost) after a reset of the GPU, and
    /// [`DisplayLost`](crate::ErrorKind::DisplayLost) or [`Forked`](crate::ErrorKind::Forked) if the
    /// display has gone.
    pub fn make_current_with(&self, surface: &Surface) -> Result<Current> {
        self.make_current_draw_read(surface, surface)
    }

    /// Makes the context current, runs `work`, and restores what was current before.
    ///
    /// With `None` this is like [`make_current`](Self::make_current), and with a surface like
    /// [`make_current_with`](Self::make_current_with). Use this form in async code: the closure cannot
    /// await, so no other task can change the current context under it.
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
    /// Those of [`make_current_with`](Self::make_current_with), and those of [`Current::release`].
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

    /// Makes it current on this thread, drawing to one surface and reading from another.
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

    /// The context.
    #[inline]
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// The surface that it draws to, if it was given one.
    #[inline]
    #[doc(alias = "eglGetCurrentSurface")]
    pub fn draw_surface(&self) -> Option<&Surface> {
        self.surfaces.as_ref().map(|(draw, _)| draw)
    }

    /// The surface that it reads from, if it was given one.
    pub fn read_surface(&self) -> Option<&Surface> {
        self.surfaces.as_ref().map(|(_, read)| read)
    }

    /// Whether the driver has this context and these surfaces current now.
    #[doc(alias = "eglGetCurrentContext", alias = "eglGetCurrentDisplay")]
    pub fn is_current(&self) -> bool {
        self.guard.is_current()
    }

    /// Makes this guard's context and surfaces current again, and leaves them current.
    ///
    /// This is for a program that keeps one guard for each window, and calls
    /// `make_current(&self)` before it draws. If the guard is still current, there is no
    /// `eglMakeCurrent`. Otherwise the guard becomes the newest, as if it had just been made.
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
    /// Those of [`Context::make_current_with`]. After a failure, what was current still is.
    #[doc(alias = "eglMakeCurrent")]
    pub fn make_current(&self) -> Result<()> {
        if let Some(newer) = self.reassert()? {
            self.guard.replace(newer);
        }
        Ok(())
    }

    /// Has its context draw to another surface from now on, or to none. The guard lets go of the
    /// surface that it had, and is then the newest. After a failure it is as it was.
    ///
    /// That serves several windows on one context, and a program that is suspended:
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
    pub fn switch_to(&mut self, surface: Option<&Surface>) -> Result<()> {
        *self = self.context.make_current_on(surface)?;
        Ok(())
    }

    /// Does what dropping does, and reports a failure to restore what was current before.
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

    /// Returns the display's handle, unless this guard is displaced.
    ///
    /// This is the check for the calls of a frame. It makes one query, and so misses that other code
    /// has given this very context other surfaces.
    #[inline]
    pub(crate) fn ensure_active(&self) -> Result<EGLDisplay> {
        let display = self.display();
        let is_active = self.guard.is_active()
            && display.instance().is_alive(Check::Cached)
            && self.egl().current_context().0 == self.context.as_raw();
        if is_active { Ok(display.as_raw()) } else { self.ensure_current() }
    }

    /// Returns the display's handle, if the driver has this guard's context and surfaces current.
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

    /// If this guard is displaced, makes its context current for as long as the result is kept.
    pub(crate) fn reassert(&self) -> Result<Option<Guard>> {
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
    // The field `guard` does the work. The released API has this impl, so it stays.
    #[inline]
    fn drop(&mut self) {}
}

impl fmt::Debug for Current {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Current").field(self.context()).field(&self.draw_surface()).finish()
    }
}
