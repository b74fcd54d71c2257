//! Runs the state machine in the real process: its statics, its thread-locals and its fork handler.
//!
//! Each function here borrows the thread's state for one step. It drops what that step has let go
//! of, and delivers the driver's messages, only after the borrow has ended.

use std::{
    cell::{Cell, RefCell},
    marker::PhantomData,
    mem::{self, ManuallyDrop},
    num::NonZeroUsize,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::Relaxed},
    },
};

use egl_sys::EGLenum;

use super::{
    DisplayInstance, Object, RawDriver, Shared, Target,
    display_instance::forked,
    display_registry::DisplayRegistry,
    guards::{GuardId, ThreadState},
    thread_lock::ThreadId,
};
use crate::{
    Result,
    base::{
        error::ignore,
        handle::{Handle, Owner},
    },
    client::messages,
};

static DISPLAYS: DisplayRegistry<RawDriver> = DisplayRegistry::new();
static FORK_GENERATION: AtomicU32 = AtomicU32::new(1);
/// Set in a child that was forked while another thread had the registry locked.
static IS_REGISTRY_STUCK: AtomicBool = AtomicBool::new(false);

struct Thread {
    id: Cell<Option<ThreadId>>,
    state: RefCell<ThreadState<RawDriver>>,
}

/// Releases the thread's detached guards when the thread ends.
struct ExitHook;

thread_local! {
    /// This has no destructor, so a guard in another thread-local can still use it.
    static THREAD: ManuallyDrop<Thread> = const {
        ManuallyDrop::new(Thread { id: Cell::new(None), state: RefCell::new(ThreadState::new()) })
    };
    /// A thread gets this destructor only once it has detached a guard or deferred a drop.
    static EXIT_HOOK: ExitHook = const { ExitHook };
}

impl Drop for ExitHook {
    fn drop(&mut self) {
        while let Some(id) = with_state(|state| state.any_detached()).flatten() {
            ignore(leave(id));
        }
        collect();
    }
}

/// Returns `None` if the state is already borrowed, or if the system has freed the thread-local.
#[inline]
fn with_state<T>(step: impl FnOnce(&mut ThreadState<RawDriver>) -> T) -> Option<T> {
    THREAD.try_with(|thread| Some(step(&mut *thread.state.try_borrow_mut().ok()?))).ok()?
}

#[inline]
fn try_with_state<T>(step: impl FnOnce(&mut ThreadState<RawDriver>) -> Result<T>) -> Result<T> {
    with_state(step).unwrap_or_else(|| Err(error!(WrongState, "this thread is ending")))
}

#[inline]
pub(crate) fn this_thread() -> ThreadId {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    let new_id = || ThreadId(NonZeroUsize::MIN.saturating_add(THREADS.fetch_add(1, Relaxed)));
    let id = THREAD.try_with(|thread| {
        let id = thread.id.get().unwrap_or_else(new_id);
        thread.id.set(Some(id));
        id
    });
    id.unwrap_or_else(|_| new_id())
}

/// Keeps a context current on this thread. Dropping it restores what was current before.
pub(crate) struct Guard {
    id: GuardId,
    not_send: PhantomData<*const ()>,
}

impl Guard {
    /// Makes `target` current. `api` is the API to bind, where that matters.
    ///
    /// # Safety
    ///
    /// The handles of `target` must belong to `display`. Those that are not objects of this crate
    /// must outlive the guard.
    pub(crate) unsafe fn enter(
        display: &Arc<DisplayInstance>,
        target: Target,
        api: Option<EGLenum>,
    ) -> Result<Self> {
        let target = target.lock(this_thread())?;
        let id = try_with_state(|state| state.enter(display, target, api));
        let guard = id.map(|id| Self { id, not_send: PhantomData });
        if guard.is_err() {
            collect();
        }
        messages::deliver();
        guard
    }

    /// Returns a guard for `target`, which is already current.
    pub(crate) fn adopt(display: &Arc<DisplayInstance>, target: Target) -> Result<Self> {
        let target = target.lock(this_thread())?;
        let id = try_with_state(|state| state.adopt(display, target))?;
        Ok(Self { id, not_send: PhantomData })
    }

