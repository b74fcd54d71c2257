//! Reading the version, renderer and extensions of a GL context.
//!
//! This leaves the program's GL error state unchanged. Every query is valid for the context's
//! version, and `glGetError` is only called if the context returns no version string.

use crate::base::text;
use std::{
    ffi::{CStr, c_char},
    fmt,
    mem::transmute,
};

use super::{
    Finder, GLenum,
    finder::{GL_VERSION, GetString},
    registry::{Class, Position, known},
    version::{parse_shading_language, parse_version},
};
use crate::{
    Api, Error, Extensions, Profile, Result, Version,
    client::{Address, checked_count, copy_string},
};

const GL_VENDOR: GLenum = 0x1F00;
const GL_RENDERER: GLenum = 0x1F01;
pub(super) const GL_EXTENSIONS: GLenum = 0x1F03;
const GL_SHADING_LANGUAGE_VERSION: GLenum = 0x8B8C;
const GL_NUM_EXTENSIONS: GLenum = 0x821D;
const GL_CONTEXT_FLAGS: GLenum = 0x821E;
const GL_CONTEXT_PROFILE_MASK: GLenum = 0x9126;
const FORWARD_COMPATIBLE_BIT: i32 = 1;
const CORE_PROFILE_BIT: i32 = 1;
const COMPATIBILITY_PROFILE_BIT: i32 = 2;

type GetStringi = unsafe extern "system" fn(GLenum, u32) -> *const c_char;
type GetIntegerv = unsafe extern "system" fn(GLenum, *mut i32);

/// The vendor, renderer, version and extensions of a GL context, returned by
/// [`Current::gl_info`](crate::Current::gl_info).
///
/// Its `Display` implementation prints a summary such as `OpenGL ES 3.2 (llvmpipe)`.
///
/// ```
/// # use egl_loader::{gl::*, *};
/// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
/// let info = current.gl_info()?;
/// println!("{} {} on {}", info.api(), info.version(), info.renderer());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Info {
    vendor: String,
    renderer: String,
    version_text: String,
    shading_language_text: Option<String>,
    api: Api,
    version: Version,
    profile: Option<Profile>,
    /// Whether a desktop context lacks what OpenGL 3.0 deprecated.
    lacks_deprecated: bool,
    extensions: Extensions,
}

/// Returns the error for a null `GL_VERSION` string. A lost context returns null for every string.
///
/// # Safety
///
/// The context of `finder` must be current, and `get_string` must be its `glGetString`.
#[cold]
unsafe fn no_version(finder: &Finder, get_string: GetString) -> Error {
    const GL_CONTEXT_LOST: GLenum = 0x0507;
    type GetError = unsafe extern "system" fn() -> GLenum;
    let (position, name) = known::GET_ERROR;
    // SAFETY: the caller guarantees that the context is current, and `GetError` is the signature of
    // `glGetError`.
    let is_lost = finder.core(position, name).is_some_and(|(address, _)| unsafe {
        let get_error = transmute::<Address, GetError>(address);
        // The first call may return an older error. If so, provoke the error again.
        get_error() == GL_CONTEXT_LOST
            || (get_string(GL_VERSION).is_null() && get_error() == GL_CONTEXT_LOST)
    });
    if is_lost {
        return error!(ContextLost, "the GPU was reset or powered down; make the context again");
    }
    error!(DriverFault, "glGetString(GL_VERSION) gave NULL")
}

impl Info {
    /// Queries the context of `finder`.
    ///
    /// # Safety
    ///
    /// That context must be current.
    pub(super) unsafe fn read(finder: &Finder) -> Result<Self> {
        let function = |(position, name): (Position, &CStr)| {
            finder.core(position, name).map(|(address, _)| address).ok_or_else(|| {
                let name = name.to_string_lossy();
                let lacks = || error!(DriverFault, "the driver's GL library lacks {name}");
                finder.library_error().cloned().unwrap_or_else(lacks)
            })
        };
        // SAFETY: `GetString` is the signature of `glGetString`.
        let get_string = unsafe { transmute::<Address, GetString>(function(known::GET_STRING)?) };
        // SAFETY: the caller guarantees that the context is current, and `glGetString` returns null
        // or a C string.
        let optional = |name| unsafe { copy_string(get_string(name)) };
        let read_version = || {
            // SAFETY: the caller guarantees that the context is current, and `get_string` came from
            // `finder`.
            optional(GL_VERSION).ok_or_else(|| unsafe { no_version(finder, get_string) })
        };
        // Any other string may be missing. That is only an error if the context has been lost in
        // the meantime, which reading the version again detects.
        let string =
            |name| optional(name).map_or_else(|| read_version().map(|_| None), |it| Ok(Some(it)));

        let version_text = read_version()?;
        let (api, version) = parse_version(&version_text).ok_or_else(|| {
            error!(
                DriverFault,
                "glGetString(GL_VERSION) gave `{version_text}`, which has no version"
            )
        })?;
        let shading = || string(GL_SHADING_LANGUAGE_VERSION);
        let mut info = Self {
            vendor: string(GL_VENDOR)?.unwrap_or_default(),
            renderer: string(GL_RENDERER)?.unwrap_or_default(),
            shading_language_text: (version.major >= 2).then(shading).transpose()?.flatten(),
            version_text,
            api,
            version,
            profile: None,
            lacks_deprecated: false,
            extensions: Extensions::default(),
        };
        if api == Api::Gles || version.major < 3 {
            info.extensions = Extensions::new(string(GL_EXTENSIONS)?.unwrap_or_default());
        } else {
            // SAFETY: the types are the signatures of `glGetIntegerv` and `glGetStringi`. The
            // context is current, and is OpenGL 3.0 or later in this branch.
            unsafe {
                let get_integer = transmute::<Address, GetIntegerv>(function(known::GET_INTEGERV)?);
                let get_stringi = transmute::<Address, GetStringi>(function(known::GET_STRINGI)?);
                info.read_modern_desktop(get_integer, get_stringi)?;
            }
        }
        Ok(info)
    }

