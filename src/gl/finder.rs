//! Where the address of a GL function comes from.

use std::{
    ffi::{CStr, c_char},
    fmt::Write,
    mem::transmute,
    path::{Path, PathBuf},
    sync::OnceLock,
};

use super::{GLenum, registry::Position};
use crate::{
    Api, Context, Egl, Error, Strategy,
    handle::Handle,
    loader::{Address, Library, Linking, Route, cure},
};

pub(super) type GetString = unsafe extern "system" fn(GLenum) -> *const c_char;
pub(super) const GL_VERSION: GLenum = 0x1F02;

pub(crate) struct Finder {
    egl: Egl,
    /// The order for core functions.
    route: Route,
    library_names: &'static [&'static str],
    /// The context that it is for. Without one, it is only used while a suitable one is current.
    context: Option<Handle>,
    /// Or what was wrong with each library that was tried.
    exporter: OnceLock<Result<Exporter, Error>>,
}

/// What exports the client API's functions.
enum Exporter {
    /// The host's look-up function, or a libEGL that has GL in it.
    Egl,
    Library(Library, PathBuf),
}

/// The client API's libraries on this system.
const fn library_names(api: Api, gles1: bool) -> &'static [&'static str] {
    let (windows, apple) = (cfg!(windows), cfg!(target_vendor = "apple"));
    match (api, gles1) {
        (Api::Gles, true) if windows => &["libGLESv1_CM.dll"],
        (Api::Gles, false) if windows => &["libGLESv2.dll"],
        (Api::Gl, _) if windows => &["opengl32.dll"],
        (Api::Gles, true) if apple => &["libGLESv1_CM.dylib"],
        (Api::Gles, false) if apple => &["libGLESv2.dylib"],
        (Api::Gl, _) if apple => &["libGL.dylib"],
        (Api::Gles, true) => &["libGLESv1_CM.so.1", "libGLESv1_CM.so"],
        (Api::Gles, false) => &["libGLESv2.so.2", "libGLESv2.so", "libGLESv2.so.1"],
        (Api::Gl, _) => &["libOpenGL.so.0", "libGL.so.1", "libGL.so"],
    }
}

impl Finder {
    pub(crate) fn of(context: &Context) -> Self {
        let (display, raw) = (context.display(), Some(Handle(context.as_raw())));
        Self::new(
            display.egl(),
            display.scope().core_route(),
            context.api(),
            context.is_gles1(),
            raw,
        )
    }

    pub(crate) fn new(
        egl: &Egl,
        route: Route,
        api: Api,
        gles1: bool,
        context: Option<Handle>,
    ) -> Self {
        let library_names = library_names(api, gles1);
        Self { egl: egl.clone(), route, library_names, context, exporter: OnceLock::new() }
    }

    /// A function that the context's version provides.
    pub(super) fn core(&self, position: Position, name: &CStr) -> Option<(Address, Strategy)> {
        self.find(self.route, position, name)
    }

    /// A function that one of the context's extensions provides.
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
        let answer = resolver.gl_answer(position.index())?;
        route.follow(|| resolver.ask_once(answer, name), || self.exported(name))
    }

    #[inline]
    pub(super) fn core_route(&self) -> Route {
        self.route
    }

    /// What the client API's library exports as `name`.
    #[inline(never)]
    pub(crate) fn exported(&self, name: &CStr) -> Option<Address> {
        if self.exporter.get().is_none() {
            let current = self.egl.current_context();
            // The libraries are judged by whether they see the context.
            self.context.is_none_or(|context| context == current).then_some(())?;
        }
        self.symbol(self.exporter.get_or_init(|| self.open_exporter()).as_ref().ok()?, name)
    }

    fn symbol(&self, exporter: &Exporter, name: &CStr) -> Option<Address> {
        match exporter {
            Exporter::Egl => self.egl.resolver().symbol(name),
            Exporter::Library(library, _) => library.symbol(name),
        }
    }

    /// The library that functions have been taken from, or why none would do.
    pub(crate) fn library(&self) -> Option<Result<&Path, &Error>> {
        match self.exporter.get()? {
            Ok(Exporter::Egl) => None,
            Ok(Exporter::Library(_, file)) => Some(Ok(file)),
            Err(error) => Some(Err(error)),
        }
    }

    /// Opens the first library that works: a preloaded one, one beside libEGL, or the system's.
    #[cold]
    fn open_exporter(&self) -> Result<Exporter, Error> {
        let path = self.egl.library_path();
        if path.is_none() && self.sees_context(&Exporter::Egl) {
            return Ok(Exporter::Egl);
        }
        let mut files = self.egl.preloaded().to_vec();
        let beside = path.and_then(Path::parent).filter(|folder| folder.is_absolute());
        for folder in [beside, Some(Path::new(""))].into_iter().flatten() {
            self.library_names.iter().for_each(|name| files.push(folder.join(name)));
        }
        let (mut tried, mut cure, mut cause) = (String::new(), None, None);
        for file in files {
            let _ = write!(tried, "\n  {}: ", file.display());
            // SAFETY: these are trusted as libEGL is.
            match unsafe { Library::open(&file, Linking::Local) }
                .map(|open| Exporter::Library(open, file.clone()))
            {
                Ok(exporter) if self.sees_context(&exporter) => return Ok(exporter),
                Ok(_) => tried += "it does not see this EGL's context",
                Err(reason) => {
                    let words = reason.to_string();
                    tried += &words;
                    if cure.is_none() {
                        (cure, cause) = (cure::of_present_library(&file, &words), Some(reason));
                    }
                }
            }
        }
        if path.is_some() && self.sees_context(&Exporter::Egl) {
            return Ok(Exporter::Egl);
        }
        let cure = cure.unwrap_or(if cfg!(target_os = "linux") {
            "install the driver's own (Debian: libgles2, libgles1 or libopengl0), or name it in EGL_LOADER_PRELOAD"
        } else {
            "put the driver's own beside libEGL, or name it in EGL_LOADER_PRELOAD"
        });
        let error = error!(
            LibraryNotFound,
            "each core function has to come from a GL library on this driver, and none works:{tried}\n{cure}"
        );
        Err(match cause {
            Some(cause) => error.caused_by(cause),
            None => error,
        })
    }

    /// A GL library that belongs to another EGL has all the symbols, and none of them works.
    fn sees_context(&self, exporter: &Exporter) -> bool {
        self.symbol(exporter, c"glGetString").is_some_and(|address| {
            // SAFETY: it is glGetString, which gives NULL when it has no context.
            !unsafe { transmute::<Address, GetString>(address)(GL_VERSION) }.is_null()
        })
    }
}
