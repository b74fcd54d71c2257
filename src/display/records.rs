//! Finding the one record of a context, a surface or a window by its handle.

use std::{
    any::Any,
    sync::{Arc, Mutex, Weak},
};

use crate::{base::handle::Handle, client::lock};

/// Some drivers number each kind of object from 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Context,
    Surface,
    /// A native window that has a surface.
    Window,
}

type Record = dyn Any + Send + Sync;

type Key = (Kind, Handle);

#[derive(Default)]
pub(crate) struct Records(Mutex<Vec<(Key, Weak<Record>)>>);

impl Records {
    /// Enters the record of an object that the driver has just made, in place of any that a
    /// forgotten wrapper has left.
    pub(crate) fn add(&self, key: Key, record: Weak<Record>) {
        let mut all = lock(&self.0);
        all.retain(|(known, _)| *known != key);
        all.push((key, record));
    }

    /// The record that there is for `key`, or else `new`, which is entered.
    pub(crate) fn share<T: Any + Send + Sync>(&self, key: Key, new: Arc<T>) -> Arc<T> {
        let mut all = lock(&self.0);
        let known = find(&all, key);
        if known.is_none() {
            all.push((key, Arc::downgrade(&new) as _));
        }
        // Dropping a record runs its owners' code, which must not find the lock taken.
        drop(all);
        known.and_then(|known| known.downcast().ok()).unwrap_or(new)
    }

    /// Takes out the records that have been dropped.
    pub(super) fn prune(&self) {
        let mut all = lock(&self.0);
        all.retain(|(_, record)| record.strong_count() > 0);
        if all.is_empty() {
            *all = Vec::new();
        }
    }

    /// For an object that has been made again.
    pub(crate) fn rename(&self, kind: Kind, old: Handle, new: Handle) {
        let mut all = lock(&self.0);
        all.retain(|(known, _)| *known != (kind, new) || old == new);
        all.iter_mut()
            .filter(|(known, _)| *known == (kind, old))
            .for_each(|(known, _)| known.1 = new);
    }

    pub(crate) fn get(&self, key: Key) -> Option<Arc<Record>> {
        find(&lock(&self.0), key)
    }
}

fn find(all: &[(Key, Weak<Record>)], key: Key) -> Option<Arc<Record>> {
    all.iter().filter(|(known, _)| *known == key).find_map(|(_, record)| record.upgrade())
}
