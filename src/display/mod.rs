//! Displays.

mod angle;
mod builder;
mod functions;
mod headless;
mod lifetime;
mod native;
mod platform;
mod renderer;

use std::{fmt, mem, sync::Arc};

pub use angle::AngleBackend;
pub use builder::DisplayBuilder;
use egl_sys::*;
pub(crate) use functions::{Form, SyncFunctions};
pub use native::NativeDisplay;
pub(crate) use platform::Calls;
pub use platform::Platform;

use crate::{
    Api, Egl, Extensions, Result, Version,
    error::ignore,
    handle::{Handle, Native, Ownership},
    loader::{Scope, copy_string},
    raw::Table,
};

/// An initialised display: one driver on one device or window-system connection.
///
/// Clones share it, and every object made from it holds a clone, so it is never dropped too early.
#[derive(Clone)]
#[doc(alias = "EGLDisplay")]
pub struct Display(Arc<Inner>);

struct Inner {
    egl: Egl,
    raw: Handle,
    version: Version,
    extensions: Extensions,
    apis: Extensions,
    origin: Origin,
    abilities: Abilities,
    chosen: functions::Chosen,
    ownership: Ownership,
    natives: Vec<Native>,
}

/// How a display was asked for.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(crate) platform: Platform,
    pub(crate) calls: Calls,
    #[cfg_attr(not(feature = "raw-window-handle"), allow(dead_code))]
    pub(crate) native: Handle,
}

/// What making a context current has to know, worked out once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Abilities {
    /// A context can be current without a surface.
    pub(crate) surfaceless: bool,
    /// Calls on the current context depend on `eglBindAPI`. From EGL 1.5, OpenGL and OpenGL ES
    /// count as one API for them.
    pub(crate) bound_api_matters: bool,
}

impl Display {
    /// Takes `natives` on success.
    ///
    /// # Safety
    ///
    /// `raw` is initialised, and if it is ours it has been acquired.
    unsafe fn new(
        egl: &Egl,
        raw: Handle,
        version: Version,
        origin: Origin,
        ownership: Ownership,
        natives: &mut Vec<Native>,
    ) -> Result<Self> {
        // SAFETY: the display is initialised.
        let list = |name| unsafe { query_string(egl, raw, name) }.map(Extensions::new);
        // Made before the queries, so that their failure releases the display.
        let mut inner = Inner {
            egl: egl.clone(),
            raw,
            version,
            extensions: Extensions::default(),
            apis: Extensions::default(),
            origin,
            abilities: Abilities::default(),
            chosen: functions::Chosen::default(),
            ownership,
            natives: Vec::new(),
        };
        // Old drivers with no extensions give NULL and no error.
        inner.extensions = list(EGL_EXTENSIONS)
            .or_else(|error| error.code().map_or(Ok(Extensions::default()), |_| Err(error)))?;
        inner.apis = list(EGL_CLIENT_APIS).unwrap_or_else(|_| Extensions::new("OpenGL_ES".into()));
        let modern = version >= Version::EGL_1_5;
        inner.abilities = Abilities {
            surfaceless: modern || inner.extensions.contains("EGL_KHR_surfaceless_context"),
            bound_api_matters: !modern
                || inner.apis.contains("OpenVG")
                || !inner.apis.contains("OpenGL_ES"),
        };
        inner.chosen = functions::Chosen::new(Scope::display(egl, &inner.extensions, version));
        inner.natives = mem::take(natives);
        Ok(Self(Arc::new(inner)))
    }

    /// Wraps a display that someone else initialised. This crate never terminates it.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a display of the library that `egl` loaded. It must
    /// stay initialised while the result, or anything made from it, exists.
    pub unsafe fn from_raw(egl: &Egl, raw: EGLDisplay) -> Result<Self> {
        let raw = Handle::given(raw, "EGLDisplay")?;
        // SAFETY: the caller's promise.
        let text = unsafe { query_string(egl, raw, EGL_VERSION) }?;
        let version = Version::find(&text).map_or(Version::EGL_1_4, |(version, _)| version);
        let origin =
            Origin { platform: Platform::Unknown, calls: Calls::Legacy, native: Handle::NONE };
        // SAFETY: it has answered a query, so it is initialised.
        unsafe { Self::new(egl, raw, version, origin, Ownership::Foreign, &mut Vec::new()) }
    }

