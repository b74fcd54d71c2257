//! One `EGLDisplay`, from its `eglInitialize` to its `eglTerminate`.
//!
//! Other code in the process can terminate a display at any time, and initialise it again. That
//! starts a new instance. The driver may then give the old handles to new objects, so no handle of
//! a terminated instance may reach the driver again.

use std::{
    ffi::c_int,
    sync::{Mutex, OnceLock},
};

use egl_sys::EGLint;

use super::{
    Kind,
    driver::Driver,
    object_registry::ObjectRegistry,
    sync::atomic::{
        AtomicBool, AtomicU32,
        Ordering::{Relaxed, SeqCst},
    },
};
use crate::{
    Error, Result,
    base::handle::{Handle, Owner, Owners},
};

/// How thoroughly to check that a display is still alive. Each level also notices a fork.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Check {
    /// Uses only what is already known. This is for the calls of a frame, which destroy nothing.
    Cached,
    /// Also queries the termination sentinel, if the driver needs one. This is for most calls.
    Sentinel,
    /// Asks the driver even if it needs no sentinel. This is for when no later call could fail
    /// instead, such as before lending out the driver's memory.
    Driver,
}

const ANY_GENERATION: u32 = u32::MAX;

pub(crate) struct DisplayInstance<D: Driver> {
    pub(crate) driver: D,
    pub(crate) raw: Handle,
    pub(super) objects: ObjectRegistry,
    /// The last fork generation that can use the display.
    usable_until: AtomicU32,
    is_terminated: AtomicBool,
    /// Whether the display has had a context. A driver starts its threads by then at the latest.
    has_had_context: AtomicBool,
    /// Unset if the driver needs no sentinel. `None` if it needs one, but could not create it.
    sentinel: OnceLock<Option<D::Sentinel>>,
    /// What the driver may use until the display is terminated, such as a blob cache.
    pub(super) used_by_driver: Owners,
    /// Whether the driver rejects the handle of a context that outlives its display while current.
    pub(crate) forgets_current_context: AtomicBool,
    /// The bits of the quirks that every user of the display has switched off.
    pub(crate) waived_quirks: AtomicU32,
    /// The socket of the window system, if the program opened the connection.
    pub(crate) socket: OnceLock<c_int>,
    /// The configs that have been looked up by `EGL_CONFIG_ID`.
    pub(crate) configs_by_id: Mutex<Vec<(EGLint, Handle)>>,
    /// Configs that could not create a window surface, each with the config that could.
    pub(crate) replaced_configs: Mutex<Vec<(Handle, Handle)>>,
}

impl<D: Driver> DisplayInstance<D> {
    pub(super) fn new(driver: D, raw: Handle) -> Self {
        Self {
            driver,
            raw,
            objects: ObjectRegistry::default(),
            usable_until: AtomicU32::new(D::fork_generation()),
            is_terminated: AtomicBool::new(false),
            has_had_context: AtomicBool::new(false),
            sentinel: OnceLock::new(),
            used_by_driver: Owners::default(),
            forgets_current_context: AtomicBool::new(false),
            waived_quirks: AtomicU32::new(u32::MAX),
            socket: OnceLock::new(),
            configs_by_id: Default::default(),
            replaced_configs: Default::default(),
        }
    }

    /// Returns false if other code has terminated the display, or if it belongs to a parent process.
    #[inline]
    pub(crate) fn is_alive(&self, check: Check) -> bool {
        if self.is_terminated.load(Relaxed) || self.is_inherited() {
            return false;
        }
        let sentinel = match (check, self.sentinel.get()) {
            (Check::Cached, _) | (Check::Sentinel, None) => return true,
            (_, sentinel) => sentinel.and_then(Option::as_ref),
        };
        let was_terminated = self.driver.was_terminated(self.raw, sentinel);
        if was_terminated {
            self.is_terminated.store(true, Relaxed);
        }
        !was_terminated
    }

    /// Like [`is_alive`](Self::is_alive), with an error that says what has happened.
    #[inline]
    pub(crate) fn check_alive(&self, check: Check) -> Result<()> {
        if self.is_alive(check) { Ok(()) } else { Err(self.not_alive()) }
    }

    #[cold]
    fn not_alive(&self) -> Error {
        if self.is_inherited() {
            return forked();
        }
        error!(
            DisplayLost,
            "other code in this process has terminated the display; open it again and make its \
             objects anew, and to prevent this open it with DisplayBuilder::unshared"
        )
    }

    /// Returns whether this process is a forked child, and the display is its parent's.
    #[inline]
    pub(crate) fn is_inherited(&self) -> bool {
        self.usable_until.load(Relaxed) < D::fork_generation()
    }

    /// Lets a forked child use the display, until the display gets its first context.
    pub(crate) fn allow_forks(&self) {
        let now = D::fork_generation();
        let _ = self.usable_until.compare_exchange(now, ANY_GENERATION, SeqCst, SeqCst);
        if self.has_had_context.load(SeqCst) {
            self.forbid_forks();
        }
    }

    /// Call this before creating a context.
    pub(crate) fn forbid_forks(&self) {
        self.has_had_context.store(true, SeqCst);
        self.usable_until.fetch_min(D::fork_generation(), SeqCst);
    }

    /// Gives the display a sentinel from `create`, unless an earlier user has tried that.
    pub(crate) fn ensure_sentinel(&self, create: impl FnOnce() -> Option<D::Sentinel>) {
        if self.sentinel.get().is_none() {
            if let Err(Some(spare)) = self.sentinel.set(create()) {
                self.driver.destroy_sentinel(self.raw, &spare);
            }
        }
    }

    pub(crate) fn has_sentinel(&self) -> bool {
        matches!(self.sentinel.get(), Some(Some(_)))
    }

    /// Holds `owner` until the display is terminated. If other code keeps the display initialised,
    /// `owner` is never dropped.
    pub(crate) fn keep_until_terminated(&self, owner: Owner) {
        self.used_by_driver.add(owner);
    }

    /// Destroys the sentinel, when this crate stops using the display.
    pub(super) fn destroy_sentinel(&self) {
        if let Some(Some(sentinel)) = self.sentinel.get() {
            self.driver.destroy_sentinel(self.raw, sentinel);
        }
    }

    /// Returns whether the object with this handle is current on this thread.
    pub(super) fn is_current(&self, kind: Kind, handle: Handle) -> bool {
        match kind {
            Kind::Context => {
                self.is_alive(Check::Cached) && self.driver.current_context() == handle
            }
            // A surface that is current uses its window even after its display is terminated.
            Kind::Surface | Kind::Window => {
                let current = self.driver.current();
                !handle.is_none() && [current.draw, current.read].contains(&handle)
            }
        }
    }
}

#[cold]
pub(super) fn forked() -> Error {
    error!(
        Forked,
        "this process was forked from one that had the display open, and a driver does not survive \
         a fork; open the display only after forking, or start the child with exec (in Python, \
         multiprocessing's `spawn`)"
    )
}
