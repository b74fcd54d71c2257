//! The model test: seeded sequences of calls from the whole safe API, on three threads that take
//! turns, with a host that makes raw calls in between. After each step, what the crate says is
//! compared with what the driver says.

mod calls;
mod host;
pub mod hunt;
mod lives;
pub mod parallel;
#[cfg(unix)]
pub mod resizing;
mod sharing;
pub mod step;
mod world;

use std::{
    env,
    sync::{Mutex, mpsc},
    thread,
};

use step::{Step, THREADS};
use world::World;

use crate::{
    feature::{Outcome, Stop},
    systems::Native,
};

features! {
    "model/headless": || briefly("headless"), alone;
    "model/wayland": || briefly("wayland"), alone;
    "model/x11": || briefly("x11"), alone;
}

/// Makes a new window on one connection.
pub type Windows = Box<dyn Fn() -> Outcome<Native> + Send>;

/// The seeds that the suite's own rows try.
pub fn usual_seeds() -> std::ops::Range<u64> {
    let divisor = env::var("EGL_LOADER_TEST_DIVISOR").ok().and_then(|text| text.parse().ok());
    0..(12 / divisor.unwrap_or(1_u64).max(1)).max(2)
}

fn briefly(system: &str) -> Outcome {
    // What a run leaks would hide the leaks of the next, so those that may come last.
    let mut runs = Vec::from_iter(usual_seeds().map(step::sequence));
    runs.sort_by_key(|steps| steps.iter().any(|step| step.action.leaks));
    runs.iter().try_for_each(|steps| play(system, steps, false))
}

fn windows_of(system: &str) -> Outcome<Option<Windows>> {
    match system {
        "headless" => Ok(None),
        #[cfg(all(unix, feature = "wayland"))]
        "wayland" => crate::systems::wayland::windows().map(Some),
        #[cfg(unix)]
        "x11" => crate::systems::x11::windows().map(Some),
        _ => Err(Stop::NotOffered(format!("a build with {system}"))),
    }
}

/// Takes the steps in order. A failure is a panic.
pub fn play(system: &str, steps: &[Step], aloud: bool) -> Outcome {
    let world = Mutex::new(World::new(windows_of(system)?, aloud)?);
    let (done, wait) = mpsc::channel();
    let threads = Vec::from_iter((0..THREADS).map(|_| mpsc::channel::<Step>()));
    thread::scope(|scope| {
        let start = |(number, (sender, turns)): (usize, (_, mpsc::Receiver<Step>))| {
            let (world, done) = (&world, done.clone());
            let work = move || {
                let mut guards = Vec::new();
                for step in turns {
                    world.lock().unwrap().take(step, &mut guards);
                    done.send(()).unwrap();
                }
                world.lock().unwrap().end_thread(number, guards);
            };
            (sender, scope.spawn(work))
        };
        let threads: Vec<(mpsc::Sender<Step>, _)> =
            threads.into_iter().enumerate().map(start).collect();
        for step in steps {
            threads[step.thread].0.send(*step).unwrap();
            wait.recv().unwrap();
        }
        for (sender, thread) in threads {
            drop(sender);
            thread.join().unwrap();
        }
    });
    world.into_inner().unwrap().end(steps.iter().any(|step| step.action.leaks));
    Ok(())
}
