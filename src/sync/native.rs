//! Native fences, which are backed by a kernel fence: `EGL_ANDROID_native_fence_sync`.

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
    /// Inserts a native fence, which can be exported as a file descriptor, after the commands
    /// issued so far.
    ///
    /// A native fence works like a [`fence`](Self::fence), but is backed by a fence in the kernel.
    /// Get its descriptor with [`SyncObject::export_fd`]. This method flushes the context, because
    /// the driver only creates the kernel fence at a flush.
    ///
    /// ```
    /// # use egl_loader::*;
    /// # fn example(current: &Current) -> Result<()> {
    /// let for_kms: std::os::fd::OwnedFd = current.native_fence()?.export_fd()?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_native_fence_sync`, or the context does not support fences. Without native
    ///   fences, wait for a plain [`fence`](Self::fence) instead.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    #[inline]
    pub fn native_fence(&self) -> Result<SyncObject> {
        self.display().native_fences("a native fence")?;
        let flush = self.gl()?.flush()?;
        // SAFETY: `plain_fence` runs the closure only after checking that the context is current.
        self.plain_fence(EGL_SYNC_NATIVE_FENCE_ANDROID, || unsafe { flush() })
    }

    /// Creates a sync object from the file descriptor of a kernel fence (a `sync_file`).
    ///
    /// Such descriptors come from KMS, Vulkan or [`SyncObject::export_fd`]. The driver takes
    /// ownership of `fd`. If the import fails, `fd` is closed.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_native_fence_sync`, or the context does not support fences.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `fd` is not a sync file. This is
    ///   only checked on Linux and Android, and not if a sandbox forbids the check or the driver's
    ///   own fences are not sync files.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    #[inline]
    pub fn import_native_fence(&self, fd: OwnedFd) -> Result<SyncObject> {
        let display = self.display();
        display.native_fences("a native fence")?;
        if !may_be_sync_file(fd.as_fd()) && !self.may_be_emulated_fence(fd.as_fd())? {
            return Err(error!(InvalidArgument, "the descriptor is not a sync file"));
        }
        self.ensure_active()?;
        let attribute = [EGL_SYNC_NATIVE_FENCE_FD_ANDROID, fd.as_raw_fd()];
        // SAFETY: the attribute needs an open descriptor that the driver may take over, and this
        // function owns `fd`.
        let fence = unsafe { display.create_fence(EGL_SYNC_NATIVE_FENCE_ANDROID, Some(attribute)) };
        let fence = fence.map_err(|error| self.explain_fence(error))?;
        // The driver now owns the descriptor, and will close it.
        let _ = fd.into_raw_fd();
        Ok(fence)
    }

    /// Returns whether `fd`, which is not a sync file, may still be a fence of this driver.
    ///
    /// An emulated driver can export fences that are not sync files. Only that driver can tell
    /// whether `fd` is valid.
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

/// Returns `false` if the kernel says that `fd` is not a sync file.
///
/// Drivers do not check this. They accept any descriptor, and then wait for it to become readable
/// or fail at a later flush.
#[cfg(any(target_os = "linux", target_os = "android"))]
#[inline]
fn may_be_sync_file(fd: BorrowedFd<'_>) -> bool {
    use std::{
        ffi::{c_int, c_ulong},
        io,
    };

    /// `SYNC_IOC_FILE_INFO`.
    const INFO: c_ulong = 0xC038_3E04;
    /// The request that `INFO` replaced in Linux 4.7. NVIDIA's Jetson Linux (L4T) 32 still uses it.
    const OLD_INFO: c_ulong = 0xC028_3E02;
    const INFO_SIZE: usize = 4096;
    unsafe extern "C" {
        fn ioctl(fd: c_int, request: c_ulong, ...) -> c_int;
    }
    let answers = |request, first_word| {
        let mut info = [0_u32; INFO_SIZE / 4];
        info[0] = first_word;
        // SAFETY: only sync files implement these requests, and neither writes outside `info`. The
        // new request is asked for zero fences. The old one reads the buffer size from the first
        // word.
        unsafe { ioctl(fd.as_raw_fd(), request, info.as_mut_ptr()) == 0 }
    };
    // If a sandbox forbids the ioctl, the descriptor may still be a sync file.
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
    /// Exports a native fence as a new file descriptor, for KMS, Vulkan or another process.
    ///
    /// The sync object must come from [`Current::native_fence`] or
    /// [`Current::import_native_fence`].
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks
    ///   `EGL_ANDROID_native_fence_sync`.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the driver returns no descriptor. It may
    ///   have no kernel fence, or the process may have run out of descriptors. Call
    ///   [`wait`](Self::wait) instead.
    /// - [`CallFailed`](crate::ErrorKind::CallFailed) if the sync object is not a native fence.
    #[doc(alias = "eglDupNativeFenceFDANDROID")]
    #[inline]
    pub fn export_fd(&self) -> Result<OwnedFd> {
        let table = self.display.native_fences("exporting a fence")?;
        // SAFETY: `self.raw` is a live sync object of `self.display`.
        match unsafe {
            (table.eglDupNativeFenceFDANDROID)(self.display.check_alive(Check::Cached)?, self.raw.0)
        } {
            // SAFETY: the driver has just duplicated the descriptor, so nothing else owns it.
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
                "only a fence from native_fence or import_native_fence can be exported"
            )),
        }
    }
}
