//! Sync objects that the program signals: `EGL_KHR_reusable_sync`.

use std::{fmt, ops::Deref};

use egl_sys::*;

use super::SyncObject;
use crate::{Display, Result, base::handle::Owner, raw::KhrReusableSync, state::Check};

impl Display {
    /// Makes a sync object that the program signals. It starts unsignalled.
    #[inline]
    pub fn reusable_sync(&self) -> Result<ReusableSync> {
        // SAFETY: the list may be null.
        let create = |table: KhrReusableSync| unsafe {
            let kind = EGL_SYNC_REUSABLE_KHR as EGLenum;
            call!(
                self,
                table.eglCreateSyncKHR(self.check_alive(Check::Sentinel)?, kind, std::ptr::null())
            )
        };
        // SAFETY: that is a new reusable sync of this display.
        unsafe { ReusableSync::new(self, None, &create) }
    }
}

/// A [`SyncObject`] that can be signalled and reset any number of times, from any thread.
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
    /// What signals it, if not the program.
    _source: Option<Owner>,
}

impl ReusableSync {
    /// # Safety
    ///
    /// `create` gives a new reusable sync object of `display`.
    #[inline]
    pub(crate) unsafe fn new(
        display: &Display,
        source: Option<Owner>,
        create: &dyn Fn(KhrReusableSync) -> Result<EGLSync>,
    ) -> Result<Self> {
        let table = display.scope().table("a reusable sync object")?;
        let mut sync = SyncObject::new(display, create(table)?);
        // Only the driver can tell at once when a stream signals.
        sync.extra().watch = source.is_none().then(Default::default);
        Ok(Self { sync, table, _source: source })
    }

    /// Signals it, which wakes whoever is waiting.
    #[doc(alias = "eglSignalSyncKHR")]
    #[inline]
    pub fn signal(&self) -> Result<()> {
        self.set(EGL_SIGNALED)?;
        self.sync.watch().inspect(|watch| watch.signal());
        Ok(())
    }

    /// Makes it unsignalled again.
    #[inline]
    pub fn reset(&self) -> Result<()> {
        self.set(EGL_UNSIGNALED)
    }

    #[inline]
    fn set(&self, mode: EGLint) -> Result<()> {
        let (display, table) = (&self.sync.display, self.table);
        // SAFETY: it is a live sync object of that display.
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
