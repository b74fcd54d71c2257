//! Fences that the kernel knows: `EGL_ANDROID_native_fence_sync`.

use std::{
    fs::File,
    os::{
        fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd},
        unix::fs::FileTypeExt,
    },
};

use egl_sys::*;

use super::SyncObject;
use crate::{
    Current, Display, Error, ErrorKind, Result, raw::AndroidNativeFenceSync, state::Check,
};

impl Display {
    #[inline]
    fn native_fences(&self, feature: &str) -> Result<AndroidNativeFenceSync> {
        match self.frame_functions().native_fences {
            Some(table) => Ok(table),
            None => Err(self.lacks_native_fences(feature)),
        }
    }

    #[cold]
    #[inline]
    fn lacks_native_fences(&self, feature: &str) -> Error {
        self.scope().missing_table::<AndroidNativeFenceSync>(feature).into()
    }
}

impl Current {
    /// As [`fence`](Self::fence), with a kernel fence behind it for [`SyncObject::export_fd`].
    /// The context is flushed, since only that makes the kernel fence.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) on a driver with no native fences; wait for a
    /// plain [`fence`](Self::fence) there.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(current: &Current) -> Result<()> {
    /// let for_kms: std::os::fd::OwnedFd = current.native_fence()?.export_fd()?;
    /// # Ok(()) }
    /// ```
    #[inline]
    pub fn native_fence(&self) -> Result<SyncObject> {
        self.display().native_fences("a native fence")?;
        let flush = self.gl()?.flush()?;
        // SAFETY: the context is current then.
        self.plain_fence(EGL_SYNC_NATIVE_FENCE_ANDROID, || unsafe { flush() })
    }

    /// Makes a sync object of a kernel fence (a `sync_file`). Any other kind of descriptor is
    /// refused. After a failure `fd` is closed too.
    #[inline]
    pub fn import_native_fence(&self, fd: OwnedFd) -> Result<SyncObject> {
        let display = self.display();
        display.native_fences("a native fence")?;
        if !may_be_sync_file(fd.as_fd()) && !self.may_be_emulated_fence(fd.as_fd())? {
            return Err(error!(InvalidArgument, "the descriptor is no sync file"));
        }
        self.ensure_active()?;
        let attribute = [EGL_SYNC_NATIVE_FENCE_FD_ANDROID, fd.as_raw_fd()];
        // SAFETY: the descriptor is open, and is ours to give away.
        let fence = unsafe { display.create_fence(EGL_SYNC_NATIVE_FENCE_ANDROID, Some(attribute)) };
        let fence = fence.map_err(|error| self.explain_fence(error))?;
        // It is the driver's to close now.
        let _ = fd.into_raw_fd();
        Ok(fence)
    }

    /// A driver whose own fences are no sync files, as an emulated one's, has to judge `fd` itself.
    #[cold]
    #[inline]
    fn may_be_emulated_fence(&self, fd: BorrowedFd<'_>) -> Result<bool> {
        let kind = fd.try_clone_to_owned().and_then(|fd| File::from(fd).metadata());
        if kind.is_ok_and(|kind| kind.is_dir() || kind.file_type().is_char_device()) {
            return Ok(false);
        }
        match self.native_fence()?.export_fd() {
            Err(error) if error.kind() == ErrorKind::Unsupported => Ok(false),
            own => Ok(!may_be_sync_file(own?.as_fd())),
        }
    }
}

/// Drivers take any descriptor, and then wait for it to be readable, or fail at a later flush.
#[cfg(any(target_os = "linux", target_os = "android"))]
#[inline]
fn may_be_sync_file(fd: BorrowedFd<'_>) -> bool {
    use std::{
        ffi::{c_int, c_ulong},
        io,
    };

    /// `SYNC_IOC_FILE_INFO`, and the call that it replaced in Linux 4.7, which L4T 32 still has.
    const INFO: c_ulong = 0xC038_3E04;
    const OLD_INFO: c_ulong = 0xC028_3E02;
    const INFO_SIZE: usize = 4096;
    unsafe extern "C" {
        fn ioctl(fd: c_int, request: c_ulong, ...) -> c_int;
    }
    let answers = |request, first_word| {
        let mut info = [0_u32; INFO_SIZE / 4];
        info[0] = first_word;
        // SAFETY: only sync files have these requests, and each writes within `info`: the new one
        // is asked for no list of fences, and the old one is told the room in the first word.
        unsafe { ioctl(fd.as_raw_fd(), request, info.as_mut_ptr()) == 0 }
    };
    // A sandbox that forbids the question says nothing about the descriptor.
    answers(INFO, 0)
        || answers(OLD_INFO, INFO_SIZE as u32)
        || matches!(
            io::Error::last_os_error().kind(),
            io::ErrorKind::PermissionDenied
                | io::ErrorKind::Unsupported
                | io::ErrorKind::OutOfMemory
        )
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
#[inline]
fn may_be_sync_file(_: BorrowedFd<'_>) -> bool {
    true
}

impl SyncObject {
    /// A descriptor for the kernel fence behind a native fence, for KMS, Vulkan or another process.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the driver has no kernel fence to give.
    #[doc(alias = "eglDupNativeFenceFDANDROID")]
    #[inline]
    pub fn export_fd(&self) -> Result<OwnedFd> {
        let table = self.display.native_fences("exporting a fence")?;
        // SAFETY: it is a live sync object of that display.
        match unsafe {
            (table.eglDupNativeFenceFDANDROID)(self.display.check_alive(Check::Cached)?, self.raw.0)
        } {
            // SAFETY: the descriptor is new, and ours.
            fd @ 0.. => Ok(unsafe { OwnedFd::from_raw_fd(fd) }),
            _ => Err(self.explain_export(self.display.failure("eglDupNativeFenceFDANDROID"))),
        }
    }

    #[cold]
    #[inline]
    fn explain_export(&self, error: Error) -> Error {
        match self.attribute(EGL_SYNC_TYPE) {
            Ok(EGL_SYNC_NATIVE_FENCE_ANDROID) if error.code().is_none() => error.explained(
                ErrorKind::Unsupported,
                format_args!(
                    "the driver gave no kernel fence: it has none, or the process has run out of \
                     descriptors; wait for the sync object instead"
                ),
            ),
            Ok(EGL_SYNC_NATIVE_FENCE_ANDROID) | Err(_) => error,
            Ok(_) => error.and(format_args!(
                "only what native_fence and import_native_fence make can be exported"
            )),
        }
    }
}
