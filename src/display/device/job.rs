//! Which GPUs are this job's, on a server that shares them out.
//!
//! EGL lists them all. Only those that CUDA may use tell their ordinal.

use super::Device;
use crate::client::variable;

impl Device {
    fn has_cuda(&self) -> bool {
        self.extensions.contains("EGL_NV_device_cuda")
    }

    pub(super) fn is_hidden_from_cuda(&self) -> bool {
        self.has_cuda() && self.cuda_ordinal().is_none()
    }

    /// Whether it is a GPU that CUDA may not use here, though it may use another. NVIDIA's driver can
    /// crash when it is asked for the DRM node of such a one. With several GPUs, this starts CUDA.
    ///
    /// ```
    /// let mut devices = egl_loader::Egl::load()?.devices()?;
    /// devices.retain(|device| !device.is_of_another_job());
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    pub fn is_of_another_job(&self) -> bool {
        let all = if self.has_cuda() { self.egl.list_devices().ok() } else { None };
        let mut others = all.iter().flatten().filter(|other| *other != self && other.has_cuda());
        others.any(|other| other.cuda_ordinal().is_some()) && self.is_hidden_from_cuda()
    }
}

/// The devices with their positions, the job's own first. Asking for an ordinal starts CUDA, so with
/// one such GPU that is only done if the variable is set.
pub(crate) fn in_order_of_choice(devices: &[Device]) -> Vec<(usize, &Device)> {
    let mut all = Vec::from_iter(devices.iter().enumerate());
    let is_steered = || variable("CUDA_VISIBLE_DEVICES").is_some();
    let mut cuda = devices.iter().filter(|device| device.has_cuda());
    let Some(first) = cuda.next().filter(|_| devices.len() > 1) else { return all };
    if is_steered() || (cuda.next().is_some() && first.is_hidden_from_cuda()) {
        let mut ordinals: Vec<u32> = Vec::new();
        for at in 0..all.len() {
            // Each goes in among those that have answered before it, by its ordinal.
            let Some(ordinal) = devices.get(at).and_then(Device::cuda_ordinal) else { continue };
            let place = ordinals.partition_point(|known| *known <= ordinal);
            ordinals.insert(place, ordinal);
            let device = all.remove(at);
            all.insert(place, device);
        }
    }
    all
}
