//! Making, binding, dropping and forgetting displays, contexts and surfaces.

use std::{any::Any, mem, sync::Arc};

use egl_loader::{
    ColorSpace, Context, Current, Display, DisplayBuilder, ErrorKind, Need, Priority, Result,
    Surface, SurfaceTypes, TextureFormat,
};

use super::{
    step::{Done, actions},
    world::{Guard, Held, Life, NOTHING, Objects, Turn},
};

actions! {
    5 open;
    1 open_for_good, leaks;
    10 context;
    10 pbuffer;
    6 window;
    24 make_current, binds;
    3 switch, binds;
    2 adopt;
    2 wrap;
    18 drop_guard, binds;
    2 forget_guard, leaks;
    14 drop_object;
    1 forget_object, leaks;
    1 release_thread, binds;
}

/// More would only make a run slow.
const MOST: usize = 6;
pub const SIDES: &[u32] =
    &[0, 1, 2, 63, 64, 256, 4097, 16_384, 16_385, 32_767, 32_768, 32_769, 1 << 31, u32::MAX];

impl Turn<'_> {
    fn owner(&mut self) -> Arc<()> {
        let owner = Arc::new(());
        self.world.all_owners.push(Arc::downgrade(&owner));
        owner
    }

    /// Mostly a small one, and otherwise one with an extreme side.
    pub fn size(&mut self) -> (u32, u32) {
        let sides = if self.one_in(3) { SIDES } else { &SIDES[1..5] };
        let (long, short) = (self.pick(sides), self.pick(&[0, 1, 1, 2, 3, 3, 9, u32::MAX]));
        if self.one_in(2) { (long, short) } else { (short, long) }
    }

    /// What is made from something of an ended display has to fail, and say so.
    pub fn keep<T>(
        &mut self,
        kind: fn(&mut Objects) -> &mut Vec<Held<T>>,
        life: usize,
        made: Result<T>,
    ) -> Done {
        assert!(made.is_err() || !self.is_stale, "something was made on a terminated display");
        let all = kind(&mut self.world.objects);
        let done = made.map(|value| all.push(Held { value, life }));
        if all.len() > MOST {
            all.remove(0);
        }
        Some(done)
    }

    fn opened(&mut self, builder: DisplayBuilder) -> Done {
        let owner = self.one_in(2).then(|| self.owner());
        let watched = owner.as_ref().map(Arc::downgrade);
        let builder = owner.into_iter().fold(builder, DisplayBuilder::keep_alive);
        let (terminate, is_unshared) = (self.pick(&[false, true]), self.one_in(5));
        let builder = builder.terminate_on_drop(terminate).unshared(is_unshared);
        let (on_server, surfaceless) = (!self.one_in(5), self.one_in(4));
        let display = match self.world.windows.as_ref().filter(|_| on_server) {
            Some((_, connection)) => builder.window_system(connection.clone()),
            None if surfaceless => builder.surfaceless(),
            None => builder.headless(),
        };
        let raw = display.as_ref().map_or(0, |display| display.as_raw() as usize);
        let in_use = self.world.lives_in_use(self.guards);
        let lives = &mut self.world.lives;
        let life =
            lives.iter().position(|life| life.raw == raw && !life.ended).unwrap_or_else(|| {
                lives.push(Life { raw, ended: false, is_unshared, owners: Vec::new() });
                lives.len() - 1
            });
        // The crate may have terminated it since, and rightly have dropped its owners.
        lives[life].owners.retain(|owner| in_use.contains(&life) || owner.strong_count() > 0);
        lives[life].owners.extend(watched.filter(|_| display.is_ok()));
        self.keep(|all| &mut all.displays, life, display)
    }

    fn guard(&mut self, life: usize, current: Current) -> usize {
        let (binding, serial) = (self.world.observe(), self.world.serial);
        assert_eq!(binding[3], current.context().as_raw() as usize);
        assert!(current.draw_surface().is_none_or(|draw| draw.as_raw() as usize == binding[1]));
        assert!(current.read_surface().is_none_or(|read| read.as_raw() as usize == binding[2]));
        self.world.serial += 1;
        self.state().guarded.push((serial, binding));
        self.guards.push(Guard { current, life, binding, serial });
        serial
    }

    /// Whether a guard of another thread has the context or the surface with one of these handles.
    pub fn is_guarded_elsewhere(&self, life: usize, context: usize, surfaces: &[usize]) -> bool {
        let others = self.world.threads.iter().enumerate().filter(|(at, _)| *at != self.thread);
        others.flat_map(|(_, state)| &state.guarded).any(|(_, [display, draw, read, own])| {
            *display == self.world.lives[life].raw
                && (*own == context || surfaces.contains(draw) || surfaces.contains(read))
        })
    }

    fn take_object(&mut self) -> Option<Box<dyn Any>> {
        fn from<T: 'static>(all: &mut Vec<T>, at: usize) -> Option<Box<dyn Any>> {
            (!all.is_empty()).then(|| Box::new(all.remove(at % all.len())) as _)
        }
        let (kind, at) = (self.place(6)?, self.place(60)?);
        let all = &mut self.world.objects;
        match kind {
            0 => from(&mut all.streams, at),
            1 => from(&mut all.images, at),
            2 => from(&mut all.syncs, at),
            3 => from(&mut all.displays, at),
            4 => from(&mut all.contexts, at),
            _ => from(&mut all.surfaces, at),
        }
    }
}

