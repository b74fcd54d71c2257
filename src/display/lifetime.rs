//! When a display is initialised and terminated.
//!
//! Equal arguments give every caller in the process the same `EGLDisplay`, and one `eglTerminate`
//! ends it for all of them. So this module counts our users of each, and terminates only what
//! nobody else can be using.

use std::sync::Mutex;

use egl_sys::*;

use crate::{
    Egl, Result, Version,
    attributes::unsigned,
    handle::Handle,
    loader::{LibraryId, hold_messages, lock},
    raw::KhrDisplayReference,
};

struct Entry {
    key: (LibraryId, Handle),
    users: usize,
    version: Version,
    /// The driver counts initialisations, so ours is always ours to give back.
    counted: bool,
    /// It was not initialised before we came.
    ours: bool,
    /// One of its users wants it terminated.
    terminate: bool,
    /// It has had more than one user since it was initialised.
    shared: bool,
}

static DISPLAYS: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

/// Adds a user of `raw`, and initialises it for the first. [`release`] must follow a success.
///
/// # Safety
///
/// `raw` is a display of `egl`, whose native display is alive.
pub(super) unsafe fn acquire(egl: &Egl, raw: Handle, terminate: bool) -> Result<Version> {
    let reference = egl.scope().optional_table::<KhrDisplayReference>();
    let key = (egl.resolver().identity(), raw);
    let _hold = hold_messages();
    let mut displays = lock(&DISPLAYS);
    let known = displays.iter_mut().find(|entry| entry.key == key);
    let left_by_us = match known {
        Some(entry) if entry.users > 0 => {
            (entry.users, entry.shared) = (entry.users + 1, true);
            entry.terminate |= terminate;
            return Ok(entry.version);
        }
        known => known.is_some(),
    };

    let (mut major, mut minor, mut counted) = (0, 0, 0);
    // SAFETY: the caller's promise, and each pointer is to a local of the right type.
    let was_initialised = unsafe {
        let was_initialised = egl.answers((egl.core().eglQueryString)(raw.0, EGL_VERSION));
        call!(egl, eglInitialize(raw.0, &mut major, &mut minor))?;
        // A driver can take EGL_TRACK_REFERENCES_KHR and ignore it, so read it back.
        if let Some(KhrDisplayReference { eglQueryDisplayAttribKHR: query, .. }) = reference {
            if !egl.answers(query(raw.0, EGL_TRACK_REFERENCES_KHR, &mut counted)) {
                counted = 0;
            }
        }
        was_initialised
    };
    let number = |value| unsigned("eglInitialize", value).unwrap_or(0);
    let version = Version::new(number(major), number(minor));
    let (counted, ours) = (counted == EGL_TRUE as EGLAttrib, left_by_us || !was_initialised);
    displays.retain(|entry| entry.key != key);
    displays.push(Entry { key, users: 1, version, counted, ours, terminate, shared: left_by_us });
    Ok(version)
}

/// Has `raw` terminated with its user, if that is the only one that it has ever had.
pub(super) fn give_up(egl: &Egl, raw: Handle) {
    let key = (egl.resolver().identity(), raw);
    for entry in lock(&DISPLAYS).iter_mut().filter(|entry| entry.key == key) {
        entry.terminate |= !entry.shared;
    }
}

/// Takes a user of `raw` away. After an error the driver may still use the native display.
///
/// # Safety
///
/// It pairs with a successful [`acquire`], and that user has no objects left.
pub(super) unsafe fn release(egl: &Egl, raw: Handle) -> Result<()> {
    let key = (egl.resolver().identity(), raw);
    let _hold = hold_messages();
    let mut displays = lock(&DISPLAYS);
    let Some(entry) = displays.iter_mut().find(|entry| entry.key == key) else { return Ok(()) };
    entry.users -= 1;
    let terminate = entry.counted || (entry.ours && entry.terminate);
    // One of ours that stays initialised keeps its entry, so that it is known for ours next time.
    if entry.users > 0 || (entry.ours && !terminate) {
        return Ok(());
    }
    displays.retain(|entry| entry.key != key);
    if terminate {
        // SAFETY: none of our objects is left on it.
        unsafe { call!(egl, eglTerminate(raw.0)) }?;
    }
    Ok(())
}
