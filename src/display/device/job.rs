//! Which GPUs are this job's, on a server that shares them out.
//!
//! EGL lists them all. Only those that CUDA may use tell their ordinal.

use super::Device;
use crate::Display;

impl Device {
    fn has_cuda(&self) -> bool {
        self.extensions.contains("EGL_NV_device_cuda")
    }

    pub(super) fn is_hidden_from_cuda(&self) -> bool {
        self.has_cuda() && self.cuda_ordinal().is_none()
    }

    /// NVIDIA's driver can crash when it is asked for the node of a GPU that the process may not use.
    pub(super) fn can_query_node(&self) -> bool {
        // Asking for the ordinal starts CUDA, so a lone GPU is taken to be usable.
        let is_one_of_several = || !self.other_gpus().is_empty();
        let may_be_forbidden = self.has_cuda()
            && (has_cuda_visible_devices() || is_one_of_several())
            && self.is_hidden_from_cuda();
        !may_be_forbidden
            || self.egl.display().open_device(self).map(Display::terminate_if_sole_user).is_ok()
    }

    fn other_gpus(&self) -> Vec<Self> {
        let mut all = self.egl.list_devices().unwrap_or_default();
        all.retain(|other| other != self && other.has_cuda());
        all
    }

    /// Returns whether this GPU is hidden from CUDA while another is not. With several GPUs, this
    /// starts CUDA.
    ///
    /// If every GPU is hidden, as by an empty `CUDA_VISIBLE_DEVICES`, this is false for all of them.
    ///
    /// ```
    /// let mut devices = egl_loader::Egl::load()?.devices()?;
    /// devices.retain(|device| !device.is_of_another_job());
    /// # Ok::<(), egl_loader::Error>(())
    /// ```
    pub fn is_of_another_job(&self) -> bool {
        self.has_cuda()
            && self.other_gpus().iter().any(|other| other.cuda_ordinal().is_some())
            && self.is_hidden_from_cuda()
    }
}

/// An empty value counts too, since it hides every GPU.
fn has_cuda_visible_devices() -> bool {
    std::env::var_os("CUDA_VISIBLE_DEVICES").is_some()
}

/// The devices with their positions, the job's own first. Asking for an ordinal starts CUDA, so with
/// one such GPU that is only done if the variable is set.
pub(crate) fn in_preferred_order(devices: &[Device]) -> Vec<(usize, &Device)> {
    let mut all = Vec::from_iter(devices.iter().enumerate());
    let mut cuda = devices.iter().filter(|device| device.has_cuda());
    let Some(first) = cuda.next().filter(|_| devices.len() > 1) else { return all };
    if has_cuda_visible_devices() || (cuda.next().is_some() && first.is_hidden_from_cuda()) {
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
