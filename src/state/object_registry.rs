//! Finds this crate's object for a raw handle, so that each EGL object has only one.

use std::{
    collections::HashMap,
    sync::{Arc, Weak},
};

use super::{
    object::AnyObject,
    sync::{Mutex, lock},
};
use crate::base::handle::Handle;

/// The kind of an object. Some drivers number each kind from 1, so a handle alone is no key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Context,
    Surface,
    /// A native window that has a surface.
    Window,
}

type Key = (Kind, Handle);

/// The objects of one display.
#[derive(Default)]
pub(super) struct ObjectRegistry(Mutex<HashMap<Key, Weak<dyn AnyObject>>>);

impl ObjectRegistry {
    pub(super) fn get(&self, key: Key) -> Option<Arc<dyn AnyObject>> {
        lock(&self.0).get(&key)?.upgrade()
    }

    /// Registers an object that the driver has just created. Any older entry for the handle comes
    /// from a forgotten wrapper, and is replaced.
    pub(super) fn insert(&self, key: Key, object: Weak<dyn AnyObject>) {
        lock(&self.0).insert(key, object);
    }

    /// Returns the object that is registered for `key`. If there is none, registers `object`.
    pub(super) fn get_or_insert(
        &self,
        key: Key,
        object: Weak<dyn AnyObject>,
    ) -> Option<Arc<dyn AnyObject>> {
        let mut all = lock(&self.0);
        let existing = all.get(&key).and_then(Weak::upgrade);
        if existing.is_none() {
            all.insert(key, object);
        }
        existing
    }

    /// Removes the entry for `key` if it is that of `object`. The driver may already have given the
    /// handle to another object.
    pub(super) fn remove(&self, key: Key, object: *const ()) {
        let mut all = lock(&self.0);
        if all.get(&key).is_some_and(|known| known.as_ptr().cast() == object) {
            all.remove(&key);
        }
        // A headless display lives as long as the process, and must not keep its peak memory.
        if all.is_empty() {
            *all = HashMap::new();
        }
    }
}
