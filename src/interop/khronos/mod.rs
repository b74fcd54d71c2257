//! Runs code that was written for the khronos-egl crate on this crate's loader.
//!
//! Only the line that loads EGL has to change:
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
//! # Missing functions in `eglGetProcAddress`
//!
//! khronos-egl's trait declares that `eglGetProcAddress` never returns null, so returning null
//! would be undefined behaviour. For a missing function, this crate's implementation returns a
//! placeholder instead. The placeholder does nothing and returns 0.
//!
//! [`Instance::get_proc_address`] turns the placeholder into `None`. Code that calls khronos-egl's
//! own method through a `&khronos_egl::Instance` gets `Some(placeholder)`, and can detect it with
//! [`is_placeholder`]. Such code already gets a stub for an unknown GL function from glvnd, the
//! libEGL of most Linux systems.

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

/// A `khronos_egl::Instance` that calls the EGL library loaded by this crate.
///
/// Get one from [`Egl::khronos_1_4`] or [`Egl::khronos_1_5`]. It dereferences to
/// `khronos_egl::Instance`, and replaces [`get_proc_address`](Self::get_proc_address) with a
/// version that returns `None` for a missing function.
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

/// The type parameter of an [`Instance`] that implements khronos-egl's traits up to EGL 1.4.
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

/// The type parameter of an [`Instance`] that implements khronos-egl's traits up to EGL 1.5.
///
/// khronos-egl's `try_cast_into` upgrades an instance from [`Api14`] to this type.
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
    /// Returns a khronos-egl instance with the EGL 1.4 API, which every loaded library supports.
    ///
    /// # Safety
    ///
    /// The safe methods of khronos-egl can destroy or bind any EGL object. You must not use them
    /// to:
    ///
    /// - destroy or terminate anything that an object of this crate owns, or
    /// - leave a context or surface of this crate current after it has been dropped.
    #[inline]
    pub unsafe fn khronos_1_4(&self) -> Instance<Api14> {
        Instance(khronos_egl::Instance::new(Api14::new(self)))
    }

    /// Returns a khronos-egl instance with the EGL 1.5 API.
    ///
    /// A display can have a lower version than the library. As in C, check the version of a display
    /// before you call EGL 1.5 functions on it.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the library lacks an EGL 1.5 function, or
    /// reports only EGL 1.4. The latter is an error even if the library exports the 1.5 functions.
    ///
    /// # Safety
    ///
    /// The safe methods of khronos-egl can destroy or bind any EGL object. You must not use them
    /// to:
    ///
    /// - destroy or terminate anything that an object of this crate owns, or
    /// - leave a context or surface of this crate current after it has been dropped.
    #[inline]
    pub unsafe fn khronos_1_5(&self) -> Result<Instance<Api15>> {
        Ok(Instance(khronos_egl::Instance::new(Api15::new(&Api14::new(self))?)))
    }
}

impl<A: api::EGL1_0> Instance<A> {
    /// Returns the address of the EGL or GL function `name`, or `None` if the driver has none.
    ///
    /// As in khronos-egl, nothing checks that the current context supports the function. If the
    /// driver's `eglGetProcAddress` does not return core functions, they are looked up in the EGL
    /// or GL library that exports them.
    #[inline]
    pub fn get_proc_address(&self, name: &str) -> Option<extern "system" fn()> {
        // khronos-egl would panic on a NUL.
        CString::new(name).ok()?;
        self.0.get_proc_address(name).filter(|function| !is_placeholder(*function))
    }

    /// Returns the wrapped `khronos_egl::Instance`.
    ///
    /// Its `get_proc_address` returns a [placeholder](is_placeholder) for a missing function, not
    /// `None`.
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

/// The compiler may duplicate a function, so a static holds the one address that is compared.
static PLACEHOLDER: extern "system" fn() -> usize = no_op;

#[inline]
fn placeholder() -> extern "system" fn() {
    // SAFETY: a static is always valid for reads. In every C calling convention, a function that
    // returns an integer can be called as one that returns nothing.
    unsafe { mem::transmute(std::ptr::read_volatile(&PLACEHOLDER)) }
}

/// Returns whether `function` is the placeholder that stands for a missing function.
///
/// Use this on a result of khronos-egl's own `get_proc_address`, which gets the placeholder in
/// place of null.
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
        // An EGL 1.5 library accepts these calls for any display, and returns an error if the
        // display is older.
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
