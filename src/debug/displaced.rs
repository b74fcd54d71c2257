//! Remembers the debug callback that ours has displaced, so that it can be put back.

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

/// What other code had set, for each library that has our callback.
static DISPLACED: Mutex<Vec<(LibraryId, Setting)>> = Mutex::new(Vec::new());

impl Setting {
    /// Returns what the driver has now, unless that is our callback. If the driver does not say,
    /// the result is `None` too.
    #[inline]
    fn of_other_code(egl: &Egl, table: KhrDebug) -> Option<Self> {
        let query = |key| {
            let mut value = 0;
            // SAFETY: each of these attributes is one value.
            egl.answers(unsafe { (table.eglQueryDebugKHR)(key, &mut value) }).then_some(value)
        };
        let address = query(EGL_DEBUG_CALLBACK_KHR)?;
        if Some(address) == queue::CALLBACK.map(|ours| ours as usize as EGLAttrib) {
            return None;
        }
        let mut severities = Attributes::default();
        for key in Severity::ALL.map(Severity::as_raw) {
            severities.set_wide(key, query(key)?);
        }
        // SAFETY: the attribute is null or a pointer to a function of this type.
        let callback = unsafe { mem::transmute::<EGLAttrib, EGLDEBUGPROCKHR>(address) };
        Some(Self { callback, severities })
    }
}

/// Call this before setting our callback.
#[inline]
pub(super) fn remember(egl: &Egl, table: KhrDebug) {
    if let Some(mut theirs) = Setting::of_other_code(egl, table) {
        // Its owner cannot remove it from here, so its code must stay. Code that was generated at
        // run time belongs to no library, and cannot be kept.
        theirs.callback = theirs.callback.filter(|callback| {
            // SAFETY: the function is only used as an address.
            let address = unsafe { mem::transmute::<*const (), Address>(*callback as *const ()) };
            pin_library_of(address);
            file_of(address).is_some()
        });
        let (library, mut all) = (egl.resolver().identity(), lock(&DISPLACED));
        all.retain(|(known, _)| *known != library);
        all.push((library, theirs));
    }
}

/// Returns what to set in place of our callback, or `None` if other code has already replaced it.
#[inline]
pub(super) fn take(egl: &Egl, table: KhrDebug) -> Option<Setting> {
    // The record stays, because that code may put our callback back.
    if Setting::of_other_code(egl, table).is_some() {
        return None;
    }
    let (library, mut all) = (egl.resolver().identity(), lock(&DISPLACED));
    let index = all.iter().position(|(known, _)| *known == library);
    Some(index.map(|index| all.remove(index).1).unwrap_or_default())
}
