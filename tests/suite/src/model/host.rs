//! The other code in the process, which calls EGL itself and tells the crate nothing.
//!
//! It keeps to EGL's rules, and to the manual's: it holds a `Display` while it has objects there,
//! and what it binds of the crate's is dropped on its own thread.

use std::{mem, ptr};

use egl_loader::{Api, Context, Display, Surface, Version, sys::*};

use super::{
    step::{Done, actions},
    world::{Binding, Held, NOTHING, Turn, World},
};

actions! {
    3 host_context;
    5 host_binds_its_own, binds;
    4 host_binds_ours, binds;
    3 host_rebinds_a_guard, binds;
    3 host_releases, binds;
    2 host_drops_ours;
    1 host_binds_api;
    1 host_terminates, ends;
}

/// What the host has on one thread.
#[derive(Default)]
pub struct Host {
    pub contexts: Vec<Held<(Display, Binding)>>,
    /// All that it has ever bound.
    pub bindings: Vec<Binding>,
    borrowed: Vec<(Option<Context>, Vec<Surface>)>,
}

impl World {
    fn bind(&self, [display, draw, read, context]: Binding) -> bool {
        let make_current = self.egl.core().eglMakeCurrent;
        // SAFETY: every caller passes a display of this library, with surfaces and a context that
        // are null or alive.
        unsafe { make_current(display as _, draw as _, read as _, context as _) == EGL_TRUE }
    }

    fn bound_api(&self) -> EGLint {
        // SAFETY: it has no preconditions.
        unsafe { (self.egl.core().eglQueryAPI)() as EGLint }
    }

    pub fn dismiss_host(&mut self, thread: usize) {
        let (host, core) = (mem::take(&mut self.threads[thread].host), self.egl.core());
        let bound = self.observe();
        if host.bindings.contains(&bound) && bound != NOTHING {
            self.bind([bound[0], 0, 0, 0]);
        }
        for own in host.contexts.iter().filter(|own| !self.lives[own.life].ended) {
            let [display, surface, _, context] = own.value.1;
            // SAFETY: they are the host's.
            unsafe {
                (core.eglDestroyContext)(display as _, context as _);
                (core.eglDestroySurface)(display as _, surface as _);
            }
        }
    }
}

impl Turn<'_> {
    fn host_bind(&mut self, display: &Display, api: Api, binding: Binding) -> Done {
        // Before EGL 1.5 the other API may have a current context that the model cannot see.
        let is_es = api == Api::Gles && self.world.bound_api() == EGL_OPENGL_ES_API;
        (!self.is_stale && (is_es || display.version() >= Version::new(1, 5))).then_some(())?;
        let works = self.world.bind(binding);
        let (now, state) = (self.world.observe(), self.state());
        state.undo.clear();
        state.host.bindings.push(now);
        state.is_stale &= !works;
        Some(Ok(()))
    }

    /// Takes objects out of the other threads' reach, unless a guard there has them.
    fn borrow(&mut self, life: usize, [_, draw, read, context]: Binding) -> Option<()> {
        let surfaces = Vec::from_iter([draw, read].into_iter().filter(|surface| *surface != 0));
        (!self.is_guarded_elsewhere(life, context, &surfaces)).then_some(())?;
        let all = &mut self.world.objects;
        let is_it =
            |one: &Held<Context>| one.life == life && one.value.as_raw() as usize == context;
        let context = all.contexts.iter().position(is_it).map(|at| all.contexts.remove(at).value);
        let is_one =
            |one: &Held<Surface>| one.life == life && surfaces.contains(&(one.value.as_raw() as _));
        let (taken, left): (Vec<_>, _) = mem::take(&mut all.surfaces).into_iter().partition(is_one);
        all.surfaces = left;
        self.state()
            .host
            .borrowed
            .push((context, taken.into_iter().map(|one| one.value).collect()));
        Some(())
    }
}

