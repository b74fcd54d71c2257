//! Waiting for CUDA's work: `EGL_NV_cuda_event`.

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
    /// A sync object that is signalled when the work before a CUDA event has finished. Give it to
    /// [`server_wait`](crate::Current::server_wait) before GL reads what CUDA has written.
    ///
    /// # Safety
    ///
    /// `event` is a `CUevent` or `cudaEvent_t` of this display's GPU that has been recorded. It
    /// lasts for as long as `owner` does, which is held until the result is dropped.
    #[doc(alias = "EGL_SYNC_CUDA_EVENT_NV", alias = "eglCreateSync64KHR")]
    pub unsafe fn cuda_event_sync(
        &self,
        event: NonNull<c_void>,
        owner: impl Send + Sync + 'static,
    ) -> Result<SyncObject> {
        let scope = self.scope();
        scope.require_listed("EGL_NV_cuda_event", FEATURE)?;
        self.require_sync_functions()?;
        // The list has a pointer in it, which eglCreateSyncKHR could not take.
        let (name, create) = match scope.optional_table::<Core15>() {
            Some(core) => ("eglCreateSync", core.eglCreateSync),
            None => ("eglCreateSync64KHR", scope.table::<KhrClEvent2>(FEATURE)?.eglCreateSync64KHR),
        };
        let list = [
            EGL_CUDA_EVENT_HANDLE_NV as EGLAttrib,
            event.as_ptr() as EGLAttrib,
            EGL_NONE as EGLAttrib,
        ];
        // SAFETY: the caller's promise, and the list is terminated.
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
