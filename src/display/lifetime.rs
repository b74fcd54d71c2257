//! When a display is initialised and terminated.
//!
//! Equal arguments give every caller in the process the same `EGLDisplay`, and one `eglTerminate`
//! ends it for all of them. So this module counts our users of each, however they came by it, and
//! terminates only what nobody else can be using.

use std::{
    mem,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    Life, fork,
    initialise::{Kind, Opened, initialise},
};
use crate::{
    Egl, Result,
    base::{
        error::ignore,
        handle::{Handle, Native},
    },
    client::{LibraryId, hold_messages, lock},
    current::kept,
};

struct Entry {
    library: LibraryId,
    life: Arc<Life>,
    users: usize,
    /// `None` while it has only been wrapped.
    opened: Option<Opened>,
    /// One of its users wants it terminated.
    terminate: bool,
    /// One of its users wants it never to be, which counts for more.
    keep: bool,
    /// It has had more than one user since it was initialised.
    shared: bool,
    /// Those of all its users, newest first.
    owners: Vec<Native>,
}

static DISPLAYS: Mutex<Vec<Entry>> = Mutex::new(Vec::new());
/// Another thread had the lock when this process was forked, and will never give it back.
static STUCK: AtomicBool = AtomicBool::new(false);

/// For a child that has just been forked.
#[cfg(unix)]
pub(super) fn check_lock() {
    STUCK.store(matches!(DISPLAYS.try_lock(), Err(std::sync::TryLockError::WouldBlock)), Relaxed);
}

fn displays() -> Result<MutexGuard<'static, Vec<Entry>>> {
    fork::watch();
    if STUCK.load(Relaxed) { Err(fork::forked()) } else { Ok(lock(&DISPLAYS)) }
}

/// The entry of the life that `raw` has now, which is made if there is none.
fn entry_of<'a>(displays: &'a mut Vec<Entry>, egl: &Egl, raw: Handle) -> Result<&'a mut Entry> {
    let library = egl.resolver().identity();
    let is_it = |entry: &Entry| (entry.library, entry.life.raw) == (library, raw);
    if displays.iter().any(|entry| is_it(entry) && entry.life.is_inherited()) {
        return Err(fork::forked());
    }
    let known = displays.iter().position(|entry| is_it(entry) && entry.life.surely_goes_on(egl));
    if known.is_none() {
        displays.retain(|entry| !is_it(entry) || entry.users > 0 || !entry.owners.is_empty());
        displays.push(Entry {
            library,
            life: Arc::new(Life::new(raw)),
            users: 0,
            opened: None,
            terminate: false,
            keep: false,
            shared: false,
            owners: Vec::new(),
        });
    }
    let at = known.unwrap_or(displays.len() - 1);
    let entry = displays.get_mut(at).ok_or_else(fork::forked)?;
    entry.shared = known.is_some();
    Ok(entry)
}

/// One use of a display. The last to be dropped decides what becomes of it.
pub(crate) struct Lease {
    pub(crate) egl: Egl,
    pub(crate) life: Arc<Life>,
}

impl Entry {
    fn lease(&mut self, egl: &Egl) -> Lease {
        self.users += 1;
        Lease { egl: egl.clone(), life: self.life.clone() }
    }

    fn is_to_be_terminated(&self) -> bool {
        let wanted = |opened: Opened| {
            opened.counted || opened.allocated.is_some() || (opened.ours && self.terminate)
        };
        !self.keep && self.opened.is_some_and(wanted)
    }
}