    /// Reads the extensions and the profile of a desktop OpenGL context of version 3.0 or later.
    ///
    /// # Safety
    ///
    /// Such a context must be current, and both functions must belong to it.
    unsafe fn read_modern_desktop(
        &mut self,
        get_integer: GetIntegerv,
        get_stringi: GetStringi,
    ) -> Result<()> {
        let integer = |name| {
            let mut value = 0;
            // SAFETY: the caller guarantees that the context of `get_integer` is current. Each
            // query made here writes one integer.
            unsafe { get_integer(name, &mut value) };
            value
        };
        let mut names = String::new();
        for index in
            0..checked_count("glGetIntegerv(GL_NUM_EXTENSIONS)", integer(GL_NUM_EXTENSIONS))?
        {
            // A null entry is skipped, so that the other extensions are still read.
            // SAFETY: the caller guarantees that the context of `get_stringi` is current. The
            // function returns null or a C string.
            names += &unsafe { copy_string(get_stringi(GL_EXTENSIONS, index as u32)) }
                .unwrap_or_default();
            names.push(' ');
        }
        self.extensions = Extensions::new(names);

        let compatible = self.extensions.contains("GL_ARB_compatibility");
        if self.version >= Version::new(3, 2) {
            // Old NVIDIA drivers give a mask of 0 for a context that asked for no profile.
            let mask = integer(GL_CONTEXT_PROFILE_MASK);
            let core = mask & CORE_PROFILE_BIT != 0
                || (mask & COMPATIBILITY_PROFILE_BIT == 0 && !compatible);
            self.profile = Some(if core { Profile::Core } else { Profile::Compatibility });
        }
        self.lacks_deprecated = self.profile == Some(Profile::Core)
            || (self.version == Version::new(3, 1) && !compatible)
            || integer(GL_CONTEXT_FLAGS) & FORWARD_COMPATIBLE_BIT != 0;
        Ok(())
    }

    pub(super) fn class(&self) -> Class {
        match self.api {
            Api::Gles if self.version.major < 2 => Class::Gles1,
            Api::Gles => Class::Gles2,
            Api::Gl if self.lacks_deprecated => Class::Core,
            Api::Gl => Class::Compatibility,
        }
    }

    /// Returns whether the context's extensions can be switched on and off, as ANGLE allows.
    pub(super) fn can_change(&self) -> bool {
        self.api == Api::Gles && self.extensions.contains("GL_ANGLE_request_extension")
    }

    /// Returns the `GL_VENDOR` string, or an empty string if the driver reports none.
    pub fn vendor(&self) -> &str {
        &self.vendor
    }

    /// Returns the `GL_RENDERER` string, which names the GPU or software renderer.
    ///
    /// The string is empty if the driver reports none.
    pub fn renderer(&self) -> &str {
        &self.renderer
    }

    /// Returns whether the context is OpenGL or OpenGL ES.
    pub fn api(&self) -> Api {
        self.api
    }

    /// Returns the GL version of the context, which may be higher than the requested version.
    pub fn version(&self) -> Version {
        self.version
    }

    /// Returns the whole `GL_VERSION` string, which usually includes the version of the driver.
    pub fn version_text(&self) -> &str {
        &self.version_text
    }

    /// Returns whether the context has the core or the compatibility profile.
    ///
    /// Returns `None` for OpenGL ES, and for desktop OpenGL before 3.2.
    pub fn profile(&self) -> Option<Profile> {
        self.profile
    }

    /// Returns the GLSL version that the context supports.
    ///
    /// The minor version has two digits, so `#version 320 es` corresponds to 3.20. Returns `None`
    /// before OpenGL 2.0 and OpenGL ES 2.0, or if the driver reports no version.
    pub fn shading_language_version(&self) -> Option<Version> {
        parse_shading_language(self.shading_language_text()?)
    }

    /// Returns the whole `GL_SHADING_LANGUAGE_VERSION` string.
    ///
    /// Returns `None` before OpenGL 2.0 and OpenGL ES 2.0, or if the driver reports none.
    pub fn shading_language_text(&self) -> Option<&str> {
        self.shading_language_text.as_deref()
    }

    /// Returns the GL extensions that the context lists.
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let profile = match self.profile {
            Some(Profile::Core) => " core",
            Some(Profile::Compatibility) => " compatibility",
            None => "",
        };
        // Drop the "(LLVM ...)" suffix, which only describes how Mesa was built. zink nests that
        // suffix in its own brackets, so keep it there to leave the brackets balanced.
        let renderer = match text::split_once(&self.renderer, " (LLVM") {
            Some((name, _)) if !name.contains('(') => name,
            _ => &self.renderer,
        };
        write!(f, "{} {}{profile} ({renderer})", self.api, self.version)
    }
}
