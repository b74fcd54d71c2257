//! Fences that the kernel knows: `EGL_ANDROID_native_fence_sync`.

use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};

use egl_sys::*;

use super::SyncObject;
use crate::{Current, Result};

impl Current {
    /// As [`fence`](Self::fence), with a kernel fence behind it for [`SyncObject::export_fd`].
    /// The context is flushed, since only that makes the kernel fence.
    pub fn native_fence(&self) -> Result<SyncObject> {
        let flush = self.gl()?.flush()?;
        let _hold = crate::loader::hold_messages();
        let fence = self.create_native_fence(None)?;
        // SAFETY: the context has just been seen to be current.
        unsafe { flush() };
        Ok(fence)
    }

    /// Makes a sync object of a kernel fence (a `sync_file`). After a failure `fd` is closed too.
    pub fn import_native_fence(&self, fd: OwnedFd) -> Result<SyncObject> {
        let fence =
            self.create_native_fence(Some([EGL_SYNC_NATIVE_FENCE_FD_ANDROID, fd.as_raw_fd()]))?;
        // It is the driver's to close now.
        let _ = fd.into_raw_fd();
        Ok(fence)
    }

    fn create_native_fence(&self, fd: Option<[EGLint; 2]>) -> Result<SyncObject> {
        let display = self.context().display();
        display.scope().require("EGL_ANDROID_native_fence_sync", "a native fence")?;
        self.expect_current()?;
        // SAFETY: the descriptor, if there is one, is open and the caller's to give away.
        unsafe { display.create_fence(EGL_SYNC_NATIVE_FENCE_ANDROID, fd) }
    }
}

impl SyncObject {
    /// A descriptor for the kernel fence behind a native fence, for KMS, Vulkan or another process.
    #[doc(alias = "eglDupNativeFenceFDANDROID")]
    pub fn export_fd(&self) -> Result<OwnedFd> {
        let table: crate::raw::AndroidNativeFenceSync =
            self.display.scope().table("exporting a fence")?;
        // SAFETY: it is a live sync object of that display.
        match unsafe { (table.eglDupNativeFenceFDANDROID)(self.display.as_raw(), self.raw.0) } {
            // SAFETY: the descriptor is new, and ours.
            fd @ 0.. => Ok(unsafe { OwnedFd::from_raw_fd(fd) }),
            _ => Err(self.display.egl().failure("eglDupNativeFenceFDANDROID").and(format_args!(
                "only what native_fence and import_native_fence make can be exported"
            ))),
        }
    }
}
