//! Fences and other sync objects. They are the same on EGL 1.5 and on 1.4 with the KHR extensions.
//!
//! ```
//! use std::time::Duration;
//!
//! let display = egl_loader::Egl::load()?.headless_display()?;
//! let current = display.context().build()?.make_current()?;
//! let fence = current.fence()?;
//! assert!(fence.wait(Duration::from_secs(60))?);
//! # Ok::<(), egl_loader::Error>(())
//! ```

#[cfg(unix)]
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd};
use std::{
    fmt,
    ops::Deref,
    time::{Duration, Instant},
};

use egl_sys::*;

use crate::{
    Current, Display, Error, ErrorKind, Result,
    display::{Form, SyncFunctions},
    error::ignore,
    handle::{Handle, Native},
    raw::KhrReusableSync,
};

/// Something to wait for: a fence in a context's commands, or a [`ReusableSync`].
#[doc(alias = "EGLSync", alias = "Fence")]
pub struct SyncObject {
    display: Display,
    raw: Handle,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Fence,
    Reusable,
    /// Someone else's, which may be either.
    Foreign,
}

/// A timeout for EGL. What does not fit, such as `Duration::MAX`, never ends.
#[inline]
pub(crate) fn nanoseconds(timeout: Duration) -> EGLTime {
    timeout.as_nanos().try_into().unwrap_or(EGL_FOREVER)
}

impl Display {
    #[inline]
    fn any_sync(&self) -> Result<&SyncFunctions> {
        self.sync_functions().ok_or_else(|| self.lacks("a sync object", "EGL_KHR_fence_sync"))
    }

    /// Makes a fence of some `kind`, which may have attributes.
    ///
    /// # Safety
    ///
    /// The attribute's value is valid for its key.
    pub(crate) unsafe fn create_fence(
        &self,
        kind: EGLint,
        attribute: Option<[EGLint; 2]>,
    ) -> Result<SyncObject> {
        let Some(SyncFunctions { create, create_fence: Some(_), .. }) = self.sync_functions()
        else {
            return Err(self.lacks_fences());
        };
        let (egl, display, kind) = (self.egl(), self.as_raw(), kind as EGLenum);
        let narrow = attribute.map_or([EGL_NONE; 3], |[key, value]| [key, value, EGL_NONE]);
        let wide = narrow.map(|item| item as EGLAttrib);
        // SAFETY: the caller's promise, and each list is terminated.
        let raw = unsafe {
            match create {
                Form::Core(create) => {
                    egl.check("eglCreateSync", create(display, kind, wide.as_ptr()))
                }
                Form::Khr(create) => {
                    egl.check("eglCreateSyncKHR", create(display, kind, narrow.as_ptr()))
                }
            }
        }?;
        Ok(SyncObject::new(self, raw, Kind::Fence))
    }

    #[cold]
    fn lacks_fences(&self) -> Error {
        self.lacks("a fence", "EGL_KHR_fence_sync")
    }

    /// Makes a sync object that the program signals. It starts unsignalled.
    pub fn reusable_sync(&self) -> Result<ReusableSync> {
        // SAFETY: the list may be null.
        let create = |table: KhrReusableSync| unsafe {
            let kind = EGL_SYNC_REUSABLE_KHR as EGLenum;
            call!(self.egl(), table.eglCreateSyncKHR(self.as_raw(), kind, std::ptr::null()))
        };
        // SAFETY: that is a new reusable sync of this display.
        unsafe { ReusableSync::new(self, None, &create) }
    }
}

impl Current {
    /// Puts a fence after the commands issued so far. It is signalled when they have finished.
    ///
    /// Call `glFlush` before waiting for it on another thread.
    #[inline]
    #[doc(alias = "eglCreateSync", alias = "eglCreateSyncKHR")]
    pub fn fence(&self) -> Result<SyncObject> {
        self.expect_active()?;
        let display = self.context().display();
        let create = display.sync_functions().and_then(|functions| functions.create_fence);
        let create = create.ok_or_else(|| display.lacks_fences())?;
        // SAFETY: the display is initialised, and the list is null.
        let raw =
            unsafe { create(self.raw_display(), EGL_SYNC_FENCE as EGLenum, std::ptr::null()) };
        Ok(SyncObject::new(display, display.egl().check("eglCreateSync", raw)?, Kind::Fence))
    }

    /// Makes the GPU wait for `sync` before this context's later commands, and returns at once.
    #[doc(alias = "eglWaitSync", alias = "eglWaitSyncKHR")]
    pub fn server_wait(&self, sync: &SyncObject) -> Result<()> {
        let display = self.context().display();
        display.same_as(&sync.display, "sync object")?;
        self.expect_active()?;
        let (egl, raw) = (self.egl(), display.as_raw());
        // SAFETY: the sync object is a live one of this display.
        unsafe {
            match display.any_sync()?.server_wait {
                Some(Form::Core(wait)) => {
                    egl.check("eglWaitSync", wait(raw, sync.raw.0, 0)).map(drop)
                }
                Some(Form::Khr(wait)) => {
                    egl.check("eglWaitSyncKHR", wait(raw, sync.raw.0, 0)).map(drop)
                }
                None => Err(display.lacks("waiting on the GPU", "EGL_KHR_wait_sync")),
            }
        }
    }
}

