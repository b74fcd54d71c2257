//! Finding out which driver and renderer a display uses, where its extension list does not show
//! that.

use super::Display;
use crate::{Result, base::text, raw::MesaQueryDriver, state::Check};

#[cfg(unix)]
unsafe extern "C" {
    fn free(memory: *mut std::ffi::c_void);
}

impl Display {
    /// Returns the configuration options of Mesa's driver, as the XML that driconf tools read.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_MESA_query_driver`.
    #[doc(alias = "eglGetDisplayDriverConfig")]
    pub fn driver_options(&self) -> Result<String> {
        let table: MesaQueryDriver = self.scope().table("the driver's options")?;
        // SAFETY: `check_alive` returns the handle of an initialised display.
        let text = unsafe { (table.eglGetDisplayDriverConfig)(self.check_alive(Check::Sentinel)?) };
        // SAFETY: `check` returns early for null. Otherwise `text` is a C string from `malloc`,
        // which the extension tells the caller to free. It is copied before it is freed.
        unsafe {
            let copy = crate::client::copy_string(
                self.check("eglGetDisplayDriverConfig", text.cast_const())?,
            );
            // On Windows the string is leaked, because the driver may use another C runtime's heap.
            #[cfg(unix)]
            free(text.cast());
            Ok(copy.unwrap_or_default())
        }
    }

    /// Returns the name of the Mesa driver behind this display, such as `iris` or `kms_swrast`.
    ///
    /// Returns `None` if the display lacks `EGL_MESA_query_driver`, as the displays of other
    /// vendors do.
    #[doc(alias = "eglGetDisplayDriverName")]
    pub fn driver_name(&self) -> Option<String> {
        let query = self.scope().optional_table::<MesaQueryDriver>()?.eglGetDisplayDriverName;
        // SAFETY: the display is initialised, and the result is null or a C string.
        unsafe { self.egl().optional_string(query(self.check_alive(Check::Cached).ok()?)) }
    }

    /// Returns the maximum width and height of a texture.
    pub(crate) fn max_texture_size(&self) -> Result<u32> {
        if let Some(size) = self.0.max_texture_size.get() {
            return Ok(*size);
        }
        let mut size = None;
        // SAFETY: the scratch context is current.
        self.with_scratch_context(&mut |gl| size = unsafe { gl.max_texture_size() })?;
        let size = size.ok_or_else(|| error!(DriverFault, "GL gave no maximum texture size"))?;
        Ok(*self.0.max_texture_size.get_or_init(|| size.get()))
    }

    /// Returns whether Mesa renders on the CPU for this display, as it does for a DRM device that
    /// is not a GPU. An error means that the answer is unknown.
    pub(crate) fn is_software(&self) -> Result<bool> {
        if let Some(is_software) = self.0.is_software.get() {
            return Ok(*is_software);
        }
        let is_software = match self.driver_name().as_deref() {
            Some("swrast" | "kms_swrast" | "llvmpipe" | "softpipe") => true,
            // Only `GL_RENDERER` shows which Vulkan device zink uses, and whether a virtual machine
            // has 3D acceleration.
            Some("zink" | "vgem" | "virtio_gpu" | "vmwgfx") => {
                let mut answer = false;
                self.with_scratch_context(&mut |gl| {
                    answer = is_software_renderer(gl.info().renderer())
                })?;
                answer
            }
            _ => false,
        };
        Ok(*self.0.is_software.get_or_init(|| is_software))
    }
}

/// Returns whether a `GL_RENDERER` string names a software renderer.
///
/// The string of virgl, the driver for virtual machines, includes the name of the host's renderer.
/// virgl counts as a GPU whatever the host uses.
fn is_software_renderer(renderer: &str) -> bool {
    let zink_on = |name| renderer.starts_with("zink") && text::contains(renderer, name);
    renderer.starts_with("llvmpipe")
        || renderer.starts_with("softpipe")
        || zink_on("llvmpipe")
        || zink_on("SwiftShader")
}