    /// Returns whether this crate has bound nothing else since this guard. It calls no driver.
    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        with_state(|state| state.is_active(self.id)) == Some(true)
    }

    /// Returns whether the driver has the guard's context and surfaces current.
    pub(crate) fn is_current(&self) -> bool {
        with_state(|state| state.is_current(self.id)) == Some(true)
    }

    /// Takes the place of `newer` among the thread's guards, and gives up the old place.
    pub(crate) fn replace(&self, newer: Self) {
        with_state(|state| state.swap_ids(self.id, newer.id));
    }

    /// Moves the guard out, and leaves one in its place that does nothing.
    pub(crate) fn take(&mut self) -> Self {
        mem::replace(self, Self { id: GuardId::UNUSED, not_send: PhantomData })
    }

    /// Does what dropping does, and reports a failure to restore.
    pub(crate) fn release(self) -> Result<()> {
        leave(ManuallyDrop::new(self).id)
    }

    /// Hands the guard to the thread, in place of the one that was detached before.
    pub(crate) fn detach(self) {
        // If the hook has already run, nothing would release the guard later, so it is dropped now.
        if EXIT_HOOK.try_with(|_| ()).is_ok() {
            let id = ManuallyDrop::new(self).id;
            if let Some(earlier) = with_state(|state| state.detach(id)).flatten() {
                ignore(leave(earlier));
            }
        }
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        ignore(leave(self.id));
    }
}

fn leave(id: GuardId) -> Result<()> {
    let result = {
        let mut removed = None;
        with_state(|state| state.leave(id, &mut removed)).unwrap_or(Ok(()))
        // The guard's objects are dropped here, after the borrow has ended.
    };
    collect();
    messages::deliver();
    result
}

/// Releases this thread's detached guard of `driver`. With `context`, only if it has that context.
pub(crate) fn release_detached(
    driver: &RawDriver,
    context: Option<(&Arc<DisplayInstance>, Handle)>,
) -> Result<()> {
    with_state(|state| state.detached(driver, context)).flatten().map_or(Ok(()), leave)
}

pub(crate) fn has_guards(driver: &RawDriver) -> bool {
    with_state(|state| state.has_guards(driver)) == Some(true)
}

/// See [`ThreadState::replace_surface`]. The caller must hold the driver's messages back.
pub(crate) fn replace_surface<S: Object<Driver = RawDriver>>(
    surface: &Shared<S>,
    destroy: &dyn Fn(Handle) -> Result<()>,
    create: &dyn Fn() -> Result<Handle>,
) -> Result<()> {
    try_with_state(|state| state.replace_surface(surface, destroy, create))
}

/// Drops the deferred objects that are no longer current. This can run the program's code.
#[inline]
pub(crate) fn collect() {
    drop(with_state(ThreadState::collect));
}

pub(super) fn defer_drop(object: Owner) {
    let _ = EXIT_HOOK.try_with(|_| ());
    let mut object = Some(object);
    with_state(|state| object.take().map(|object| state.defer_drop(object)));
    // With nowhere to keep it, the object must leak, because the driver is still using it.
    mem::forget(object);
}

#[inline]
pub(super) fn fork_generation() -> u32 {
    FORK_GENERATION.load(Relaxed)
}

pub(super) fn displays() -> Result<&'static DisplayRegistry<RawDriver>> {
    #[cfg(unix)]
    watch_for_forks();
    if IS_REGISTRY_STUCK.load(Relaxed) { Err(forked()) } else { Ok(&DISPLAYS) }
}

/// A forked child has the driver's memory and connections, but not its threads.
#[cfg(unix)]
fn watch_for_forks() {
    type Handler = Option<extern "C" fn()>;
    unsafe extern "C" {
        fn pthread_atfork(prepare: Handler, parent: Handler, child: Handler) -> std::ffi::c_int;
    }
    extern "C" fn in_child() {
        FORK_GENERATION.fetch_add(1, Relaxed);
        IS_REGISTRY_STUCK.store(DISPLAYS.is_locked(), Relaxed);
    }
    static IS_WATCHING: AtomicBool = AtomicBool::new(false);
    if !IS_WATCHING.swap(true, Relaxed) {
        // The C libraries of these systems remove the handler when its library is unloaded.
        if !cfg!(any(target_os = "linux", target_os = "android", target_os = "freebsd")) {
            crate::client::pin_this_library();
        }
        // SAFETY: the handler neither blocks nor allocates, as a handler in a child must not.
        unsafe { pthread_atfork(None, None, Some(in_child)) };
    }
}
