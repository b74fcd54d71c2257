//! Runs code that was written for khronos-egl on this crate's loader.
//!
//! Only the line that loads changes:
//!
//! ```
//! // let egl = unsafe { khronos_egl::DynamicInstance::<khronos_egl::EGL1_4>::load_required() }?;
//! let egl = unsafe { egl_loader::Egl::load()?.khronos_1_4() };
//!
//! let extensions = egl.query_string(None, khronos_egl::EXTENSIONS)?;
//! # assert!(!extensions.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # `eglGetProcAddress`
//!
//! khronos-egl's trait declares that this never gives NULL, so giving NULL would be undefined
//! behaviour. For a missing function the trait therefore gives a placeholder that does nothing and
//! returns 0. [`Instance::get_proc_address`] turns that into `None`. Code that reaches
//! khronos-egl's own method, through a `&khronos_egl::Instance`, gets `Some` of the placeholder,
//! as it would get a stub from glvnd, and can ask [`is_placeholder`].

use std::{
    ffi::{CStr, CString, c_char, c_void},
    fmt, mem,
    ops::Deref,
    sync::Arc,
};

use egl_sys as sys;
use khronos_egl::{
    Attrib, Boolean, EGLClientBuffer, EGLConfig, EGLContext, EGLDisplay, EGLImage, EGLSurface,
    EGLSync, Enum, Int, NativeDisplayType, NativePixmapType, NativeWindowType, Time, api,
};

use crate::{
    Api, Config, Context, Display, Egl, Result, Surface, gl,
    image::Image,
    loader::{Address, Route},
    raw::{Core15, Core15Client},
    sync::SyncObject,
};

/// A `khronos_egl::Instance`, to which it dereferences, with a `get_proc_address` that can fail.
#[derive(Debug)]
pub struct Instance<A>(khronos_egl::Instance<A>);

/// Implements khronos-egl's traits up to EGL 1.4.
#[derive(Clone)]
pub struct Api14 {
    egl: Egl,
    /// For OpenGL ES 1, OpenGL ES 2 and OpenGL.
    finders: Arc<[gl::Finder; 3]>,
}

/// Implements khronos-egl's traits up to EGL 1.5. `try_cast_into` makes one of an [`Api14`].
#[derive(Clone, Debug)]
pub struct Api15 {
    base: Api14,
    client: Core15Client,
    display: Core15,
}

impl Egl {
    /// khronos-egl's API for EGL 1.4, which every loaded library has.
    ///
    /// # Safety
    ///
    /// Its safe methods can destroy and bind any object. They must not be used to destroy or
    /// terminate what this crate's objects own, nor leave one current after it has been dropped.
    pub unsafe fn khronos_1_4(&self) -> Instance<Api14> {
        Instance(khronos_egl::Instance::new(Api14::new(self)))
    }

    /// khronos-egl's API for EGL 1.5. It is an error on a 1.4 client, whatever that exports.
    /// As in C, check a display's own version before using 1.5 functions on it.
    ///
    /// # Safety
    ///
    /// As for [`khronos_1_4`](Self::khronos_1_4).
    pub unsafe fn khronos_1_5(&self) -> Result<Instance<Api15>> {
        Ok(Instance(khronos_egl::Instance::new(Api15::new(&Api14::new(self))?)))
    }
}

impl<A: api::EGL1_0> Instance<A> {
    /// The driver's address for `name`, unchecked as khronos-egl's is, or `None`. On a driver whose
    /// `eglGetProcAddress` does not give core functions, those come from the right library.
    pub fn get_proc_address(&self, name: &str) -> Option<extern "system" fn()> {
        // khronos-egl would panic on a NUL.
        CString::new(name).ok()?;
        self.0.get_proc_address(name).filter(|function| !is_placeholder(*function))
    }

    /// khronos-egl's own type.
    pub fn into_inner(self) -> khronos_egl::Instance<A> {
        self.0
    }
}

