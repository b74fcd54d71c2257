//! Displays.

mod angle;
mod blob_cache;
mod builder;
mod calls;
mod clock;
pub(crate) mod device;
mod functions;
mod headless;
mod initialise;
mod native;
mod open;
mod platform;
mod protect;
mod quirks;
mod renderer;
mod scratch;
mod x11;

use std::{
    fmt,
    sync::{Arc, OnceLock, atomic::Ordering::Relaxed},
};

pub use angle::AngleBackend;
pub use blob_cache::BlobCache;
pub use builder::DisplayBuilder;
use egl_sys::*;
pub(crate) use functions::{Form, SyncFunctions};
pub use native::NativeDisplay;
pub(crate) use platform::Calls;

use crate::{
    Api, Egl, Extensions, Platform, Quirk, Result, Version,
    base::handle::{Handle, Owner, Owners},
    client::{Scope, copy_string, find_version},
    native::x11::{Screen, Server},
    quirks::{DisplayFacts, QuirkSet, Switches},
    raw::{MesaQueryDriver, Table},
    state::{Check, DisplayInstance, DisplayRef, RawDriver},
};

/// An initialised display: one driver on one device or window-system connection.
///
/// Clones share it, and every object made from it holds a clone, so it is never dropped too early.
///
/// ```
/// # use egl_loader::*;
/// let display = Egl::load()?.headless_display()?;
/// println!("EGL {} by {}", display.version(), display.vendor()?);
/// # Ok::<(), Error>(())
/// ```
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
    functions: functions::SelectedFunctions,
    detected: QuirkSet,
    switches: Switches,
    // Each of these is set once the server or a scratch context has given an answer.
    x11_screen: OnceLock<Option<Screen>>,
    max_texture_size: OnceLock<u32>,
    is_software: OnceLock<bool>,
    user: DisplayRef,
}

/// How a display was asked for.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(crate) platform: Platform,
    pub(crate) calls: Calls,
    pub(crate) native: Handle,
    /// The X screen, if one was named.
    pub(crate) screen: Option<u32>,
    /// Reaches the X server. Only the constructor for window systems sets this, so that headless
    /// programs do not link the code for X11.
    pub(crate) x11: Option<ConnectServer>,
}