fn host_context(turn: &mut Turn) -> Done {
    let Held { value: display, life } = turn.some(|all| &all.displays, None)?;
    let is_wanted = turn.state().host.contexts.len() < 3 && !turn.is_stale;
    (is_wanted && turn.world.bound_api() == EGL_OPENGL_ES_API).then_some(())?;
    let config = display.config().surface_types(egl_loader::SurfaceTypes::PBUFFER).choose().ok();
    let config = config.or_else(|| display.config().choose().ok())?.as_raw();
    let (core, raw) = (display.egl().core(), display.as_raw());
    let (es2, size) =
        ([EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE], [EGL_WIDTH, 4, EGL_HEIGHT, 4, EGL_NONE]);
    // SAFETY: the config is the display's, and the lists are terminated.
    let binding = unsafe {
        let surface = (core.eglCreatePbufferSurface)(raw, config, size.as_ptr());
        [raw, surface, surface, (core.eglCreateContext)(raw, config, ptr::null_mut(), es2.as_ptr())]
    };
    turn.state().host.contexts.push(Held { value: (display, binding.map(|it| it as usize)), life });
    Some(Ok(()))
}

fn host_binds_its_own(turn: &mut Turn) -> Done {
    let count = turn.state().host.contexts.len();
    let at = turn.place(count)?;
    let Held { value: (display, mut binding), life } = turn.state().host.contexts[at].clone();
    turn.touch(life);
    if turn.one_in(3) {
        let ours = turn.some(|all| &all.surfaces, Some(life)).filter(|one| one.life == life)?;
        (binding[1], binding[2]) = (ours.value.as_raw() as _, ours.value.as_raw() as _);
        turn.borrow(life, binding)?;
    }
    turn.host_bind(&display, Api::Gles, binding)
}

fn host_binds_ours(turn: &mut Turn) -> Done {
    let Held { value: context, life } = turn.some(|all| &all.contexts, None)?;
    let surface = turn.some(|all| &all.surfaces, Some(life)).filter(|one| one.life == life);
    let raw = surface.as_ref().map_or(0, |one| one.value.as_raw() as usize);
    let binding = [context.display().as_raw() as usize, raw, raw, context.as_raw() as usize];
    // The crate refuses a pair that would crash Mesa on Wayland.
    (context.config().is_some() || raw == 0 || turn.world.windows.is_none()).then_some(())?;
    turn.borrow(life, binding)?;
    turn.host_bind(context.display(), context.api(), binding)
}

fn host_rebinds_a_guard(turn: &mut Turn) -> Done {
    let at = turn.place(turn.guards.len())?;
    let guard = &turn.guards[at];
    let (context, life, binding) = (guard.current.context().clone(), guard.life, guard.binding);
    turn.touch(life);
    turn.borrow(life, binding)?;
    turn.host_bind(context.display(), context.api(), binding)
}

fn host_releases(turn: &mut Turn) -> Done {
    let display = Some(turn.state().bound[0]).filter(|display| *display != 0)?;
    assert!(turn.world.bind([display, 0, 0, 0]));
    turn.state().undo.clear();
    Some(Ok(()))
}

fn host_drops_ours(turn: &mut Turn) -> Done {
    turn.state().host.borrowed.clear();
    Some(Ok(()))
}

fn host_binds_api(turn: &mut Turn) -> Done {
    let display = turn.some(|all| &all.displays, None)?.value;
    (display.version() >= Version::new(1, 5)).then_some(())?;
    let api = turn.pick(&[EGL_OPENGL_API, EGL_OPENGL_ES_API]);
    // SAFETY: it takes any value.
    unsafe { (display.egl().core().eglBindAPI)(api as EGLenum) };
    Some(Ok(()))
}

/// As a library does that opens the same display, and closes it.
fn host_terminates(turn: &mut Turn) -> Done {
    let Held { value: display, life } = turn.some(|all| &all.displays, None)?;
    let is_shared = !turn.world.lives[life].is_unshared
        && !turn.is_stale
        && !crate::feature::is_counted(&display);
    is_shared.then_some(())?;
    let (core, raw) = (display.egl().core(), display.as_raw());
    // Only on these does the crate notice an end that a new beginning follows at once.
    let begins = turn.one_in(2) && display.vendor().unwrap().starts_with("Mesa");
    // SAFETY: it is a display, and its connection lasts. One of a server is not left initialised.
    unsafe {
        (core.eglTerminate)(raw);
        if begins && turn.world.windows.is_none() {
            (core.eglInitialize)(raw, ptr::null_mut(), ptr::null_mut());
        }
    }
    turn.world.lives[life].ended = true;
    for state in &mut turn.world.threads {
        state.is_stale |= state.bound[0] == raw as usize;
        state.undo.clear();
    }
    Some(Ok(()))
}
