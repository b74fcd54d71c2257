//! Counts the users of each display, and decides when to terminate it.
//!
//! Equal arguments give every caller in the process the same `EGLDisplay`, and one `eglTerminate`
//! ends it for all of them. So a display is only terminated when no other code can be using it.

use std::{mem, ops::Deref, sync::Arc};

use super::{
    Check,
    display_instance::{DisplayInstance, forked},
    driver::Driver,
    sync::{Mutex, atomic::Ordering::Relaxed, lock},
};
use crate::{
    Result, Version,
    base::{
        error::ignore,
        handle::{Handle, Owners},
    },
};

/// What `eglInitialize` has shown about a display.
#[derive(Clone, Copy)]
pub(crate) struct Initialized {
    pub(crate) version: Version,
    /// Whether our `eglTerminate` cannot harm other code. That is so if the driver counts
    /// references, or has allocated the display for us alone.
    pub(crate) is_protected: bool,
    /// Whether the display was not yet initialised when this crate opened it.
    pub(crate) is_ours: bool,
}

struct Entry<D: Driver> {
    instance: Arc<DisplayInstance<D>>,
    users: usize,
    /// `None` while the display has only been wrapped.
    initialized: Option<Initialized>,
    /// Whether some user wants the display to be terminated.
    terminate: bool,
    /// Whether some user wants the display never to be terminated. This wins.
    keep: bool,
    /// Whether the instance has had more than one user.
    is_shared: bool,
    /// The native objects of all its users.
    owners: Owners,
}

impl<D: Driver> Entry<D> {
    fn is(&self, driver: &D, raw: Handle) -> bool {
        self.instance.raw == raw && self.instance.driver == *driver
    }

    fn add_user(&mut self) -> DisplayRef<D> {
        self.users += 1;
        DisplayRef(self.instance.clone())
    }

    fn should_terminate(&self) -> bool {
        let wanted = |it: Initialized| it.is_protected || (it.is_ours && self.terminate);
        !self.keep && self.initialized.is_some_and(wanted)
    }
}

/// Every display that this crate uses, or has left initialised.
pub(crate) struct DisplayRegistry<D: Driver>(Mutex<Vec<Entry<D>>>);

impl<D: Driver> DisplayRegistry<D> {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    #[cfg(unix)]
    pub(super) fn is_locked(&self) -> bool {
        matches!(self.0.try_lock(), Err(std::sync::TryLockError::WouldBlock))
    }
}

/// One user of a display. When the last one is dropped, the display may be terminated.
pub(crate) struct DisplayRef<D: Driver>(Arc<DisplayInstance<D>>);

impl<D: Driver + Clone> DisplayRef<D> {
    /// Calls `initialize` unless this crate has already initialised the display. Also returns
    /// whether this is the first user of the instance.
    pub(crate) fn open(
        driver: &D,
        raw: Handle,
        terminate: bool,
        initialize: &dyn Fn() -> Result<Initialized>,
    ) -> Result<(Self, Initialized, bool)> {
        Self::with_live_entry(driver, raw, |entry| {
            let initialized = entry.initialized.map_or_else(initialize, Ok)?;
            entry.initialized = Some(initialized);
            entry.terminate |= terminate;
            Ok((entry.add_user(), initialized, !entry.is_shared))
        })
    }

    /// Adds a user to a display that is already initialised.
    pub(crate) fn wrap(driver: &D, raw: Handle) -> Result<Self> {
        Self::with_live_entry(driver, raw, |entry| Ok(entry.add_user()))
    }

    /// Runs `action` under the lock, on the entry of the instance that `raw` has now.
    fn with_live_entry<T>(
        driver: &D,
        raw: Handle,
        action: impl FnOnce(&mut Entry<D>) -> Result<T>,
    ) -> Result<T> {
        // This is declared before the lock, so that it is dropped after the lock is released.
        let _terminated;
        let mut entries = lock(&driver.displays()?.0);
        if entries.iter().any(|entry| entry.is(driver, raw) && entry.instance.is_inherited()) {
            return Err(forked());
        }
        let is_live =
            |it: &&mut Entry<D>| it.is(driver, raw) && it.instance.is_alive(Check::Driver);
        if let Some(entry) = entries.iter_mut().find(is_live) {
            entry.is_shared = true;
            return action(entry);
        }
        let is_unused = |it: &Entry<D>| it.is(driver, raw) && it.users == 0 && it.owners.is_empty();
        _terminated = entries.iter().position(is_unused).map(|index| entries.remove(index));
        let mut entry = Entry {
            instance: Arc::new(DisplayInstance::new(driver.clone(), raw)),
            users: 0,
            initialized: None,
            terminate: false,
            keep: false,
            is_shared: false,
            owners: Owners::default(),
        };
        action(&mut entry).inspect(|_| entries.push(entry))
    }
}

