//! The debug callback that the driver calls, and the queue that carries its messages to the
//! handler.

use std::{
    cell::Cell,
    ffi::c_char,
    mem,
    sync::{Arc, Mutex},
};

use egl_sys::*;

use super::{Message, Severity, label};
use crate::{
    ErrorCode,
    base::sync::{contain_panic, lock},
    client::{copy_string, messages},
    state::{ThreadId, this_thread},
};

type Handler = Arc<dyn Fn(&Message) + Send + Sync>;

/// The maximum length of the queue. Messages are only delivered during a call of this crate, and a
/// program that uses raw functions may never make one.
const MAX_WAITING: usize = 1024;

/// The queued messages, each with the thread on which the driver reported it.
static WAITING: Mutex<Vec<(ThreadId, Message)>> = Mutex::new(Vec::new());
static HANDLER: Mutex<Option<Handler>> = Mutex::new(None);

thread_local! {
    /// This thread's newest error message. It is stored outside the queue, because another thread
    /// may empty the queue before this thread has built its `Error`.
    static LAST_ERROR_MESSAGE: Cell<Option<Message>> = const { Cell::new(None) };
}

#[inline]
pub(super) fn install() {
    messages::QUEUE.get_or_init(|| &Queue);
}

#[inline]
pub(super) fn set_handler(handler: Option<Handler>) {
    // Dropping the old handler runs user code, so that happens after the lock is released.
    let _old = mem::replace(&mut *lock(&HANDLER), handler);
}

/// Our callback. A function can have several addresses, so this static fixes the one that is given
/// to the driver and compared later.
pub(super) static CALLBACK: EGLDEBUGPROCKHR = Some(callback);

/// # Safety
///
/// `command` and `text` must each be null or point to a C string.
unsafe extern "system" fn callback(
    error: EGLenum,
    command: *const c_char,
    kind: EGLint,
    thread: EGLLabelKHR,
    object: EGLLabelKHR,
    text: *const c_char,
) {
    // SAFETY: the driver passes null or a C string for both `command` and `text`.
    let (call, text) = unsafe { (copy_string(command), copy_string(text)) };
    let message = Message {
        severity: Severity::from_raw(kind).unwrap_or(Severity::Info),
        call,
        code: ErrorCode::from_raw(error as EGLint),
        text: text.map(|text| text.trim_end().to_owned()),
        thread_label: label::text(thread),
        object_label: label::text(object),
    };
    if message.code.is_some() {
        let _ = LAST_ERROR_MESSAGE.try_with(|last| last.set(Some(message.clone())));
    }
    let mut waiting = lock(&WAITING);
    if waiting.len() < MAX_WAITING {
        waiting.push((this_thread(), message));
    }
    messages::set_pending(true);
}

struct Queue;

impl messages::Queue for Queue {
    #[inline]
    fn deliver(&self) {
        let waiting = {
            let mut waiting = lock(&WAITING);
            messages::set_pending(false);
            mem::take(&mut *waiting)
        };
        for (_, message) in waiting {
            contain_panic(&|| {
                log(&message);
                let handler = lock(&HANDLER).clone();
                handler.inspect(|handler| handler(&message));
            });
        }
    }

    #[inline]
    fn last_error_message(&self, call: &str) -> Option<String> {
        let Message { call: about, text, .. } = LAST_ERROR_MESSAGE.try_with(Cell::take).ok()??;
        // The driver may name the function with or without its suffix, such as `KHR`.
        let same = about.is_none_or(|about| call.starts_with(&about) || about.starts_with(call));
        text.filter(|text| same && !text.is_empty() && text != call)
    }

    #[inline]
    fn discard_error_message(&self) {
        if let Ok(Some(_)) = LAST_ERROR_MESSAGE.try_with(Cell::take) {
            let (mut waiting, me) = (lock(&WAITING), this_thread());
            let newest = waiting.iter().rposition(|(thread, m)| *thread == me && m.code.is_some());
            newest.map(|position| waiting.remove(position));
        }
    }

    #[inline]
    fn truncate(&self, max: usize) -> usize {
        let (mut kept, me) = (0, this_thread());
        lock(&WAITING).retain(|(thread, _)| {
            kept += usize::from(*thread == me);
            *thread != me || kept <= max
        });
        kept.min(max)
    }
}

#[cfg(feature = "log")]
#[inline]
fn log(message: &Message) {
    let level = match message.severity {
        Severity::Critical | Severity::Error => log::Level::Error,
        Severity::Warning => log::Level::Warn,
        Severity::Info => log::Level::Info,
    };
    log::log!(target: "egl_loader::driver", level, "{message}");
}

#[cfg(not(feature = "log"))]
#[inline]
fn log(_: &Message) {}
