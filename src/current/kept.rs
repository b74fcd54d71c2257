//! Objects of ours that other code has made current on this thread, through their raw handles.
//!
//! No guard holds them. But the driver goes on using one that is dropped while it is current, and a
//! guard that displaces one has to be able to bring it back.

use std::{
    cell::{Cell, RefCell},
    mem,
};

use super::{binding::Handles, stack};
use crate::{
    Egl,
    base::handle::Native,
    display::{Lease, records::Kind},
};

struct Kept {
    _objects: Native,
    /// What a guard has displaced, and a lease of its display.
    displaced: Option<(Handles, Lease)>,
}

thread_local! {
    static KEPT: RefCell<Vec<Kept>> = const { RefCell::new(Vec::new()) };
    /// Reading this costs less, and gives the thread no destructor.
    static ANY: Cell<bool> = const { Cell::new(false) };
}

/// At the very end of a thread, it is leaked.
fn add(kept: Kept) {
    let mut kept = Some(kept);
    let _ = KEPT.try_with(|all| all.try_borrow_mut().map(|mut all| all.extend(kept.take())));
    let _ = ANY.try_with(|any| any.set(true));
    mem::forget(kept);
}

/// Takes over what was about to be destroyed while current. It is dropped again at each [`sweep`].
pub(crate) fn until_released(object: Native) {
    add(Kept { _objects: object, displaced: None });
}

/// Holds those of `handles` that are ours, for as long as a guard would go back to them.
#[cold]
pub(super) fn while_displaced(egl: &Egl, handles: Handles) {
    let lease = Lease::if_known(egl, handles.display);
    let Some(lease) = lease.filter(|lease| lease.life.goes_on(egl)) else { return };
    let Handles { context, draw, read, .. } = handles;
    let keys = [(Kind::Context, context), (Kind::Surface, draw), (Kind::Surface, read)];
    let records = keys.map(|key| lease.life.records.get(key));
    add(Kept { _objects: Box::new(records), displaced: Some((handles, lease)) });
}

/// Whether the display of the displaced `handles` is known to have been terminated since.
#[inline]
pub(super) fn has_ended(handles: Handles) -> bool {
    let has_ended = |all: &RefCell<Vec<Kept>>| {
        let all = all.try_borrow().ok()?;
        let mut displaced = all.iter().filter_map(|kept| kept.displaced.as_ref());
        let (_, lease) = displaced.rfind(|(known, _)| *known == handles)?;
        Some(!lease.life.goes_on(&lease.egl))
    };
    ANY.try_with(Cell::get) == Ok(true) && KEPT.try_with(has_ended) == Ok(Some(true))
}

/// Lets go of what no guard would go back to.
#[inline]
pub(crate) fn sweep() {
    if ANY.try_with(Cell::get) == Ok(true) {
        sweep_now();
    }
}

#[cold]
fn sweep_now() {
    let _ = ANY.try_with(|any| any.set(false));
    let all = KEPT.try_with(|all| all.try_borrow_mut().map(|mut all| mem::take(&mut *all)).ok());
    let is_needed = |kept: &Kept| {
        kept.displaced.as_ref().is_some_and(|(handles, lease)| {
            stack::returns_to(lease.egl.resolver().identity(), *handles)
        })
    };
    // Dropping runs the owners' code, which has to find the list whole.
    let (needed, rest): (Vec<_>, Vec<_>) = all.into_iter().flatten().flatten().partition(is_needed);
    needed.into_iter().for_each(add);
    drop(rest);
}
