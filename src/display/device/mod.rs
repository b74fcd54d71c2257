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

/// A GPU or a software renderer. What the driver does not tell of it is `None`.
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
    /// Whether it renders on the CPU, once that is known.
    software: OnceLock<bool>,
    /// The display that it is a part of, for a device that the client does not list.
    display: Option<Display>,
    /// What a wrapped handle lasts as long as.
    owner: Option<Arc<Owners>>,
}

impl Egl {
    /// Every device, in the driver's order, which need not be CUDA's.
    #[doc(alias = "eglQueryDevicesEXT")]
    pub fn devices(&self) -> Result<Vec<Device>> {
        self.list_devices().map_err(|error| match error.call() {
            Some(_) => Survey::take(Some(self)).explain(error),
            None => error,
        })
    }

    /// The same, with no search for the cause of a failure.
    pub(crate) fn list_devices(&self) -> Result<Vec<Device>> {
        let wrap = |raw| Device::new(self, Handle(raw), self.scope().optional_table());
        Ok(self.device_handles()?.into_iter().map(wrap).collect())
    }

    fn device_handles(&self) -> Result<Vec<EGLDeviceEXT>> {
        checked(self.loader().devices()).map_err(|error| {
            match error.kind() {
                // That is how NVIDIA's driver says it.
                ErrorKind::OutOfMemory => {
                    error.explained(ErrorKind::NoDevice, format_args!("a driver finds no device"))
                }
                _ => error,
            }
        })
    }
}

impl Display {
    /// The device that it renders on.
    #[doc(alias = "eglQueryDisplayAttribEXT")]
    pub fn device(&self) -> Result<Device> {
        // ANGLE has listed this extension on the display alone.
        let table: ExtDeviceQuery = self.scope().table("asking for a display's device")?;
        let (egl, mut raw) = (self.egl(), 0);
        // SAFETY: the display is initialised, and the attribute is one value.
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
        // ANGLE frees a display's device with the display.
        let is_listed = egl.device_handles().is_ok_and(|all| all.contains(&raw.0));
        Ok(Device {
            display: (!is_listed).then(|| self.clone()),
            ..Device::new(egl, raw, Some(table))
        })
    }
}

impl Device {
    /// Wraps a handle from elsewhere.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a device of the library that `egl` loaded, which lasts
    /// for as long as the result or a display of it does.
    pub unsafe fn from_raw(egl: &Egl, raw: EGLDeviceEXT) -> Result<Self> {
        Ok(Self::new(egl, Handle::given(raw, "EGLDeviceEXT")?, egl.scope().optional_table()))
    }

    with_owner!(egl: Egl, EGLDeviceEXT, |device, owner| device.owner.get_or_insert_default().add(owner));

    fn new(egl: &Egl, raw: Handle, query: Option<ExtDeviceQuery>) -> Self {
        let (egl, (extensions, software, display, owner)) = (egl.clone(), Default::default());
        let mut device = Self { egl, raw, query, extensions, software, display, owner };
        device.extensions = Extensions::new(device.string(EGL_EXTENSIONS).unwrap_or_default());
        device
    }

    /// The raw handle.
    pub fn as_raw(&self) -> EGLDeviceEXT {
        self.raw.0
    }

    /// The device extensions, as they are listed.
    pub fn extensions(&self) -> &Extensions {
        &self.extensions
    }

    /// Whether the device or the client lists `extension`, and the driver has all its functions.
    pub fn supports(&self, extension: &str) -> bool {
        self.scope().supports(extension)
    }

    /// The raw functions of an extension of the device or the client; see [`raw`](crate::raw).
    pub fn table<T: Table>(&self) -> Result<T> {
        self.scope().table("the table")
    }

    /// The product's name.
    #[doc(alias = "eglQueryDeviceStringEXT")]
    pub fn name(&self) -> Option<String> {
        self.string_of("EGL_EXT_device_query_name", EGL_RENDERER_EXT)
    }

    /// The maker's name.
    pub fn vendor(&self) -> Option<String> {
        self.string_of("EGL_EXT_device_query_name", EGL_VENDOR)
    }

    /// The driver's name, which stays the same from one of its versions to the next.
    pub fn driver_name(&self) -> Option<String> {
        self.string_of("EGL_EXT_device_persistent_id", EGL_DRIVER_NAME_EXT)
    }

