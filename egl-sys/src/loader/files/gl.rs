//! Finds the library that exports the core functions of OpenGL or OpenGL ES.
//!
//! This library is needed on drivers that do not allow `eglGetProcAddress` to be used for core
//! functions.

use std::{
    ffi::{CStr, c_char},
    mem::{ManuallyDrop, transmute},
    path::Path,
    sync::OnceLock,
};

use super::library::{Library, Linking};
use crate::{
    EGL_CONTEXT_CLIENT_TYPE, EGL_CONTEXT_CLIENT_VERSION, EGL_FALSE, EGL_OPENGL_API,
    loader::{Address, Loader},
};

/// A variant of OpenGL that has its own shared library.
#[derive(Clone, Copy, Debug)]
pub enum GlApi {
    /// OpenGL ES 1.
    Gles1,
    /// OpenGL ES 2 and later.
    Gles2,
    /// Desktop OpenGL.
    Gl,
}

impl GlApi {
    /// Returns the API of this thread's current context.
    #[inline]
    fn of_current_context(loader: &Loader) -> Option<Self> {
        let core = loader.core();
        // SAFETY: neither function has preconditions.
        let (display, context) =
            unsafe { ((core.eglGetCurrentDisplay)(), (core.eglGetCurrentContext)()) };
        if context.is_null() {
            return None;
        }
        let query = |attribute| {
            let mut value = 0;
            // SAFETY: `context` is current on `display`, so both are valid. Each attribute that is
            // queried here is one integer.
            let outcome =
                unsafe { (core.eglQueryContext)(display, context, attribute, &mut value) };
            if outcome == EGL_FALSE {
                loader.take_error();
                return None;
            }
            Some(value)
        };
        Some(match query(EGL_CONTEXT_CLIENT_TYPE)? {
            EGL_OPENGL_API => Self::Gl,
            _ if query(EGL_CONTEXT_CLIENT_VERSION) == Some(1) => Self::Gles1,
            _ => Self::Gles2,
        })
    }

    #[inline]
    fn library_names(self) -> &'static [&'static str] {
        let (windows, apple) = (cfg!(windows), cfg!(target_vendor = "apple"));
        match self {
            Self::Gles1 if windows => &["libGLESv1_CM.dll"],
            Self::Gles2 if windows => &["libGLESv2.dll"],
            Self::Gl if windows => &["opengl32.dll"],
            Self::Gles1 if apple => &["libGLESv1_CM.dylib"],
            Self::Gles2 if apple => &["libGLESv2.dylib"],
            Self::Gl if apple => &["libGL.dylib"],
            Self::Gles1 => &["libGLESv1_CM.so.1", "libGLESv1_CM.so"],
            Self::Gles2 => &["libGLESv2.so.2", "libGLESv2.so", "libGLESv2.so.1"],
            Self::Gl => &["libOpenGL.so.0", "libGL.so.1", "libGL.so"],
        }
    }
}

/// The source of the core functions of a GL API.
#[derive(Clone, Copy, Debug)]
pub enum GlLibrary {
    /// The same source as the EGL functions: the program's look-up function, or a libEGL that has
    /// GL built in.
    Egl,
    /// A separate GL library, such as libGLESv2.
    File(Library),
}

impl GlLibrary {
    /// Finds a GL library that works with the current context.
    ///
    /// The candidates are tried in this order: the program's look-up function, the preloaded
    /// libraries, the libraries beside libEGL, the system's libraries, and libEGL itself.
    ///
    /// `on_failure` is called for each file that does not work. Its second argument is the dynamic
    /// linker's message, or `None` if the file loads but belongs to another EGL implementation.
    #[inline]
    pub fn open(
        loader: &Loader,
        api: GlApi,
        mut on_failure: impl FnMut(&Path, Option<&str>),
    ) -> Option<Self> {
        let egl = loader.library_path();
        if egl.is_none() && Self::Egl.sees_context(loader) {
            return Some(Self::Egl);
        }
        let mut preloaded = loader.0.origin.preloaded.iter().copied().map(Self::File);
        if let Some(library) = preloaded.find(|library| library.sees_context(loader)) {
            return Some(library);
        }
        let beside = egl.and_then(Path::parent).filter(|folder| folder.is_absolute());
        for folder in [beside, Some(Path::new(""))] {
            let Some(folder) = folder else { continue };
            for name in api.library_names() {
                let file = folder.join(name);
                // SAFETY: the initialisers must be sound. The code that loaded libEGL guaranteed
                // that for the GL libraries beside it, and the system's libraries are trusted.
                match unsafe { Library::open(&file, Linking::Local) }.map(Self::File) {
                    Ok(library) if library.sees_context(loader) => return Some(library),
                    outcome => on_failure(&file, outcome.err().as_deref()),
                }
            }
        }
        Self::Egl.sees_context(loader).then_some(Self::Egl)
    }

    /// Returns the function that is exported as `name`.
    #[inline]
    pub fn symbol(self, loader: &Loader, name: &CStr) -> Option<Address> {
        match self {
            Self::Egl => loader.0.resolver.symbol(name),
            Self::File(library) => library.symbol(name),
        }
    }

    /// Returns whether this library's `glGetString` works with the current context. A GL library of
    /// another EGL implementation has all the symbols, but none of them works.
    #[inline(never)]
    fn sees_context(self, loader: &Loader) -> bool {
        type GetString = unsafe extern "system" fn(u32) -> *const c_char;
        const GL_VERSION: u32 = 0x1F02;
        self.symbol(loader, c"glGetString").is_some_and(|address| {
            // SAFETY: `GetString` is the signature of glGetString, which returns null if it has no
            // current context.
            !unsafe { transmute::<Address, GetString>(address)(GL_VERSION) }.is_null()
        })
    }
}

/// The library of each client API, opened when it is first needed.
///
/// The contents need no destructor. `ManuallyDrop` avoids the drop code that `OnceLock` would add.
#[derive(Clone, Debug, Default)]
pub struct GlLibraries(ManuallyDrop<[OnceLock<Option<GlLibrary>>; 3]>);

impl GlLibraries {
    /// Looks up `name` in the GL library of the current context's API. A name that starts with
    /// `egl` is looked up in libEGL instead.
    #[inline]
    pub fn symbol(&self, loader: &Loader, name: &CStr) -> Option<Address> {
        if name.to_bytes().starts_with(b"egl") {
            return loader.0.resolver.symbol(name);
        }
        let api = GlApi::of_current_context(loader)?;
        let open = || GlLibrary::open(loader, api, |_, _| {});
        self.0.get(api as usize)?.get_or_init(open).as_ref()?.symbol(loader, name)
    }
}