fn open(turn: &mut Turn) -> Done {
    turn.opened(turn.world.egl.display())
}

fn open_for_good(turn: &mut Turn) -> Done {
    turn.opened(turn.world.egl.display().keep_initialized(true))
}

fn context(turn: &mut Turn) -> Done {
    let Held { value: display, life } = turn.some(|all| &all.displays, None)?;
    let (major, minor) =
        turn.pick(&[(2, 0), (2, 0), (2, 0), (3, 0), (1, 1), (3, 9), (u32::MAX, 0)]);
    let builder = display.context();
    let mut builder =
        if turn.one_in(5) { builder.gl(major, minor) } else { builder.gles(major, minor) };
    if turn.one_in(4) {
        let need = turn.pick(&[Need::Preferred, Need::Required]);
        builder = builder.debug(need).robust_access(need).priority(Priority::High);
    }
    if turn.one_in(4) {
        builder = builder.share(&turn.some(|all| &all.contexts, Some(life))?.value);
    }
    if turn.one_in(3) {
        builder = builder.config(turn.some(|all| &all.surfaces, Some(life))?.value.config());
    }
    turn.keep(|all| &mut all.contexts, life, builder.build())
}

fn surface(turn: &mut Turn, kind: SurfaceTypes) -> Done {
    let Held { value: display, life } = turn.some(|all| &all.displays, None)?;
    let (owner, (width, height)) = (turn.owner(), turn.size());
    let watched = Arc::downgrade(&owner);
    let config = display.config().surface_types(kind).depth_bits(turn.pick(&[0, 24, 24, 255]));
    let config = config.samples(turn.pick(&[0, 0, 0, 4])).choose();
    let made = config.map(|config| config.surface().keep_alive(owner)).and_then(|mut builder| {
        if turn.one_in(8) {
            builder = builder.color_space(ColorSpace::Srgb);
        }
        let is_plain = turn.one_in(2);
        match &turn.world.windows {
            Some((make, _)) if kind == SurfaceTypes::WINDOW => {
                builder.window(make().ok().unwrap(), width, height)
            }
            _ if is_plain => builder.pbuffer(width, height),
            _ => {
                let builder = builder.texture_format(TextureFormat::Rgba).mipmaps(turn.one_in(4));
                builder.largest(turn.one_in(4)).pbuffer(width, height)
            }
        }
    });
    if let Ok(surface) = &made {
        let handles = [display.as_raw() as usize, surface.as_raw() as usize];
        turn.world.surface_owners.push((handles, watched));
    }
    turn.keep(|all| &mut all.surfaces, life, made)
}

fn pbuffer(turn: &mut Turn) -> Done {
    surface(turn, SurfaceTypes::PBUFFER)
}

fn window(turn: &mut Turn) -> Done {
    turn.world.windows.as_ref()?;
    surface(turn, SurfaceTypes::WINDOW)
}

fn make_current(turn: &mut Turn) -> Done {
    let Held { value: context, life } = turn.some(|all| &all.contexts, None)?;
    let count = turn.pick(&[0, 1, 1, 1, 2]);
    let surfaces =
        Vec::from_iter((0..count).filter_map(|_| turn.some(|all| &all.surfaces, Some(life))));
    let made = match &surfaces[..] {
        [] => context.make_current(),
        [one] => context.make_current_with(&one.value),
        [draw, read, ..] => context.make_current_draw_read(&draw.value, &read.value),
    };
    assert!(made.is_err() || !turn.is_stale, "something of a terminated display was bound");
    let handles = Vec::from_iter(surfaces.iter().map(|one| one.value.as_raw() as usize));
    let is_taken = turn.is_guarded_elsewhere(life, context.as_raw() as _, &handles);
    let is_refused = made.as_ref().is_err_and(|error| error.kind() == ErrorKind::InUse);
    // A guard of an ended display may have the same handles.
    let any_ended = turn.world.lives.iter().any(|life| life.ended);
    assert!(if is_taken { made.is_err() || any_ended } else { !is_refused }, "{made:?}");
    Some(made.map(|current| {
        let (serial, state) = (turn.guard(life, current), turn.state());
        // Whether a context of a terminated display can come back is the driver's affair.
        state.undo.extend((!state.is_stale).then_some((serial, state.bound)));
        state.is_stale = false;
    }))
}

