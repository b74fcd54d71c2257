//! Which driver is behind a display, where its extensions do not tell.

use super::Display;
use crate::{client::hold_messages, raw::MesaQueryDriver};

#[cfg(unix)]
unsafe extern "C" {
    fn free(memory: *mut std::ffi::c_void);
}

impl Display {
    pub(crate) fn is_mesa(&self) -> bool {
        self.0.is_mesa
    }

    /// The options of Mesa's driver, as the XML that driconf tools read.
    #[doc(alias = "eglGetDisplayDriverConfig")]
    pub fn driver_options(&self) -> crate::Result<String> {
        let table: MesaQueryDriver = self.scope().table("the driver's options")?;
        // SAFETY: the display is initialised.
        let text = unsafe { (table.eglGetDisplayDriverConfig)(self.live()?) };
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
        unsafe { self.egl().optional_string(query(self.known_live().ok()?)) }
    }

    /// The most pixels along a side of a pbuffer, if that is less than `wanted`. Mesa tells 4,096
    /// whatever its GPU allows, takes any size, and crashes on one that it cannot allocate.
    pub(crate) fn pbuffer_limit(&self, wanted: u32) -> Option<u32> {
        const ON_EVERY_GPU: u32 = 2048;
        if wanted <= ON_EVERY_GPU || self.driver_name()? == "swrast" {
            return None;
        }
        let _hold = hold_messages();
        let current = self.context().build().and_then(|trial| trial.make_current()).ok()?;
        let gl = current.current_gl().ok()?;
        // SAFETY: the context is current.
        Some(unsafe { gl.largest_side() }?.get()).filter(|most| *most < wanted)
    }

    /// Whether it is a virtual machine's GPU, whose pixels are in the host.
    #[cfg(unix)]
    pub(crate) fn is_virgl(&self) -> bool {
        self.0.is_virgl.get().copied().unwrap_or_else(|| {
            let is_virtio = self.driver_name().is_some_and(|driver| driver == "virtio_gpu");
            let is_virgl =
                if is_virtio { self.gl_is_on_cpu().map(|on_cpu| !on_cpu) } else { Ok(false) };
            is_virgl.is_ok_and(|is_virgl| *self.0.is_virgl.get_or_init(|| is_virgl))
        })
    }

    /// Whether Mesa has put a software renderer behind it, as it does for a DRM device that is no GPU.
    pub(crate) fn is_mesa_on_cpu(&self) -> bool {
        match self.driver_name().as_deref() {
            Some("swrast" | "kms_swrast" | "llvmpipe" | "softpipe") => true,
            // Only GL knows what zink runs on, and whether a virtual machine has 3D.
            Some("zink" | "vgem" | "virtio_gpu" | "vmwgfx") => self.gl_is_on_cpu().unwrap_or(false),
            _ => false,
        }
    }

    fn gl_is_on_cpu(&self) -> crate::Result<bool> {
        let current = self.context().build()?.make_current()?;
        current.gl_info().map(|info| info.is_mesa_on_cpu())
    }
}
