//! What the model knows, and what it holds the crate and the driver to after each step.

use std::{
    fmt::Debug,
    sync::{
        Weak,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use egl_loader::{
    Context, Current, Display, Egl, ErrorKind, Surface, image::Image, stream::Stream, sys::*,
};
use test_assertions::Random;

use super::{
    Windows,
    host::Host,
    sharing::AnySync,
    step::{Step, THREADS},
};
use crate::{feature::Outcome, runner::NO_DRAWING, systems::Native};

/// The handles of a display, a draw surface, a read surface and a context.
pub type Binding = [usize; 4];
pub const NOTHING: Binding = [0; 4];

/// An `EGLDisplay`, up to the host's terminating it.
pub struct Life {
    pub raw: usize,
    pub ended: bool,
    pub is_unshared: bool,
    /// They must be alive for as long as anything of the display is.
    pub owners: Vec<Weak<()>>,
}

/// An object, and the place of its display in `World::lives`.
#[derive(Clone)]
pub struct Held<T> {
    pub value: T,
    pub life: usize,
}

pub struct Guard {
    pub current: Current,
    pub life: usize,
    pub binding: Binding,
    pub serial: usize,
}

#[derive(Default)]
pub struct ThreadState {
    pub host: Host,
    /// What the driver had bound after the last step.
    pub bound: Binding,
    /// That has outlived its display.
    pub is_stale: bool,
    /// The serial and binding of each guard, the forgotten ones too.
    pub guarded: Vec<(usize, Binding)>,
    /// The newest guards, with what was bound before each, as far back as nothing has interfered.
    pub undo: Vec<(usize, Binding)>,
}

#[derive(Default)]
pub struct Objects {
    pub displays: Vec<Held<Display>>,
    pub contexts: Vec<Held<Context>>,
    pub surfaces: Vec<Held<Surface>>,
    pub syncs: Vec<Held<AnySync>>,
    pub images: Vec<Held<Image>>,
    pub streams: Vec<Held<Stream>>,
}

pub struct World {
    pub egl: Egl,
    /// The maker of windows, and one that stands for their connection.
    pub windows: Option<(Windows, Native)>,
    pub lives: Vec<Life>,
    pub objects: Objects,
    pub threads: [ThreadState; THREADS],
    /// The owner of each surface, by the handles of its display and itself.
    pub surface_owners: Vec<([usize; 2], Weak<()>)>,
    pub all_owners: Vec<Weak<()>>,
    pub serial: usize,
    /// A driver over drm-shim does not.
    pub draws: bool,
    aloud: bool,
}

/// One step's view of it.
pub struct Turn<'a> {
    pub world: &'a mut World,
    pub guards: &'a mut Vec<Guard>,
    pub thread: usize,
    random: Random,
    /// It has used something of a display that has ended.
    pub is_stale: bool,
}

impl Turn<'_> {
    pub fn one_in(&mut self, chances: usize) -> bool {
        self.random.below(chances) == 0
    }

    /// A place in a list of `length` objects. The newer ones come more often.
    pub fn place(&mut self, length: usize) -> Option<usize> {
        (length > 0).then(|| self.random.below(length).max(self.random.below(length)))
    }

    pub fn pick<T: Copy + Debug>(&mut self, values: &[T]) -> T {
        let value = *self.random.pick(values);
        if self.world.aloud {
            println!("    with {value:?}");
        }
        value
    }

    pub fn touch(&mut self, life: usize) {
        self.is_stale |= self.world.lives[life].ended;
    }

    /// One of a kind of objects; nearly always one of the display `near`, if that is given.
    pub fn some<T: Clone>(
        &mut self,
        kind: fn(&Objects) -> &Vec<Held<T>>,
        near: Option<usize>,
    ) -> Option<Held<T>> {
        let near = near.filter(|_| !self.one_in(10));
        let all = kind(&self.world.objects).iter();
        let all =
            Vec::from_iter(all.filter(|one| near.is_none_or(|life| life == one.life)).cloned());
        let one = all[self.place(all.len())?].clone();
        self.touch(one.life);
        Some(one)
    }

    pub fn state(&mut self) -> &mut ThreadState {
        &mut self.world.threads[self.thread]
    }
}

impl World {
    pub fn new(windows: Option<Windows>, aloud: bool) -> Outcome<Self> {
        let windows = windows.map(|make| make().map(|first| (make, first))).transpose()?;
        let (lives, objects, threads, surface_owners, all_owners) = Default::default();
        let (egl, draws) = (Egl::load()?, std::env::var_os(NO_DRAWING).is_none());
        Ok(Self {
            egl,
            windows,
            lives,
            objects,
            threads,
            surface_owners,
            all_owners,
            serial: 0,
            draws,
            aloud,
        })
    }

    /// What the driver has bound on the calling thread.
    pub fn observe(&self) -> Binding {
        let core = self.egl.core();
        // SAFETY: these have no preconditions.
        let handles = unsafe {
            let [draw, read] = [EGL_DRAW, EGL_READ].map(|which| (core.eglGetCurrentSurface)(which));
            [(core.eglGetCurrentDisplay)(), draw, read, (core.eglGetCurrentContext)()]
        };
        if handles[3].is_null() { NOTHING } else { handles.map(|handle| handle as usize) }
    }

