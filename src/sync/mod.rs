//! Fences and other sync objects, which let a thread or a context wait for work to finish.
//!
//! A fence is a marker in the commands of a context. It becomes signalled when the GPU has finished
//! all the commands before it. Create one with [`Current::fence`].
//!
//! This API is the same on EGL 1.5 and on EGL 1.4 with the KHR sync extensions.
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

/// An `EGLSync`: an object that a thread or a context can wait for until it is signalled.
///
/// Most sync objects are fences from [`Current::fence`], which are signalled when the GPU has
/// finished the commands before them. A [`ReusableSync`] is signalled by the program instead.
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
    /// `None` for a fence that this crate created. A program may create one in every frame, so that
    /// case must not allocate.
    extra: ManuallyDrop<Option<Box<Extra>>>,
}

/// The state that only some sync objects need.
#[derive(Default)]
struct Extra {
    /// Whether other code owns the handle, so that this crate must not destroy it.
    is_foreign: bool,
    /// Set for a reusable sync object that the program signals.
    watch: Option<Watch>,
    owner: Option<Owner>,
}

impl Display {
    #[inline]
    fn require_sync_functions(&self) -> Result<&SyncFunctions> {
        self.sync_functions().ok_or_else(|| self.lacks("a sync object", "EGL_KHR_fence_sync"))
    }

