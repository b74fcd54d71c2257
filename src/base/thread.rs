//! Runs a piece of work on a thread of its own.

type Work<'a> = &'a mut (dyn FnMut() + Send);

/// Runs `work` on a new thread, and waits for it. If the system gives no thread, `work` is not run.
///
/// This does not use `std::thread`, which would add 12 kB to a program that has no threads.
#[cfg(unix)]
pub(crate) fn run_and_join(mut work: Work<'_>) {
    use std::{
        ffi::{c_int, c_void},
        os::unix::thread::RawPthread,
        ptr,
    };

    unsafe extern "C" {
        fn pthread_create(
            thread: *mut RawPthread,
            attributes: *const c_void,
            start: unsafe extern "C" fn(*mut c_void) -> *mut c_void,
            argument: *mut c_void,
        ) -> c_int;
        fn pthread_join(thread: RawPthread, result: *mut *mut c_void) -> c_int;
    }
    unsafe extern "C" fn start(work: *mut c_void) -> *mut c_void {
        // SAFETY: this is the pointer to `work` below, whose owner waits for this thread.
        unsafe { (*work.cast::<Work<'_>>())() };
        ptr::null_mut()
    }
    let mut thread = 0;
    // SAFETY: `work` is `Send`, and is not touched here until the thread that uses it has ended.
    unsafe {
        if pthread_create(&mut thread, ptr::null(), start, (&raw mut work).cast()) == 0 {
            pthread_join(thread, ptr::null_mut());
        }
    }
}

#[cfg(not(unix))]
pub(crate) fn run_and_join(work: Work<'_>) {
    use std::thread;

    thread::scope(|scope| {
        drop(thread::Builder::new().spawn_scoped(scope, work).map(|thread| thread.join()));
    });
}
