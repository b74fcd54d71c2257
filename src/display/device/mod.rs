//! GPUs and software renderers.

mod job;
mod selector;

use std::{
    ffi::c_void,
    fmt,
    path::PathBuf,
    sync::{Arc, OnceLock},
};

use egl_sys::*;

use crate::client::Library;
pub(crate) use job::in_preferred_order;
pub use selector::{DeviceSelector, Uuid};

use crate::{
    Display, Egl, Error, ErrorKind, Extensions, Result, Survey,
    base::handle::{Handle, Owner, Owners},
    client::{Scope, checked},
    raw::{ExtDevicePersistentId, ExtDeviceQuery, Table},
    state::Check,
};

/// A GPU or a software renderer that EGL can open a display on.
///
/// Get a device from [`Egl::devices`] or [`Egl::find_device`], and open it with
/// [`DisplayBuilder::device`](crate::DisplayBuilder::device). Most properties of a device come from
/// optional extensions, so their methods return `None` if the driver does not report them.
///
/// ```
/// # use egl_loader::*;
/// # let egl = Egl::load()?;
/// for device in egl.devices()? {
///     println!("{device}: software {}, node {:?}", device.is_software(), device.drm_render_node());
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "EGLDeviceEXT")]
pub struct Device {
    egl: Egl,
    raw: Handle,
    query: Option<ExtDeviceQuery>,
    extensions: Extensions,
    /// Whether the device renders on the CPU, once its display has been probed.
    software: OnceLock<bool>,
    /// The display that owns the device, if the client does not list the device. Such a device is
    /// freed with its display.
    display: Option<Display>,
    /// The values that keep a wrapped handle valid.
    owner: Option<Arc<Owners>>,
}

impl Egl {
    /// Returns all GPUs and software renderers that the EGL library lists.
    ///
    /// The devices are in the driver's order, which can differ from CUDA's order.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the EGL library cannot list devices,
    ///   which needs `EGL_EXT_device_enumeration`.
    /// - [`NoDevice`](crate::ErrorKind::NoDevice) if the driver reports `EGL_BAD_ALLOC`. NVIDIA's
    ///   driver does that when it finds no GPU.
    #[doc(alias = "eglQueryDevicesEXT")]
    pub fn devices(&self) -> Result<Vec<Device>> {
        self.list_devices().map_err(|error| match error.call() {
            Some(_) => Survey::take(Some(self)).explain(error),
            None => error,
        })
    }

    /// Returns all devices like `devices`, but does not search the system for the cause of a
    /// failure.
    pub(crate) fn list_devices(&self) -> Result<Vec<Device>> {
        let wrap = |raw| Device::new(self, Handle(raw), self.scope().optional_table());
        Ok(self.device_handles()?.into_iter().map(wrap).collect())
    }

    fn device_handles(&self) -> Result<Vec<EGLDeviceEXT>> {
        checked(self.loader().devices()).map_err(|error| {
            match error.kind() {
                // NVIDIA's driver reports `EGL_BAD_ALLOC` when it finds no GPU.
                ErrorKind::OutOfMemory => {
                    error.explained(ErrorKind::NoDevice, format_args!("a driver finds no device"))
                }
                _ => error,
            }
        })
    }
}

impl Display {
    /// Returns the GPU or software renderer that this display renders on.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver lacks `EGL_EXT_device_query`.
    /// - [`NoDevice`](crate::ErrorKind::NoDevice) if the driver reports no device for this display.
    #[doc(alias = "eglQueryDisplayAttribEXT")]
    pub fn device(&self) -> Result<Device> {
        // Some versions of ANGLE list this client extension only on the display.
        let table: ExtDeviceQuery = self.scope().table("asking for a display's device")?;
        let (egl, mut raw) = (self.egl(), 0);
        // SAFETY: `check_alive` returns the handle of an initialised display, and the call writes
        // one value to `raw`.
        unsafe {
            call!(
                self,
                table.eglQueryDisplayAttribEXT(
                    self.check_alive(Check::Sentinel)?,
                    EGL_DEVICE_EXT,
                    &mut raw
                )
            )
        }?;
        let raw = Handle(raw as EGLDeviceEXT);
        if raw.is_none() {
            return Err(error!(NoDevice, "the driver names no device for this display"));
        }
        // ANGLE frees a display's device with the display. So a device that the client does not
        // list holds its display.
        let is_listed = egl.device_handles().is_ok_and(|all| all.contains(&raw.0));
        Ok(Device {
            display: (!is_listed).then(|| self.clone()),
            ..Device::new(egl, raw, Some(table))
        })
    }
}