impl<A> Deref for Instance<A> {
    type Target = khronos_egl::Instance<A>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

extern "system" fn nothing() -> usize {
    0
}

/// In a static, so that it has one address however the function is duplicated.
static PLACEHOLDER: extern "system" fn() -> usize = nothing;

fn placeholder() -> extern "system" fn() {
    // SAFETY: the static is a valid place to read. A function that returns an integer can be
    // called as one that returns nothing in every C calling convention.
    unsafe { mem::transmute(std::ptr::read_volatile(&PLACEHOLDER)) }
}

/// Whether `function`, from khronos-egl's `get_proc_address`, stands for NULL.
pub fn is_placeholder(function: extern "system" fn()) -> bool {
    std::ptr::fn_addr_eq(function, placeholder())
}

impl Api14 {
    fn new(egl: &Egl) -> Self {
        let finder =
            |(api, gles1)| gl::Finder::new(egl, egl.scope().core_route(), api, gles1, None);
        let finders = [(Api::Gles, true), (Api::Gles, false), (Api::Gl, false)].map(finder);
        Self { egl: egl.clone(), finders: Arc::new(finders) }
    }

    fn find(&self, name: &CStr) -> Option<Address> {
        let resolver = self.egl.resolver();
        if self.egl.scope().core_route() == Route::AskFirst {
            return resolver.ask(name).or_else(|| resolver.symbol(name));
        }
        let is_egl = name.to_bytes().starts_with(b"egl");
        let exported = if is_egl {
            resolver.symbol(name)
        } else {
            self.finder().and_then(|gl| gl.exported(name))
        };
        exported.or_else(|| resolver.ask(name))
    }

    /// The one for the current context.
    fn finder(&self) -> Option<&gl::Finder> {
        let ([gles1, gles2, desktop], core) = (&*self.finders, self.egl.core());
        // SAFETY: these have no preconditions.
        let (display, context) =
            unsafe { ((core.eglGetCurrentDisplay)(), (core.eglGetCurrentContext)()) };
        let ask = |key| {
            let mut value = 0;
            // SAFETY: the context is current, and each of these attributes is one integer.
            self.egl
                .answers(unsafe { (core.eglQueryContext)(display, context, key, &mut value) })
                .then_some(value)
        };
        Some(match (!context.is_null()).then(|| ask(sys::EGL_CONTEXT_CLIENT_TYPE))?? {
            sys::EGL_OPENGL_API => desktop,
            _ if ask(sys::EGL_CONTEXT_CLIENT_VERSION) == Some(1) => gles1,
            _ => gles2,
        })
    }
}

impl fmt::Debug for Api14 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Api14").field(&self.egl).finish()
    }
}

impl Api15 {
    fn new(base: &Api14) -> Result<Self> {
        let (egl, feature) = (&base.egl, "khronos-egl's EGL 1.5 API");
        let client = egl.scope().table(feature)?;
        // A 1.5 client takes these calls for any display, and refuses them for an older one.
        let display = crate::loader::Scope::any_display(egl).table(feature)?;
        Ok(Self { base: base.clone(), client, display })
    }
}

impl TryFrom<Api14> for Api15 {
    type Error = Api14;

    fn try_from(base: Api14) -> Result<Self, Api14> {
        Self::new(&base).map_err(|_| base)
    }
}

impl khronos_egl::Api for Api14 {
    fn version(&self) -> khronos_egl::Version {
        Api15::new(self).map_or(khronos_egl::Version::EGL1_4, |_| khronos_egl::Version::EGL1_5)
    }
}

impl khronos_egl::Api for Api15 {
    fn version(&self) -> khronos_egl::Version {
        khronos_egl::Version::EGL1_5
    }
}

/// Methods that pass their arguments on. The two crates spell some of the same C types differently.
macro_rules! forward {
    ($this:ident => $table:expr; $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        unsafe fn $name(&$this, $($argument: $kind),*) -> $result {
            // SAFETY: the caller keeps to EGL's rules for the function.
            unsafe { ($table.$name)($($argument as _),*) }
        }
    )*};
}

