//! Lists devices, and provides the functions of their extensions.

use alloc::vec::Vec;
use core::{ffi::CStr, ptr};

use super::{
    Address, Extensions, Loader, Result,
    call::{Handle, enumerate},
    scope::Scope,
    tables::{ExtDeviceEnumeration, ExtDeviceQuery, Table},
};
use crate::{EGL_EXTENSIONS, EGLDeviceEXT};

/// A GPU or software renderer (an `EGLDeviceEXT`), which provides the functions of its extensions.
///
/// [`Loader::device`] creates this type from a raw handle.
#[derive(Clone, Debug)]
#[doc(alias = "EGLDeviceEXT")]
pub struct Device {
    loader: Loader,
    raw: Handle,
    extensions: Extensions,
}

impl Loader {
    /// Returns the raw handles of all GPUs and software renderers, in the driver's order.
    ///
    /// To read the extensions of a device, pass its handle to [`device`](Self::device).
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](super::ErrorKind::Unsupported) if the library lacks
    ///   `EGL_EXT_device_enumeration`.
    /// - [`CallFailed`](super::ErrorKind::CallFailed) if the driver refuses the query. NVIDIA's
    ///   driver fails with `EGL_BAD_ALLOC` when it finds no GPU.
    /// - [`DriverFault`](super::ErrorKind::DriverFault) if the driver reports an impossible number
    ///   of devices.
    #[doc(alias = "eglQueryDevicesEXT")]
    #[inline]
    pub fn devices(&self) -> Result<Vec<EGLDeviceEXT>> {
        let table: ExtDeviceEnumeration = Scope::client(self).table("listing devices")?;
        // SAFETY: `enumerate` passes null or a list with space for `capacity` handles.
        let query =
            |list, capacity, count| unsafe { (table.eglQueryDevicesEXT)(capacity, list, count) };
        enumerate(self, "eglQueryDevicesEXT", ptr::null_mut(), query)
    }

    /// Wraps a raw device handle, and reads the device's extensions.
    ///
    /// The list of extensions is empty if the library lacks `EGL_EXT_device_query`, or if the
    /// driver refuses the query.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](super::ErrorKind::InvalidArgument) if `raw` is null.
    ///
    /// # Safety
    ///
    /// `raw` must be null, or a device that came from this loader's library.
    #[inline]
    pub unsafe fn device(&self, raw: EGLDeviceEXT) -> Result<Device> {
        let raw = Handle::new(raw, "EGLDeviceEXT")?;
        // SAFETY: the caller guarantees that `raw` is a device of this library.
        // eglQueryDeviceStringEXT returns null or a C string.
        let listed =
            Scope::client(self).optional_table().and_then(|table: ExtDeviceQuery| unsafe {
                let text = (table.eglQueryDeviceStringEXT)(raw.0, EGL_EXTENSIONS);
                self.checked_string("eglQueryDeviceStringEXT", text).ok()
            });
        let extensions = Extensions::new(listed.unwrap_or_default());
        Ok(Device { loader: self.clone(), raw, extensions })
    }
}

impl Device {
    /// Returns the raw `EGLDeviceEXT` handle.
    #[inline]
    pub fn as_raw(&self) -> EGLDeviceEXT {
        self.raw.0
    }

    /// Returns the extensions that the device lists. The client extensions are in
    /// [`Loader::extensions`].
    #[inline]
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// Returns whether the device or the library lists `extension`, and the driver has all its
    /// functions.
    #[inline]
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns the functions of an extension that the device or the library lists, as one of the
    /// [`tables`](super::tables).
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if the extension is not listed, or the driver
    /// lacks one of the functions.
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Looks up the function `name` of an extension that the device or the library lists.
    ///
    /// Use this for an extension that has no [table](Self::table). The function must belong to
    /// `extension`. For any other name, some drivers return an address that cannot be called.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](super::ErrorKind::Unsupported) if `extension` is not listed, or the driver
    /// lacks the function.
    #[inline]
    pub fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        self.scope().extension_function(extension, name)
    }

    #[inline]
    fn scope(&self) -> Scope<'_> {
        Scope::device(&self.loader, &self.extensions, false)
    }
}
