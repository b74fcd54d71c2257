//! Carrying the driver's debug messages out of its callback.
//!
//! The callback runs inside an EGL call, on any thread, and may not call EGL or unwind. So it only
//! queues a copy, and the handler runs when the call has returned.

use std::{
    cell::Cell,
    marker::PhantomData,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

/// Set while anything is queued. With debugging off, reading it is all that a call pays.
static PENDING: AtomicBool = AtomicBool::new(false);

/// The queue, which exists once debugging has been enabled. Reaching it through a trait object
/// keeps its code out of programs that never do.
pub(crate) static QUEUE: OnceLock<&dyn Queue> = OnceLock::new();

pub(crate) trait Queue: Sync {
    /// Runs the handler on the queued messages.
    fn deliver(&self);
    /// What the driver has just said on this thread about the failure of `call`.
    fn last_error_message(&self, call: &str) -> Option<String>;
    /// Forgets this thread's newest error message.
    fn discard_error_message(&self);
    /// Forgets all but this thread's first so many, and says how many are left.
    fn truncate(&self, max: usize) -> usize;
}

thread_local!(static HOLDS: Cell<usize> = const { Cell::new(0) });

pub(crate) fn set_pending(pending: bool) {
    PENDING.store(pending, Relaxed);
}

/// Runs the handler on what is queued, unless this thread is holding messages back.
#[inline]
pub(crate) fn deliver() {
    if PENDING.load(Relaxed) {
        deliver_pending();
    }
}

#[cold]
fn deliver_pending() {
    if let (Ok(0), Some(queue)) = (HOLDS.try_with(Cell::get), QUEUE.get()) {
        // What the handler's own EGL calls cause waits for the next delivery.
        change_holds(1);
        queue.deliver();
        change_holds(-1);
    }
}

/// Adds what the driver's debug callback has just said about the call that failed.
#[cold]
pub(crate) fn add_error_message(error: crate::Error) -> crate::Error {
    match error.call().and_then(|call| QUEUE.get()?.last_error_message(call)) {
        Some(text) => error.and(format_args!("the driver says: {text}")),
        None => error,
    }
}

/// Drops the message for a failure that the loader provoked to learn something.
pub(crate) fn discard_error_message() {
    if let Some(queue) = QUEUE.get() {
        queue.discard_error_message();
    }
}

/// Makes calls that may well fail, and drops the driver's messages if they do.
pub(crate) fn trial<T>(calls: impl FnOnce() -> crate::Result<T>) -> crate::Result<T> {
    let truncate = |max| QUEUE.get().map_or(0, |queue| queue.truncate(max));
    let (_hold, before) = (hold_messages(), truncate(usize::MAX));
    calls().inspect_err(|_| _ = truncate(before))
}

#[inline]
fn change_holds(by: isize) {
    let _ = HOLDS.try_with(|holds| holds.set(holds.get().wrapping_add_signed(by)));
}

/// Keeps the handler from running on this thread, while a lock is held or a change is half made.
pub(crate) struct Hold(PhantomData<*const ()>);

#[inline]
pub(crate) fn hold_messages() -> Hold {
    change_holds(1);
    Hold(PhantomData)
}

impl Drop for Hold {
    #[inline]
    fn drop(&mut self) {
        change_holds(-1);
        deliver();
    }
}
