//! [`Display`], the connection to a driver that every other EGL object is created from.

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
pub(crate) use platform::CallFamily;

use crate::{
    Api, Egl, Extensions, Platform, Quirk, Result, Version,
    base::handle::{Handle, Owner, Owners},
    client::{Scope, copy_string, find_version},
    native::x11::{Screen, Server},
    quirks::{DisplayFacts, QuirkSet, Switches},
    raw::{MesaQueryDriver, Table},
    state::{Check, DisplayInstance, DisplayRef, RawDriver},
};

/// An initialised EGL display: a connection to one driver, on one device or window system.
///
/// In EGL, a display is not a monitor. It is the object that configs, contexts and surfaces are
/// created from. Open a display with [`Egl::headless_display`], or with [`Egl::display`] for a
/// window system or for more options.
///
/// Clones refer to the same display. Every object created from a display holds a clone of it, so
/// you can drop the display and its objects in any order.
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
    capabilities: Capabilities,
    functions: functions::SelectedFunctions,
    detected: QuirkSet,
    switches: Switches,
    // The next three fields cache answers from the X server or from a scratch context.
    x11_screen: OnceLock<Option<Screen>>,
    max_texture_size: OnceLock<u32>,
    is_software: OnceLock<bool>,
    user: DisplayRef,
}

/// The arguments and the EGL call that a display was opened with.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub(crate) platform: Platform,
    pub(crate) calls: CallFamily,
    pub(crate) native: Handle,
    /// The number of the X screen, if the caller gave one.
    pub(crate) screen: Option<u32>,
    /// Connects to the X server. Only `DisplayBuilder::native` sets this pointer, so that headless
    /// programs do not link the code for X11.
    pub(crate) x11: Option<ConnectServer>,
}

type ConnectServer = unsafe fn(Platform, *mut std::ffi::c_void) -> Option<Server>;

