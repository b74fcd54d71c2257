//! The guards of one thread.
//!
//! Each guard has an entry, which holds its objects and says what to restore when the guard leaves.
//! The entries never say what is current, because other code can change that at any time. What is
//! current is always asked of the driver.

use std::{mem, num::NonZeroU64, sync::Arc};

use egl_sys::EGLenum;

use super::{
    Check, Handles, Target,
    binding::{self, Binding},
    display_instance::{DisplayInstance, forked},
    display_registry::DisplayRef,
    driver::Driver,
    small_stack::SmallStack,
    sync::atomic::Ordering::Relaxed,
    target::LockedTarget,
};
use crate::{
    Error, ErrorCode, Result,
    base::handle::{Handle, Owner},
};

/// Identifies a guard among those of its thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct GuardId(NonZeroU64);

impl GuardId {
    pub(super) const UNUSED: Self = Self(NonZeroU64::MAX);
}

/// One guard. Dropping it can destroy objects, and so run the program's code.
pub(super) struct Entry<D: Driver> {
    id: GuardId,
    target: LockedTarget,
    /// The API to bind, if that matters on this display.
    api: Option<EGLenum>,
    restore: Restore<D>,
    /// Whether the program has given up the guard with `leave_bound`.
    is_detached: bool,
    display: Arc<DisplayInstance<D>>,
}

impl<D: Driver> Entry<D> {
    fn binding(&self) -> Binding {
        Binding::of(Some(&self.target.0), self.api)
    }
}

/// What was current before a guard. With neither `guard` nor `foreign`, nothing was.
struct Restore<D: Driver> {
    /// The older guard whose context was current.
    guard: Option<GuardId>,
    /// What other code had bound. With `guard`, that is the guard's context with other surfaces.
    foreign: Option<Arc<Foreign<D>>>,
    api: Option<EGLenum>,
}

/// What other code had made current. Parts of it may be objects of this crate.
struct Foreign<D: Driver> {
    target: Target,
    display: Option<DisplayRef<D>>,
    /// A terminated instance of the same display. It is only here to be dropped later.
    _terminated: Option<DisplayRef<D>>,
}

/// What a leaving guard has in common with the newer guards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Overlap {
    Nothing,
    Context,
    Everything,
}

/// The state machine of one thread.
pub(super) struct ThreadState<D: Driver> {
    /// Oldest first. A forgotten guard keeps its entry for ever.
    entries: SmallStack<Entry<D>>,
    next_id: GuardId,
    /// The guard whose surfaces this crate has last bound, or has last seen bound.
    active: Option<GuardId>,
    /// What to drop as soon as the state is no longer borrowed.
    deferred: Vec<Owner>,
}

impl<D: Driver> ThreadState<D> {
    pub(super) const fn new() -> Self {
        let next_id = GuardId(NonZeroU64::MIN);
        Self { entries: SmallStack::new(), next_id, active: None, deferred: Vec::new() }
    }

    /// Makes `target` current, and adds a guard for it. After an error, what was current still is.
    #[inline]
    pub(super) fn enter(
        &mut self,
        display: &Arc<DisplayInstance<D>>,
        target: LockedTarget,
        api: Option<EGLenum>,
    ) -> Result<GuardId> {
        let driver = &display.driver;
        let before =
            Binding { handles: driver.current(), api: api.and_then(|_| driver.bound_api()) };
        let wanted = Binding::of(Some(&target.0), api);
        if target.0.lacks_surface(wanted.handles) {
            return Err(Target::lost_in_resize());
        }
        let restore = self.new_restore(driver, &before, || Foreign::new(driver, before.handles))?;
        // Using what was left bound needs no second `eglMakeCurrent`.
        let was_left = |older: &Entry<D>| older.is_detached && Arc::ptr_eq(&older.display, display);
        let is_bound =
            restore.guard.and_then(|id| self.entry(id)).is_some_and(was_left) && before == wanted;
        if let Err(error) = if is_bound { Ok(()) } else { before.switch(driver, &wanted) } {
            Binding::of(self.restore_target(&restore), before.api).recover(driver);
            self.active = None;
            self.deferred.extend(restore.foreign.map(|foreign| Box::new(foreign) as Owner));
            return Err(error);
        }
        target.0.notify_bound();
        Ok(self.push(display, target, api, restore))
    }

