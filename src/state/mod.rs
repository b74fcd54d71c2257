//! The state that EGL leaves to its user: what is current, who holds an object, and when a display
//! or an object may be destroyed.
//!
//! Everything here except [`process`] is generic over [`Driver`], and is tested without EGL. No code
//! of the program's runs under a lock or a borrow of this module. A function that lets go of an
//! object hands it to its caller, which drops it afterwards.

mod binding;
mod display_instance;
mod display_registry;
mod driver;
mod guards;
mod object;
mod object_registry;
mod process;
mod raw_driver;
mod recreate;
mod small_stack;
mod target;
#[cfg(all(test, unix))]
mod tests;
mod thread_lock;

pub(crate) use display_instance::Check;
pub(crate) use display_registry::Initialized;
pub(crate) use driver::{Driver, Handles};
pub(crate) use object::{Object, Record, Shared};
pub(crate) use object_registry::Kind;
pub(crate) use process::{
    Guard, collect, has_guards, release_detached, replace_surface, this_thread,
};
pub(crate) use raw_driver::RawDriver;
pub(crate) use target::Target;
pub(crate) use thread_lock::{ThreadId, ThreadLock};

pub(crate) type DisplayInstance = display_instance::DisplayInstance<RawDriver>;
pub(crate) type DisplayRef = display_registry::DisplayRef<RawDriver>;

/// Locks and atomics. The tests of interleavings put those of shuttle in their place.
mod sync {
    pub(super) use std::sync::{Mutex, MutexGuard, atomic};

    pub(super) use crate::base::sync::lock;
}
