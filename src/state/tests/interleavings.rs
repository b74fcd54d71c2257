//! Threads that race, in every order that shuttle can find.
//!
//! The state machine's files are compiled a second time here, with shuttle's locks and atomics.

#![allow(dead_code, clippy::duplicate_mod)]

#[path = "../binding.rs"]
mod binding;
#[path = "../display_instance.rs"]
mod display_instance;
#[path = "../display_registry.rs"]
mod display_registry;
#[path = "../driver.rs"]
mod driver;
#[path = "../guards.rs"]
mod guards;
#[path = "mock.rs"]
mod mock;
#[path = "../object.rs"]
mod object;
#[path = "../object_registry.rs"]
mod object_registry;
#[path = "../recreate.rs"]
mod recreate;
#[path = "../small_stack.rs"]
mod small_stack;
#[path = "../target.rs"]
mod target;
#[path = "../thread_lock.rs"]
mod thread_lock;

mod sync {
    pub(super) use shuttle::sync::{Mutex, MutexGuard, atomic};

    pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap()
    }
}

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
};

use display_instance::Check;
use display_registry::Initialized;
use driver::{Driver, Handles};
use mock::*;
use object::{Object, Record, Shared};
use object_registry::Kind;
use shuttle::{
    scheduler::{DfsScheduler, RandomScheduler, Scheduler},
    thread, thread_local,
};
use target::Target;
use thread_lock::ThreadLock;

use crate::ErrorKind;

fn pause() {
    thread::sleep(std::time::Duration::ZERO);
}

fn check(scheduler: impl Scheduler + 'static, test: impl Fn() + Send + Sync + 'static) {
    let mut config = shuttle::Config::new();
    (config.silence_warnings, config.stack_size) = (true, 1 << 20);
    shuttle::Runner::new(scheduler, config).run(test);
}

/// Tries every order of the threads' steps.
fn in_every_order(test: impl Fn() + Send + Sync + 'static) {
    check(DfsScheduler::new(None, false), test);
}

/// Tries seeded orders, where there are too many to try them all.
fn in_many_orders(test: impl Fn() + Send + Sync + 'static) {
    check(RandomScheduler::new_from_seed(1, 2_000), test);
}

/// Runs `work` on two threads, which it is given the numbers of.
fn on_two_threads<T: Send + 'static>(work: impl Fn(usize) -> T + Send + Sync + 'static) -> [T; 2] {
    let work = Arc::new(work);
    let (theirs, ours) = (work.clone(), work);
    let other = thread::spawn(move || theirs(1));
    [ours(0), other.join().unwrap()]
}

#[test]
fn a_thread_lock_has_one_holder_at_a_time() {
    static REFUSALS: AtomicUsize = AtomicUsize::new(0);
    in_every_order(|| {
        let (lock, is_inside) = (ThreadLock::default(), AtomicBool::new(false));
        let won = on_two_threads(move |_| {
            let Ok(_locked) = lock.guard(this_thread(), "it") else { return false };
            assert!(!is_inside.swap(true, SeqCst));
            drop(lock.guard(this_thread(), "it").unwrap());
            assert!(lock.is_held_by(this_thread()));
            is_inside.swap(false, SeqCst)
        });
        assert!(won.contains(&true));
        REFUSALS.fetch_add(won.contains(&false).into(), SeqCst);
    });
    assert!(REFUSALS.load(SeqCst) > 0, "the threads never met");
}

#[test]
fn two_threads_never_have_one_surface_current() {
    in_many_orders(|| {
        let display = Mock::new().open(true);
        let contexts: [Context; 2] = [(); 2].map(|()| Thing::create(&display));
        let (surface, is_current): (Surface, _) = (Thing::create(&display), AtomicBool::new(false));
        on_two_threads(move |number| match enter(&contexts[number], Some(&surface), None) {
            Ok(id) => {
                assert!(!is_current.swap(true, SeqCst));
                pause();
                is_current.store(false, SeqCst);
                leave(id).unwrap();
            }
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::InUse);
                assert!(!contexts[number].record().thread_lock.is_held_by(this_thread()));
            }
        });
    });
}

#[test]
fn a_display_is_never_terminated_under_another_thread() {
    in_many_orders(|| {
        let driver = Mock::new();
        let theirs = driver.clone();
        let watchers = on_two_threads(move |_| {
            let (display, (native, has_native)) = (theirs.open(true), owner());
            hold(&display, native);
            let context: Context = Thing::create(&display);
            drop(display);
            leave(enter(&context, None, None).unwrap()).unwrap();
            assert!(has_native());
            has_native
        });
        assert!(!driver.egl().is_initialized && watchers.iter().all(|has_native| !has_native()));
    });
}

#[test]
fn two_wrappers_of_one_handle_are_one_object() {
    in_every_order(|| {
        let display = Arc::new(Mock::new().open_bare(false).unwrap());
        let raw = display.driver.create(DISPLAY);
        let [first, second]: [Context; 2] =
            on_two_threads(move |_| Thing::with_handle(&display, raw, false));
        assert_eq!(first.as_ptr(), second.as_ptr());
    });
}

#[test]
fn a_query_on_another_thread_never_sees_a_destroyed_surface() {
    in_many_orders(|| {
        let display = Mock::new().open(true);
        let (context, surface): (Context, Surface) =
            (Thing::create(&display), Thing::create(&display));
        on_two_threads(move |number| {
            if number == 0 {
                let id = enter(&context, Some(&surface), None).unwrap();
                assert!(recreate(&surface).unwrap() && recreate(&surface).unwrap());
                return leave(id).unwrap();
            }
            for _ in 0..4 {
                let pinned = surface.record().pin(this_thread());
                assert!(display.driver.exists(pinned.handle));
            }
        });
    });
}

#[test]
fn a_handle_that_was_given_out_during_a_resize_stays_valid() {
    in_many_orders(|| {
        let display = Arc::new(Mock::new().open_bare(true).unwrap());
        let surface: Surface = Thing::create(&display);
        let theirs = surface.clone();
        let [_, fixed] = on_two_threads(move |number| match number {
            0 => recreate(&theirs).map(|_| theirs.handle()).unwrap(),
            _ => theirs.record().freeze_handle(this_thread()),
        });
        assert!(display.driver.exists(fixed) && !recreate(&surface).unwrap());
    });
}