    /// Adds a guard for `target`, which other code has made current.
    pub(super) fn adopt(
        &mut self,
        display: &Arc<DisplayInstance<D>>,
        target: LockedTarget,
    ) -> Result<GuardId> {
        let (driver, before) = (&display.driver, Binding::of(Some(&target.0), None));
        // The target already has the objects of what is current, so the driver need not be asked.
        let restore = self.new_restore(driver, &before, || Foreign {
            target: target.0.clone(),
            display: DisplayRef::existing(driver, display.raw),
            _terminated: None,
        })?;
        Ok(self.push(display, target, None, restore))
    }

    /// Returns what restores `before`, which is current. `foreign` describes it if no guard has it.
    #[inline]
    fn new_restore(
        &self,
        driver: &D,
        before: &Binding,
        foreign: impl FnOnce() -> Foreign<D>,
    ) -> Result<Restore<D>> {
        // The driver would flush the parent's context, and wait for threads that are not there.
        if self.newest(driver, |older| older.display.is_inherited()).is_some() {
            return Err(forked());
        }
        let current = before.handles;
        let mut restore = Restore { guard: None, foreign: None, api: before.api };
        if !current.context.is_none() {
            restore.guard = self.newest(driver, |older| older.target.0.handles() == current);
            if restore.guard.is_none() {
                restore.guard = self.newest(driver, |older| {
                    (older.display.raw, older.target.0.context())
                        == (current.display, current.context)
                });
                restore.foreign = Some(Arc::new(foreign()));
            }
        }
        Ok(restore)
    }

    #[inline]
    fn push(
        &mut self,
        display: &Arc<DisplayInstance<D>>,
        target: LockedTarget,
        api: Option<EGLenum>,
        restore: Restore<D>,
    ) -> GuardId {
        let (id, display) = (self.next_id, display.clone());
        self.next_id = GuardId(id.0.saturating_add(1));
        self.entries.push(Entry { id, target, api, restore, is_detached: false, display });
        self.active = Some(id);
        id
    }

    /// Removes a guard. If its context is current, restores what was current before it.
    ///
    /// The guard's entry is moved to `removed`, for the caller to drop.
    #[inline]
    pub(super) fn leave(&mut self, id: GuardId, removed: &mut Option<Entry<D>>) -> Result<()> {
        // A forked child must not call the driver. The entry stays, and keeps out later guards.
        let found = self.entries.find(|entry| entry.id == id && !entry.display.is_inherited());
        let Some((index, _)) = found else { return Ok(()) };
        *removed = self.entries.remove(index);
        let Some(entry) = removed else { return Ok(()) };
        let overlap = self.relink(entry, index);

        let (driver, own) = (&entry.display.driver, entry.binding());
        let to_restore = self.target_of(&entry.restore).map(Target::handles);
        let was_current_before = to_restore == Some(own.handles) && entry.restore.api == own.api;
        if was_current_before || !Self::owns_binding(entry, &own, overlap) {
            return Ok(());
        }
        self.active = None;
        let target = to_restore.and_then(|_| self.restore_target(&entry.restore));
        let previous = Binding::of(target, entry.restore.api);
        let Err(error) = own.switch(driver, &previous) else {
            target.inspect(|target| target.notify_bound());
            return Ok(());
        };
        if own.force_release(driver, &previous) {
            return if is_gone(&error) { Ok(()) } else { Err(error) };
        }
        // The driver still uses the objects, so their windows and their display must stay.
        mem::forget(removed.take());
        Err(error)
    }

