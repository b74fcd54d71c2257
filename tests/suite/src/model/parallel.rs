//! The model test with threads that really run at once.
//!
//! The order of their steps is up to the system, so a seed does not repeat exactly. Each thread
//! therefore checks only what must hold in every order.

use std::{
    sync::{Arc, Barrier, Mutex, Weak},
    thread,
    time::Duration,
};

use egl_loader::{Context, Current, Display, Egl, ErrorKind, Result, Surface};
use test_assertions::{Random, current_context, fill, pixel};

use super::step::THREADS;
use crate::feature::Outcome;

const STEPS: usize = 60;
const MAX_OBJECTS: usize = 4;

/// Objects that any thread may take, use or drop. A surface comes with its width.
#[derive(Default)]
struct Pool {
    displays: Mutex<Vec<Display>>,
    contexts: Mutex<Vec<Context>>,
    surfaces: Mutex<Vec<(Surface, u32)>>,
    owners: Mutex<Vec<Weak<()>>>,
}

impl Pool {
    fn owner(&self) -> Arc<()> {
        let owner = Arc::new(());
        self.owners.lock().unwrap().push(Arc::downgrade(&owner));
        owner
    }
}

fn pick<T: Clone>(random: &mut Random, list: &Mutex<Vec<T>>) -> Option<T> {
    let list = list.lock().unwrap();
    list.get(random.below(list.len().max(1))).cloned()
}

/// Takes out the oldest item, so that the caller drops it outside the lock.
fn take<T>(list: &Mutex<Vec<T>>, if_more_than: usize) -> Option<T> {
    let mut list = list.lock().unwrap();
    (list.len() > if_more_than).then(|| list.remove(0))
}

fn add<T>(list: &Mutex<Vec<T>>, item: T) {
    list.lock().unwrap().push(item);
    drop(take(list, MAX_OBJECTS));
}

/// Returns `None` if there was nothing to take the step with.
fn step(
    egl: &Egl,
    pool: &Pool,
    random: &mut Random,
    guards: &mut Vec<Current>,
) -> Option<Result<()>> {
    let (display, context) = (pick(random, &pool.displays), pick(random, &pool.contexts));
    let (surface, side) = (pick(random, &pool.surfaces), 1 + random.below(8) as u32);
    Some(match random.below(16) {
        0 | 1 => {
            egl.display().keep_alive(pool.owner()).headless().map(|it| add(&pool.displays, it))
        }
        2 | 3 => display?.context().build().map(|it| add(&pool.contexts, it)),
        4 | 5 => display?
            .config()
            .color_bits([8; 4])
            .choose()
            .and_then(|config| config.surface().keep_alive(pool.owner()).pbuffer(side, 1))
            .map(|it| add(&pool.surfaces, (it, side))),
        6 => context?.make_current().map(|it| guards.push(it)),
        7 | 8 => context?.make_current_with(&surface?.0).map(|current| {
            // No other thread may draw to the surface in between.
            let color = [side as u8, random.below(256) as u8, 0, 255];
            fill(&current, color);
            assert_eq!(pixel(&current), color);
            guards.push(current);
        }),
        9 => surface.map(|(surface, side)| surface.width().map(|width| assert_eq!(width, side)))?,
        10 => guards
            .last()?
            .fence()
            .and_then(|fence| fence.wait(Duration::MAX))
            .map(|done| assert!(done)),
        11..=13 if !guards.is_empty() => guards.remove(random.below(guards.len())).release(),
        _ => {
            match random.below(3) {
                0 => drop(take(&pool.displays, 0)),
                1 => drop(take(&pool.contexts, 0)),
                _ => drop(take(&pool.surfaces, 0)),
            }
            Ok(())
        }
    })
}

/// Runs one seed. A failure is a panic.
pub fn play(seed: u64) -> Outcome {
    let (egl, pool, start) = (Egl::load()?, Pool::default(), Barrier::new(THREADS));
    let work = |thread: u64| {
        let (random, mut guards) = (&mut Random::new(seed * THREADS as u64 + thread), Vec::new());
        start.wait();
        for _ in 0..STEPS {
            if let Some(Err(error)) = step(&egl, &pool, random, &mut guards) {
                // The crate must refuse these itself, before the driver sees them.
                let is_expected =
                    [ErrorKind::InUse, ErrorKind::DisplayMismatch].contains(&error.kind());
                assert!(is_expected && error.call().is_none(), "seed {seed}: {error}");
            }
            match guards.last() {
                Some(newest) => assert!(newest.is_current(), "seed {seed}"),
                None => assert!(current_context(&egl).is_null(), "seed {seed}"),
            }
        }
    };
    thread::scope(|scope| {
        (0..THREADS as u64).for_each(|thread| drop(scope.spawn(move || work(thread))))
    });
    let owners = pool.owners.lock().unwrap().clone();
    drop(pool);
    assert!(
        owners.iter().all(|it| it.strong_count() == 0),
        "seed {seed}: an owner was never dropped"
    );
    Ok(())
}
