//! Using a sync object again: `EGL_EXT_sync_reuse` and `EGL_EXT_client_sync`.

use std::{ops::Deref, ptr};

use egl_sys::*;

use super::SyncObject;
use crate::{
    Current, Display, Result,
    raw::{ExtClientSync, ExtSyncReuse},
    state::Check,
};

const NO_ATTRIBUTES: &[EGLAttrib] = &[EGL_NONE as EGLAttrib];
const FEATURE: &str = "a client sync object";

impl Current {
    /// Puts a fence that has been signalled after the commands issued so far, which saves making
    /// one for each frame. A native fence has its kernel fence after the next flush.
    ///
    /// # Errors
    ///
    /// [`WrongState`](crate::ErrorKind::WrongState) if it is still pending.
    #[doc(alias = "eglUnsignalSyncEXT")]
    #[inline]
    pub fn reuse_fence(&self, fence: &mut SyncObject) -> Result<()> {
        self.display().ensure_same(&fence.display, "sync object")?;
        let table = self.display().scope().table("using a fence again")?;
        let list: &[EGLAttrib] = match fence.attribute(EGL_SYNC_TYPE)? {
            EGL_SYNC_FENCE => NO_ATTRIBUTES,
            // That is what asks for a new kernel fence.
            EGL_SYNC_NATIVE_FENCE_ANDROID => &[
                EGL_SYNC_NATIVE_FENCE_FD_ANDROID as EGLAttrib,
                EGL_NO_NATIVE_FENCE_FD_ANDROID as EGLAttrib,
                EGL_NONE as EGLAttrib,
            ],
            _ => return Err(error!(InvalidArgument, "the sync object is no fence")),
        };
        if !fence.is_signaled()? {
            return Err(error!(WrongState, "the fence is still pending; wait for it first"));
        }
        self.ensure_active().and_then(|_| fence.unsignal(table, list))
    }
}

impl SyncObject {
    /// `list` is terminated, and is what its type takes.
    #[inline]
    fn unsignal(&self, table: ExtSyncReuse, list: &[EGLAttrib]) -> Result<()> {
        let display = &self.display;
        // SAFETY: it is a live sync object of that display, and the list is terminated.
        unsafe {
            call!(
                display,
                table.eglUnsignalSyncEXT(
                    display.check_alive(Check::Cached)?,
                    self.raw.0,
                    list.as_ptr()
                )
            )
        }
        .map(drop)
    }
}

/// A [`SyncObject`] that the program signals, for NVIDIA's streams and other code that wants this
/// type. GL cannot wait for it. [`ReusableSync`](super::ReusableSync) is on more drivers.
///
/// ```
/// # use egl_loader::{sync::*, *};
/// # fn example(display: &Display) -> Result<()> {
/// let sync = display.client_sync()?;
/// sync.signal()?;
/// assert!(sync.is_signaled()?);
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct ClientSync {
    sync: SyncObject,
    table: ExtClientSync,
}

impl Display {
    /// Makes a [`ClientSync`]. It starts unsignalled.
    #[doc(alias = "EGL_SYNC_CLIENT_EXT")]
    #[inline]
    pub fn client_sync(&self) -> Result<ClientSync> {
        let (table, functions) = (self.scope().table(FEATURE)?, self.require_sync_functions()?);
        // SAFETY: they are this display's functions, and there is no attribute.
        let (call, raw) = unsafe {
            functions.create(self.check_alive(Check::Sentinel)?, EGL_SYNC_CLIENT_EXT, None)
        };
        let raw = self.check(call, raw)?;
        Ok(ClientSync { sync: SyncObject::new(self, raw), table })
    }
}

impl ClientSync {
    /// Signals it, which wakes whoever is waiting.
    #[doc(alias = "eglClientSignalSyncEXT")]
    #[inline]
    pub fn signal(&self) -> Result<()> {
        let (display, table) = (&self.sync.display, self.table);
        // SAFETY: it is a live sync object of that display, and the list may be null.
        unsafe {
            call!(
                display,
                table.eglClientSignalSyncEXT(
                    display.check_alive(Check::Sentinel)?,
                    self.sync.raw.0,
                    ptr::null()
                )
            )
        }
        .map(drop)
    }

    /// Makes it unsignalled again.
    #[inline]
    pub fn reset(&self) -> Result<()> {
        let table = self.sync.display.scope().table(FEATURE)?;
        if self.is_signaled()? { self.sync.unsignal(table, NO_ATTRIBUTES) } else { Ok(()) }
    }
}

impl Deref for ClientSync {
    type Target = SyncObject;

    #[inline]
    fn deref(&self) -> &SyncObject {
        &self.sync
    }
}