impl Device {
    /// Wraps an `EGLDeviceEXT` handle that other code obtained.
    ///
    /// # Errors
    ///
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null.
    ///
    /// # Safety
    ///
    /// `raw` must be null or a device of the library that `egl` loaded. The device must stay valid
    /// for as long as the result, or any display opened on it, exists.
    pub unsafe fn from_raw(egl: &Egl, raw: EGLDeviceEXT) -> Result<Self> {
        Ok(Self::new(egl, Handle::non_null(raw, "EGLDeviceEXT")?, egl.scope().optional_table()))
    }

    with_owner!(egl: Egl, EGLDeviceEXT, |device, owner| device.owner.get_or_insert_default().add(owner));

    fn new(egl: &Egl, raw: Handle, query: Option<ExtDeviceQuery>) -> Self {
        let (egl, (extensions, software, display, owner)) = (egl.clone(), Default::default());
        let mut device = Self { egl, raw, query, extensions, software, display, owner };
        device.extensions = Extensions::new(device.string(EGL_EXTENSIONS).unwrap_or_default());
        device
    }

    /// Returns the raw `EGLDeviceEXT` handle.
    pub fn as_raw(&self) -> EGLDeviceEXT {
        self.raw.0
    }

    /// Returns the extensions that the driver lists for this device.
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// Returns whether the EGL extension named `extension` can be used with this device.
    ///
    /// The device or the EGL library (the client) must list the extension. The driver must also
    /// have all of the extension's functions.
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// Returns a table of raw function pointers for an extension of this device or of the EGL
    /// library.
    ///
    /// The tables are in [`raw`](crate::raw).
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the extension is not listed, or if the
    /// driver lacks one of its functions.
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// Returns the product name of this device.
    ///
    /// This needs `EGL_EXT_device_query_name`.
    #[doc(alias = "eglQueryDeviceStringEXT")]
    pub fn name(&self) -> Option<String> {
        self.string_of("EGL_EXT_device_query_name", EGL_RENDERER_EXT)
    }

    /// Returns the name of this device's vendor.
    ///
    /// This needs `EGL_EXT_device_query_name`.
    pub fn vendor(&self) -> Option<String> {
        self.string_of("EGL_EXT_device_query_name", EGL_VENDOR)
    }

    /// Returns the name of this device's driver, which stays the same across driver versions.
    ///
    /// This needs `EGL_EXT_device_persistent_id`.
    pub fn driver_name(&self) -> Option<String> {
        self.string_of("EGL_EXT_device_persistent_id", EGL_DRIVER_NAME_EXT)
    }

    /// Returns the UUID of the physical device. Other APIs, such as Vulkan, report the same UUID.
    ///
    /// This needs `EGL_EXT_device_persistent_id`. Returns `None` if the device has no UUID.
    #[doc(alias = "eglQueryDeviceBinaryEXT")]
    #[inline(never)]
    pub fn uuid(&self) -> Option<Uuid> {
        let table: ExtDevicePersistentId = self.scope().optional_table()?;
        let (mut bytes, mut size) = ([0; 16], 0);
        let buffer = bytes.as_mut_ptr().cast::<c_void>();
        // SAFETY: `checked_handle` returns a valid device, and `buffer` has the 16 bytes that are
        // passed as its size.
        let outcome = unsafe {
            let name = EGL_DEVICE_UUID_EXT;
            call!(
                self.egl,
                table.eglQueryDeviceBinaryEXT(
                    self.checked_handle().ok()?,
                    name,
                    16,
                    buffer,
                    &mut size
                )
            )
        };
        // Mesa returns zeros for a device that has no UUID.
        (outcome.is_ok() && size == 16 && bytes != [0; 16]).then_some(Uuid(bytes))
    }

