//! Gets the display of a platform, with the function of EGL 1.5 or of `EGL_EXT_platform_base`.

use alloc::vec::Vec;
use core::{ffi::c_void, ptr};

use super::{
    Loader, Result, enums,
    scope::Scope,
    tables::{Core15Client, ExtPlatformBase},
};
use crate::{EGL_NONE, EGLAttrib, EGLDisplay, EGLenum, EGLint};

impl Loader {
    /// Returns the `EGLDisplay` for a native display of the given platform.
    ///
    /// A platform is the kind of system that a display is on, such as Wayland, X11 or a bare
    /// device. `platform` is one of the `EGL_PLATFORM_*` constants. `native` is the platform's
    /// object, such as a `wl_display` or an `EGLDeviceEXT`. For the surfaceless platform it is null.
    ///
    /// `attributes` holds pairs of key and value, with no `EGL_NONE` at the end. The display is not initialised, so call
    /// `eglInitialize` next.
    ///
    /// This calls `eglGetPlatformDisplay` if the library has EGL 1.5, and otherwise
    /// `eglGetPlatformDisplayEXT`.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](super::ErrorKind::Unsupported) if the library has neither function, or if
    ///   the platform is in the Khronos registry and the library does not list its extension. On
    ///   such a library, try `eglGetDisplay`.
    /// - [`Unsupported`](super::ErrorKind::Unsupported) if an attribute value does not fit in an
    ///   `EGLint`, and the library only has `eglGetPlatformDisplayEXT`.
    /// - [`CallFailed`](super::ErrorKind::CallFailed) if the driver refuses the call.
    ///
    /// glvnd, the libEGL of most Linux systems, lists the client extensions of all its vendor
    /// drivers together. So a driver may refuse an attribute, such as `EGL_TRACK_REFERENCES_KHR`,
    /// although its extension is listed. In that case, try again without the attribute.
    ///
    /// # Safety
    ///
    /// `native` and the attribute values must be valid for the platform. For example, `native` is a
    /// `wl_display` for Wayland, and an `EGLDeviceEXT` for the device platform. The native display
    /// must stay alive until the EGL display is terminated.
    #[doc(alias = "eglGetPlatformDisplay", alias = "eglGetPlatformDisplayEXT")]
    #[inline]
    pub unsafe fn get_platform_display(
        &self,
        platform: EGLenum,
        native: *mut c_void,
        attributes: &[(EGLint, EGLAttrib)],
    ) -> Result<EGLDisplay> {
        if let Some([name, other]) = platform_extensions(platform) {
            if !self.extensions().contains(other) {
                Scope::client(self).require_listed(name, "this platform")?;
            }
        }
        let attributes = Some(attributes).filter(|list| !list.is_empty());
        // SAFETY: the caller guarantees that `native` and the attributes are valid for `platform`,
        // and that `native` outlives the display.
        unsafe { get_platform_display(self, platform, native, attributes) }
    }
}

/// Returns the two alternative names of the client extension that provides `platform`, or `None`
/// for an unknown platform. If the extension has only one name, both entries are equal.
#[inline]
pub fn platform_extensions(platform: EGLenum) -> Option<[&'static str; 2]> {
    Some(match platform {
        enums::EGL_PLATFORM_GBM_KHR => ["EGL_KHR_platform_gbm", "EGL_MESA_platform_gbm"],
        enums::EGL_PLATFORM_WAYLAND_KHR => ["EGL_KHR_platform_wayland", "EGL_EXT_platform_wayland"],
        enums::EGL_PLATFORM_X11_KHR => ["EGL_KHR_platform_x11", "EGL_EXT_platform_x11"],
        enums::EGL_PLATFORM_ANDROID_KHR => ["EGL_KHR_platform_android"; 2],
        enums::EGL_PLATFORM_DEVICE_EXT => ["EGL_EXT_platform_device"; 2],
        enums::EGL_PLATFORM_SCREEN_QNX => ["EGL_QNX_platform_screen"; 2],
        enums::EGL_PLATFORM_SURFACELESS_MESA => ["EGL_MESA_platform_surfaceless"; 2],
        enums::EGL_PLATFORM_XCB_EXT => ["EGL_EXT_platform_xcb"; 2],
        _ => return None,
    })
}

/// Returns the `EGLDisplay` for a native display, without checking that the library lists the
/// platform's extension.
///
/// If `attributes` is `None`, the driver gets a null pointer instead of an empty list. The errors
/// are otherwise those of [`Loader::get_platform_display`].
///
/// # Safety
///
/// `native` and the attribute values must be valid for the platform. The native display must stay
/// alive until the EGL display is terminated.
#[inline]
pub unsafe fn get_platform_display(
    loader: &Loader,
    platform: EGLenum,
    native: *mut c_void,
    attributes: Option<&[(EGLint, EGLAttrib)]>,
) -> Result<EGLDisplay> {
    let scope = Scope::client(loader);
    if let Some(core) = scope.optional_table::<Core15Client>() {
        let list = attributes.map(terminated_list).transpose()?;
        let list = list.as_deref().map_or(ptr::null(), <[EGLAttrib]>::as_ptr);
        // SAFETY: the caller guarantees that `native` and the attributes are valid for `platform`.
        // `list` is null or ends with EGL_NONE.
        let display = unsafe { (core.eglGetPlatformDisplay)(platform, native, list) };
        return loader.check("eglGetPlatformDisplay", display);
    }
    let base: ExtPlatformBase = scope.table("a platform display on EGL 1.4")?;
    let list = attributes.map(terminated_list).transpose()?;
    let list = list.as_deref().map_or(ptr::null(), <[EGLint]>::as_ptr);
    // SAFETY: the caller guarantees that `native` and the attributes are valid for `platform`.
    // `list` is null or ends with EGL_NONE.
    let display = unsafe { (base.eglGetPlatformDisplayEXT)(platform, native, list) };
    loader.check("eglGetPlatformDisplayEXT", display)
}

/// Builds an attribute list of `EGLint`s or `EGLAttrib`s that ends with `EGL_NONE`. Fails if a
/// value does not fit.
fn terminated_list<T: TryFrom<EGLAttrib>>(attributes: &[(EGLint, EGLAttrib)]) -> Result<Vec<T>> {
    let mut list = Vec::new();
    for &(key, value) in attributes {
        let (Ok(narrow_key), Ok(value)) = ((key as EGLAttrib).try_into(), value.try_into()) else {
            return Err(error!(
                Unsupported,
                "attribute {key:#x} does not fit in 32 bits, and needs a call that takes an EGLAttrib list"
            ));
        };
        list.extend([narrow_key, value]);
    }
    list.extend(T::try_from(EGL_NONE as EGLAttrib).ok());
    Ok(list)
}
