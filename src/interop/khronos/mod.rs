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

mod handles;
mod traits;

use std::{
    ffi::{CStr, CString},
    fmt, mem,
    ops::Deref,
};

use egl_sys::loader::internal::GlLibraries;
use khronos_egl::api;

use crate::{
    Egl, Result,
    client::{Address, Scope},
    raw::{Core15, Core15Client},
};

/// A `khronos_egl::Instance`, to which it dereferences, with a `get_proc_address` that can fail.
///
/// ```
/// # use egl_loader::*;
/// # let egl = Egl::load()?;
/// // SAFETY: no handle is passed.
/// let instance = unsafe { egl.khronos_1_4() };
/// assert!(instance.get_current_context().is_none());
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug)]
pub struct Instance<A>(khronos_egl::Instance<A>);

/// Implements khronos-egl's traits up to EGL 1.4; see [`Instance`].
///
/// ```
/// # use egl_loader::{khronos::*, *};
/// // SAFETY: no handle is passed.
/// let instance: Instance<Api14> = unsafe { Egl::load()?.khronos_1_4() };
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Api14 {
    egl: Egl,
    gl_libraries: GlLibraries,
}

/// Implements khronos-egl's traits up to EGL 1.5. `try_cast_into` makes one of an [`Api14`].
///
/// ```
/// // SAFETY: no handle is passed.
/// let instance = unsafe { egl_loader::Egl::load()?.khronos_1_5() }?;
/// assert!(instance.get_current_display().is_none());
/// # Ok::<(), egl_loader::Error>(())
/// ```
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
    #[inline]
    pub unsafe fn khronos_1_4(&self) -> Instance<Api14> {
        Instance(khronos_egl::Instance::new(Api14::new(self)))
    }

    /// khronos-egl's API for EGL 1.5. It is an error on a 1.4 client, whatever that exports.
    /// As in C, check a display's own version before using 1.5 functions on it.
    ///
    /// # Safety
    ///
    /// As for [`khronos_1_4`](Self::khronos_1_4).
    #[inline]
    pub unsafe fn khronos_1_5(&self) -> Result<Instance<Api15>> {
        Ok(Instance(khronos_egl::Instance::new(Api15::new(&Api14::new(self))?)))
    }
}

impl<A: api::EGL1_0> Instance<A> {
    /// The driver's address for `name`, unchecked as khronos-egl's is, or `None`. On a driver whose
    /// `eglGetProcAddress` does not give core functions, those come from the right library.
    #[inline]
    pub fn get_proc_address(&self, name: &str) -> Option<extern "system" fn()> {
        // khronos-egl would panic on a NUL.
        CString::new(name).ok()?;
        self.0.get_proc_address(name).filter(|function| !is_placeholder(*function))
    }

    /// khronos-egl's own type.
    #[inline]
    pub fn into_inner(self) -> khronos_egl::Instance<A> {
        self.0
    }
}

impl<A> Deref for Instance<A> {
    type Target = khronos_egl::Instance<A>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

#[inline]
extern "system" fn no_op() -> usize {
    0
}

/// In a static, so that it has one address however the function is duplicated.
static PLACEHOLDER: extern "system" fn() -> usize = no_op;

#[inline]
fn placeholder() -> extern "system" fn() {
    // SAFETY: the static is a valid place to read. A function that returns an integer can be
    // called as one that returns nothing in every C calling convention.
    unsafe { mem::transmute(std::ptr::read_volatile(&PLACEHOLDER)) }
}

/// Whether `function`, from khronos-egl's `get_proc_address`, stands for NULL.
#[inline]
pub fn is_placeholder(function: extern "system" fn()) -> bool {
    std::ptr::fn_addr_eq(function, placeholder())
}

impl Api14 {
    #[inline]
    fn new(egl: &Egl) -> Self {
        Self { egl: egl.clone(), gl_libraries: GlLibraries::default() }
    }

    #[inline]
    fn find(&self, name: &CStr) -> Option<Address> {
        self.egl.scope().core_route().follow_unchecked(
            || self.egl.resolver().ask(name),
            || self.gl_libraries.symbol(self.egl.loader(), name),
        )
    }
}

impl fmt::Debug for Api14 {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Api14").field(&self.egl).finish()
    }
}

impl Api15 {
    #[inline]
    fn new(base: &Api14) -> Result<Self> {
        let (egl, feature) = (&base.egl, "khronos-egl's EGL 1.5 API");
        let client = egl.scope().table(feature)?;
        // A 1.5 client takes these calls for any display, and refuses them for an older one.
        let any_display = Scope::display(egl, egl.extensions(), egl.client_version());
        let display = any_display.table(feature)?;
        Ok(Self { base: base.clone(), client, display })
    }
}

impl TryFrom<Api14> for Api15 {
    type Error = Api14;

    #[inline]
    fn try_from(base: Api14) -> Result<Self, Api14> {
        Self::new(&base).map_err(|_| base)
    }
}
