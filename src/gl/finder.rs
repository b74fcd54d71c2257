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
    Api, Egl, Strategy,
    loader::{ASK_FIRST, Address, Library, Linking, Route, follow},
};

pub(super) type GetString = unsafe extern "system" fn(GLenum) -> *const c_char;
pub(super) const GL_VERSION: GLenum = 0x1F02;

pub(crate) struct Finder {
    egl: Egl,
    /// The order for core functions.
    route: Route,
    library_names: &'static [&'static str],
    exporter: OnceLock<Exporter>,
}

/// What exports the client API's functions.
enum Exporter {
    /// The host's look-up function, or a libEGL that has GL in it.
    Egl,
    Library(Library),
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
    pub(crate) fn new(egl: &Egl, route: Route, api: Api, gles1: bool) -> Self {
        let library_names = library_names(api, gles1);
        Self { egl: egl.clone(), route, library_names, exporter: OnceLock::new() }
    }

    /// A function that the context's version provides.
    pub(super) fn core(&self, position: Position, name: &CStr) -> Option<(Address, Strategy)> {
        self.find(self.route, position, name)
    }

    /// A function that one of the context's extensions provides.
    pub(super) fn extension(&self, position: Position, name: &CStr) -> Option<(Address, Strategy)> {
        self.find(ASK_FIRST, position, name)
    }

    fn find(&self, route: Route, position: Position, name: &CStr) -> Option<(Address, Strategy)> {
        follow(route, |strategy| match strategy {
            Strategy::GetProcAddress => self.egl.resolver().ask_for_gl(position.index(), name),
            Strategy::Dlsym => self.exported(name),
        })
    }

    /// What the client API's library exports as `name`.
    pub(crate) fn exported(&self, name: &CStr) -> Option<Address> {
        self.symbol(self.exporter().ok()?, name)
    }

    fn symbol(&self, exporter: &Exporter, name: &CStr) -> Option<Address> {
        match exporter {
            Exporter::Egl => self.egl.resolver().symbol(name),
            Exporter::Library(library) => library.symbol(name),
        }
    }

    /// Why there is no library to take core functions from, if there is none.
    pub(super) fn library_failure(&self) -> Option<String> {
        self.exporter().err()
    }

    /// Opens the first library that works, or says what was wrong with each.
    fn exporter(&self) -> Result<&Exporter, String> {
        if let Some(exporter) = self.exporter.get() {
            return Ok(exporter);
        }
        let path = self.egl.library_path();
        let keep = |exporter| Ok(self.exporter.get_or_init(|| exporter));
        if path.is_none() && self.sees_context(&Exporter::Egl) {
            return keep(Exporter::Egl);
        }
        let beside = path.and_then(Path::parent).filter(|folder| folder.is_absolute());
        let mut tried = String::new();
        for folder in beside.into_iter().chain([Path::new("")]) {
            for file in self.library_names.iter().map(|name| -> PathBuf { folder.join(name) }) {
                // SAFETY: these are the system's GL libraries, or those beside a trusted libEGL.
                let reason =
                    match unsafe { Library::open(&file, Linking::Local) }.map(Exporter::Library) {
                        Ok(exporter) if self.sees_context(&exporter) => {
                            note!(info, "core GL functions come from {}", file.display());
                            return keep(exporter);
                        }
                        Ok(_) => "it does not see this EGL's context".to_owned(),
                        Err(reason) => reason,
                    };
                let _ = write!(tried, "\n  {}: {reason}", file.display());
            }
        }
        if path.is_some() && self.sees_context(&Exporter::Egl) {
            keep(Exporter::Egl)
        } else {
            Err(tried)
        }
    }

    /// A GL library that belongs to another EGL has all the symbols, and none of them works.
    fn sees_context(&self, exporter: &Exporter) -> bool {
        self.symbol(exporter, c"glGetString").is_some_and(|address| {
            // SAFETY: it is glGetString, which gives NULL when it has no context.
            !unsafe { transmute::<Address, GetString>(address)(GL_VERSION) }.is_null()
        })
    }
}
