//! Decides when the driver's debug messages are delivered to the user's handler.
//!
//! The driver calls the debug callback from inside an EGL call, on any thread. The callback must
//! not call EGL or unwind. So the callback only queues a copy of the message, and the handler runs
//! after the EGL call has returned.

use std::{
    cell::Cell,
    marker::PhantomData,
    sync::{
        OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

/// True while any message is queued. With debugging off, reading this flag is the only cost per
/// call.
static PENDING: AtomicBool = AtomicBool::new(false);

/// The message queue, which is set when debugging is first enabled. It is a trait object so that
/// programs that never enable debugging do not link its code.
pub(crate) static QUEUE: OnceLock<&dyn Queue> = OnceLock::new();

pub(crate) trait Queue: Sync {
    /// Runs the handler on the queued messages.
    fn deliver(&self);
    /// Takes the text of this thread's newest error message, if that message is about `call`.
    fn last_error_message(&self, call: &str) -> Option<String>;
    /// Discards this thread's newest error message.
    fn discard_error_message(&self);
    /// Keeps the first `max` queued messages of this thread, and discards its later ones. Returns
    /// how many were kept.
    fn truncate(&self, max: usize) -> usize;
}

thread_local!(static HOLDS: Cell<usize> = const { Cell::new(0) });

pub(crate) fn set_pending(pending: bool) {
    PENDING.store(pending, Relaxed);
}

/// Runs the handler on the queued messages, unless a [`Hold`] exists on this thread.
#[inline]
pub(crate) fn deliver() {
    if PENDING.load(Relaxed) {
        deliver_pending();
    }
}

#[cold]
fn deliver_pending() {
    if let (Ok(0), Some(queue)) = (HOLDS.try_with(Cell::get), QUEUE.get()) {
        // The handler may call EGL itself. Messages from those calls wait for the next delivery, so
        // that the handler does not recurse.
        change_holds(1);
        queue.deliver();
        change_holds(-1);
    }
}

/// Appends the driver's debug message about the failed call to `error`, if there is such a message.
#[cold]
pub(crate) fn add_error_message(error: crate::Error) -> crate::Error {
    match error.call().and_then(|call| QUEUE.get()?.last_error_message(call)) {
        Some(text) => error.and(format_args!("the driver says: {text}")),
        None => error,
    }
}

/// Discards the driver's message about an expected failure, such as that of a probing query.
pub(crate) fn discard_error_message() {
    if let Some(queue) = QUEUE.get() {
        queue.discard_error_message();
    }
}

/// Runs `calls`, which are allowed to fail. If they fail, the debug messages that they caused are
/// discarded.
pub(crate) fn trial<T>(calls: impl FnOnce() -> crate::Result<T>) -> crate::Result<T> {
    let truncate = |max| QUEUE.get().map_or(0, |queue| queue.truncate(max));
    let (_hold, before) = (hold_messages(), truncate(usize::MAX));
    calls().inspect_err(|_| _ = truncate(before))
}

#[inline]
fn change_holds(by: isize) {
    let _ = HOLDS.try_with(|holds| holds.set(holds.get().wrapping_add_signed(by)));
}

/// A guard that keeps the handler from running on this thread. Use it while a lock is held, or
/// while state is inconsistent. Dropping the last guard delivers the messages.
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