    /// Whether the driver knows a context and its surfaces.
    pub fn is_valid(&self, [display, draw, read, context]: Binding) -> bool {
        let (core, display) = (self.egl.core(), display as EGLDisplay);
        let knows = |query: PFNEGLQUERYSURFACEPROC, object: usize| {
            // SAFETY: it writes one integer. A stale handle is what this looks for.
            object == 0 || unsafe { query(display, object as _, EGL_CONFIG_ID, &mut 0) } == EGL_TRUE
        };
        knows(core.eglQueryContext, context)
            && [draw, read].into_iter().all(|surface| knows(core.eglQuerySurface, surface))
    }

    /// The display of each thing that is held, but for forgotten ones.
    pub fn lives_in_use(&self, guards: &[Guard]) -> Vec<usize> {
        fn of<T>(all: &[Held<T>]) -> Vec<usize> {
            all.iter().map(|one| one.life).collect()
        }
        let Objects { displays, contexts, surfaces, syncs, images, streams } = &self.objects;
        let guards = guards.iter().map(|guard| guard.life).collect();
        [of(displays), of(contexts), of(surfaces), of(syncs), of(images), of(streams), guards]
            .concat()
    }

    pub fn take(&mut self, step: Step, guards: &mut Vec<Guard>) {
        if self.aloud {
            println!("{step}");
        }
        let Step { thread, action, seed } = step;
        let mut turn =
            Turn { world: self, guards, thread, random: Random::new(seed), is_stale: false };
        let (done, used_stale) = ((action.act)(&mut turn), turn.is_stale);
        if self.aloud {
            println!("    gave {done:?}");
        }
        if let Some(Err(error)) = &done {
            assert!(error.kind() != ErrorKind::DisplayLost || used_stale, "{step}: {error}");
            let (fault, forked) = (ErrorKind::DriverFault, ErrorKind::Forked);
            assert!(
                ![fault, forked, ErrorKind::Disconnected].contains(&error.kind())
                    || action.name.contains("stream"),
                "{step}: {error}"
            );
        }

        let (bound, state) = (self.observe(), &self.threads[thread]);
        let may_differ = (action.binds && matches!(done, Some(Ok(())))) || action.ends;
        // Nothing can bring back a context of a terminated display.
        let gave_way = state.is_stale && bound == NOTHING;
        assert!(bound == state.bound || may_differ || gave_way, "{step} changed what is current");
        let is_stale = state.is_stale && bound == state.bound;
        (self.threads[thread].bound, self.threads[thread].is_stale) = (bound, is_stale);
        assert!(is_stale || self.is_valid(bound), "{step}: what is current has been destroyed");
        self.check(step, guards);
    }

    fn check(&self, step: Step, guards: &[Guard]) {
        let goes_on = |life: usize| !self.lives[life].ended;
        let raw = |life: usize| self.lives[life].raw;
        let bound = self.threads[step.thread].bound;
        for Guard { current, binding, .. } in guards.iter().filter(|guard| goes_on(guard.life)) {
            assert_eq!(current.is_current(), *binding == bound, "{step}: is_current");
            assert!(self.is_valid(*binding), "{step}: a guard's objects have been destroyed");
        }
        for Held { value, life } in self.objects.contexts.iter().filter(|one| goes_on(one.life)) {
            assert!(self.is_valid([raw(*life), 0, 0, value.as_raw() as _]), "{step}: {value:?}");
        }
        for Held { value, life } in self.objects.surfaces.iter().filter(|one| goes_on(one.life)) {
            assert!(self.is_valid([raw(*life), value.as_raw() as _, 0, 0]), "{step}: {value:?}");
        }
        for own in self.threads.iter().flat_map(|state| &state.host.contexts) {
            assert!(!goes_on(own.life) || self.is_valid(own.value.1), "{step}: the host's context");
        }
        let is_alive = |owner: &Weak<()>| owner.strong_count() > 0;
        for life in self.lives_in_use(guards) {
            assert!(
                self.lives[life].owners.iter().all(is_alive),
                "{step}: a display's owner has gone"
            );
        }
        for state in self.threads.iter().filter(|state| !state.is_stale) {
            for surface in &state.bound[1..3] {
                let owner =
                    self.surface_owners.iter().rfind(|one| one.0 == [state.bound[0], *surface]);
                let is_ours = !state.host.contexts.iter().any(|own| own.value.1[1] == *surface);
                let lasts = !is_ours || owner.is_none_or(|(_, owner)| is_alive(owner));
                assert!(lasts, "{step}: the owner of a current surface has gone");
            }
        }
    }

    pub fn end_thread(&mut self, thread: usize, guards: Vec<Guard>) {
        drop(guards);
        self.dismiss_host(thread);
    }

    pub fn end(self, leaks: bool) {
        static HAS_LEAKED: AtomicBool = AtomicBool::new(false);
        let owners = self.all_owners.clone();
        drop(self);
        if !HAS_LEAKED.fetch_or(leaks, Relaxed) && !leaks {
            assert!(owners.iter().all(|one| one.strong_count() == 0), "an owner was never dropped");
        }
    }
}