    /// The raw handle.
    #[inline]
    pub fn as_raw(&self) -> EGLDisplay {
        self.0.raw.0
    }

    /// The library that it belongs to.
    #[inline]
    pub fn egl(&self) -> &Egl {
        &self.0.egl
    }

    /// What it is connected to.
    pub fn platform(&self) -> Platform {
        self.0.origin.platform
    }

    /// Its EGL version, which may be lower than the client's.
    pub fn version(&self) -> Version {
        self.0.version
    }

    /// Its version string, which may go on with the driver's own words.
    pub fn version_text(&self) -> Result<String> {
        // SAFETY: the display is initialised.
        unsafe { query_string(self.egl(), self.0.raw, EGL_VERSION) }
    }

    /// The maker of the driver.
    #[doc(alias = "eglQueryString")]
    pub fn vendor(&self) -> Result<String> {
        // SAFETY: the display is initialised.
        unsafe { query_string(self.egl(), self.0.raw, EGL_VENDOR) }
    }

    /// Whether it lists `api` among its client APIs.
    pub fn has_api(&self, api: Api) -> bool {
        self.0.apis.contains(match api {
            Api::Gles => "OpenGL_ES",
            Api::Gl => "OpenGL",
        })
    }

    /// The display extensions, as they are listed.
    pub fn extensions(&self) -> &Extensions {
        &self.0.extensions
    }

    /// Whether the display or the client lists `extension`, and the driver has all its functions.
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// The raw functions of core EGL, or of an extension of the display or the client; see
    /// [`raw`](crate::raw).
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Drops it. If nobody has had another use for it, it does not stay initialised.
    pub(crate) fn give_up(self) {
        lifetime::give_up(self.egl(), self.0.raw);
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::display(self.egl(), &self.0.extensions, self.0.version)
    }

    pub(crate) fn origin(&self) -> Origin {
        self.0.origin
    }

    #[inline]
    pub(crate) fn abilities(&self) -> Abilities {
        self.0.abilities
    }

    /// Whether it has `extension`, or EGL 1.5, which took that extension in.
    pub(crate) fn has_since_1_5(&self, extension: &str) -> bool {
        self.version() >= Version::EGL_1_5 || self.extensions().contains(extension)
    }

    /// An error unless `other`, the display of the `object` in a call, is this one.
    #[inline]
    pub(crate) fn same_as(&self, other: &Self, object: &str) -> Result<()> {
        if self != other {
            return Err(mismatch(object));
        }
        Ok(())
    }
}

#[cold]
fn mismatch(object: &str) -> crate::Error {
    error!(DisplayMismatch, "the {object} belongs to another display; make it from this one")
}

/// # Safety
///
/// `display` is a display of `egl`.
unsafe fn query_string(egl: &Egl, display: Handle, name: EGLint) -> Result<String> {
    // SAFETY: the caller's promise, and the result is a C string.
    unsafe { Ok(copy_string(call!(egl, eglQueryString(display.0, name))?).unwrap_or_default()) }
}

impl Drop for Inner {
    fn drop(&mut self) {
        if self.ownership == Ownership::Ours {
            // SAFETY: it was acquired, and each of its objects would be holding it.
            let outcome = unsafe { lifetime::release(&self.egl, self.raw) };
            if outcome.is_err() {
                mem::forget(mem::take(&mut self.natives));
            }
            ignore(outcome);
        }
    }
}

/// Two are equal if they are the same `EGLDisplay`.
impl PartialEq for Display {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.raw == other.0.raw
            && self.egl().resolver().identity() == other.egl().resolver().identity()
    }
}

impl Eq for Display {}

hash_by_handle!(Display);

impl fmt::Debug for Display {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Display").field(&self.platform()).field(&self.0.raw).finish()
    }
}
