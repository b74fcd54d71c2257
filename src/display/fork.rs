//! Noticing a fork. A child has the driver's memory and connections, but not its threads.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::Error;

/// Counts from 1, and is one higher in each child than in its parent.
static GENERATION: AtomicU32 = AtomicU32::new(1);

#[inline]
pub(super) fn generation() -> u32 {
    GENERATION.load(Relaxed)
}

/// Starts on counting, the first time.
#[cfg(unix)]
pub(super) fn watch() {
    use std::{ffi::c_int, sync::atomic::AtomicBool};

    type Handler = Option<extern "C" fn()>;
    unsafe extern "C" {
        fn pthread_atfork(prepare: Handler, parent: Handler, child: Handler) -> c_int;
    }
    extern "C" fn in_child() {
        GENERATION.fetch_add(1, Relaxed);
        crate::current::forget_active();
        super::lifetime::check_lock();
    }
    static WATCHING: AtomicBool = AtomicBool::new(false);
    if !WATCHING.swap(true, Relaxed) {
        // SAFETY: the handler neither blocks nor allocates, as one for a child must not.
        unsafe { pthread_atfork(None, None, Some(in_child)) };
    }
}

#[cfg(not(unix))]
pub(super) fn watch() {}

#[cold]
pub(crate) fn forked() -> Error {
    error!(
        Forked,
        "this process was forked from one that had the display open, and a driver does not survive \
         a fork; open the display only after forking, or start the child with exec (in Python, \
         multiprocessing's `spawn`)"
    )
}
