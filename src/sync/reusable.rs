//! Sync objects that the program signals: `EGL_KHR_reusable_sync`.

use std::{fmt, ops::Deref};

use egl_sys::*;

use super::SyncObject;
use crate::{Display, Result, base::handle::Owner, raw::KhrReusableSync, state::Check};

impl Display {
    /// Creates a [`ReusableSync`], a sync object that the program signals. It starts unsignalled.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_KHR_reusable_sync`.
    #[inline]
    pub fn reusable_sync(&self) -> Result<ReusableSync> {
        // SAFETY: `table` belongs to this display, and the attribute list may be null.
        let create = |table: KhrReusableSync| unsafe {
            let kind = EGL_SYNC_REUSABLE_KHR as EGLenum;
            call!(
                self,
                table.eglCreateSyncKHR(self.check_alive(Check::Sentinel)?, kind, std::ptr::null())
            )
        };
        // SAFETY: `create` returns a new reusable sync object of this display.
        unsafe { ReusableSync::new(self, None, &create) }
    }
}

/// A [`SyncObject`] that the program can signal and reset any number of times, from any thread.
///
/// Create one with [`Display::reusable_sync`]. It dereferences to [`SyncObject`], which has the
/// methods for waiting.
///
/// ```
/// # use egl_loader::{sync::*, *};
/// # let display = Egl::load()?.headless_display()?;
/// let sync = display.reusable_sync()?;
/// sync.signal()?;
/// assert!(sync.is_signaled()?);
/// sync.reset()?;
/// # Ok::<(), Error>(())
/// ```
pub struct ReusableSync {
    sync: SyncObject,
    table: KhrReusableSync,
    /// Keeps alive the stream that signals the sync object. `None` if the program signals it.
    _source: Option<Owner>,
}

impl ReusableSync {
    /// Takes ownership of the sync object that `create` returns.
    ///
    /// # Safety
    ///
    /// `create` must return a new reusable sync object of `display`, or an error.
    #[inline]
    pub(crate) unsafe fn new(
        display: &Display,
        source: Option<Owner>,
        create: &dyn Fn(KhrReusableSync) -> Result<EGLSync>,
    ) -> Result<Self> {
        let table = display.scope().table("a reusable sync object")?;
        let mut sync = SyncObject::new(display, create(table)?);
        // A `Watch` would only notice a stream's signal by polling, so in that case wait in the
        // driver.
        sync.extra().watch = source.is_none().then(Default::default);
        Ok(Self { sync, table, _source: source })
    }

    /// Signals the sync object, which wakes every thread that is waiting for it.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    #[doc(alias = "eglSignalSyncKHR")]
    #[inline]
    pub fn signal(&self) -> Result<()> {
        self.set(EGL_SIGNALED)?;
        self.sync.watch().inspect(|watch| watch.signal());
        Ok(())
    }

    /// Resets the sync object to the unsignalled state.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    #[inline]
    pub fn reset(&self) -> Result<()> {
        self.set(EGL_UNSIGNALED)
    }

    #[inline]
    fn set(&self, mode: EGLint) -> Result<()> {
        let (display, table) = (&self.sync.display, self.table);
        // SAFETY: `self` is a live reusable sync object of `display`.
        unsafe {
            call!(
                display,
                table.eglSignalSyncKHR(
                    display.check_alive(Check::Sentinel)?,
                    self.as_raw(),
                    mode as EGLenum
                )
            )
        }
        .map(drop)
    }
}

impl Deref for ReusableSync {
    type Target = SyncObject;

    #[inline]
    fn deref(&self) -> &SyncObject {
        &self.sync
    }
}

impl fmt::Debug for ReusableSync {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ReusableSync").field(&self.sync.raw).finish()
    }
}