    /// Creates a fence of the type `kind`, with at most one attribute.
    ///
    /// # Safety
    ///
    /// The value of the attribute must be valid for its key.
    pub(crate) unsafe fn create_fence(
        &self,
        kind: EGLint,
        attribute: Option<[EGLint; 2]>,
    ) -> Result<SyncObject> {
        let functions = self.sync_functions().filter(|functions| functions.fences);
        let functions = functions.ok_or_else(|| self.lacks_fences())?;
        // SAFETY: `functions` belongs to this display, and the caller guarantees that the attribute
        // is valid.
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
    /// Inserts a fence after the commands that this context has issued so far.
    ///
    /// The fence is signalled when those commands have finished. Call [`flush`](Self::flush) before
    /// another thread waits for the fence. Otherwise that thread may wait for ever.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display or the context does not
    ///   support fences. Use [`wait_client`](Self::wait_client) instead.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    #[inline]
    #[doc(alias = "eglCreateSync", alias = "eglCreateSyncKHR")]
    pub fn fence(&self) -> Result<SyncObject> {
        self.plain_fence(EGL_SYNC_FENCE, || ())
    }

    /// Creates a fence of the type `kind`, with no attributes.
    ///
    /// `then` runs straight after the EGL call, before a debug handler could change the current
    /// context.
    #[inline]
    fn plain_fence(&self, kind: EGLint, then: impl FnOnce()) -> Result<SyncObject> {
        let display = self.display();
        let raw_display = self.ensure_active()?;
        let create =
            display.frame_functions().create_fence.ok_or_else(|| display.lacks_fences())?;
        // SAFETY: `ensure_active` has checked that the display is initialised, and the attribute
        // list may be null.
        let raw = unsafe { create(raw_display, kind as EGLenum, std::ptr::null()) };
        then();
        let raw = display.check_sync(&["eglCreateSync", "eglCreateSyncKHR"], raw);
        Ok(SyncObject::new(display, raw.map_err(|error| self.explain_fence(error))?))
    }

    /// Turns `EGL_BAD_MATCH` into `Unsupported`.
    ///
    /// While a context is current, that code means that the context does not support fences. ANGLE
    /// has none on Direct3D 11, although its displays report EGL 1.5.
    #[cold]
    fn explain_fence(&self, error: Error) -> Error {
        if error.code() != Some(ErrorCode::BAD_MATCH) || !self.is_current() {
            return error;
        }
        error.explained(
            ErrorKind::Unsupported,
            format_args!(
                "this context has no fences, which need EGL_KHR_fence_sync and GL_OES_EGL_sync; \
                 use wait_client instead"
            ),
        )
    }

    /// Makes the later commands of this context wait until `sync` is signalled.
    ///
    /// Ideally the GPU does the waiting, and this thread continues. But a driver may block this
    /// thread instead, either here or at the next flush, as Mesa does. So do not wait for a fence
    /// that needs later work of this same thread, because the thread would then wait for ever.
    ///
    /// "Server" is EGL's word for the GPU's side, as opposed to your program's side.
    ///
    /// Do not pass a [`ReusableSync`]. Drivers ignore or reject it.
    ///
    /// # Errors
    ///
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if `sync` belongs to another
    ///   display.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display has neither EGL 1.5 nor
    ///   `EGL_KHR_wait_sync`.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    #[doc(alias = "eglWaitSync", alias = "eglWaitSyncKHR")]
    #[inline]
    pub fn server_wait(&self, sync: &SyncObject) -> Result<()> {
        let display = self.display();
        display.ensure_same(&sync.display, "sync object")?;
        let raw = self.ensure_active()?;
        let wait = display.sync_functions().and_then(|functions| functions.server_wait);
        let wait = wait.ok_or_else(|| display.lacks("waiting on the GPU", "EGL_KHR_wait_sync"))?;
        // SAFETY: `sync` is alive, and `ensure_same` has checked that it belongs to this display.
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

    /// Wraps an `EGLSync` that other code created. This crate never destroys it.
    ///
    /// # Errors
    ///
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display does not support sync
    ///   objects.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `raw` is null.
    ///
    /// # Safety
    ///
    /// Unless it is null, `raw` must be a sync object of `display`. It must outlive the returned
    /// `SyncObject`.
    pub unsafe fn from_raw(display: &Display, raw: EGLSync) -> Result<Self> {
        display.require_sync_functions()?;
        let mut sync = Self::new(display, Handle::non_null(raw, "EGLSync")?.0);
        sync.extra().is_foreign = true;
        let is_reusable =
            sync.attribute(EGL_SYNC_TYPE).is_ok_and(|kind| kind == EGL_SYNC_REUSABLE_KHR);
        sync.extra().watch = is_reusable.then(Watch::default);
        Ok(sync)
    }

    with_owner!(display: Display, EGLSync, |sync, owner| sync.extra().owner = Some(owner));

    /// Returns the raw `EGLSync` handle, for use with CUDA and other APIs.
    #[inline]
    pub fn as_raw(&self) -> EGLSync {
        self.raw.0
    }

    /// Returns the display that the sync object belongs to.
    pub fn display(&self) -> &Display {
        &self.display
    }

    /// Blocks this thread until the sync object is signalled or `timeout` has passed.
    ///
    /// Returns `true` if the sync object was signalled, and `false` on a timeout. Pass
    /// `Duration::MAX` to wait without a limit. The context that is current on this thread, if any,
    /// is flushed before the wait.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`] describes.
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
        // This call only flushes the context. Its result is ignored, because Mesa reports a failure
        // if a signal arrives during the call. The status is queried instead.
        drop(self.wait_once(Duration::ZERO));
        watch.wait(timeout, &|| self.is_signaled())
    }

    #[inline]
    fn wait_once(&self, timeout: Duration) -> Result<bool> {
        let (display, flags) = (&self.display, EGL_SYNC_FLUSH_COMMANDS_BIT);
        let wait = display.require_sync_functions()?.client_wait;
        // SAFETY: `self.raw` is a live sync object of `display`, and `wait` is that display's
        // function.
        let status = unsafe {
            wait(display.check_alive(Check::Cached)?, self.raw.0, flags, nanoseconds(timeout))
        };
        let names = &["eglClientWaitSync", "eglClientWaitSyncKHR"];
        display.check_sync(names, status != EGL_FALSE as EGLint)?;
        match status {
            EGL_CONDITION_SATISFIED => Ok(true),
            EGL_TIMEOUT_EXPIRED => Ok(false),
            other => Err(Error::invalid_result(display.sync_name(names), other.into())),
        }
    }

    /// Returns whether the sync object is signalled, without waiting.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`] describes.
    #[doc(alias = "eglGetSyncAttrib", alias = "eglGetSyncAttribKHR")]
    #[inline]
    pub fn is_signaled(&self) -> Result<bool> {
        Ok(self.attribute(EGL_SYNC_STATUS)? == EGL_SIGNALED)
    }

    #[inline(always)]
    fn attribute(&self, key: EGLint) -> Result<EGLint> {
        let (display, functions) = (&self.display, self.display.require_sync_functions()?);
        // SAFETY: `self.raw` is a live sync object of `display`, and `functions` belongs to that
        // display.
        let (outcome, value) =
            unsafe { functions.attribute(display.check_alive(Check::Cached)?, self.raw.0, key) };
        display.check_sync(&["eglGetSyncAttrib", "eglGetSyncAttribKHR"], outcome).map(|_| value)
    }
}

impl SyncObject {
    /// Destroys the `EGLSync`, unless the display has been terminated or the process has forked.
    /// Returns false if the driver has refused.
    ///
    /// # Safety
    ///
    /// This crate must own the handle, and the handle must not be used again.
    #[inline]
    unsafe fn destroy(&self) -> bool {
        let display = &self.display;
        let functions =
            display.sync_functions().filter(|_| display.instance().is_alive(Check::Sentinel));
        let Some(SyncFunctions { destroy, .. }) = functions else { return true };
        // SAFETY: the display is alive. The caller guarantees that this crate owns the handle and
        // does not use it again.
        let outcome = unsafe { destroy(display.as_raw(), self.raw.0) };
        ignore(display.check_sync(&["eglDestroySync", "eglDestroySyncKHR"], outcome));
        outcome != EGL_FALSE
    }

    #[cold]
    fn drop_with_extra(&mut self) {
        let extra = self.extra.take();
        let is_foreign = extra.as_ref().is_none_or(|extra| extra.is_foreign);
        // SAFETY: the handle is not foreign, and this is only called from `drop`.
        if is_foreign || unsafe { self.destroy() } {
            self.display.drop_unless_forked(extra);
        } else {
            // The driver may still use the owner, such as a CUDA event.
            std::mem::forget(extra);
        }
    }
}

impl Drop for SyncObject {
    #[inline]
    fn drop(&mut self) {
        match *self.extra {
            // SAFETY: a foreign handle always has an `Extra`, so this crate owns this one. It is
            // not used after `drop`.
            None => _ = unsafe { self.destroy() },
            Some(_) => self.drop_with_extra(),
        }
    }
}

impl fmt::Debug for SyncObject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SyncObject").field(&self.raw).finish()
    }
}
