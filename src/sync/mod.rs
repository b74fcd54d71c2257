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

mod cuda;
#[cfg(unix)]
mod native;
mod reusable;
mod reuse;
mod watch;

use std::{fmt, mem::ManuallyDrop, time::Duration};

use egl_sys::*;
pub use reusable::ReusableSync;
pub use reuse::ClientSync;
use watch::Watch;

use crate::{
    Current, Display, Error, ErrorCode, ErrorKind, Result,
    base::{
        error::ignore,
        handle::{Handle, Owner},
        limits::nanoseconds,
    },
    display::SyncFunctions,
    state::Check,
};

/// Something to wait for: a fence in a context's commands, or a [`ReusableSync`].
///
/// ```
/// # use egl_loader::{sync::*, *};
/// # let current = Egl::load()?.headless_display()?.context().build()?.make_current()?;
/// let fence = current.fence()?;
/// assert!(fence.wait(std::time::Duration::MAX)?);
/// # Ok::<(), Error>(())
/// ```
#[doc(alias = "EGLSync", alias = "eglDestroySync", alias = "eglDestroySyncKHR", alias = "Fence")]
pub struct SyncObject {
    display: Display,
    raw: Handle,
    /// A fence of ours, as each frame may make, has none of this.
    extra: ManuallyDrop<Option<Box<Extra>>>,
}

#[derive(Default)]
struct Extra {
    is_foreign: bool,
    /// For one that a program signals.
    watch: Option<Watch>,
    owner: Option<Owner>,
}

impl Display {
    #[inline]
    fn require_sync_functions(&self) -> Result<&SyncFunctions> {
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
        let functions = self.sync_functions().filter(|functions| functions.fences);
        let functions = functions.ok_or_else(|| self.lacks_fences())?;
        // SAFETY: the caller's promise.
        let (call, raw) =
            unsafe { functions.create(self.check_alive(Check::Sentinel)?, kind, attribute) };
        let raw = self.check(call, raw)?;
        Ok(SyncObject::new(self, raw))
    }

    #[cold]
    fn lacks_fences(&self) -> Error {
        self.lacks("a fence", "EGL_KHR_fence_sync")
    }
}

impl Current {
    /// Puts a fence after the commands issued so far. It is signalled when they have finished.
    ///
    /// Call [`flush`](Self::flush) before waiting for it on another thread.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) on a driver with no fences;
    /// [`wait_client`](Self::wait_client) works there.
    #[inline]
    #[doc(alias = "eglCreateSync", alias = "eglCreateSyncKHR")]
    pub fn fence(&self) -> Result<SyncObject> {
        self.plain_fence(EGL_SYNC_FENCE, || ())
    }

    /// A fence of some `kind` with no attributes. `then` runs while the context is sure to be current.
    #[inline]
    fn plain_fence(&self, kind: EGLint, then: impl FnOnce()) -> Result<SyncObject> {
        let display = self.display();
        let raw_display = self.ensure_active()?;
        let create =
            display.frame_functions().create_fence.ok_or_else(|| display.lacks_fences())?;
        // SAFETY: the display is initialised, and the list is null.
        let raw = unsafe { create(raw_display, kind as EGLenum, std::ptr::null()) };
        then();
        let raw = display.check_sync(&["eglCreateSync", "eglCreateSyncKHR"], raw);
        Ok(SyncObject::new(display, raw.map_err(|error| self.explain_fence(error))?))
    }

    /// With a context current, that code says that it has no fences. ANGLE has none on Direct3D 11,
    /// though its displays claim EGL 1.5.
    #[cold]
    fn explain_fence(&self, error: Error) -> Error {
        if error.code() != Some(ErrorCode::BAD_MATCH) || !self.is_current() {
            return error;
        }
        error.explained(
            ErrorKind::Unsupported,
            format_args!(
                "this context has no fences, which need EGL_KHR_fence_sync and GL_OES_EGL_sync; \
             wait_client waits for its commands"
            ),
        )
    }

    /// Makes this context's later commands wait for `sync`.
    ///
    /// A GPU can do that by itself, but the driver may block this thread instead, here or at the
    /// next flush; Mesa does. So a pending fence must not depend on anything that this thread has
    /// yet to do. Drivers ignore or refuse a [`ReusableSync`].
    #[doc(alias = "eglWaitSync", alias = "eglWaitSyncKHR")]
    #[inline]
    pub fn server_wait(&self, sync: &SyncObject) -> Result<()> {
        let display = self.display();
        display.ensure_same(&sync.display, "sync object")?;
        let raw = self.ensure_active()?;
        let wait = display.sync_functions().and_then(|functions| functions.server_wait);
        let wait = wait.ok_or_else(|| display.lacks("waiting on the GPU", "EGL_KHR_wait_sync"))?;
        // SAFETY: the sync object is a live one of this display.
        let outcome = unsafe { wait(raw, sync.raw.0, 0) };
        display.check_sync(&["eglWaitSync", "eglWaitSyncKHR"], outcome).map(drop)
    }
}