#[cfg(unix)]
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
    #[inline]
    fn new(display: &Display, raw: EGLSync, kind: Kind) -> Self {
        Self { display: display.clone(), raw: Handle(raw), kind }
    }

    /// Wraps a sync object that someone else made. This crate never destroys it.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a sync object of `display` that outlives the result.
    pub unsafe fn from_raw(display: &Display, raw: EGLSync) -> Result<Self> {
        display.any_sync()?;
        Ok(Self::new(display, Handle::given(raw, "EGLSync")?.0, Kind::Foreign))
    }

    /// The raw handle, for CUDA and other APIs.
    #[inline]
    pub fn as_raw(&self) -> EGLSync {
        self.raw.0
    }

    /// The display that it belongs to.
    pub fn display(&self) -> &Display {
        &self.display
    }

    /// Blocks until it is signalled, which gives `true`, or until `timeout` has passed.
    /// `Duration::MAX` never passes. This thread's context is flushed first.
    #[inline]
    #[doc(alias = "eglClientWaitSync", alias = "eglClientWaitSyncKHR")]
    pub fn wait(&self, timeout: Duration) -> Result<bool> {
        if self.kind == Kind::Fence {
            self.wait_once(timeout)
        } else {
            self.wait_in_slices(timeout)
        }
    }

    /// On a reusable sync, Mesa can miss a signal that comes as the wait begins, and reports one
    /// that ends a timed wait as a failure with no code.
    fn wait_in_slices(&self, timeout: Duration) -> Result<bool> {
        const SLICE: Duration = Duration::from_millis(20);
        let start = Instant::now();
        loop {
            let left = timeout.saturating_sub(start.elapsed());
            match self.wait_once(left.min(SLICE)) {
                Ok(false) if left > SLICE => {}
                Err(error) if error.kind() == ErrorKind::CallFailed && error.code().is_none() => {
                    return Ok(true);
                }
                Err(_) if self.is_signaled()? => return Ok(true),
                outcome => return outcome,
            }
        }
    }

    #[inline]
    fn wait_once(&self, timeout: Duration) -> Result<bool> {
        let (display, flags) = (&self.display, EGL_SYNC_FLUSH_COMMANDS_BIT);
        let wait = display.any_sync()?.client_wait;
        // SAFETY: it is a live sync object of that display.
        let status = unsafe { wait(display.as_raw(), self.raw.0, flags, nanoseconds(timeout)) };
        match display.egl().check("eglClientWaitSync", status)? {
            EGL_CONDITION_SATISFIED => Ok(true),
            EGL_TIMEOUT_EXPIRED => Ok(false),
            other => Err(Error::odd_answer("eglClientWaitSync", other.into())),
        }
    }

    /// Whether it is signalled now.
    #[doc(alias = "eglGetSyncAttrib", alias = "eglGetSyncAttribKHR")]
    pub fn is_signaled(&self) -> Result<bool> {
        let (egl, display, key) = (self.display.egl(), self.display.as_raw(), EGL_SYNC_STATUS);
        let (mut wide, mut narrow) = (0, 0);
        // SAFETY: it is a live sync object of that display, and each form gets its own width.
        unsafe {
            match self.display.any_sync()?.attribute {
                Form::Core(get) => {
                    egl.check("eglGetSyncAttrib", get(display, self.raw.0, key, &mut wide))
                }
                Form::Khr(get) => {
                    egl.check("eglGetSyncAttribKHR", get(display, self.raw.0, key, &mut narrow))
                }
            }
        }?;
        Ok(wide == EGL_SIGNALED as EGLAttrib || narrow == EGL_SIGNALED)
    }

    /// A descriptor for the kernel fence behind a native fence, for KMS, Vulkan or another process.
    #[cfg(unix)]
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

impl Drop for SyncObject {
    #[inline]
    fn drop(&mut self) {
        let functions = self.display.sync_functions().filter(|_| self.kind != Kind::Foreign);
        if let Some(SyncFunctions { destroy, .. }) = functions {
            // SAFETY: it is ours, and nothing else has it.
            let outcome = unsafe { destroy(self.display.as_raw(), self.raw.0) };
            ignore(self.display.egl().check("eglDestroySync", outcome));
        }
    }
}

impl fmt::Debug for SyncObject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SyncObject").field(&self.raw).finish()
    }
}

/// A [`SyncObject`] that can be signalled and reset any number of times, from any thread.
pub struct ReusableSync {
    sync: SyncObject,
    table: KhrReusableSync,
    /// What signals it, if not the program.
    _source: Option<Native>,
}

impl ReusableSync {
    /// # Safety
    ///
    /// `create` gives a new reusable sync object of `display`.
    pub(crate) unsafe fn new(
        display: &Display,
        source: Option<Native>,
        create: &dyn Fn(KhrReusableSync) -> Result<EGLSync>,
    ) -> Result<Self> {
        let table = display.scope().table("a reusable sync object")?;
        let sync = SyncObject::new(display, create(table)?, Kind::Reusable);
        Ok(Self { sync, table, _source: source })
    }

    /// Signals it, which wakes whoever is waiting.
    #[doc(alias = "eglSignalSyncKHR")]
    pub fn signal(&self) -> Result<()> {
        self.set(EGL_SIGNALED)
    }

    /// Makes it unsignalled again.
    pub fn reset(&self) -> Result<()> {
        self.set(EGL_UNSIGNALED)
    }

    fn set(&self, mode: EGLint) -> Result<()> {
        let (display, table) = (&self.sync.display, self.table);
        // SAFETY: it is a live sync object of that display.
        unsafe {
            call!(
                display.egl(),
                table.eglSignalSyncKHR(display.as_raw(), self.as_raw(), mode as EGLenum)
            )
        }
        .map(drop)
    }
}

impl Deref for ReusableSync {
    type Target = SyncObject;

    fn deref(&self) -> &SyncObject {
        &self.sync
    }
}

impl fmt::Debug for ReusableSync {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ReusableSync").field(&self.sync.raw).finish()
    }
}