/// The properties of a display that are needed to make a context current. They are computed once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Capabilities {
    /// Whether a context can be current without a surface.
    pub(crate) surfaceless: bool,
    /// Whether calls on the current context depend on `eglBindAPI`. From EGL 1.5, those calls treat
    /// OpenGL and OpenGL ES as one API.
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
        // Old drivers that have no extensions return NULL without setting an error.
        let extensions = list(EGL_EXTENSIONS)
            .or_else(|error| error.code().map_or(Ok(Extensions::default()), |_| Err(error)))?;
        let apis = list(EGL_CLIENT_APIS).unwrap_or_else(|_| Extensions::new("OpenGL_ES".into()));
        let is_1_5 = version >= Version::EGL_1_5;
        let capabilities = Capabilities {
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
            capabilities,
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

    /// Wraps an `EGLDisplay` that is already initialised.
    ///
    /// If other code initialised the display, this crate never terminates it. If this crate opened
    /// the display, the result counts as one more user of it.
    ///
    /// # Errors
    ///
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null, or if the
    ///   variable `EGL_LOADER_QUIRKS` has an invalid value.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the driver refuses to report the display's
    ///   version or extensions.
    ///
    /// # Safety
    ///
    /// `raw` must be null or a display of the library that `egl` loaded. The display must stay
    /// initialised for as long as the result, or any object created from it, exists.
    pub unsafe fn from_raw(egl: &Egl, raw: EGLDisplay) -> Result<Self> {
        let raw = Handle::non_null(raw, "EGLDisplay")?;
        let switches = Switches::default().with_environment()?;
        let user = DisplayRef::wrap(&RawDriver::new(egl), raw)?;
        // SAFETY: the caller guarantees that `raw` is a display of `egl`.
        let text = unsafe { query_string(egl, raw, EGL_VERSION) }?;
        let version = find_version(&text).map_or(Version::EGL_1_4, |(version, _)| version);
        let origin = Origin {
            platform: Platform::Unknown,
            calls: CallFamily::Legacy,
            native: Handle::NONE,
            screen: None,
            x11: None,
        };
        Self::new(egl, user, version, origin, switches)
    }

    with_owner!(egl: Egl, EGLDisplay, |display, owner| display.hold(vec![owner]));

    /// Returns the raw `EGLDisplay` handle.
    #[inline]
    pub fn as_raw(&self) -> EGLDisplay {
        self.0.raw.0
    }

    /// Returns the EGL library that this display belongs to.
    #[inline]
    pub fn egl(&self) -> &Egl {
        &self.0.egl
    }

    /// Returns the platform of this display: the window system or kind of device that it is
    /// connected to.
    pub fn platform(&self) -> Platform {
        self.0.origin.platform
    }

    /// Returns the EGL version of this display.
    ///
    /// This version may be lower than the version of the EGL library itself, which EGL calls the
    /// client.
    pub fn version(&self) -> Version {
        self.0.version
    }

    /// Returns the `EGL_VERSION` string of this display.
    ///
    /// The string starts with the version number. The driver may add its own text after the number.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    pub fn version_text(&self) -> Result<String> {
        self.string(EGL_VERSION)
    }

    /// Returns the name of the driver's vendor, which is the `EGL_VENDOR` string of this display.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    #[doc(alias = "eglQueryString")]
    pub fn vendor(&self) -> Result<String> {
        self.string(EGL_VENDOR)
    }

    fn string(&self, name: EGLint) -> Result<String> {
        let raw = Handle(self.check_alive(Check::Sentinel)?);
        // SAFETY: `raw` is the handle of this display, which belongs to `self.egl()`.
        unsafe { query_string(self.egl(), raw, name) }.map_err(|error| self.explain(error))
    }

    /// Returns whether this display supports `api`, according to its `EGL_CLIENT_APIS` string.
    pub fn has_api(&self, api: Api) -> bool {
        self.0.apis.contains(match api {
            Api::Gles => "OpenGL_ES",
            Api::Gl => "OpenGL",
        })
    }

    /// Returns the extensions that the driver lists for this display.
    ///
    /// A driver can list an extension and still lack some of its functions.
    /// [`supports`](Self::supports) checks the functions too.
    pub fn extensions(&self) -> &Extensions {
        &self.0.extensions
    }

    /// Returns whether the EGL extension named `extension` can be used with this display.
    ///
    /// The display or the EGL library (the client) must list the extension. The driver must also
    /// have all of the extension's functions.
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns a table of raw function pointers for a core EGL version or for an extension.
    ///
    /// The extension can be one of this display or one of the EGL library (the client). The tables
    /// are in [`raw`](crate::raw).
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the version or extension is not available,
    /// or if the driver lacks one of its functions.
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Drops this user of the display. If the display has never had another user, it is terminated
    /// instead of staying initialised.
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
        self.0.capabilities.bound_api_matters.then(|| api.as_raw() as EGLenum)
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::display(self.egl(), &self.0.extensions, self.0.version)
    }

    pub(crate) fn origin(&self) -> Origin {
        self.0.origin
    }

    #[inline]
    pub(crate) fn capabilities(&self) -> Capabilities {
        self.0.capabilities
    }

    /// Returns whether the display lists `extension` or has EGL 1.5. Use this for extensions that
    /// became part of EGL 1.5.
    pub(crate) fn has_since_1_5(&self, extension: &str) -> bool {
        self.version() >= Version::EGL_1_5 || self.extensions().contains(extension)
    }

    /// Returns an error unless `other` is this display. `object` names the argument that `other` is
    /// the display of, for the error message.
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

/// Calls `eglQueryString`, and copies the result.
///
/// # Safety
///
/// `display` must be a display of `egl`.
unsafe fn query_string(egl: &Egl, display: Handle, name: EGLint) -> Result<String> {
    // SAFETY: the caller guarantees that `display` is a display of `egl`. On success,
    // `eglQueryString` returns a C string.
    unsafe { Ok(copy_string(call!(egl, eglQueryString(display.0, name))?).unwrap_or_default()) }
}

/// Two displays are equal if they have the same `EGLDisplay` handle, and that handle was not
/// terminated between the opening of one and the opening of the other.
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
