//! The guards of this thread, in the order in which they were made.
//!
//! An entry is plain data, and its guard holds the objects. So a guard that is forgotten keeps
//! them alive for good, and the stack needs no destructor, which could run before a guard's.

use std::{
    cell::{Cell, RefCell},
    mem::ManuallyDrop,
    num::NonZeroU64,
};

use super::binding::{Binding, Handles};
use crate::loader::LibraryId;

/// Identifies a guard among those of its thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct GuardId(NonZeroU64);

#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// Each library has a current context of its own.
    pub(super) library: LibraryId,
    pub(super) handles: Handles,
    /// What to go back to.
    pub(super) previous: Binding,
    /// Its owner may bind other surfaces to the context without our knowing.
    pub(super) foreign: bool,
}

type Slot = Option<(GuardId, Entry)>;

struct Stack {
    made: u64,
    len: usize,
    /// Room enough that making a context current does not allocate.
    inline: [Slot; 4],
    /// The rest, freed as soon as it is empty.
    spilled: Vec<Slot>,
}

thread_local! {
    static STACK: RefCell<ManuallyDrop<Stack>> = const {
        RefCell::new(ManuallyDrop::new(Stack { made: 0, len: 0, inline: [None; 4], spilled: Vec::new() }))
    };
    /// The guard that is known to be current, as far as this crate's own calls go.
    static ACTIVE: Cell<Option<GuardId>> = const { Cell::new(None) };
}

fn with<T>(action: impl FnOnce(&mut Stack) -> Option<T>) -> Option<T> {
    STACK.try_with(|stack| action(&mut *stack.try_borrow_mut().ok()?)).ok()?
}

impl Stack {
    fn slot(&mut self, at: usize) -> Option<&mut Slot> {
        match at.checked_sub(self.inline.len()) {
            Some(beyond) => self.spilled.get_mut(beyond),
            None => self.inline.get_mut(at),
        }
    }

    fn get(&mut self, at: usize) -> Slot {
        *self.slot(at)?
    }

    fn top(&mut self, library: LibraryId) -> Slot {
        (0..self.len)
            .rev()
            .find_map(|at| self.get(at).filter(|(_, entry)| entry.library == library))
    }
}

#[inline]
pub(super) fn is_active(id: GuardId) -> bool {
    ACTIVE.try_with(Cell::get) == Ok(Some(id))
}

pub(super) fn set_active(id: Option<GuardId>) {
    let _ = ACTIVE.try_with(|active| active.set(id));
}

/// The newest guard of `library`.
pub(super) fn top(library: LibraryId) -> Option<(GuardId, Entry)> {
    with(|stack| stack.top(library))
}

/// Adds a guard, unless the thread is so near its end that it has no stack.
pub(super) fn push(entry: Entry) -> Option<GuardId> {
    with(|stack| {
        stack.made += 1;
        let id = GuardId(NonZeroU64::new(stack.made)?);
        if stack.len >= stack.inline.len() {
            stack.spilled.push(None);
        }
        *stack.slot(stack.len)? = Some((id, entry));
        stack.len += 1;
        Some(id)
    })
}

/// Takes a guard out, and gives what to go back to if it was its library's newest. Otherwise the
/// guard that displaced it will go back there in its turn.
pub(super) fn remove(id: GuardId) -> Option<Binding> {
    with(|stack| {
        let is_it = |slot: Slot| slot.filter(|(known, _)| *known == id);
        let (at, (_, gone)) =
            (0..stack.len).rev().find_map(|at| Some((at, is_it(stack.get(at))?)))?;
        let mut restore = Some(gone.previous);
        for at in at + 1..stack.len {
            let (id, mut later) = stack.get(at)?;
            if later.library == gone.library
                && restore.take().is_some()
                && later.previous.handles == gone.handles
            {
                let api = gone.previous.api.or(later.previous.api);
                later.previous = Binding { api, ..gone.previous };
            }
            *stack.slot(at - 1)? = Some((id, later));
        }
        stack.len -= 1;
        if stack.spilled.pop().is_some() && stack.spilled.is_empty() {
            stack.spilled = Vec::new();
        }
        restore
    })
}
