//! Runs a closure on a temporary thread.

type Work<'a> = &'a mut (dyn FnMut() + Send);

/// Runs `work` on a new thread, and waits for it to finish. If no thread can be created, `work` is
/// not run.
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
        // SAFETY: the argument points to the `work` of `run_and_join`, which stays alive and unused
        // until this thread has been joined.
        unsafe { (*work.cast::<Work<'_>>())() };
        ptr::null_mut()
    }
    let mut thread = 0;
    // SAFETY: `work` is `Send`, and this thread does not touch it until the new thread has been
    // joined. `pthread_join` is only given a thread that was created.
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
