//! The steps of a run, as data that can be printed and read back.

use std::fmt;

use test_assertions::Random;

use super::{calls, host, lives, sharing, world::Turn};

pub const THREADS: usize = 3;
const STEPS: usize = 400;

/// `None` if there was nothing to do it with.
pub type Done = Option<egl_loader::Result<()>>;

pub struct Action {
    pub name: &'static str,
    /// How often it comes, against the others.
    pub weight: usize,
    pub act: fn(&mut Turn) -> Done,
    /// It may change what is current.
    pub binds: bool,
    /// Something stays for good after it.
    pub leaks: bool,
    /// It terminates a display under the crate.
    pub ends: bool,
}

/// Declares a module's `ACTIONS`, each with those of the marks of an [`Action`] that apply.
macro_rules! actions {
    ($($weight:literal $act:ident $(, $mark:ident)*;)+) => {
        #[allow(clippy::needless_update)]
        pub static ACTIONS: &[super::step::Action] = &[$(super::step::Action {
            $($mark: true,)*
            ..super::step::Action {
                name: stringify!($act),
                weight: $weight,
                act: $act,
                binds: false,
                leaks: false,
                ends: false,
            }
        }),+];
    };
}
pub(super) use actions;

fn all() -> impl Iterator<Item = &'static Action> {
    [lives::ACTIONS, calls::ACTIONS, sharing::ACTIONS, host::ACTIONS].into_iter().flatten()
}

/// Written as `thread:action:seed`. The seed decides the action's objects and arguments.
#[derive(Clone, Copy)]
pub struct Step {
    pub thread: usize,
    pub action: &'static Action,
    pub seed: u64,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.thread, self.action.name, self.seed)
    }
}

impl Step {
    pub fn read(word: &str) -> Result<Self, String> {
        let read = || {
            let [thread, name, seed] = word.split(':').collect::<Vec<_>>().try_into().ok()?;
            let thread = thread.parse().ok().filter(|thread| *thread < THREADS)?;
            Some(Self {
                thread,
                action: all().find(|one| one.name == name)?,
                seed: seed.parse().ok()?,
            })
        };
        read().ok_or(format!("`{word}` is not a step"))
    }
}

/// One run in four leaks, and one in three has its displays terminated.
pub fn sequence(seed: u64) -> Vec<Step> {
    let random = &mut Random::new(seed);
    let allowed = |one: &&Action| (!one.leaks || seed % 4 == 3) && (!one.ends || seed % 3 == 1);
    let urn = Vec::from_iter(all().filter(allowed).flat_map(|one| [one].repeat(one.weight)));
    let mut thread = 0;
    let step = |_| {
        if random.below(6) == 0 {
            thread = random.below(THREADS);
        }
        Step { thread, action: urn[random.below(urn.len())], seed: random.below(1000) as u64 }
    };
    (0..STEPS).map(step).collect()
}
