//! Drop order, forgetting and threads, on a driver that notices every mistake.

use std::{any::Any, mem, num::NonZeroU32, sync::Mutex, thread, time::Duration};

use crate::fixtures::*;
use egl_loader::{Context, Current, Display, Egl, ErrorKind, Result, Surface, image::TexturePart};
use test_harness::{NativeObject, control, on_fake};

#[test]
fn native_objects_outlive_egl_s_use_in_every_drop_order() {
    on_fake("", || {
        for order in 0..24 {
            let (device, native) = (NativeObject::alive(), NativeObject::alive());
            let (device_alive, window_alive) = (device.watcher(), native.watcher());
            let display = gbm_display(&Egl::load().unwrap(), device).unwrap();
            let (window, context) =
                (gbm_window(&display, native).unwrap(), display.context().build().unwrap());
            let current = context.make_current_with(&window).unwrap();
            let mut all: Vec<Box<dyn Any>> =
                vec![Box::new(display), Box::new(window), Box::new(context), Box::new(current)];
            let mut rest = order;
            while !all.is_empty() {
                assert!(device_alive());
                assert_eq!(
                    window_alive(),
                    all.iter().any(|one| one.is::<Surface>() || one.is::<Current>())
                );
                let count = all.len();
                all.remove(rest % count);
                rest /= count;
            }
            assert!(!device_alive() && !window_alive() && control("leaks").is_empty());
        }
    });
}

#[test]
fn the_last_user_of_a_native_display_terminates_it() {
    on_fake("", || {
        let native = std::sync::Arc::new(NativeObject::alive());
        let open = || {
            let builder = Egl::load().unwrap().display().keep_alive(native.clone());
            // SAFETY: the fake driver takes it for a gbm_device, and it is kept.
            unsafe { builder.native(egl_loader::NativeDisplay::Gbm(native.pointer().as_ptr())) }
                .unwrap()
        };
        let (first, second) = (open(), open());
        drop(first);
        renders(&second);
        drop(second);
        assert_eq!(control("initialised"), "0");
    });
}

#[test]
fn each_api_s_context_is_released_where_they_are_kept_apart() {
    on_fake("version=1.4 quirks=per_api", || {
        let display = display();
        let es = display.context().build().unwrap().make_current().unwrap();
        let desktop = display.context().gl(3, 3).build().unwrap().make_current().unwrap();
        assert!(desktop.fence().is_ok() && desktop.is_current());
        fails(es.fence(), ErrorKind::NotCurrent, &["drop the newer guard"]);
        drop(es);
        // Other code binds another API, and leaves it so.
        // SAFETY: it takes any value.
        unsafe { (display.egl().core().eglBindAPI)(egl_loader::sys::EGL_OPENGL_ES_API as _) };
        drop(desktop);
        assert_eq!(control("leaks"), "");
    });
}

/// What the threads of the random test hand to each other.
struct Pool {
    egl: Egl,
    displays: Vec<Display>,
    contexts: Vec<Context>,
    surfaces: Vec<Surface>,
    others: Vec<Box<dyn Send>>,
}

fn step(
    random: &mut Random,
    pool: &Mutex<Pool>,
    guards: &mut Vec<Current>,
    forgets: bool,
) -> Option<Result<()>> {
    fn some<T: Clone>(random: &mut Random, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| random.pick(items).clone())
    }
    fn take<T>(random: &mut Random, items: &mut Vec<T>) -> Option<T> {
        (!items.is_empty()).then(|| items.remove(random.below(items.len())))
    }
    let pool = || pool.lock().unwrap();
    let display = some(random, &pool().displays);
    let context = some(random, &pool().contexts);
    let surface = some(random, &pool().surfaces);
    let guard = guards.get(random.below(guards.len() + 1));
    let egl = pool().egl.clone();
    Some(match random.below(20) {
        0 if pool().displays.len() > 1 => Ok(()),
        0 if random.below(2) == 0 => {
            gbm_display(&egl, NativeObject::alive()).map(|new| pool().displays.push(new))
        }
        0 => egl.display().terminate_on_drop(true).headless().map(|new| pool().displays.push(new)),
        1 => display?.context().build().map(|new| pool().contexts.push(new)),
        2 => display?.context().gl(2, 1).build().map(|new| pool().contexts.push(new)),
        3 => gbm_window(&display?, NativeObject::alive()).map(|new| pool().surfaces.push(new)),
        4 => context?.make_current().map(|new| guards.push(new)),
        5..=7 => context?.make_current_with(&surface?).map(|new| guards.push(new)),
        8 => guard?.swap_buffers(),
        9 => guard?.fence().and_then(|fence| {
            fence.wait(Duration::ZERO).map(|_| pool().others.push(Box::new(fence)))
        }),
        10 => guard?
            .image_from_texture(NonZeroU32::MIN, TexturePart::Whole, 0)
            .map(|new| pool().others.push(Box::new(new))),
        11 => guard?.gl_info().map(drop),
        12 => surface?.resize(0, 0).and_then(|()| egl.release_thread()),
        choice => {
            let mut pool = pool();
            let gone: Box<dyn Any> = match choice {
                13 if random.below(8) == 0 => Box::new(take(random, &mut pool.displays)),
                13 | 14 => Box::new(take(random, &mut pool.contexts)),
                15 => Box::new(take(random, &mut pool.surfaces)),
                16 => Box::new(take(random, &mut pool.others)),
                _ => Box::new(take(random, guards)),
            };
            drop(pool);
            if forgets && random.below(20) == 0 {
                mem::forget(gone)
            } else {
                drop(gone)
            }
            Ok(())
        }
    })
}

#[test]
fn random_calls_drops_and_forgets_on_several_threads() {
    for scenario in ["", "version=1.4 quirks=per_api,failure_releases,needs_surface"] {
        on_fake(scenario, || {
            for (seed, forgets) in (0..12).map(|seed| (seed, seed >= 8)) {
                let (displays, contexts, surfaces, others) = Default::default();
                let egl = Egl::load().unwrap();
                let pool = Mutex::new(Pool { egl, displays, contexts, surfaces, others });
                let work = |thread: u64| {
                    let (random, mut guards, mut successes) =
                        (&mut Random::new(seed * 10 + thread), Vec::new(), 0);
                    for _ in 0..400 {
                        use ErrorKind::{DisplayMismatch, InUse, NotCurrent, WrongState};
                        match step(random, &pool, &mut guards, forgets) {
                            Some(Err(error)) => {
                                let expected = matches!(
                                    error.kind(),
                                    DisplayMismatch | InUse | NotCurrent | WrongState
                                );
                                assert!(expected && error.call().is_none(), "seed {seed}: {error}");
                            }
                            outcome => successes += outcome.iter().len(),
                        }
                        assert!(
                            forgets || guards.last().is_none_or(Current::is_current),
                            "seed {seed}"
                        );
                    }
                    assert!(successes > 100);
                };
                thread::scope(|scope| {
                    (0..4).for_each(|thread| drop(scope.spawn(move || work(thread))))
                });
                drop(pool);
                assert!(
                    forgets || (control("leaks").is_empty() && control("initialised") == "0"),
                    "seed {seed}"
                );
            }
            control("allow-leaks");
        });
    }
}
