//! Gets the display of a platform, through the call of EGL 1.5 or that of `EGL_EXT_platform_base`.

use alloc::vec::Vec;
use core::{ffi::c_void, ptr};

use super::{
    Loader, Result, enums,
    scope::Scope,
    tables::{Core15Client, ExtPlatformBase},
};
use crate::{EGL_NONE, EGLAttrib, EGLDisplay, EGLenum, EGLint};

impl Loader {
    /// Gets the display of a platform. The display is not initialised.
    ///
    /// This calls `eglGetPlatformDisplay` on an EGL 1.5 client, and otherwise
    /// `eglGetPlatformDisplayEXT`. `attributes` has keys with their values, and no `EGL_NONE`.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](super::ErrorKind::Unsupported) if the client has neither call, or does not
    ///   list the extension of a platform in the Khronos registry. On such a client, try
    ///   `eglGetDisplay`.
    /// - [`CallFailed`](super::ErrorKind::CallFailed) if the driver refuses. glvnd lists the client
    ///   extensions of all its vendors, so a vendor may refuse an attribute that is listed, such as
    ///   `EGL_TRACK_REFERENCES_KHR`. Try again without that attribute.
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
        // SAFETY: both functions have the same requirements.
        unsafe { get_platform_display(self, platform, native, attributes) }
    }
}

/// Returns the two names of the client extension that provides a platform. They are equal where
/// there is only one.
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

/// Gets the display without checking that the platform is listed. `None` passes NULL as the
/// attribute list.
///
/// # Safety
///
/// See [`Loader::get_platform_display`].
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
        // SAFETY: the caller guarantees that the arguments are valid. The list is null or terminated.
        let display = unsafe { (core.eglGetPlatformDisplay)(platform, native, list) };
        return loader.check("eglGetPlatformDisplay", display);
    }
    let base: ExtPlatformBase = scope.table("a platform display on EGL 1.4")?;
    let list = attributes.map(terminated_list).transpose()?;
    let list = list.as_deref().map_or(ptr::null(), <[EGLint]>::as_ptr);
    // SAFETY: the caller guarantees that the arguments are valid. The list is null or terminated.
    let display = unsafe { (base.eglGetPlatformDisplayEXT)(platform, native, list) };
    loader.check("eglGetPlatformDisplayEXT", display)
}

/// Writes an attribute list of `EGLint`s or of `EGLAttrib`s.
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