    /// Returns the path of this device's primary DRM node, such as `/dev/dri/card0`.
    ///
    /// The primary node is the device file that controls the monitors. This needs
    /// `EGL_EXT_device_drm`.
    ///
    /// # NVIDIA
    ///
    /// On Tegra the result is `drm-nvdc`. That is not a file, but a name that NVIDIA's libdrm
    /// accepts.
    ///
    /// NVIDIA's driver can crash when it is asked for the node of a GPU that this process may not
    /// use. So for a GPU that is hidden from CUDA, this method first opens the GPU's display, and
    /// returns `None` if that fails.
    pub fn drm_primary_node(&self) -> Option<PathBuf> {
        self.node_of("EGL_EXT_device_drm", EGL_DRM_DEVICE_FILE_EXT)
    }

    /// Returns the path of this device's DRM render node, such as `/dev/dri/renderD128`.
    ///
    /// The render node is the device file for rendering, without control of the monitors. This
    /// needs `EGL_EXT_device_drm_render_node`.
    ///
    /// # NVIDIA
    ///
    /// NVIDIA's driver can crash when it is asked for the node of a GPU that this process may not
    /// use. So for a GPU that is hidden from CUDA, this method first opens the GPU's display, and
    /// returns `None` if that fails.
    pub fn drm_render_node(&self) -> Option<PathBuf> {
        self.node_of("EGL_EXT_device_drm_render_node", EGL_DRM_RENDER_NODE_FILE_EXT)
    }

    fn node_of(&self, extension: &str, name: EGLint) -> Option<PathBuf> {
        // The second check can start CUDA and open a display, so it comes last.
        let can_query = self.extensions.contains(extension) && self.can_query_node();
        can_query.then(|| self.string_of(extension, name))?.map(PathBuf::from)
    }

    /// Returns the number (ordinal) that CUDA uses for this device.
    ///
    /// This needs `EGL_NV_device_cuda`. Returns `None` for a GPU that is hidden from CUDA, for
    /// example by `CUDA_VISIBLE_DEVICES`. The query initialises CUDA.
    #[doc(alias = "eglQueryDeviceAttribEXT")]
    pub fn cuda_ordinal(&self) -> Option<u32> {
        self.attribute_of("EGL_NV_device_cuda", EGL_CUDA_DEVICE_NV)?.try_into().ok()
    }

    /// Returns the id of this device in OpenWF Display, a Khronos API for controlling monitors.
    ///
    /// This needs `EGL_EXT_device_openwf`.
    pub fn openwf_id(&self) -> Option<u32> {
        self.attribute_of("EGL_EXT_device_openwf", EGL_OPENWF_DEVICE_ID_EXT)?.try_into().ok()
    }

    /// Returns whether this device renders on the CPU.
    ///
    /// # Mesa
    ///
    /// Mesa lists some DRM devices that are not GPUs, such as vgem or the plain screen of a virtual
    /// machine. Their extensions look like those of a GPU. So for a DRM device that may be Mesa's,
    /// this method briefly opens the device's display to find out. It returns `false` if that
    /// fails.
    pub fn is_software(&self) -> bool {
        self.known_to_be_software().unwrap_or_else(|| {
            let Ok(display) = self.egl.display().open_device(self) else { return false };
            let software = self.detect_software(&display);
            display.terminate_if_sole_user();
            software
        })
    }

    /// Returns whether the device's extensions are like those of Mesa's DRM devices.
    fn may_be_mesa(&self) -> bool {
        let is_nvidia = || self.extensions.iter().any(|name| name.starts_with("EGL_NV_"));
        self.extensions.contains("EGL_EXT_device_drm") && !is_nvidia()
    }

    /// Returns whether the device is Mesa's. Without CUDA, NVIDIA's devices can look like Mesa's.
    pub(crate) fn is_mesa(&self) -> bool {
        self.extensions.contains("EGL_MESA_device_software")
            || (self.may_be_mesa() && Library::if_loaded("libEGL_nvidia.so.0").is_none())
    }

    /// Returns whether the device renders on the CPU, or `None` if its display has to be opened to
    /// find out.
    pub(crate) fn known_to_be_software(&self) -> Option<bool> {
        let is_declared = self.extensions.contains("EGL_MESA_device_software")
            || self.attribute_of("EGL_EXT_device_type", EGL_DEVICE_TYPE_EXT)
                == Some(EGL_DEVICE_TYPE_CPU_EXT as EGLAttrib);
        if is_declared || !self.may_be_mesa() {
            Some(is_declared)
        } else {
            self.software.get().copied()
        }
    }

