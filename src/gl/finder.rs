//! Getting the address of a GL function from `eglGetProcAddress` or from a GL library.

use std::{
    ffi::{CStr, c_char},
    fmt::Write,
    io,
    path::PathBuf,
    sync::OnceLock,
};

use egl_sys::loader::internal::{GlApi, GlLibrary, Route};

use super::{GLenum, registry::Position};
use crate::{
    Api, Egl, Error, Strategy,
    base::handle::Handle,
    client::{Address, file_of, hints::LoadFailure},
};

pub(super) type GetString = unsafe extern "system" fn(GLenum) -> *const c_char;
pub(super) const GL_VERSION: GLenum = 0x1F02;

/// Finds the addresses of GL functions for one context. It does not check that the context supports
/// them.
pub(crate) struct Finder {
    egl: Egl,
    /// Where to look for core functions.
    route: Route,
    api: GlApi,
    context: Handle,
    /// The GL library, or an error that says why each candidate was rejected.
    library: OnceLock<Result<GlLibrary, Error>>,
}

impl Finder {
    /// Creates a finder. `route` says where to look for core functions on the context's display.
    pub(crate) fn new(egl: &Egl, route: Route, api: Api, is_gles1: bool, context: Handle) -> Self {
        let api = match api {
            Api::Gl => GlApi::Gl,
            Api::Gles if is_gles1 => GlApi::Gles1,
            Api::Gles => GlApi::Gles2,
        };
        Self { egl: egl.clone(), route, api, context, library: OnceLock::new() }
    }

    /// Looks up a function that the context's version provides.
    pub(super) fn core(&self, position: Position, name: &CStr) -> Option<(Address, Strategy)> {
        self.find(self.route, position, name)
    }

    /// Looks up a function that one of the context's extensions provides.
    pub(super) fn extension(&self, position: Position, name: &CStr) -> Option<(Address, Strategy)> {
        self.find(Route::AskFirst, position, name)
    }

    #[inline]
    pub(super) fn find(
        &self,
        route: Route,
        position: Position,
        name: &CStr,
    ) -> Option<(Address, Strategy)> {
        let resolver = self.egl.resolver();
        let answer = self.egl.gl_addresses().get(position.index())?;
        route.follow(|| resolver.ask_once(answer, name), || self.exported(name))
    }

    #[inline]
    pub(super) fn core_route(&self) -> Route {
        self.route
    }

    /// Looks up the symbol `name` in the GL library, such as libGLESv2. Opens the library if
    /// necessary.
    #[inline(never)]
    pub(crate) fn exported(&self, name: &CStr) -> Option<Address> {
        // The right library is the one that sees the context, so it can only be chosen while the
        // context is current.
        if self.library.get().is_none() && self.egl.current_context() != self.context {
            return None;
        }
        let library = self.library.get_or_init(|| self.open_library()).as_ref().ok()?;
        library.symbol(self.egl.loader(), name)
    }

    /// Returns the path of the GL library, if one has been opened.
    pub(crate) fn library_file(&self) -> Option<PathBuf> {
        match self.library.get()? {
            Ok(GlLibrary::File(library)) => file_of(library.symbol(c"glGetString")?),
            _ => None,
        }
    }

    /// Returns the error from opening a GL library, if one was needed and none worked.
    pub(crate) fn library_error(&self) -> Option<&Error> {
        self.library.get()?.as_ref().err()
    }

    #[cold]
    fn open_library(&self) -> Result<GlLibrary, Error> {
        let (mut tried, mut failure, mut cause) = (String::new(), LoadFailure::Absent, None);
        let found = GlLibrary::open(self.egl.loader(), self.api, |file, linker_text| {
            let reason = linker_text.unwrap_or("it does not see this EGL's context");
            let _ = write!(tried, "\n  {}: {reason}", file.display());
            if let (Some(text), LoadFailure::Absent) = (linker_text, failure) {
                (failure, cause) = (LoadFailure::of(file, text), Some(io::Error::other(text)));
            }
        });
        found.ok_or_else(|| {
            let hint = failure.hint("\n", if cfg!(target_os = "linux") {
                "install the driver's GL library (Debian: libgles2, libgles1 or libopengl0), or name it in EGL_LOADER_PRELOAD"
            } else {
                "put the driver's GL library beside libEGL, or name it in EGL_LOADER_PRELOAD"
            });
            let error = error!(
                LibraryNotFound,
                "each core function has to come from a GL library on this driver, and none works:{tried}{hint}"
            );
            cause.into_iter().fold(error, Error::caused_by)
        })
    }
}