impl<D: Driver> DisplayRef<D> {
    /// Adds a user to the newest instance of a display, if this crate is using it.
    pub(super) fn existing(driver: &D, raw: Handle) -> Option<Self> {
        let mut entries = lock(&driver.displays().ok()?.0);
        entries.iter_mut().rfind(|it| it.is(driver, raw) && it.users > 0).map(Entry::add_user)
    }

    #[inline]
    pub(crate) fn instance(&self) -> &Arc<DisplayInstance<D>> {
        &self.0
    }

    fn update(&self, change: &mut dyn FnMut(&mut Entry<D>)) {
        if let Ok(registry) = self.driver.displays() {
            let mut entries = lock(&registry.0);
            entries.iter_mut().filter(|it| Arc::ptr_eq(&it.instance, &self.0)).for_each(change);
        }
    }

    /// Takes over `owners`, and holds them while the display has users.
    pub(crate) fn hold(&self, owners: &Owners) {
        self.update(&mut |entry| entry.owners.append(owners));
    }

    /// Keeps the display initialised, and its owners alive, until the process exits.
    pub(crate) fn keep_initialized(&self) {
        self.update(&mut |entry| entry.keep = true);
    }

    /// Has the display terminated with this user, unless it has ever had another.
    pub(crate) fn terminate_if_sole_user(&self) {
        self.update(&mut |entry| entry.terminate |= !entry.is_shared);
    }

    /// Removes this user. The caller drops the result, because that runs the program's code.
    fn release(&self) -> Result<Released<D>> {
        let (instance, mut entries) = (&self.0, lock(&self.driver.displays()?.0));
        let found = entries.iter_mut().enumerate().find(|it| Arc::ptr_eq(&it.1.instance, instance));
        let Some((index, entry)) = found else { return Ok(Released::Nothing) };
        let terminate = entry.should_terminate();
        if entry.users == 1 && terminate && instance.driver.current().display == instance.raw {
            return Ok(Released::StillCurrent(Self(instance.clone())));
        }
        entry.users -= 1;
        if entry.users > 0 || entry.keep {
            return Ok(Released::Nothing);
        }
        instance.waived_quirks.store(u32::MAX, Relaxed);
        let owners = entry.owners.take();
        let is_ours = entry.initialized.is_some_and(|it| it.is_ours);
        if !terminate && is_ours && instance.is_alive(Check::Cached) {
            // The entry stays, so that the next user knows that this crate initialised the display.
            return Ok(Released::Owners(owners));
        }
        entries.remove(index);
        let used_by_driver = instance.used_by_driver.take();
        if terminate && instance.is_alive(Check::Driver) {
            instance.destroy_sentinel();
            if let Err(error) = instance.driver.terminate(instance.raw) {
                // The driver may still use all of these.
                mem::forget((owners, used_by_driver));
                return Err(error);
            }
        } else if instance.is_alive(Check::Sentinel) {
            instance.destroy_sentinel();
            mem::forget(used_by_driver.take());
        }
        owners.append(&used_by_driver);
        Ok(Released::Owners(owners))
    }
}

/// What is left to do after a user of a display has gone.
enum Released<D: Driver> {
    Nothing,
    /// EGL no longer needs these.
    Owners(Owners),
    /// Other code has a context of the display current. This user delays the termination until
    /// that context is released.
    StillCurrent(DisplayRef<D>),
}

impl<D: Driver> Deref for DisplayRef<D> {
    type Target = DisplayInstance<D>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<D: Driver> Drop for DisplayRef<D> {
    fn drop(&mut self) {
        // A forked child shares the owners' connections with its parent, and must not close them.
        if self.is_inherited() {
            return;
        }
        ignore(self.release().map(|released| match released {
            Released::Nothing => {}
            Released::Owners(owners) => drop(owners),
            Released::StillCurrent(successor) => D::defer_drop(Box::new(successor)),
        }));
    }
}
