//! The tables and GL functions of an initialised display.

use core::{
    ffi::{CStr, c_void},
    ptr,
};

use super::{
    Address, ErrorCode, Extensions, Loader, Result, Version, call::Handle, scope::Scope,
    tables::Table, version::find_version,
};
use crate::{EGL_EXTENSIONS, EGL_VERSION, EGLDisplay};

/// An initialised `EGLDisplay`, with its version and the extensions that it lists.
///
/// This does not own the display. Dropping it makes no EGL call.
#[derive(Clone, Debug)]
#[doc(alias = "EGLDisplay")]
pub struct Display {
    loader: Loader,
    raw: Handle,
    version: Version,
    extensions: Extensions,
    #[cfg(feature = "loader")]
    gl_libraries: super::files::gl::GlLibraries,
}

impl Loader {
    /// Reads the version and the extensions of a display that the caller has initialised.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](super::ErrorKind::InvalidArgument) if `raw` is null.
    /// - [`CallFailed`](super::ErrorKind::CallFailed) if the display is not initialised.
    ///
    /// # Safety
    ///
    /// `raw` must be null or a display of this library.
    #[inline]
    pub unsafe fn display(&self, raw: EGLDisplay) -> Result<Display> {
        let raw = Handle::new(raw, "EGLDisplay")?;
        let query = |name| {
            // SAFETY: the caller guarantees that the display is valid. The result is null or a C
            // string.
            unsafe {
                self.checked_string("eglQueryString", (self.core().eglQueryString)(raw.0, name))
            }
        };
        let version_text = query(EGL_VERSION).map_err(|error| match error.code() {
            Some(ErrorCode::NOT_INITIALIZED) => error.with_hint("; call eglInitialize first"),
            _ => error,
        })?;
        Ok(Display {
            loader: self.clone(),
            raw,
            version: find_version(&version_text).map_or(Version::EGL_1_4, |found| found.0),
            extensions: Extensions::new(query(EGL_EXTENSIONS)?),
            #[cfg(feature = "loader")]
            gl_libraries: Default::default(),
        })
    }
}

impl Display {
    /// Returns the raw handle.
    #[inline]
    pub fn as_raw(&self) -> EGLDisplay {
        self.raw.0
    }

    /// Returns the loader that this display came from.
    #[inline]
    pub fn loader(&self) -> &Loader {
        &self.loader
    }

    /// Returns the display's EGL version, which can differ from the client's.
    #[inline]
    pub fn version(&self) -> Version {
        self.version
    }

    /// Returns the display extensions.
    #[inline]
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// Returns whether the display or the client lists `extension`, and the driver has all its
    /// functions.
    #[inline]
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns the functions of core EGL, or of an extension that the display or the client lists.
    /// The errors are those of [`Loader::table`].
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Looks up a function of an extension that the display or the client lists. See
    /// [`Loader::extension_function`].
    #[inline]
    pub fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        self.scope().extension_function(extension, name)
    }

    /// Looks up a GL function for this thread's current context. Returns null if there is none by
    /// that name. This is the loader function to give to glow or another binding.
    ///
    /// **A result that is not null may still not be callable.** Many drivers return an address for
    /// any name. Call a function only if the context's GL version or extensions provide it.
    /// `Current::gl_proc_address` in the egl-loader crate makes that check for you.
    ///
    /// Some old drivers do not allow `eglGetProcAddress` for core GL functions. There this first
    /// tries the library of the current context's API, such as `libGLESv2.so.2`, and then
    /// `eglGetProcAddress`. So make the context current before calling this.
    #[doc(alias = "eglGetProcAddress")]
    #[inline]
    pub fn gl_proc_address_unchecked(&self, name: &CStr) -> *const c_void {
        let resolver = &self.loader.0.resolver;
        #[cfg(feature = "loader")]
        let exported = || self.gl_libraries.symbol(&self.loader, name);
        #[cfg(not(feature = "loader"))]
        let exported = || resolver.symbol(name);
        let found = self.scope().core_route().follow_unchecked(|| resolver.ask(name), exported);
        found.map_or(ptr::null(), |address| address as *const c_void)
    }

    #[inline]
    fn scope(&self) -> Scope<'_> {
        Scope::display(&self.loader, &self.extensions, self.version)
    }
}
