//! Saves the debug callback that other code had set, so that it can be restored when ours is
//! removed.

use std::{mem, sync::Mutex};

use egl_sys::{
    loader::{
        Address,
        internal::{LibraryId, file_of, pin_library_of},
    },
    *,
};

use super::{Severity, queue};
use crate::{
    Egl,
    base::{attributes::Attributes, sync::lock},
    raw::KhrDebug,
};

/// The arguments of one `eglDebugMessageControlKHR`.
#[derive(Default)]
pub(super) struct Setting {
    pub(super) callback: EGLDEBUGPROCKHR,
    pub(super) severities: Attributes,
}

/// The setting that our callback replaced, for each EGL library in which our callback is set.
static DISPLACED: Mutex<Vec<(LibraryId, Setting)>> = Mutex::new(Vec::new());

impl Setting {
    /// Queries the driver's current setting. Returns `None` if the callback is ours, or if a query
    /// fails.
    #[inline]
    fn of_other_code(egl: &Egl, table: KhrDebug) -> Option<Self> {
        let query = |key| {
            let mut value = 0;
            // SAFETY: for each key used here, eglQueryDebugKHR writes one EGLAttrib to `value`.
            egl.succeeded(unsafe { (table.eglQueryDebugKHR)(key, &mut value) }).then_some(value)
        };
        let address = query(EGL_DEBUG_CALLBACK_KHR)?;
        if Some(address) == queue::CALLBACK.map(|ours| ours as usize as EGLAttrib) {
            return None;
        }
        let mut severities = Attributes::default();
        for key in Severity::ALL.map(Severity::as_raw) {
            severities.set_wide(key, query(key)?);
        }
        // SAFETY: the value of EGL_DEBUG_CALLBACK_KHR is null or a function of this type.
        let callback = unsafe { mem::transmute::<EGLAttrib, EGLDEBUGPROCKHR>(address) };
        Some(Self { callback, severities })
    }
}

/// Saves the setting of other code. Call this before setting our callback.
#[inline]
pub(super) fn remember(egl: &Egl, table: KhrDebug) {
    if let Some(mut theirs) = Setting::of_other_code(egl, table) {
        // The callback's owner cannot remove the saved pointer before it is unloaded, so its
        // library has to stay loaded. A callback that was generated at run time is in no library
        // and cannot be kept alive, so it is not saved.
        theirs.callback = theirs.callback.filter(|callback| {
            // SAFETY: a function pointer is not null, and the result is never called.
            let address = unsafe { mem::transmute::<*const (), Address>(*callback as *const ()) };
            pin_library_of(address);
            file_of(address).is_some()
        });
        let (library, mut all) = (egl.resolver().identity(), lock(&DISPLACED));
        all.retain(|(known, _)| *known != library);
        all.push((library, theirs));
    }
}

/// Returns the setting to restore, or `None` if other code has already replaced our callback.
#[inline]
pub(super) fn take(egl: &Egl, table: KhrDebug) -> Option<Setting> {
    // The saved setting is kept in this case, because the other code may restore our callback
    // later.
    if Setting::of_other_code(egl, table).is_some() {
        return None;
    }
    let (library, mut all) = (egl.resolver().identity(), lock(&DISPLACED));
    let index = all.iter().position(|(known, _)| *known == library);
    Some(index.map(|index| all.remove(index).1).unwrap_or_default())
}