    /// Passes the restore target of `gone` to the newer guards that point at `gone`. The newer
    /// guards start at `index`.
    #[inline]
    fn relink(&mut self, gone: &Entry<D>, index: usize) -> Overlap {
        let mut overlap = Overlap::Nothing;
        for index in index..self.entries.len() {
            let Some(newer) = self.entries.get_mut(index) else { break };
            if newer.restore.guard == Some(gone.id) {
                let Restore { guard, foreign, api } = &gone.restore;
                let api = api.or(newer.restore.api);
                let inherited = Restore { guard: *guard, foreign: foreign.clone(), api };
                let replaced = mem::replace(&mut newer.restore, inherited);
                self.deferred.extend(replaced.foreign.map(|foreign| Box::new(foreign) as Owner));
            }
            if !Arc::ptr_eq(&newer.display, &gone.display) {
                continue;
            }
            if newer.target.0.handles() == gone.target.0.handles() {
                overlap = Overlap::Everything;
            } else if newer.target.0.context() == gone.target.0.context() {
                overlap = overlap.max(Overlap::Context);
            }
        }
        overlap
    }

    /// Returns whether the leaving guard must undo the current binding. If so, its API is left bound.
    #[inline]
    fn owns_binding(entry: &Entry<D>, own: &Binding, overlap: Overlap) -> bool {
        let driver = &entry.display.driver;
        // Other code may have bound another API, which hides the guard's context.
        let other_api = own.api.and_then(|api| driver.bound_api().filter(|bound| *bound != api));
        let _ = binding::bind_api(driver, other_api.and(own.api));
        let owns = match overlap {
            _ if !entry.display.is_alive(Check::Sentinel) => {
                overlap == Overlap::Nothing && Self::outlives_display(entry, own)
            }
            Overlap::Nothing => driver.current_context() == own.handles.context,
            Overlap::Context => driver.current() == own.handles,
            Overlap::Everything => false,
        };
        if !owns {
            let _ = binding::bind_api(driver, other_api);
        }
        owns
    }

    /// Returns whether the guard's context is still current, although its display is terminated.
    #[cold]
    fn outlives_display(entry: &Entry<D>, own: &Binding) -> bool {
        let (driver, Handles { display, context, .. }) = (&entry.display.driver, own.handles);
        let current = driver.current_context();
        if current.is_none() {
            // Without glvnd, Mesa reports no context here, but still has to release it.
            let _ = binding::release(driver, own.handles);
        }
        // Such a driver rejects a terminated context. So if it accepts the handle, it has reused it.
        let forgets = entry.display.forgets_current_context.load(Relaxed);
        current == context && !(forgets && driver.context_exists(display, context))
    }

    fn target_of<'a>(&'a self, restore: &'a Restore<D>) -> Option<&'a Target> {
        match &restore.foreign {
            Some(foreign) => Some(&foreign.target),
            None => Some(&self.entry(restore.guard?)?.target.0),
        }
    }

    /// Returns what to make current for `restore`. A target whose display has been terminated is
    /// passed over, in favour of what was current before it.
    fn restore_target<'a>(&'a self, mut restore: &'a Restore<D>) -> Option<&'a Target> {
        loop {
            let older = restore.guard.and_then(|id| self.entry(id));
            let display = match restore.foreign.as_ref().and_then(|it| it.display.as_ref()) {
                Some(display) => Some(display.instance()),
                None => older.map(|older| &older.display),
            };
            if display.is_none_or(|display| display.is_alive(Check::Sentinel)) {
                return self.target_of(restore);
            }
            restore = &older?.restore;
        }
    }

    fn entry(&self, id: GuardId) -> Option<&Entry<D>> {
        self.entries.find(|entry| entry.id == id).map(|(_, entry)| entry)
    }

    /// Returns the newest guard of `driver` that matches. Each library has its own current context.
    fn newest(&self, driver: &D, matches: impl Fn(&Entry<D>) -> bool) -> Option<GuardId> {
        let found = self.entries.find(|entry| entry.display.driver == *driver && matches(entry));
        found.map(|(_, entry)| entry.id)
    }

