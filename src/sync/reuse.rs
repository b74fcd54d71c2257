//! Reusing sync objects: `EGL_EXT_sync_reuse` and `EGL_EXT_client_sync`.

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
    /// Resets a signalled fence, and inserts it again after the commands issued so far.
    ///
    /// This avoids creating a new fence for each frame. A native fence gets its new kernel fence at
    /// the next flush.
    ///
    /// # Errors
    ///
    /// - [`WrongState`](crate::ErrorKind::WrongState) if the fence has not been signalled yet.
    /// - [`InvalidArgument`](crate::ErrorKind::InvalidArgument) if `fence` is another kind of sync
    ///   object.
    /// - [`DisplayMismatch`](crate::ErrorKind::DisplayMismatch) if `fence` belongs to another
    ///   display.
    /// - [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_sync_reuse`.
    /// - [`NotCurrent`](crate::ErrorKind::NotCurrent) if another context has been made current on
    ///   this thread since this guard was made.
    #[doc(alias = "eglUnsignalSyncEXT")]
    #[inline]
    pub fn reuse_fence(&self, fence: &mut SyncObject) -> Result<()> {
        self.display().ensure_same(&fence.display, "sync object")?;
        let table = self.display().scope().table("reusing a fence")?;
        let list: &[EGLAttrib] = match fence.attribute(EGL_SYNC_TYPE)? {
            EGL_SYNC_FENCE => NO_ATTRIBUTES,
            // Passing "no descriptor" asks the driver for a new kernel fence.
            EGL_SYNC_NATIVE_FENCE_ANDROID => &[
                EGL_SYNC_NATIVE_FENCE_FD_ANDROID as EGLAttrib,
                EGL_NO_NATIVE_FENCE_FD_ANDROID as EGLAttrib,
                EGL_NONE as EGLAttrib,
            ],
            _ => return Err(error!(InvalidArgument, "the sync object is not a fence")),
        };
        if !fence.is_signaled()? {
            return Err(error!(WrongState, "the fence is still pending; wait for it first"));
        }
        self.ensure_active().and_then(|_| fence.unsignal(table, list))
    }
}

impl SyncObject {
    /// Resets the sync object. `list` must end with `EGL_NONE`, and be valid for the object's type.
    #[inline]
    fn unsignal(&self, table: ExtSyncReuse, list: &[EGLAttrib]) -> Result<()> {
        let display = &self.display;
        // SAFETY: `self.raw` is a live sync object of `display`, and every caller passes a
        // terminated list.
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

/// A [`SyncObject`] of the type `EGL_SYNC_CLIENT_EXT`, which the program signals.
///
/// Use it for NVIDIA's EGL streams and other code that requires this type. A GL context cannot wait
/// for it. For other uses prefer [`ReusableSync`](super::ReusableSync), which more drivers support.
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
    /// Creates a [`ClientSync`], a sync object that the program signals. It starts unsignalled.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_client_sync`,
    /// or does not support sync objects.
    #[doc(alias = "EGL_SYNC_CLIENT_EXT")]
    #[inline]
    pub fn client_sync(&self) -> Result<ClientSync> {
        let (table, functions) = (self.scope().table(FEATURE)?, self.require_sync_functions()?);
        // SAFETY: `functions` belongs to this display, and no attribute is passed.
        let (call, raw) = unsafe {
            functions.create(self.check_alive(Check::Sentinel)?, EGL_SYNC_CLIENT_EXT, None)
        };
        let raw = self.check(call, raw)?;
        Ok(ClientSync { sync: SyncObject::new(self, raw), table })
    }
}

impl ClientSync {
    /// Signals the sync object, which wakes every thread that is waiting for it.
    ///
    /// # Errors
    ///
    /// Only the general errors that [`Error`](crate::Error) describes.
    #[doc(alias = "eglClientSignalSyncEXT")]
    #[inline]
    pub fn signal(&self) -> Result<()> {
        let (display, table) = (&self.sync.display, self.table);
        // SAFETY: `self.sync` is a live sync object of `display`, and the attribute list may be
        // null.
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

    /// Resets the sync object to the unsignalled state. Does nothing if it is not signalled.
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the display lacks `EGL_EXT_sync_reuse`.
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
