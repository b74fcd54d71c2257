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

/// An initialised `EGLDisplay`, which provides the functions of its extensions and of OpenGL.
///
/// In EGL, a display is a connection to a driver, and need not involve a screen.
/// [`Loader::display`] creates this type from a raw handle. It does not own the handle, so dropping
/// it makes no EGL call.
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
    /// Wraps a display that you have initialised with `eglInitialize`, and reads its version and
    /// extensions.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](super::ErrorKind::InvalidArgument) if `raw` is null.
    /// - [`CallFailed`](super::ErrorKind::CallFailed) if the display is not initialised.
    ///
    /// # Safety
    ///
    /// `raw` must be null, or a display that came from this loader's library.
    #[inline]
    pub unsafe fn display(&self, raw: EGLDisplay) -> Result<Display> {
        let raw = Handle::new(raw, "EGLDisplay")?;
        let query = |name| {
            // SAFETY: the caller guarantees that `raw` is a display of this library. eglQueryString
            // returns null or a C string.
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
    /// Returns the raw `EGLDisplay` handle.
    #[inline]
    pub fn as_raw(&self) -> EGLDisplay {
        self.raw.0
    }

    /// Returns the loader that this display came from.
    #[inline]
    pub fn loader(&self) -> &Loader {
        &self.loader
    }

    /// Returns the display's EGL version, which can differ from the library's
    /// [`client_version`](Loader::client_version).
    #[inline]
    pub fn version(&self) -> Version {
        self.version
    }

    /// Returns the extensions that the display lists. The client extensions are in
    /// [`Loader::extensions`].
    #[inline]
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// Returns whether the display or the library lists `extension`, and the driver has all its
    /// functions.
    #[inline]
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns the functions of core EGL, or of an extension that the display or the library lists,
    /// as one of the [`tables`](super::tables).
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if the extension is not listed, the EGL
    /// version is too low, or the driver lacks one of the functions.
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Looks up the function `name` of an extension that the display or the library lists.
    ///
    /// Use this for an extension that has no [table](Self::table). The function must belong to
    /// `extension`. For any other name, some drivers return an address that cannot be called.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if `extension` is not listed, or the driver
    /// lacks the function.
    #[inline]
    pub fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        self.scope().extension_function(extension, name)
    }

    /// Looks up an OpenGL or OpenGL ES function for this thread's current context. Returns null if
    /// the function is not found.
    ///
    /// Use this as the loader function for glow or another GL binding. Make the context current
    /// first.
    ///
    /// **A non-null result does not prove that the function can be called.** Many drivers return an
    /// address for any name. Call a function only if the context's GL version or extensions provide
    /// it. `Current::gl_proc_address` in the egl-loader crate makes that check for you.
    ///
    /// # Old drivers
    ///
    /// Some old drivers do not allow `eglGetProcAddress` to be used for core GL functions. On those
    /// drivers, this method first searches the library of the current context's API, such as
    /// `libGLESv2.so.2`. It then falls back to `eglGetProcAddress`.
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
