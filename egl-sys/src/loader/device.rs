//! Lists devices, and gives their tables.

use alloc::vec::Vec;
use core::{ffi::CStr, ptr};

use super::{
    Address, Extensions, Loader, Result,
    call::{Handle, enumerate},
    scope::Scope,
    tables::{ExtDeviceEnumeration, ExtDeviceQuery, Table},
};
use crate::{EGL_EXTENSIONS, EGLDeviceEXT};

/// An `EGLDeviceEXT`, which is a GPU or a software renderer, with the extensions that it lists.
#[derive(Clone, Debug)]
#[doc(alias = "EGLDeviceEXT")]
pub struct Device {
    loader: Loader,
    raw: Handle,
    extensions: Extensions,
}

impl Loader {
    /// Lists the devices, in the driver's order. Pass one to [`device`](Self::device) to read its
    /// extensions.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](super::ErrorKind::Unsupported) if the client cannot list devices.
    /// - [`CallFailed`](super::ErrorKind::CallFailed) if the driver refuses. NVIDIA's driver reports
    ///   `EGL_BAD_ALLOC` when it finds no GPU.
    #[doc(alias = "eglQueryDevicesEXT")]
    #[inline]
    pub fn devices(&self) -> Result<Vec<EGLDeviceEXT>> {
        let table: ExtDeviceEnumeration = Scope::client(self).table("listing devices")?;
        // SAFETY: `enumerate` passes null or a list with space for `capacity` handles.
        let query =
            |list, capacity, count| unsafe { (table.eglQueryDevicesEXT)(capacity, list, count) };
        enumerate(self, "eglQueryDevicesEXT", ptr::null_mut(), query)
    }

    /// Reads the extensions of a device. If the client lacks `EGL_EXT_device_query`, or the driver
    /// refuses the query, the device has none.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](super::ErrorKind::InvalidArgument) if `raw` is null.
    ///
    /// # Safety
    ///
    /// `raw` must be null or a device of this library.
    #[inline]
    pub unsafe fn device(&self, raw: EGLDeviceEXT) -> Result<Device> {
        let raw = Handle::new(raw, "EGLDeviceEXT")?;
        // SAFETY: the caller guarantees that the device is valid. The result is null or a C string.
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
    /// Returns the raw handle.
    #[inline]
    pub fn as_raw(&self) -> EGLDeviceEXT {
        self.raw.0
    }

    /// Returns the device extensions.
    #[inline]
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// Returns whether the device or the client lists `extension`, and the driver has all its
    /// functions.
    #[inline]
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns the functions of an extension that the device or the client lists. The errors are
    /// those of [`Loader::table`].
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Looks up a function of an extension that the device or the client lists. See
    /// [`Loader::extension_function`].
    #[inline]
    pub fn extension_function(&self, extension: &str, name: &CStr) -> Result<Address> {
        self.scope().extension_function(extension, name)
    }

    #[inline]
    fn scope(&self) -> Scope<'_> {
        Scope::device(&self.loader, &self.extensions, false)
    }
}
