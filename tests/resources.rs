//! Descriptors and memory stay flat on Mesa, and the hot paths do not allocate.

mod fixtures;

use std::{
    alloc::{GlobalAlloc, Layout, System},
    sync::atomic::{AtomicIsize, Ordering::SeqCst},
    thread,
    time::Duration,
};

use egl_loader::{Egl, Rect};
use fixtures::*;
use test_harness::{isolated, open_descriptors};

/// Counts what Rust code allocates, which leaves out the driver's memory.
struct Counting;

static BYTES: AtomicIsize = AtomicIsize::new(0);
thread_local!(static ALLOCATIONS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.fetch_add(layout.size() as isize, SeqCst);
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller guarantees that the size of `layout` is not zero.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.fetch_sub(layout.size() as isize, SeqCst);
        // SAFETY: the caller guarantees that `pointer` came from `alloc` with this `layout`, and
        // `alloc` got it from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Runs `work` once to warm up, and then checks that `rounds` of it leave nothing.
fn stays_flat(rounds: usize, work: impl Fn(usize)) {
    // Emulators and valgrind run a small part.
    let divisor = std::env::var("EGL_LOADER_TEST_DIVISOR").map_or(1, |text| text.parse().unwrap());
    isolated(&[], || {
        work(1);
        let before = (open_descriptors(), BYTES.load(SeqCst));
        work(rounds / divisor);
        assert_eq!((open_descriptors(), BYTES.load(SeqCst)), before);
    });
}

#[test]
fn eight_threads_make_use_and_drop_200_contexts_each() {
    stays_flat(200, |rounds| {
        let work = move || (0..rounds).for_each(|_| renders(&display()));
        (0..8)
            .map(|_| thread::spawn(work))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|one| one.join().unwrap());
    });
}

#[test]
fn a_thousand_cycles_from_load_to_drop() {
    stays_flat(1000, |rounds| {
        for _ in 0..rounds {
            renders(&Egl::load().unwrap().display().terminate_on_drop(true).headless().unwrap());
        }
    });
}

#[test]
fn hot_paths_do_not_allocate() {
    on_both_pipes(|display| {
        let (context, surface) = context_and_pbuffer(display);
        let frame = || {
            let (outer, current) =
                (context.make_current().unwrap(), context.make_current_with(&surface).unwrap());
            current
                .swap_buffers()
                .and(current.swap_buffers_with_damage(&[Rect::default()]))
                .unwrap();
            assert!(current.fence().unwrap().wait(Duration::MAX).unwrap());
            assert_eq!(surface.width().unwrap(), 4);
            for name in [c"glClear", c"glBindVertexArrayOES", c"glBegin", c"glFooBar"] {
                outer.gl_proc_address(name);
            }
        };
        frame();
        let count = || {
            let before = ALLOCATIONS.get();
            frame();
            ALLOCATIONS.get() - before
        };
        // On a new thread, so that its first make-current counts.
        assert_eq!(thread::scope(|scope| scope.spawn(count).join().unwrap()), 0);
    });
}

#[test]
fn frames_between_a_host_s_binds_leave_nothing_behind() {
    isolated(&[], || {
        let display = display();
        let ((ours, surface), (host, _)) =
            (context_and_pbuffer(&display), context_and_pbuffer(&display));
        let (make_current, none) = (display.egl().core().eglMakeCurrent, std::ptr::null_mut());
        let mut long_lived = ours.make_current().unwrap();
        let mut frames = |count| {
            for _ in 0..count {
                for kind in 0..3 {
                    // SAFETY: the host's context is alive, and needs no surface on Mesa.
                    unsafe { make_current(display.as_raw(), none, none, host.as_raw()) };
                    match kind {
                        0 => ours.make_current().unwrap().leave_bound(),
                        1 => long_lived.switch_to(Some(&surface)).unwrap(),
                        _ => drop(ours.make_current().unwrap()),
                    }
                }
            }
            BYTES.load(SeqCst)
        };
        assert_eq!(frames(3), frames(50));
    });
}

/// The valgrind stage counts the instructions of this function for two numbers of pbuffers.
#[unsafe(no_mangle)]
#[inline(never)]
fn make_and_drop_pbuffers(config: &egl_loader::Config, count: usize) {
    let mut all = Vec::from_iter((0..count).map(|_| config.surface().pbuffer(1, 1).unwrap()));
    // Mesa searches its surfaces from the newest, so any other order would measure that.
    while all.pop().is_some() {}
}

#[test]
#[ignore = "is counted by callgrind: run `scripts/test valgrind`"]
fn many_pbuffers() {
    let (config, count) =
        (display().config().choose().unwrap(), std::env::var("PBUFFERS").unwrap());
    let before = open_descriptors();
    make_and_drop_pbuffers(&config, count.parse().unwrap());
    assert_eq!(open_descriptors(), before);
}