    pub(super) fn has_guards(&self, driver: &D) -> bool {
        self.newest(driver, |_| true).is_some()
    }

    #[inline]
    pub(super) fn is_active(&self, id: GuardId) -> bool {
        self.active == Some(id)
    }

    /// Returns whether the guard's context and surfaces are current. If so, it becomes the active one.
    pub(super) fn is_current(&mut self, id: GuardId) -> bool {
        let Some(Entry { display, target, .. }) = self.entry(id) else { return false };
        let is_current =
            display.is_alive(Check::Cached) && display.driver.current() == target.0.handles();
        if is_current && !self.is_active(id) {
            target.0.notify_bound();
            self.active = Some(id);
        }
        is_current
    }

    /// Returns the target of the newest guard that has these handles.
    pub(super) fn target_with(&self, driver: &D, handles: Handles) -> Option<&Target> {
        let id = self.newest(driver, |entry| entry.target.0.handles() == handles)?;
        Some(&self.entry(id)?.target.0)
    }

    /// Gives each of two guards the entry of the other.
    pub(super) fn swap_ids(&mut self, first: GuardId, second: GuardId) {
        let swap = |id| {
            if id == first {
                second
            } else if id == second {
                first
            } else {
                id
            }
        };
        self.active = self.active.map(swap);
        for index in 0..self.entries.len() {
            if let Some(entry) = self.entries.get_mut(index) {
                (entry.id, entry.restore.guard) = (swap(entry.id), entry.restore.guard.map(swap));
            }
        }
    }

    /// Marks a guard as detached. Returns the guard of its library that was detached before, which
    /// the caller must [`leave`](Self::leave).
    pub(super) fn detach(&mut self, id: GuardId) -> Option<GuardId> {
        let (index, entry) = self.entries.find(|entry| entry.id == id)?;
        let earlier = self.detached(&entry.display.driver, None);
        self.entries.get_mut(index)?.is_detached = true;
        earlier
    }

    /// Returns the detached guard of `driver`. With `context`, only if it has that display and context.
    pub(super) fn detached(
        &self,
        driver: &D,
        context: Option<(&Arc<DisplayInstance<D>>, Handle)>,
    ) -> Option<GuardId> {
        self.newest(driver, |entry| {
            let has_it = |(display, context)| {
                Arc::ptr_eq(&entry.display, display) && entry.target.0.context() == context
            };
            entry.is_detached && context.is_none_or(has_it)
        })
    }

    /// Returns a detached guard of any library that can leave.
    pub(super) fn any_detached(&self) -> Option<GuardId> {
        let found = self.entries.find(|entry| entry.is_detached && !entry.display.is_inherited());
        found.map(|(_, entry)| entry.id)
    }

    /// Holds an object that was dropped while other code had it current.
    pub(super) fn defer_drop(&mut self, object: Owner) {
        self.deferred.push(object);
    }

    /// Returns what is waiting to be dropped. An object that is still current defers itself again.
    #[inline]
    pub(super) fn collect(&mut self) -> Option<Vec<Owner>> {
        (!self.deferred.is_empty()).then(|| mem::take(&mut self.deferred))
    }
}

impl<D: Driver> Foreign<D> {
    #[cold]
    fn new(driver: &D, current: Handles) -> Self {
        let handles = binding::restorable(driver, current);
        let display = DisplayRef::existing(driver, handles.display);
        match display {
            Some(display) if display.is_alive(Check::Sentinel) => Self {
                target: Target::find(&display, handles),
                display: Some(display),
                _terminated: None,
            },
            // Other code has initialised the display again, and none of these handles is ours.
            old => Self { target: Target::raw(handles), display: None, _terminated: old },
        }
    }
}

/// Returns whether a restore failed because there is nothing left to restore.
fn is_gone(error: &Error) -> bool {
    matches!(
        error.code(),
        Some(ErrorCode::NOT_INITIALIZED | ErrorCode::BAD_CONTEXT | ErrorCode::BAD_SURFACE)
    )
}
