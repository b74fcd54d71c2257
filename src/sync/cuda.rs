//! Sync objects that wait for a CUDA event: `EGL_NV_cuda_event`.

use std::{ffi::c_void, ptr::NonNull};

use egl_sys::*;

use super::SyncObject;
use crate::{
    Display, Result,
    raw::{Core15, KhrClEvent2},
    state::Check,
};

const FEATURE: &str = "a sync object of a CUDA event";

impl Display {
    /// Creates a sync object that is signalled when the CUDA work before `event` has finished.
    ///
    /// Pass it to [`server_wait`](crate::Current::server_wait) before GL reads what CUDA has
    /// written. The sync object keeps `owner` alive until the sync object is dropped.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_NV_cuda_event`, or
    /// has neither EGL 1.5 nor `EGL_KHR_cl_event2`.
    ///
    /// # Safety
    ///
    /// - `event` must be a `CUevent` or `cudaEvent_t` on the GPU of this display.
    /// - The event must have been recorded.
    /// - The event must stay valid until `owner` is dropped.
    #[doc(alias = "EGL_SYNC_CUDA_EVENT_NV", alias = "eglCreateSync64KHR")]
    pub unsafe fn cuda_event_sync(
        &self,
        event: NonNull<c_void>,
        owner: impl Send + Sync + 'static,
    ) -> Result<SyncObject> {
        let scope = self.scope();
        scope.require_listed("EGL_NV_cuda_event", FEATURE)?;
        self.require_sync_functions()?;
        // The list contains a pointer, which does not fit in the 32-bit attributes of
        // eglCreateSyncKHR.
        let (name, create) = match scope.optional_table::<Core15>() {
            Some(core) => ("eglCreateSync", core.eglCreateSync),
            None => ("eglCreateSync64KHR", scope.table::<KhrClEvent2>(FEATURE)?.eglCreateSync64KHR),
        };
        let list = [
            EGL_CUDA_EVENT_HANDLE_NV as EGLAttrib,
            event.as_ptr() as EGLAttrib,
            EGL_NONE as EGLAttrib,
        ];
        // SAFETY: the caller guarantees that `event` is a recorded CUDA event on this display's
        // GPU, and the list is terminated.
        let raw = unsafe {
            create(
                self.check_alive(Check::Sentinel)?,
                EGL_SYNC_CUDA_EVENT_NV as EGLenum,
                list.as_ptr(),
            )
        };
        let mut sync = SyncObject::new(self, self.check(name, raw)?);
        sync.extra().owner = Some(Box::new(owner));
        Ok(sync)
    }
}