macro_rules! up_to_1_4 {
    ($api:ty, $this:ident => $base:expr) => {
        // SAFETY: each method is the EGL function of its name.
        unsafe impl api::EGL1_0 for $api {
            forward! { $this => $base.egl.core();
                eglChooseConfig(d: EGLDisplay, list: *const Int, to: *mut EGLConfig, room: Int, count: *mut Int) -> Boolean;
                eglCopyBuffers(d: EGLDisplay, surface: EGLSurface, to: NativePixmapType) -> Boolean;
                eglCreateContext(d: EGLDisplay, c: EGLConfig, share: EGLContext, list: *const Int) -> EGLContext;
                eglCreatePbufferSurface(d: EGLDisplay, c: EGLConfig, list: *const Int) -> EGLSurface;
                eglCreatePixmapSurface(d: EGLDisplay, c: EGLConfig, on: NativePixmapType, list: *const Int) -> EGLSurface;
                eglCreateWindowSurface(d: EGLDisplay, c: EGLConfig, on: NativeWindowType, list: *const Int) -> EGLSurface;
                eglDestroyContext(d: EGLDisplay, context: EGLContext) -> Boolean;
                eglDestroySurface(d: EGLDisplay, surface: EGLSurface) -> Boolean;
                eglGetConfigAttrib(d: EGLDisplay, c: EGLConfig, key: Int, value: *mut Int) -> Boolean;
                eglGetConfigs(d: EGLDisplay, to: *mut EGLConfig, room: Int, count: *mut Int) -> Boolean;
                eglGetCurrentDisplay() -> EGLDisplay;
                eglGetCurrentSurface(which: Int) -> EGLSurface;
                eglGetDisplay(native: NativeDisplayType) -> EGLDisplay;
                eglInitialize(d: EGLDisplay, major: *mut Int, minor: *mut Int) -> Boolean;
                eglMakeCurrent(d: EGLDisplay, draw: EGLSurface, read: EGLSurface, context: EGLContext) -> Boolean;
                eglQueryContext(d: EGLDisplay, context: EGLContext, key: Int, value: *mut Int) -> Boolean;
                eglQueryString(d: EGLDisplay, key: Int) -> *const c_char;
                eglQuerySurface(d: EGLDisplay, surface: EGLSurface, key: Int, value: *mut Int) -> Boolean;
                eglSwapBuffers(d: EGLDisplay, surface: EGLSurface) -> Boolean;
                eglTerminate(d: EGLDisplay) -> Boolean;
                eglWaitGL() -> Boolean;
                eglWaitNative(engine: Int) -> Boolean;
            }

            /// khronos-egl panics on a code that is not core EGL's, so those become another.
            unsafe fn eglGetError(&$this) -> Int {
                match $base.egl.take_error().map_or(sys::EGL_SUCCESS, |code| code.as_raw()) {
                    code @ sys::EGL_SUCCESS..=sys::EGL_CONTEXT_LOST => code,
                    _ => sys::EGL_BAD_PARAMETER,
                }
            }

            unsafe fn eglGetProcAddress(&$this, name: *const c_char) -> extern "system" fn() {
                // SAFETY: the caller gives a C string. The trait calls every address a safe
                // function, which its users have to cast to its real signature.
                unsafe {
                    let found = $base.find(CStr::from_ptr(name));
                    found.map_or_else(placeholder, |address| mem::transmute::<Address, extern "system" fn()>(address))
                }
            }
        }

        // SAFETY: as above.
        unsafe impl api::EGL1_1 for $api {
            forward! { $this => $base.egl.core();
                eglBindTexImage(d: EGLDisplay, surface: EGLSurface, buffer: Int) -> Boolean;
                eglReleaseTexImage(d: EGLDisplay, surface: EGLSurface, buffer: Int) -> Boolean;
                eglSurfaceAttrib(d: EGLDisplay, surface: EGLSurface, key: Int, value: Int) -> Boolean;
                eglSwapInterval(d: EGLDisplay, interval: Int) -> Boolean;
            }
        }

        // SAFETY: as above.
        unsafe impl api::EGL1_2 for $api {
            forward! { $this => $base.egl.core();
                eglBindAPI(api: Enum) -> Boolean;
                eglQueryAPI() -> Enum;
                eglCreatePbufferFromClientBuffer(d: EGLDisplay, kind: Enum, on: EGLClientBuffer, c: EGLConfig, list: *const Int) -> EGLSurface;
                eglReleaseThread() -> Boolean;
                eglWaitClient() -> Boolean;
            }
        }

        // SAFETY: EGL 1.3 added no functions.
        unsafe impl api::EGL1_3 for $api {}

        // SAFETY: as above.
        unsafe impl api::EGL1_4 for $api {
            forward! { $this => $base.egl.core(); eglGetCurrentContext() -> EGLContext; }
        }
    };
}