type ConnectServer = unsafe fn(Platform, *mut std::ffi::c_void) -> Option<Server>;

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
    fn new(
        egl: &Egl,
        user: DisplayRef,
        version: Version,
        origin: Origin,
        switches: Switches,
    ) -> Result<Self> {
        let raw = user.raw;
        // SAFETY: `user` keeps the display initialised.
        let list = |name| unsafe { query_string(egl, raw, name) }.map(Extensions::new);
        // Old drivers with no extensions give NULL and no error.
        let extensions = list(EGL_EXTENSIONS)
            .or_else(|error| error.code().map_or(Ok(Extensions::default()), |_| Err(error)))?;
        let apis = list(EGL_CLIENT_APIS).unwrap_or_else(|_| Extensions::new("OpenGL_ES".into()));
        let is_1_5 = version >= Version::EGL_1_5;
        let abilities = Abilities {
            surfaceless: is_1_5 || extensions.contains("EGL_KHR_surfaceless_context"),
            bound_api_matters: !is_1_5 || apis.contains("OpenVG") || !apis.contains("OpenGL_ES"),
        };
        let scope = Scope::display(egl, &extensions, version);
        // SAFETY: the display is initialised, and each result is null or a C string.
        let [vendor, version_text, driver] = unsafe {
            let driver_name =
                |mesa: MesaQueryDriver| egl.optional_string((mesa.eglGetDisplayDriverName)(raw.0));
            [
                egl.optional_string((egl.core().eglQueryString)(raw.0, EGL_VENDOR)),
                egl.optional_string((egl.core().eglQueryString)(raw.0, EGL_VERSION)),
                scope.optional_table().and_then(driver_name),
            ]
        }
        .map(Option::unwrap_or_default);
        let detected = crate::quirks::of_display(&DisplayFacts {
            vendor: &vendor,
            version: &version_text,
            driver: &driver,
            platform: origin.platform,
            extensions: &extensions,
        });
        let display = Self(Arc::new(Inner {
            egl: egl.clone(),
            raw,
            version,
            functions: functions::SelectedFunctions::new(scope),
            extensions,
            apis,
            origin,
            abilities,
            detected,
            switches,
            x11_screen: OnceLock::new(),
            max_texture_size: OnceLock::new(),
            is_software: OnceLock::new(),
            user,
        }));
        if display.has_quirk(Quirk::FORGETS_CURRENT_CONTEXT_ON_TERMINATE) {
            display.instance().forgets_current_context.store(true, Relaxed);
        }
        Ok(display)
    }

    /// Wraps a display that someone else initialised, which this crate never terminates. For one
    /// that this crate opened, the result is one more user.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a display of the library that `egl` loaded. It must
    /// stay initialised while the result, or anything made from it, exists.
    pub unsafe fn from_raw(egl: &Egl, raw: EGLDisplay) -> Result<Self> {
        let raw = Handle::given(raw, "EGLDisplay")?;
        let switches = Switches::default().with_environment()?;
        let user = DisplayRef::wrap(&RawDriver::new(egl), raw)?;
        // SAFETY: the caller's promise.
        let text = unsafe { query_string(egl, raw, EGL_VERSION) }?;
        let version = find_version(&text).map_or(Version::EGL_1_4, |(version, _)| version);
        let origin = Origin {
            platform: Platform::Unknown,
            calls: Calls::Legacy,
            native: Handle::NONE,
            screen: None,
            x11: None,
        };
        Self::new(egl, user, version, origin, switches)
    }

    with_owner!(egl: Egl, EGLDisplay, |display, owner| display.hold(vec![owner]));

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
        self.string(EGL_VERSION)
    }

    /// The maker of the driver.
    #[doc(alias = "eglQueryString")]
    pub fn vendor(&self) -> Result<String> {
        self.string(EGL_VENDOR)
    }

    fn string(&self, name: EGLint) -> Result<String> {
        let raw = Handle(self.check_alive(Check::Sentinel)?);
        // SAFETY: it is a display of that library.
        unsafe { query_string(self.egl(), raw, name) }.map_err(|error| self.explain(error))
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
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) unless it is listed and whole.
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Drops it. If nobody has had another use for it, it does not stay initialised.
    pub(crate) fn terminate_if_sole_user(self) {
        self.0.user.terminate_if_sole_user();
    }

    #[inline]
    pub(crate) fn instance(&self) -> &Arc<DisplayInstance> {
        self.0.user.instance()
    }

    /// Holds `owners` for as long as this crate uses the `EGLDisplay`.
    fn hold(&self, owners: Vec<Owner>) {
        let list = Owners::default();
        owners.into_iter().for_each(|owner| list.add(owner));
        self.0.user.hold(&list);
    }

    /// Returns the argument of `eglBindAPI` for a context of `api`, unless the bound API does not
    /// matter on this display.
    #[inline]
    pub(crate) fn api_to_bind(&self, api: Api) -> Option<EGLenum> {
        self.0.abilities.bound_api_matters.then(|| api.as_raw() as EGLenum)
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
    pub(crate) fn ensure_same(&self, other: &Self, object: &str) -> Result<()> {
        if self != other {
            return Err(self.mismatch(other, object));
        }
        Ok(())
    }

    #[cold]
    fn mismatch(&self, other: &Self, object: &str) -> crate::Error {
        self.check_alive(Check::Cached).and(other.check_alive(Check::Cached)).err().unwrap_or_else(
            || {
                error!(
                    DisplayMismatch,
                    "the {object} belongs to another display; make it from this one"
                )
            },
        )
    }
}

/// # Safety
///
/// `display` is a display of `egl`.
unsafe fn query_string(egl: &Egl, display: Handle, name: EGLint) -> Result<String> {
    // SAFETY: the caller's promise, and the result is a C string.
    unsafe { Ok(copy_string(call!(egl, eglQueryString(display.0, name))?).unwrap_or_default()) }
}

/// Two are equal if they are the same `EGLDisplay`, and it was not terminated in between.
impl PartialEq for Display {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(self.instance(), other.instance())
    }
}

impl Eq for Display {}

hash_by_handle!(Display);

impl fmt::Debug for Display {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Display").field(&self.platform()).field(&self.0.raw).finish()
    }
}