impl SyncObject {
    #[inline]
    fn new(display: &Display, raw: EGLSync) -> Self {
        Self { display: display.clone(), raw: Handle(raw), extra: ManuallyDrop::new(None) }
    }

    fn extra(&mut self) -> &mut Extra {
        self.extra.get_or_insert_default()
    }

    #[inline]
    fn watch(&self) -> Option<&Watch> {
        self.extra.as_ref()?.watch.as_ref()
    }

    /// Wraps a sync object that someone else made. This crate never destroys it.
    ///
    /// # Safety
    ///
    /// `raw` is null, which is an error, or a sync object of `display` that outlives the result.
    pub unsafe fn from_raw(display: &Display, raw: EGLSync) -> Result<Self> {
        display.require_sync_functions()?;
        let mut sync = Self::new(display, Handle::given(raw, "EGLSync")?.0);
        sync.extra().is_foreign = true;
        let is_reusable =
            sync.attribute(EGL_SYNC_TYPE).is_ok_and(|kind| kind == EGL_SYNC_REUSABLE_KHR);
        sync.extra().watch = is_reusable.then(Watch::default);
        Ok(sync)
    }

    with_owner!(display: Display, EGLSync, |sync, owner| sync.extra().owner = Some(owner));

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
        match self.watch() {
            None => self.wait_once(timeout),
            Some(watch) => self.wait_with(watch, timeout),
        }
    }

    #[inline(never)]
    fn wait_with(&self, watch: &Watch, timeout: Duration) -> Result<bool> {
        // This flushes. Mesa reports a signal that meets it as a failure, so the status decides.
        drop(self.wait_once(Duration::ZERO));
        watch.wait(timeout, &|| self.is_signaled())
    }

    #[inline]
    fn wait_once(&self, timeout: Duration) -> Result<bool> {
        let (display, flags) = (&self.display, EGL_SYNC_FLUSH_COMMANDS_BIT);
        let wait = display.require_sync_functions()?.client_wait;
        // SAFETY: it is a live sync object of that display.
        let status = unsafe {
            wait(display.check_alive(Check::Cached)?, self.raw.0, flags, nanoseconds(timeout))
        };
        let names = &["eglClientWaitSync", "eglClientWaitSyncKHR"];
        display.check_sync(names, status != EGL_FALSE as EGLint)?;
        match status {
            EGL_CONDITION_SATISFIED => Ok(true),
            EGL_TIMEOUT_EXPIRED => Ok(false),
            other => Err(Error::odd_answer(display.sync_name(names), other.into())),
        }
    }

    /// Whether it is signalled now.
    #[doc(alias = "eglGetSyncAttrib", alias = "eglGetSyncAttribKHR")]
    #[inline]
    pub fn is_signaled(&self) -> Result<bool> {
        Ok(self.attribute(EGL_SYNC_STATUS)? == EGL_SIGNALED)
    }

    #[inline(always)]
    fn attribute(&self, key: EGLint) -> Result<EGLint> {
        let (display, functions) = (&self.display, self.display.require_sync_functions()?);
        // SAFETY: it is a live sync object of that display.
        let (outcome, value) =
            unsafe { functions.attribute(display.check_alive(Check::Cached)?, self.raw.0, key) };
        display.check_sync(&["eglGetSyncAttrib", "eglGetSyncAttribKHR"], outcome).map(|_| value)
    }
}

impl SyncObject {
    /// # Safety
    ///
    /// It is ours, and is not used again.
    #[inline]
    unsafe fn destroy(&self) {
        let display = &self.display;
        let functions =
            display.sync_functions().filter(|_| display.instance().is_alive(Check::Sentinel));
        let Some(SyncFunctions { destroy, .. }) = functions else { return };
        // SAFETY: the caller's promise.
        let outcome = unsafe { destroy(display.as_raw(), self.raw.0) };
        ignore(display.check_sync(&["eglDestroySync", "eglDestroySyncKHR"], outcome));
    }

    #[cold]
    fn drop_with_extra(&mut self) {
        let extra = self.extra.take();
        if extra.as_ref().is_some_and(|extra| !extra.is_foreign) {
            // SAFETY: it is ours, and is being dropped.
            unsafe { self.destroy() };
        }
        self.display.drop_unless_forked(extra);
    }
}

impl Drop for SyncObject {
    #[inline]
    fn drop(&mut self) {
        match *self.extra {
            // SAFETY: it is ours, and nothing else has it.
            None => unsafe { self.destroy() },
            Some(_) => self.drop_with_extra(),
        }
    }
}

impl fmt::Debug for SyncObject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SyncObject").field(&self.raw).finish()
    }
}
