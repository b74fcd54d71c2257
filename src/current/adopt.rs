//! Adopts a context that other code has made current.

use super::Current;
use crate::{
    Context, Display, Egl, Result, Surface,
    base::handle::Handle,
    client::hold_messages,
    state::{Check, Driver, Handles, RawDriver},
};

impl Egl {
    /// Returns a guard for the display, context and surfaces that other code has made current on
    /// this thread.
    ///
    /// Use this inside a host such as SDL, GStreamer or Qt, which creates its own context. The call
    /// does not change what is current. When the guard is dropped, the host's objects stay alive
    /// and current.
    ///
    /// Each call queries the display and the context again. To do that only once, keep the context
    /// and call [`Context::adopt_current`].
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
    /// # let egl = current.context().display().egl();
    /// // SAFETY: the host keeps its context for longer than this guard.
    /// let adopted = unsafe { egl.adopt_current() }?;
    /// println!("the host draws with {}", adopted.gl_info()?);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if no EGL context is current on this thread.
    ///   The host may be using GLX or another EGL library.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the context is for neither OpenGL ES nor
    ///   OpenGL.
    /// - [`InUse`](crate::ErrorKind::InUse) if a guard on another thread holds the context or one
    ///   of the surfaces.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if the environment variable
    ///   `EGL_LOADER_QUIRKS` is invalid.
    ///
    /// # Safety
    ///
    /// The host must not destroy the context or the surfaces, or terminate the display, while the
    /// guard or anything made from the guard exists. That includes images and fences.
    #[doc(alias = "eglGetCurrentContext", alias = "eglGetCurrentDisplay")]
    #[inline]
    pub unsafe fn adopt_current(&self) -> Result<Current> {
        let _hold = hold_messages();
        let handles = RawDriver::new(self).current();
        if handles.context.is_none() {
            return Err(error!(
                NotCurrent,
                "no EGL context is current on this thread; the host may be using GLX or another \
                 libEGL (for SDL on X11, set SDL_VIDEO_X11_FORCE_EGL=1)"
            ));
        }
        // SAFETY: the handles are valid and belong together, because the driver reports them as
        // current. The caller guarantees that they outlive the guard and everything made from it.
        unsafe {
            let display = Display::from_raw(self, handles.display.0)?;
            Context::from_raw(&display, handles.context.0)?.adopt_with(handles)
        }
    }
}

impl Context {
    /// Returns a guard for this context, which other code has made current on this thread.
    ///
    /// This is a faster form of [`Egl::adopt_current`], for a library that a host program calls in
    /// every frame. Adopt the host's context once, and keep a clone of [`Current::context`]. The
    /// clone caches what the crate has learned about the display and about GL. The host may change
    /// its surfaces between calls.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
    /// # let egl = current.context().display().egl();
    /// // SAFETY: the host keeps its context for longer than `kept`.
    /// let kept = unsafe { egl.adopt_current() }?.context().clone();
    /// for _frame in 0..3 {
    ///     // SAFETY: the host keeps its surfaces during the frame.
    ///     unsafe { kept.adopt_current() }?.flush()?;
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context is current on this thread,
    ///   or none is.
    /// - [`InUse`](crate::ErrorKind::InUse) if a guard on another thread holds the context or one
    ///   of the surfaces.
    ///
    /// # Safety
    ///
    /// - The host must not destroy its current surfaces while the guard, or a clone of one of the
    ///   guard's surfaces, exists. If you call [`leave_bound`](Current::leave_bound) on the guard,
    ///   this applies until the context is unbound.
    /// - Every clone of this context must be dropped before the host destroys the context. The
    ///   driver may reuse the handle for a new context.
    pub unsafe fn adopt_current(&self) -> Result<Current> {
        let (display, _hold) = (self.display(), hold_messages());
        let raw = display.check_alive(Check::Sentinel)?;
        let handles = display.instance().driver.current();
        if (handles.display.0, handles.context.0) != (raw, self.as_raw()) {
            return Err(error!(
                NotCurrent,
                "this context is not current on this thread; if the host has made a new one, \
                 adopt that with Egl::adopt_current"
            ));
        }
        // SAFETY: `handles` are current and have this context, as checked above. The caller
        // guarantees that the surfaces outlive the guard.
        unsafe { self.adopt_with(handles) }
    }

    /// # Safety
    ///
    /// `handles` must be current on this thread, and their context must be `self`. Their surfaces
    /// must outlive the result.
    unsafe fn adopt_with(&self, handles: Handles) -> Result<Current> {
        let wrap = |raw: Handle| {
            // SAFETY: the surface belongs to this display, because it is current with this context.
            // The caller guarantees that it outlives the result.
            (!raw.is_none())
                .then(|| unsafe { Surface::from_raw(self.display(), raw.0) })
                .transpose()
        };
        let draw = wrap(handles.draw)?;
        let read = if handles.read == handles.draw { draw.clone() } else { wrap(handles.read)? };
        let surfaces = draw.as_ref().zip(read.as_ref());
        Ok(Current::new(self.adopt(surfaces)?, self, surfaces))
    }
}
