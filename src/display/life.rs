//! One life of an `EGLDisplay`, from `eglInitialize` to `eglTerminate`.
//!
//! Other code in the process may end it at any time, and begin another. The driver then gives the
//! old handles to new objects, so nothing of an ended life may reach the driver again.

use std::sync::{
    Mutex, OnceLock,
    atomic::{
        AtomicBool, AtomicU32,
        Ordering::{Relaxed, SeqCst},
    },
};

use egl_sys::*;

use super::{SyncFunctions, fork, records::Records};
use crate::{
    Egl, Error, ErrorCode,
    base::handle::{Handle, Native},
    client::{lock, messages},
    native::connection::Connection,
};

const ENDED: u32 = 0;
const ANY_GENERATION: u32 = u32::MAX;

pub(crate) struct Life {
    pub(super) raw: Handle,
    /// The last [`fork::generation`] that can use it.
    usable_until: AtomicU32,
    /// It has had a context, for which a driver starts its threads at the latest.
    has_started: AtomicBool,
    /// A sync object that nothing uses, and that is gone once the display has been terminated.
    marker: OnceLock<(Handle, SyncFunctions)>,
    pub(super) connection: OnceLock<Connection>,
    pub(crate) records: Records,
    /// Configs that made no window surface, each with the twin that did.
    pub(crate) twins: Mutex<Vec<(Handle, Handle)>>,
    /// What the driver may call until it is terminated.
    pub(super) blob_cache: Mutex<Option<Native>>,
}

impl Life {
    pub(super) fn new(raw: Handle) -> Self {
        let (marker, connection, records, twins, has_started, blob_cache) = Default::default();
        Self {
            raw,
            usable_until: fork::generation().into(),
            marker,
            connection,
            records,
            twins,
            has_started,
            blob_cache,
        }
    }

    /// As far as is known without asking the driver.
    #[inline]
    pub(crate) fn is_usable(&self) -> bool {
        self.usable_until.load(Relaxed) >= fork::generation()
    }

    /// Whether it has been seen to be terminated.
    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.usable_until.load(Relaxed) == ENDED
    }

    pub(crate) fn is_inherited(&self) -> bool {
        (ENDED + 1..fork::generation()).contains(&self.usable_until.load(Relaxed))
    }

    /// Lets a forked child use it, until [`Self::stay_in_this_process`].
    pub(super) fn allow_forks(&self) {
        let _ =
            self.usable_until.compare_exchange(fork::generation(), ANY_GENERATION, SeqCst, SeqCst);
        if self.has_started.load(SeqCst) {
            self.stay_in_this_process();
        }
    }

    pub(crate) fn stay_in_this_process(&self) {
        self.has_started.store(true, SeqCst);
        self.usable_until.fetch_min(fork::generation(), SeqCst);
    }

    /// Whether it is usable. Only its marker is asked, if it has one.
    #[inline]
    pub(crate) fn goes_on(&self, egl: &Egl) -> bool {
        self.is_usable()
            && self.marker.get().is_none_or(|(sync, functions)| {
                // SAFETY: the drivers that get a marker look a handle up before they follow it.
                let (outcome, kind) =
                    unsafe { functions.attribute(self.raw.0, sync.0, EGL_SYNC_TYPE) };
                (outcome != EGL_FALSE && kind == EGL_SYNC_REUSABLE_KHR) || self.survives(egl)
            })
    }

    /// The same, and without a marker the driver is asked whether it is initialised.
    pub(super) fn surely_goes_on(&self, egl: &Egl) -> bool {
        if self.marker.get().is_some() || !self.is_usable() {
            return self.goes_on(egl);
        }
        // SAFETY: a display's handle stays valid when it is terminated.
        !unsafe { (egl.core().eglQueryString)(self.raw.0, EGL_VERSION) }.is_null()
            || self.survives(egl)
    }

    /// Judges by the question that has just had the wrong answer.
    #[cold]
    fn survives(&self, egl: &Egl) -> bool {
        let code = egl.take_error();
        messages::discard_error_message();
        let ended = match code {
            Some(ErrorCode::NOT_INITIALIZED | ErrorCode::BAD_DISPLAY) => true,
            None | Some(ErrorCode::BAD_PARAMETER) => self.marker.get().is_some(),
            Some(_) => false,
        };
        if ended {
            self.usable_until.store(ENDED, Relaxed);
        }
        !ended
    }

    /// Gives it a marker, unless it has one or the driver refuses.
    ///
    /// # Safety
    ///
    /// The functions are this display's, which has reusable sync objects and checks their handles.
    pub(super) unsafe fn mark(&self, egl: &Egl, functions: SyncFunctions) {
        if self.marker.get().is_none() {
            // SAFETY: the caller's promise; there are no attributes.
            let (_, sync) = unsafe { functions.create(self.raw.0, EGL_SYNC_REUSABLE_KHR, None) };
            if egl.answers(sync) && self.marker.set((Handle(sync), functions)).is_err() {
                // SAFETY: another thread has marked it meanwhile, and nothing else has this one.
                egl.answers(unsafe { (functions.destroy)(self.raw.0, sync) });
            }
        }
    }

    /// Takes the marker out of a display that others go on using, and leaves it its blob cache.
    ///
    /// # Safety
    ///
    /// It goes on, and is not used again.
    pub(super) unsafe fn unmark(&self, egl: &Egl) {
        std::mem::forget(lock(&self.blob_cache).take());
        if let Some((sync, functions)) = self.marker.get() {
            // SAFETY: the caller's promise.
            egl.answers(unsafe { (functions.destroy)(self.raw.0, sync.0) });
        }
    }

    /// For when one of its records is dropped. A forked child may find their lock taken.
    pub(crate) fn prune(&self) {
        if !self.is_inherited() {
            self.records.prune();
        }
    }

    /// Why it is not usable.
    #[cold]
    pub(crate) fn end(&self) -> Error {
        if self.is_inherited() {
            return fork::forked();
        }
        error!(
            DisplayLost,
            "other code in this process has terminated the display; open it again and make its \
             objects anew, and to prevent this open it with DisplayBuilder::unshared"
        )
    }
}
