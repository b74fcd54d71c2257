//! Looks up GL functions, and queries GL, for the context of a guard.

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
    /// Returns the address of a GL function, or null if this context does not provide the function.
    ///
    /// This is the loader function to pass to glow or another GL binding.
    ///
    /// The crate checks `name` against the Khronos registry of GL functions, using the context's
    /// API, version, profile and extensions. If the context provides only an alias of `name`, such
    /// as `glBindVertexArrayOES` for `glBindVertexArray`, the result is the address of the alias.
    /// To find out why a result is null, call [`gl_function`](Self::gl_function).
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
        let found = self.latest_gl().ok().and_then(|gl| gl.find(name.to_bytes(), Some(name)));
        found.map_or(ptr::null(), |function| function.address())
    }

    /// Returns the address of a GL function whose name is a `&str`, or null if this context does
    /// not provide the function.
    ///
    /// This is [`gl_proc_address`](Self::gl_proc_address) for bindings whose loader function takes
    /// a `&str`, such as those of the wgpu and gl crates.
    #[inline]
    pub fn gl_proc_address_str(&self, name: &str) -> *const c_void {
        let found = self.latest_gl().ok().and_then(|gl| gl.find(name.as_bytes(), None));
        found.map_or(ptr::null(), |function| function.address())
    }

    /// Looks up a GL function, and returns an error that explains why if this context lacks it.
    ///
    /// The lookup follows the rules of [`gl_proc_address`](Self::gl_proc_address).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](ErrorKind::Unsupported) if this context lacks the function. The message
    ///   says which versions or extensions provide it, and what this context is.
    /// - [`InvalidArgument`](ErrorKind::InvalidArgument) if `name` contains a NUL character.
    /// - The errors of [`gl_info`](Self::gl_info).
    pub fn gl_function(&self, name: &str) -> Result<gl::Function> {
        let gl = self.latest_gl()?;
        gl.find(name.as_bytes(), None).ok_or_else(|| gl.missing_function_error(name))
    }

    /// Returns the driver's address for a GL function, without checking that this context provides
    /// the function.
    ///
    /// Use this for functions that are newer than this crate's copy of the Khronos registry. The
    /// result is null if the driver does not know `name`. But many drivers return an address for
    /// any name, so check [`gl::Info::extensions`] before calling the result.
    pub fn gl_proc_address_unchecked(&self, name: &CStr) -> *const c_void {
        let address = self.context().display().scope().core_route().follow_unchecked(
            || self.egl().resolver().ask(name),
            || self.gl().ok()?.finder().exported(name),
        );
        address.map_or(ptr::null(), |address| address as *const c_void)
    }

    /// Returns the GL vendor, renderer, versions and extensions of this context.
    ///
    /// The values are read once for each context, without changing GL's error state. If this guard
    /// is displaced, its context is made current for the time of the reading.
    ///
    /// On ANGLE, a program can enable extensions at run time. There the values are read again after
    /// an extension has been requested.
    ///
    /// # Errors
    ///
    /// - [`ContextLost`](ErrorKind::ContextLost) if a GPU reset has lost the context before the
    ///   values are read.
    /// - [`LibraryNotFound`](ErrorKind::LibraryNotFound) if the driver's core GL functions must
    ///   come from a GL library, such as libGLESv2, and none can be loaded.
    /// - [`VersionTooHigh`](ErrorKind::VersionTooHigh) if the driver silently created a lower
    ///   version than was requested.
    /// - The errors of [`make_current`](Self::make_current), if this guard is displaced.
    #[doc(alias = "glGetString", alias = "SDL_GL_ExtensionSupported")]
    pub fn gl_info(&self) -> Result<&gl::Info> {
        Ok(self.latest_gl()?.info())
    }

    /// Sends the GL commands that have been issued so far to the GPU, with `glFlush`.
    ///
    /// Call this after creating a [`fence`](Self::fence) that another thread or context waits for.
    /// Without a flush, that wait may never end.
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context is no longer current.
    /// - The errors of [`gl_info`](Self::gl_info), if this is the crate's first use of GL in the
    ///   context.
    #[doc(alias = "glFlush")]
    #[inline]
    pub fn flush(&self) -> Result<()> {
        let flush = self.gl()?.flush()?;
        self.ensure_active()?;
        // SAFETY: `ensure_active` has just checked that the context is current.
        unsafe { flush() };
        Ok(())
    }

    /// Returns whether the context has been lost in a GPU reset.
    ///
    /// Only a context with [`reset_notification`](crate::ContextBuilder::reset_notification) can
    /// detect a reset. If the context is lost, drop it, and create the context and its GL objects
    /// again. Its surfaces can be kept.
    ///
    /// Call this once in each frame. Mesa reports a reset only here, and never as a
    /// [`ContextLost`](ErrorKind::ContextLost) error from a swap.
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
    ///
    /// # Errors
    ///
    /// - [`NotCurrent`](ErrorKind::NotCurrent) if this guard's context is no longer current.
    /// - The errors of [`gl_info`](Self::gl_info) except `ContextLost`, if this is the crate's
    ///   first use of GL in the context.
    #[doc(alias = "glGetGraphicsResetStatus")]
    pub fn is_lost(&self) -> Result<bool> {
        let (was_reset, _hold) = (self.context().was_reset(), crate::client::hold_messages());
        let gl = match self.gl() {
            Err(error) if error.kind() == ErrorKind::ContextLost => return Ok(true),
            gl => gl?,
        };
        self.ensure_active()?;
        // SAFETY: `ensure_active` has just checked that the context is current.
        let is_reset = unsafe { gl.is_reset() };
        Ok(was_reset.fetch_or(is_reset, Relaxed) || is_reset)
    }

    /// Returns the driver quirks (known bugs and oddities) that this crate works around for this
    /// context.
    ///
    /// The list has the quirks of the context's [display](crate::Display::quirks), and those that
    /// depend on the GL renderer.
    ///
    /// # Errors
    ///
    /// The errors of [`gl_info`](Self::gl_info), if this is the crate's first use of GL in the
    /// context.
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
        self.latest_gl().map(gl::TableLoader::new)
    }

    /// Returns the context's GL state, which is read on first use.
    #[inline]
    pub(crate) fn gl(&self) -> Result<&gl::State> {
        self.context().gl_state().get().map_or_else(|| self.read_gl(), Ok)
    }

    /// Returns the context's GL state, after checking that the context is current. The caller must
    /// hold back debug messages until it has made its GL calls.
    pub(crate) fn current_gl(&self) -> Result<&gl::State> {
        self.gl().and_then(|gl| self.ensure_current().map(|_| gl))
    }

    /// Returns the context's GL state with an up-to-date list of extensions, which can change on
    /// ANGLE.
    #[inline]
    pub(crate) fn latest_gl(&self) -> Result<&gl::State> {
        let first = self.gl()?;
        if first.can_change() { self.read_gl_again(first) } else { Ok(first) }
    }

    #[cold]
    fn read_gl_again<'a>(&'a self, first: &'a gl::State) -> Result<&'a gl::State> {
        let _hold = crate::client::hold_messages();
        let _again = self.make_current_temporarily()?;
        // SAFETY: `make_current_temporarily` has made the context current, and `_hold` keeps debug
        // handlers from changing that.
        unsafe { first.latest(&|| self.context().gl_finder()) }
    }

    #[cold]
    fn read_gl(&self) -> Result<&gl::State> {
        // The program's debug handler must not run between the check and the GL calls, because it
        // could change the current context.
        let _hold = crate::client::hold_messages();
        let _again = self.make_current_temporarily()?;
        // SAFETY: `make_current_temporarily` has made sure that the context is current.
        let state = unsafe { gl::State::read(self.context().gl_finder()) };
        let state = state.map_err(|error| self.display().explain(error))?;
        self.context().ensure_version(state.info().version())?;
        if let Some(file) = state.finder().library_file() {
            log!(info, "core GL functions come from {}", file.display());
        }
        Ok(self.context().gl_state().get_or_init(|| state))
    }
}