impl Lease {
    /// Initialises `raw`, unless that has been done. Also says whether it is the first user.
    ///
    /// # Safety
    ///
    /// `raw` is a display of `egl`, whose native display is alive.
    pub(super) unsafe fn open(
        egl: &Egl,
        raw: Handle,
        terminate: bool,
        kind: Kind,
    ) -> Result<(Self, Opened, bool)> {
        let _hold = hold_messages();
        let mut displays = displays()?;
        let entry = entry_of(&mut displays, egl, raw)?;
        // SAFETY: the caller's promise.
        match entry.opened.map_or_else(|| unsafe { initialise(egl, raw, kind) }, Ok) {
            Ok(opened) => {
                (entry.opened, entry.terminate) = (Some(opened), entry.terminate || terminate);
                Ok((entry.lease(egl), opened, !entry.shared))
            }
            Err(error) => {
                displays.retain(|entry| entry.users > 0 || entry.opened.is_some());
                Err(error)
            }
        }
    }

    /// For a display that is initialised already.
    pub(super) fn join(egl: &Egl, raw: Handle) -> Result<Self> {
        let _hold = hold_messages();
        Ok(entry_of(&mut *displays()?, egl, raw)?.lease(egl))
    }

    /// The same, if this crate has it.
    pub(crate) fn if_known(egl: &Egl, raw: Handle) -> Option<Self> {
        let key = (egl.resolver().identity(), raw);
        let is_it = |entry: &&mut Entry| (entry.library, entry.life.raw) == key && entry.users > 0;
        Some(displays().ok()?.iter_mut().rfind(is_it)?.lease(egl))
    }

    fn change(&self, change: &mut dyn FnMut(&mut Entry)) {
        let Ok(mut displays) = displays() else { return };
        displays.iter_mut().filter(|entry| Arc::ptr_eq(&entry.life, &self.life)).for_each(change);
    }

    /// Takes `owners`, and holds them until EGL has let go. With `keep`, that is never.
    pub(super) fn hold(&self, owners: &mut Vec<Native>, keep: bool) {
        self.change(&mut |entry| {
            owners.append(&mut entry.owners);
            (entry.owners, entry.keep) = (mem::take(owners), entry.keep || keep);
        });
    }

    /// Has it terminated with this user, if that is the only one that it has ever had.
    pub(super) fn terminate_if_sole_user(&self) {
        self.change(&mut |entry| entry.terminate |= !entry.shared);
    }

    /// Gives the owners that can be dropped now.
    fn leave(&self) -> Result<Vec<Native>> {
        let (egl, life, _hold) = (&self.egl, &self.life, hold_messages());
        let mut displays = displays()?;
        let found = displays.iter_mut().enumerate().find(|(_, one)| Arc::ptr_eq(&one.life, life));
        let Some((at, entry)) = found else { return Ok(Vec::new()) };
        let terminate = entry.is_to_be_terminated();
        if entry.users == 1 && terminate && egl.current_display() == life.raw {
            // Other code has a context of it current, so another lease takes the place of this one.
            let successor = Self { egl: egl.clone(), life: life.clone() };
            kept::until_released(Box::new(successor));
            return Ok(Vec::new());
        }
        entry.users -= 1;
        if entry.users > 0 || entry.keep {
            return Ok(Vec::new());
        }
        // One of ours that stays initialised keeps its entry, so that it is known for ours next time.
        if !terminate && entry.opened.is_some_and(|opened| opened.ours) && life.is_usable() {
            return Ok(mem::take(&mut entry.owners));
        }
        // After a failure the driver may still use the native display.
        let mut entry = displays.swap_remove(at);
        let owners = mem::ManuallyDrop::new(mem::take(&mut entry.owners));
        // SAFETY: none of our objects is left on it, and it is not used again.
        unsafe {
            if terminate && life.surely_goes_on(egl) {
                call!(egl, eglTerminate(life.raw.0))?;
            } else if life.goes_on(egl) {
                life.unmark(egl);
            }
            // A logger may open a display.
            drop(displays);
            if let Some(table) = entry.opened.and_then(|opened| opened.allocated) {
                ignore(call!(egl, table.eglDestroyDisplayEXT(life.raw.0)));
            }
        }
        Ok(mem::ManuallyDrop::into_inner(owners))
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        // A forked child shares the owners' connections with its parent, so it leaves them alone.
        if !self.life.is_inherited() {
            ignore(self.leave());
        }
    }
}