    /// The identity of the physical device, which other APIs share.
    #[doc(alias = "eglQueryDeviceBinaryEXT")]
    #[inline(never)]
    pub fn uuid(&self) -> Option<Uuid> {
        let table: ExtDevicePersistentId = self.scope().optional_table()?;
        let (mut bytes, mut size) = ([0; 16], 0);
        let buffer = bytes.as_mut_ptr().cast::<c_void>();
        // SAFETY: the buffer has the 16 bytes that the call is told of.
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
        // Mesa gives zeros for a device that has none.
        (outcome.is_ok() && size == 16 && bytes != [0; 16]).then_some(Uuid(bytes))
    }

    /// Returns the primary DRM node, as the driver names it. On Tegra this is `drm-nvdc`, which is
    /// not a file but a name for NVIDIA's libdrm.
    ///
    /// NVIDIA's driver can crash when it is asked for the node of a GPU that this process may not use.
    /// So for a GPU that is hidden from CUDA, this first opens its display, and returns `None` if that
    /// fails.
    pub fn drm_primary_node(&self) -> Option<PathBuf> {
        self.node_of("EGL_EXT_device_drm", EGL_DRM_DEVICE_FILE_EXT)
    }

    /// Returns the DRM render node. See [`drm_primary_node`](Self::drm_primary_node) for GPUs that
    /// are hidden from CUDA.
    pub fn drm_render_node(&self) -> Option<PathBuf> {
        self.node_of("EGL_EXT_device_drm_render_node", EGL_DRM_RENDER_NODE_FILE_EXT)
    }

    fn node_of(&self, extension: &str, name: EGLint) -> Option<PathBuf> {
        self.can_query_node().then(|| self.string_of(extension, name))?.map(PathBuf::from)
    }

    /// The device's number in CUDA.
    #[doc(alias = "eglQueryDeviceAttribEXT")]
    pub fn cuda_ordinal(&self) -> Option<u32> {
        self.attribute_of("EGL_NV_device_cuda", EGL_CUDA_DEVICE_NV)?.try_into().ok()
    }

    /// The device's id in OpenWF Display.
    pub fn openwf_id(&self) -> Option<u32> {
        self.attribute_of("EGL_EXT_device_openwf", EGL_OPENWF_DEVICE_ID_EXT)?.try_into().ok()
    }

    /// Whether it renders on the CPU.
    ///
    /// Mesa lists a DRM device that is no GPU, such as vgem or a virtual machine's plain screen, as
    /// it does any other. To find out, this opens such a device's display for a moment.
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

    /// `None` if only its display can tell.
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

    /// Whether it renders on the CPU, as its `display` tells.
    pub(crate) fn detect_software(&self, display: &Display) -> bool {
        self.known_to_be_software().unwrap_or_else(|| {
            // A failed probe is no answer, so the next call tries again.
            display.is_software().is_ok_and(|software| *self.software.get_or_init(|| software))
        })
    }

    pub(crate) fn scope(&self) -> Scope<'_> {
        Scope::device(&self.egl, &self.extensions, self.query.is_some())
    }

    pub(crate) fn has_owner(&self) -> bool {
        self.owner.is_some()
    }

    /// What it lasts only as long as, for a `display` that uses it to hold.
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

    /// The handle for a call, unless it has gone with its display.
    fn checked_handle(&self) -> Result<EGLDeviceEXT> {
        self.display.iter().try_for_each(|it| it.instance().check_alive(Check::Sentinel))?;
        Ok(self.raw.0)
    }

    /// The DRM node that rendering goes through, for messages.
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
        // SAFETY: the device is valid, and the result is null or a C string.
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
        // SAFETY: the device is valid, and the attribute is one value.
        unsafe {
            call!(
                self.egl,
                table.eglQueryDeviceAttribEXT(self.checked_handle().ok()?, name, &mut value)
            )
        }
        .ok()?;
        Some(value)
    }

    /// An error unless the device comes from the same library as `egl`.
    pub(crate) fn belongs_to(&self, egl: &Egl) -> Result<()> {
        if self.egl.resolver().identity() != egl.resolver().identity() {
            return Err(error!(InvalidArgument, "the device comes from another EGL library"));
        }
        self.checked_handle().map(drop)
    }

    /// Explains `error`, from opening a display, if this user may not open the DRM node.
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

/// The name and DRM node, or what else is known.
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
