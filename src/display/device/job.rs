//! Finding the GPUs that belong to this job, on a server that divides its GPUs among jobs.
//!
//! EGL lists every GPU. Only the GPUs that CUDA may use report a CUDA ordinal, so the ordinal shows
//! which ones are this job's.

use super::Device;
use crate::Display;

impl Device {
    fn has_cuda(&self) -> bool {
        self.extensions.contains("EGL_NV_device_cuda")
    }

    pub(super) fn is_hidden_from_cuda(&self) -> bool {
        self.has_cuda() && self.cuda_ordinal().is_none()
    }

    /// Returns whether it is safe to query the DRM node. NVIDIA's driver can crash when it is asked
    /// for the node of a GPU that the process may not use.
    pub(super) fn can_query_node(&self) -> bool {
        // Querying the ordinal initialises CUDA. To avoid that, a single GPU is assumed to be
        // usable unless `CUDA_VISIBLE_DEVICES` is set.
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

    /// Returns whether this NVIDIA GPU seems to belong to another job on a shared server.
    ///
    /// A server may give each job only some of its GPUs, for example through
    /// `CUDA_VISIBLE_DEVICES`, but EGL still lists all of them. This method returns `true` if this
    /// GPU is hidden from CUDA while another GPU is visible. If every GPU is hidden, as with an
    /// empty `CUDA_VISIBLE_DEVICES`, it returns `false` for all of them.
    ///
    /// On a system with several NVIDIA GPUs, this method initialises CUDA.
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

/// Returns whether `CUDA_VISIBLE_DEVICES` is set. An empty value counts, because it hides every
/// GPU.
fn has_cuda_visible_devices() -> bool {
    std::env::var_os("CUDA_VISIBLE_DEVICES").is_some()
}

/// Returns the devices with their indices, ordered so that a GPU of this job comes before those of
/// other jobs.
///
/// Querying an ordinal initialises CUDA. So with only one CUDA device, the ordinal is queried only
/// if `CUDA_VISIBLE_DEVICES` is set.
pub(crate) fn in_preferred_order(devices: &[Device]) -> Vec<(usize, &Device)> {
    let mut all = Vec::from_iter(devices.iter().enumerate());
    let mut cuda = devices.iter().filter(|device| device.has_cuda());
    let Some(first) = cuda.next().filter(|_| devices.len() > 1) else { return all };
    if has_cuda_visible_devices() || (cuda.next().is_some() && first.is_hidden_from_cuda()) {
        let mut ordinals: Vec<u32> = Vec::new();
        for at in 0..all.len() {
            // Insertion sort: move each device that has an ordinal to the front, in ordinal order.
            let Some(ordinal) = devices.get(at).and_then(Device::cuda_ordinal) else { continue };
            let place = ordinals.partition_point(|known| *known <= ordinal);
            ordinals.insert(place, ordinal);
            let device = all.remove(at);
            all.insert(place, device);
        }
    }
    all
}
