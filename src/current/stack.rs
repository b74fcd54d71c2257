//! The guards of this thread, in the order in which they were made.
//!
//! It only says what each guard would go back to. What is current is always asked of the driver.
//!
//! A guard that is forgotten keeps its entry and its objects for good, so the stack needs no
//! destructor, which could run before a guard's.

use std::{
    cell::{Cell, RefCell},
    mem::{self, ManuallyDrop},
    num::NonZeroU64,
};

use super::binding::{Binding, Handles};
use crate::{Display, Result, client::LibraryId, display::forked};

/// Identifies a guard among those of its thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct GuardId(NonZeroU64);

struct Entry {
    id: GuardId,
    /// Each library has a current context of its own.
    library: LibraryId,
    display: Display,
    handles: Handles,
    previous: Binding,
    /// The guard whose context that is.
    over: Option<GuardId>,
}

/// What newer guards have in common with one that is taken out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Overlap {
    Nothing,
    Context,
    Everything,
}

/// A guard that has been taken out.
pub(super) struct Removed {
    /// What to go back to.
    pub(super) previous: Binding,
    /// The display of the guard that has that, if one does.
    pub(super) previous_display: Option<Display>,
    pub(super) overlap: Overlap,
}

struct Stack {
    made: NonZeroU64,
    len: usize,
    /// Room enough that making a context current does not allocate.
    inline: [Option<Entry>; 4],
    /// All of them once there have been more, until there are none.
    spilled: Vec<Option<Entry>>,
}

thread_local! {
    static STACK: RefCell<ManuallyDrop<Stack>> = const {
        let (made, inline) = (NonZeroU64::MIN, [const { None }; 4]);
        RefCell::new(ManuallyDrop::new(Stack { made, len: 0, inline, spilled: Vec::new() }))
    };
    /// The guard whose surfaces this crate has last bound, or seen bound.
    static ACTIVE: Cell<Option<GuardId>> = const { Cell::new(None) };
}

#[inline]
fn with<T>(action: impl FnOnce(&mut Stack) -> Option<T>) -> Option<T> {
    STACK.try_with(|stack| action(&mut *stack.try_borrow_mut().ok()?)).ok()?
}

impl Stack {
    #[inline]
    fn slots(&mut self) -> &mut [Option<Entry>] {
        let all = if self.spilled.is_empty() { &mut self.inline[..] } else { &mut self.spilled };
        all.get_mut(..self.len).unwrap_or_default()
    }

    /// Newest first.
    #[inline]
    fn of(&mut self, library: LibraryId) -> impl Iterator<Item = &Entry> + Clone {
        self.slots().iter().flatten().rev().filter(move |entry| entry.library == library)
    }

    #[inline]
    fn push(&mut self, entry: Entry) {
        match self.inline.get_mut(self.len) {
            Some(slot) if self.spilled.is_empty() => *slot = Some(entry),
            _ => self.spill(entry),
        }
        self.len += 1;
    }

    #[cold]
    fn spill(&mut self, entry: Entry) {
        if self.spilled.is_empty() {
            self.spilled.extend(self.inline.iter_mut().map(Option::take));
        }
        self.spilled.truncate(self.len);
        self.spilled.push(Some(entry));
    }
}

#[inline]
pub(super) fn is_active(id: GuardId) -> bool {
    ACTIVE.try_with(Cell::get) == Ok(Some(id))
}

#[inline]
pub(super) fn set_active(id: Option<GuardId>) {
    let _ = ACTIVE.try_with(|active| active.set(id));
}

/// For a forked child, whose guards are its parent's.
#[cfg(unix)]
pub(crate) fn forget_active() {
    set_active(None);
}

/// Changes what the guards have, and what they would go back to.
pub(super) fn change_handles(library: LibraryId, change: &dyn Fn(Handles) -> Handles) {
    with(|stack| {
        for entry in stack.slots().iter_mut().flatten().filter(|entry| entry.library == library) {
            entry.handles = change(entry.handles);
            entry.previous.handles = change(entry.previous.handles);
        }
        Some(())
    });
}

pub(super) fn has_guards(library: LibraryId) -> bool {
    with(|stack| stack.of(library).next().map(drop)).is_some()
}

/// Whether some guard would go back to `handles`.
pub(super) fn returns_to(library: LibraryId, handles: Handles) -> bool {
    with(|stack| stack.of(library).find(|one| one.previous.handles == handles).map(drop)).is_some()
}