    /// Returns whether the device renders on the CPU. If that is not yet known, this probes
    /// `display`, which must be the device's display.
    pub(crate) fn detect_software(&self, display: &Display) -> bool {
        self.known_to_be_software().unwrap_or_else(|| {
            // The result of a failed probe is not cached, so the next call tries again.
            display.is_software().is_ok_and(|software| *self.software.get_or_init(|| software))
        })
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::device(&self.egl, &self.extensions, self.query.is_some())
    }

    pub(crate) fn has_owner(&self) -> bool {
        self.owner.is_some()
    }

    /// Returns the values that keep this device valid, for `display` to hold. `display` itself is
    /// left out, to avoid a reference cycle.
    pub(crate) fn owners(&self, display: &Display) -> Vec<Owner> {
        let mut owners: Vec<Owner> = Vec::new();
        if let Some(other) = self.display.as_ref().filter(|other| *other != display) {
            owners.push(Box::new(other.clone()));
        }
        if let Some(owner) = &self.owner {
            owners.push(Box::new(owner.clone()));
        }
        owners
    }

    /// Returns the handle for a call, or an error if the display that owns the device is no longer
    /// alive.
    fn checked_handle(&self) -> Result<EGLDeviceEXT> {
        self.display.iter().try_for_each(|it| it.instance().check_alive(Check::Sentinel))?;
        Ok(self.raw.0)
    }

    /// Returns the DRM node that the device renders through, for use in messages.
    #[inline(never)]
    fn node(&self) -> Option<PathBuf> {
        // NVIDIA's driver can crash when it is asked for the node of another job's GPU.
        if self.is_hidden_from_cuda() {
            return None;
        }
        self.drm_render_node().or_else(|| self.drm_primary_node())
    }

    fn string(&self, name: EGLint) -> Option<String> {
        let query = self.query?.eglQueryDeviceStringEXT;
        // SAFETY: `checked_handle` returns a valid device, and the result is null or a C string.
        unsafe { self.egl.optional_string(query(self.checked_handle().ok()?, name)) }
    }

    #[inline(never)]
    fn string_of(&self, extension: &str, name: EGLint) -> Option<String> {
        self.extensions
            .contains(extension)
            .then(|| self.string(name))?
            .filter(|text| !text.is_empty())
    }

    #[inline(never)]
    fn attribute_of(&self, extension: &str, name: EGLint) -> Option<EGLAttrib> {
        let table = self.query.filter(|_| self.extensions.contains(extension))?;
        let mut value = 0;
        // SAFETY: `checked_handle` returns a valid device, and the call writes one value to
        // `value`.
        unsafe {
            call!(
                self.egl,
                table.eglQueryDeviceAttribEXT(self.checked_handle().ok()?, name, &mut value)
            )
        }
        .ok()?;
        Some(value)
    }

    /// Returns an error unless the device comes from the same library as `egl` and is still valid.
    pub(crate) fn belongs_to(&self, egl: &Egl) -> Result<()> {
        if self.egl.resolver().identity() != egl.resolver().identity() {
            return Err(error!(InvalidArgument, "the device comes from another EGL library"));
        }
        self.checked_handle().map(drop)
    }

    /// Turns a failure to open the device's display into `PermissionDenied` if this user may not
    /// open the DRM node. Otherwise returns `error` unchanged.
    #[cold]
    pub(crate) fn diagnose(&self, error: Error) -> Error {
        let Some(node) = self.node().filter(|node| node.is_absolute()) else { return error };
        match std::fs::File::options().read(true).write(true).open(&node) {
            Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => error
                .explained(
                    ErrorKind::PermissionDenied,
                    format_args!(
                        "no permission to open {}; join the group that owns it (usually `render` or \
                         `video`) and log in again",
                        node.display()
                    ),
                )
                .caused_by(cause),
            _ => error,
        }
    }
}

impl PartialEq for Device {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw && self.egl.resolver().identity() == other.egl.resolver().identity()
    }
}

impl Eq for Device {}

hash_by_handle!(Device);

/// Formats the device as its name and its DRM node, as far as they are known. A device without a
/// name is shown as `software renderer` or `unnamed device`.
impl fmt::Display for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.known_to_be_software() == Some(true) {
            "software renderer"
        } else {
            "unnamed device"
        };
        f.write_str(self.name().as_deref().unwrap_or(kind))?;
        match self.node() {
            Some(node) => write!(f, " at {}", node.display()),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Device").field(&self.raw).finish()
    }
}