fn switch(turn: &mut Turn) -> Done {
    let at = turn.place(turn.guards.len())?;
    let life = turn.guards[at].life;
    let surface = turn.some(|all| &all.surfaces, Some(life)).filter(|_| !turn.one_in(3));
    turn.touch(life);
    let outcome = turn.guards[at].current.switch_to(surface.as_ref().map(|one| &one.value));
    Some(outcome.map(|()| {
        let Guard { current, serial, .. } = turn.guards.remove(at);
        turn.guard(life, current);
        let state = turn.state();
        state.guarded.retain(|(known, _)| *known != serial);
        (state.undo, state.is_stale) = (Vec::new(), false);
    }))
}

fn adopt(turn: &mut Turn) -> Done {
    let (bound, is_stale) = (turn.state().bound, turn.state().is_stale);
    let is_its = |life: &Life| life.raw == bound[0] && !life.ended;
    let life =
        turn.world.lives.iter().position(is_its).filter(|_| !is_stale && bound != NOTHING)?;
    // SAFETY: the host destroys nothing while a guard of its thread lives.
    let adopted = unsafe { turn.world.egl.adopt_current() };
    Some(adopted.map(|current| {
        let serial = turn.guard(life, current);
        turn.state().undo.push((serial, bound));
    }))
}

/// Puts a wrapper of one of our objects in its place.
fn wrap(turn: &mut Turn) -> Done {
    let kind = turn.pick(&["display", "context", "surface"]);
    let (at, world) = (turn.place(MOST)?, &mut *turn.world);
    let goes_on = |life: usize| !world.lives[life].ended;
    // SAFETY: each is alive when it is wrapped, and nothing but the crate destroys it.
    Some(unsafe {
        match kind {
            "display" => {
                let it =
                    &mut world.objects.displays.get_mut(at).filter(|it| goes_on(it.life))?.value;
                Display::from_raw(it.egl(), it.as_raw())
                    .map(|new| assert_eq!(mem::replace(it, new), *it))
            }
            "context" => {
                let it =
                    &mut world.objects.contexts.get_mut(at).filter(|it| goes_on(it.life))?.value;
                Context::from_raw(it.display(), it.as_raw()).map(|new| *it = new)
            }
            _ => {
                let it =
                    &mut world.objects.surfaces.get_mut(at).filter(|it| goes_on(it.life))?.value;
                Surface::from_raw(it.display(), it.as_raw()).map(|new| *it = new)
            }
        }
    })
}

fn drop_guard(turn: &mut Turn) -> Done {
    let at = turn.place(turn.guards.len())?;
    let Guard { current, life, binding, serial } = turn.guards.remove(at);
    turn.touch(life);
    let (released, now) = (current.release(), turn.world.observe());
    let (was_stale, state) = (turn.is_stale, turn.state());
    assert!(released.is_ok(), "{released:?}");
    state.guarded.retain(|(known, _)| *known != serial);
    match state.undo.pop() {
        Some((newest, before)) if newest == serial => assert_eq!(now, before, "what is restored"),
        _ => state.undo.clear(),
    }
    // A stale guard may have the handles of a new context, and the other way round.
    if [state.bound[0], state.bound[3]] != [binding[0], binding[3]] || was_stale != state.is_stale {
        assert_eq!(now, state.bound, "a guard that was not current changed what is");
    }
    let guarded = state.guarded.iter().map(|(_, binding)| binding);
    let is_known = guarded.chain(&state.host.bindings).any(|known| *known == now);
    assert!(is_known || now == NOTHING, "what is current is nobody's");
    Some(Ok(()))
}

fn forget_guard(turn: &mut Turn) -> Done {
    let at = turn.place(turn.guards.len())?;
    mem::forget(turn.guards.remove(at));
    Some(Ok(()))
}

fn drop_object(turn: &mut Turn) -> Done {
    turn.take_object().map(drop).map(Ok)
}

fn forget_object(turn: &mut Turn) -> Done {
    turn.take_object().map(mem::forget).map(Ok)
}

fn release_thread(turn: &mut Turn) -> Done {
    let outcome = turn.world.egl.release_thread();
    assert_eq!(outcome.is_ok(), turn.state().guarded.is_empty(), "{outcome:?}");
    Some(outcome)
}