/// Adds a guard. Also says whether `previous` has something that no older guard holds.
pub(super) fn push(
    display: &Display,
    handles: Handles,
    previous: Binding,
) -> Result<(GuardId, bool)> {
    let (library, bound) = (display.egl().resolver().identity(), previous.handles);
    let pushed = with(|stack| {
        let (mut exact, mut by_context) = (None, None);
        for older in stack.of(library) {
            // The driver would flush its context, and wait for threads that are not there.
            if older.display.life().is_inherited() {
                return Some(Err(forked()));
            }
            exact = exact.or((older.handles == bound).then_some(older.id));
            by_context = by_context.or(older.handles.shares_context(bound).then_some(older.id));
        }
        stack.made = stack.made.saturating_add(1);
        let (id, display) = (GuardId(stack.made), display.clone());
        stack.push(Entry { id, library, display, handles, previous, over: exact.or(by_context) });
        Some(Ok((id, exact.is_none() && !bound.context.is_none())))
    });
    pushed.unwrap_or_else(|| Err(error!(WrongState, "this thread is ending")))
}

/// Whether there is no guard. Then [`push_alone`] succeeds.
#[inline]
pub(super) fn is_empty() -> bool {
    with(|stack| (stack.len == 0).then_some(())).is_some()
}

/// Adds the first guard, which goes back to nothing.
#[inline]
pub(super) fn push_alone(display: &Display, handles: Handles) -> Option<GuardId> {
    let (library, previous) =
        (display.egl().resolver().identity(), Binding { handles: Handles::NONE, api: None });
    with(|stack| {
        (stack.made, stack.len) = (stack.made.saturating_add(1), 1);
        let (id, [first, ..]) = (GuardId(stack.made), &mut stack.inline);
        // The place is empty, so there is nothing to drop.
        mem::forget(first.replace(Entry {
            id,
            library,
            display: display.clone(),
            handles,
            previous,
            over: None,
        }));
        Some(id)
    })
}

/// Whether that is the only guard, and goes back to nothing.
#[inline]
pub(super) fn is_alone(id: GuardId) -> bool {
    let is_it = |one: &&Entry| {
        one.id == id && one.previous.handles.context.is_none() && one.previous.api.is_none()
    };
    with(|stack| stack.inline[0].as_ref().filter(is_it).map(|_| stack.len == 1)) == Some(true)
}

/// Takes that guard out. Its own objects hold its display.
#[inline]
pub(super) fn pop_alone() {
    with(|stack| {
        stack.len = 0;
        stack.inline[0].take().map(|entry| entry.display)
    });
}

/// Has the newest guard go back to `handles`.
pub(super) fn amend(handles: Handles) {
    with(|stack| {
        stack.slots().last_mut()?.as_mut().map(|newest| newest.previous.handles = handles)
    });
}

/// Takes a guard out. Those that would have gone back to it will go where it would have.
pub(super) fn remove(id: GuardId) -> Option<Removed> {
    let (_entry, removed) = with(|stack| {
        let slots = stack.slots();
        let at = slots.iter().rposition(|slot| slot.as_ref().is_some_and(|one| one.id == id))?;
        let (older, rest) = slots.split_at_mut_checked(at)?;
        let (gone, mut overlap) = (rest.first_mut()?.take()?, Overlap::Nothing);
        if rest.len() > 1 {
            overlap = hand_down(&gone, rest);
        }
        let over = older.iter().flatten().find(|one| Some(one.id) == gone.over);
        let previous_display = over.map(|over| over.display.clone());
        stack.len -= 1;
        if stack.len == 0 && !stack.spilled.is_empty() {
            stack.spilled = Vec::new();
        }
        let removed = Removed { previous: gone.previous, previous_display, overlap };
        Some((gone, removed))
    })?;
    Some(removed)
}

/// Closes the gap that `gone` has left before the `newer` guards.
#[cold]
fn hand_down(gone: &Entry, newer: &mut [Option<Entry>]) -> Overlap {
    let mut overlap = Overlap::Nothing;
    for later in newer.iter_mut().flatten().filter(|later| later.library == gone.library) {
        if later.over == Some(gone.id) {
            let api = gone.previous.api.or(later.previous.api);
            (later.previous, later.over) = (Binding { api, ..gone.previous }, gone.over);
        }
        if later.handles == gone.handles {
            overlap = Overlap::Everything;
        } else if later.handles.context == gone.handles.context {
            overlap = overlap.max(Overlap::Context);
        }
    }
    for at in 1..newer.len() {
        newer.swap(at - 1, at);
    }
    overlap
}
