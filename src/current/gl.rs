//! GL functions and facts, through the guard.

use std::{
    ffi::{CStr, c_void},
    ptr,
    sync::atomic::Ordering::Relaxed,
};

use super::Current;
use crate::{
    ErrorKind, Quirk, Result, gl,
    quirks::{self, QuirkSet},
};

impl Current {
    /// The address of a GL function, or null if this context cannot call it. This is the loader
    /// function to give to glow or another binding.
    ///
    /// The context's API, version, profile and extensions decide, by the Khronos registry. If they
    /// provide only an alias of `name`, such as `glBindVertexArrayOES`, that is what comes back.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
    /// // SAFETY: the context is current.
    /// let gl = unsafe { glow::Context::from_loader_function_cstr(|name| current.gl_proc_address(name)) };
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    #[doc(alias = "eglGetProcAddress", alias = "SDL_GL_GetProcAddress")]
    pub fn gl_proc_address(&self, name: &CStr) -> *const c_void {
        let found = self.gl_now().ok().and_then(|gl| gl.find(name.to_bytes(), Some(name)));
        found.map_or(ptr::null(), |function| function.address())
    }

    /// The same for bindings whose loader function takes a `&str`, as those of wgpu and gl do.
    #[inline]
    pub fn gl_proc_address_str(&self, name: &str) -> *const c_void {
        let found = self.gl_now().ok().and_then(|gl| gl.find(name.as_bytes(), None));
        found.map_or(ptr::null(), |function| function.address())
    }

    /// As [`gl_proc_address`](Self::gl_proc_address), with an error that says what would provide
    /// the function and what this context is.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if this context lacks it.
    pub fn gl_function(&self, name: &str) -> Result<gl::Function> {
        let gl = self.gl_now()?;
        gl.find(name.as_bytes(), None).ok_or_else(|| gl.absence_of(name))
    }

    /// What the driver has under `name`, for functions newer than this crate's registry.
    ///
    /// Many drivers answer any name, so check [`gl::Info::extensions`] before calling the result.
    pub fn gl_proc_address_unchecked(&self, name: &CStr) -> *const c_void {
        let address = self.context().display().scope().core_route().follow_unchecked(
            || self.egl().resolver().ask(name),
            || self.gl().ok()?.finder().exported(name),
        );
        address.map_or(ptr::null(), |address| address as *const c_void)
    }

    /// What this context is: its vendor, renderer, versions and extensions.
    ///
    /// They are read once for each context, without touching GL's error state. On ANGLE they are
    /// read again after an extension has been requested.
    #[doc(alias = "glGetString", alias = "SDL_GL_ExtensionSupported")]
    pub fn gl_info(&self) -> Result<&gl::Info> {
        Ok(self.gl_now()?.info())
    }

    /// Sends the commands issued so far to the GPU. Until then, another thread or context that
    /// waits for a [`fence`](Self::fence) among them may wait for ever.
    #[doc(alias = "glFlush")]
    #[inline]
    pub fn flush(&self) -> Result<()> {
        let flush = self.gl()?.flush()?;
        self.ensure_active()?;
        // SAFETY: the context has just been seen to be current.
        unsafe { flush() };
        Ok(())
    }

    /// Whether a reset of the GPU has lost the context. Then drop it, and make it and its GL objects
    /// again; its surfaces can stay. Only one with
    /// [`reset_notification`](crate::ContextBuilder::reset_notification) is told.
    ///
    /// Ask once a frame: Mesa tells only here, and never by [`ContextLost`](ErrorKind::ContextLost)
    /// from a swap.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # let display = Egl::load()?.headless_display()?;
    /// let make = || display.context().reset_notification(Need::Preferred).build()?.make_current();
    /// let mut current = make()?;
    /// if current.is_lost()? {
    ///     current = make()?;
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "glGetGraphicsResetStatus")]
    pub fn is_lost(&self) -> Result<bool> {
        let (was_reset, _hold) = (self.context().was_reset(), crate::client::hold_messages());
        let gl = match self.gl() {
            Err(error) if error.kind() == ErrorKind::ContextLost => return Ok(true),
            gl => gl?,
        };
        self.ensure_active()?;
        // SAFETY: the context has just been seen to be current.
        let is_reset = unsafe { gl.is_reset() };
        Ok(was_reset.fetch_or(is_reset, Relaxed) || is_reset)
    }

    /// Returns the driver quirks that this crate works around for this context: those of its
    /// [display](crate::Display::quirks), and those that depend on the GL renderer.
    pub fn quirks(&self) -> Result<Vec<Quirk>> {
        Ok(self.display().active_quirks(self.detected_quirks()?).iter().collect())
    }

    pub(crate) fn has_quirk(&self, quirk: Quirk) -> Result<bool> {
        Ok(self.display().has_quirk_with(quirk, self.detected_quirks()?))
    }

    fn detected_quirks(&self) -> Result<QuirkSet> {
        let (info, listed) = (self.gl()?.info(), self.display().extensions());
        let known = self.context().detected_quirks();
        if let Some(detected) = known.get() {
            return Ok(*detected);
        }
        let detected = quirks::of_context(info.renderer(), info.version_text(), listed);
        log!(info, "quirks of the GL renderer: {detected}");
        Ok(*known.get_or_init(|| detected))
    }

    #[doc(hidden)]
    pub fn __gl_table_loader(&self) -> Result<gl::TableLoader<'_>> {
        self.gl_now().map(gl::TableLoader::new)
    }

    #[inline]
    pub(crate) fn gl(&self) -> Result<&gl::State> {
        self.context().gl_state().get().map_or_else(|| self.read_gl(), Ok)
    }

    /// The same, if the context is current now. Messages have to be held until the GL calls are made.
    pub(crate) fn current_gl(&self) -> Result<&gl::State> {
        self.gl().and_then(|gl| self.ensure_current().map(|_| gl))
    }

    /// The same, with the extensions of this moment.
    #[inline]
    pub(crate) fn gl_now(&self) -> Result<&gl::State> {
        let first = self.gl()?;
        if first.can_change() { self.read_gl_again(first) } else { Ok(first) }
    }

    #[cold]
    fn read_gl_again<'a>(&'a self, first: &'a gl::State) -> Result<&'a gl::State> {
        let _hold = crate::client::hold_messages();
        let _again = self.reassert()?;
        // SAFETY: the context is current.
        unsafe { first.latest(&|| self.context().gl_finder()) }
    }

    #[cold]
    fn read_gl(&self) -> Result<&gl::State> {
        // No user code may run, and change the current context, between the check and the calls.
        let _hold = crate::client::hold_messages();
        let _again = self.reassert()?;
        // SAFETY: the context is current.
        let state = unsafe { gl::State::read(self.context().gl_finder()) };
        let state = state.map_err(|error| self.display().explain(error))?;
        self.context().ensure_version(state.info().version())?;
        if let Some(file) = state.finder().library_file() {
            log!(info, "core GL functions come from {}", file.display());
        }
        Ok(self.context().gl_state().get_or_init(|| state))
    }
}