up_to_1_4!(Api14, self => self);
up_to_1_4!(Api15, self => self.base);

// SAFETY: each method is the EGL function of its name, and the client is 1.5.
unsafe impl api::EGL1_5 for Api15 {
    forward! { self => self.client;
        eglGetPlatformDisplay(platform: Enum, native: *mut c_void, list: *const Attrib) -> EGLDisplay;
    }
    forward! { self => self.display;
        eglCreateSync(d: EGLDisplay, kind: Enum, list: *const Attrib) -> EGLSync;
        eglDestroySync(d: EGLDisplay, sync: EGLSync) -> Boolean;
        eglClientWaitSync(d: EGLDisplay, sync: EGLSync, flags: Int, timeout: Time) -> Int;
        eglGetSyncAttrib(d: EGLDisplay, sync: EGLSync, key: Int, value: *mut Attrib) -> Boolean;
        eglCreateImage(d: EGLDisplay, context: EGLContext, target: Enum, on: EGLClientBuffer, list: *const Attrib) -> EGLImage;
        eglDestroyImage(d: EGLDisplay, image: EGLImage) -> Boolean;
        eglCreatePlatformWindowSurface(d: EGLDisplay, c: EGLConfig, on: *mut c_void, list: *const Attrib) -> EGLSurface;
        eglCreatePlatformPixmapSurface(d: EGLDisplay, c: EGLConfig, on: *mut c_void, list: *const Attrib) -> EGLSurface;
        eglWaitSync(d: EGLDisplay, sync: EGLSync, flags: Int) -> Boolean;
    }
}

macro_rules! conversions {
    ($($ours:ident($parent:ident: $parent_kind:ty) -> $result:ty = $theirs:ident;)+) => {$(
        /// The handle, which stays this object's to destroy.
        impl From<&$ours> for khronos_egl::$theirs {
            fn from(object: &$ours) -> Self {
                // SAFETY: it is a valid handle of that kind.
                unsafe { Self::from_ptr(object.as_raw()) }
            }
        }

        impl $ours {
            /// Wraps a handle of khronos-egl's, and leaves it to its owner.
            ///
            /// # Safety
            ///
            /// As for [`from_raw`](Self::from_raw).
            pub unsafe fn from_khronos($parent: &$parent_kind, handle: khronos_egl::$theirs) -> $result {
                // SAFETY: the caller's promise.
                unsafe { Self::from_raw($parent, handle.as_ptr()) }
            }
        }
    )+};
}

conversions! {
    Display(egl: Egl) -> Result<Self> = Display;
    Config(display: Display) -> Self = Config;
    Context(display: Display) -> Result<Self> = Context;
    Surface(display: Display) -> Result<Self> = Surface;
    Image(display: Display) -> Result<Self> = Image;
    SyncObject(display: Display) -> Result<Self> = Sync;
}
