//! Which driver is behind a display, where its extensions do not tell.

use super::Display;
use crate::{Result, base::text, raw::MesaQueryDriver, state::Check};

#[cfg(unix)]
unsafe extern "C" {
    fn free(memory: *mut std::ffi::c_void);
}

impl Display {
    /// The options of Mesa's driver, as the XML that driconf tools read.
    #[doc(alias = "eglGetDisplayDriverConfig")]
    pub fn driver_options(&self) -> Result<String> {
        let table: MesaQueryDriver = self.scope().table("the driver's options")?;
        // SAFETY: the display is initialised.
        let text = unsafe { (table.eglGetDisplayDriverConfig)(self.check_alive(Check::Sentinel)?) };
        // SAFETY: it is a C string, from malloc, and is ours to free.
        unsafe {
            let copy = crate::client::copy_string(
                self.check("eglGetDisplayDriverConfig", text.cast_const())?,
            );
            // On Windows it may be of another C library's heap.
            #[cfg(unix)]
            free(text.cast());
            Ok(copy.unwrap_or_default())
        }
    }

    /// Mesa's name for its driver, such as `iris` or `kms_swrast`. Other drivers give `None`.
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
        self.with_scratch_context(&mut |gl| size = unsafe { gl.largest_side() })?;
        let size = size.ok_or_else(|| error!(DriverFault, "GL gave no maximum texture size"))?;
        Ok(*self.0.max_texture_size.get_or_init(|| size.get()))
    }

    /// Returns whether Mesa renders on the CPU for this display, as it does for a DRM device that is
    /// no GPU. An error means that this could not be found out.
    pub(crate) fn is_software(&self) -> Result<bool> {
        if let Some(is_software) = self.0.is_software.get() {
            return Ok(*is_software);
        }
        let is_software = match self.driver_name().as_deref() {
            Some("swrast" | "kms_swrast" | "llvmpipe" | "softpipe") => true,
            // Only GL knows what zink runs on, and whether a virtual machine has 3D.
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

/// virgl names its host's renderer too, and counts as a GPU whatever that is.
fn is_software_renderer(renderer: &str) -> bool {
    let zink_on = |name| renderer.starts_with("zink") && text::contains(renderer, name);
    renderer.starts_with("llvmpipe")
        || renderer.starts_with("softpipe")
        || zink_on("llvmpipe")
        || zink_on("SwiftShader")
}
