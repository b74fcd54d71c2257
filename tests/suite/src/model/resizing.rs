//! Seeded sequences on one window whose handle is never asked for, so that the crate may make its
//! surface again under any guards. The main model knows its objects by their handles, which pins them.

use egl_loader::{Context, Current, Rect, Surface, SurfaceTypes, sys::*};
use test_assertions::{Random, fill, pixel};

use crate::{
    feature::Outcome,
    features::window::{HEIGHT, WIDTH, Window},
};

const STEPS: usize = 150;

/// A guard, or the context that it has left bound.
enum Bound {
    Guard(Current),
    Left(Context),
}

pub fn holds(window: impl Window) -> Outcome {
    let (surface, config) = (window.surface(), window.surface().config());
    let new_context = || surface.display().context().config(config).build();
    let contexts = [new_context()?, new_context()?];
    let can_have_pbuffer = config.surface_types()?.contains(SurfaceTypes::PBUFFER);
    let pbuffer = can_have_pbuffer.then(|| config.surface().pbuffer(8, 8)).transpose()?;
    let surfaces = [Some(surface), Some(surface), pbuffer.as_ref(), None];
    let mut size = (WIDTH, HEIGHT);
    for seed in super::usual_seeds() {
        let (random, mut stack) = (&mut Random::new(seed), Vec::new());
        for step in 0..STEPS {
            let (context, target) = (random.pick(&contexts), *random.pick(&surfaces));
            let action = *random.pick(&ACTIONS);
            println!("seed {seed}, step {step}: {action:?}");
            match (action, stack.last_mut()) {
                (Action::Bind, _) => stack.push(Bound::Guard(match target {
                    Some(target) => context.make_current_with(target)?,
                    None => context.make_current()?,
                })),
                (Action::Release, Some(_)) => release(stack.remove(random.below(stack.len())))?,
                (Action::Switch, Some(Bound::Guard(current))) => current.switch_to(target)?,
                (Action::Leave, Some(Bound::Guard(_))) => leave_bound(&mut stack),
                (Action::Resize, _) => {
                    size = (1 + random.below(80) as u32, 1 + random.below(60) as u32);
                    window.resize(size.0, size.1)?;
                }
                (Action::Ask, Some(Bound::Guard(current))) if current.draw_surface().is_some() => {
                    current.buffer_age()?;
                    assert!(!current.is_lost()?);
                }
                (Action::Frame, Some(Bound::Guard(current)))
                    if current.draw_surface() == Some(surface) =>
                {
                    frame(current, [step as u8, 255, 0, 255])?;
                    assert_eq!((surface.width()?, surface.height()?), size);
                }
                _ => {}
            }
            check(surface, stack.last());
        }
        stack.into_iter().try_for_each(release)?;
    }
    Ok(())
}

#[derive(Clone, Copy, Debug)]
enum Action {
    Bind,
    Release,
    Switch,
    Leave,
    Resize,
    Ask,
    Frame,
}

const ACTIONS: [Action; 11] = {
    use Action::*;
    [Bind, Bind, Release, Release, Switch, Leave, Resize, Resize, Ask, Frame, Frame]
};

fn release(bound: Bound) -> Outcome {
    match bound {
        Bound::Guard(current) => Ok(current.release()?),
        Bound::Left(context) => Ok(context.unbind()?),
    }
}

fn leave_bound(stack: &mut Vec<Bound>) {
    if let Some(Bound::Guard(current)) = stack.pop() {
        stack.retain(|bound| matches!(bound, Bound::Guard(_)));
        stack.push(Bound::Left(current.context().clone()));
        current.leave_bound();
    }
}

fn frame(current: &Current, color: [u8; 4]) -> Outcome {
    current.set_swap_interval(0)?;
    current.set_damage_region(&[Rect { x: 0, y: 0, width: 80, height: 60 }])?;
    fill(current, color);
    assert_eq!(pixel(current), color);
    Ok(current.swap_buffers()?)
}

/// The driver has what is `newest` bound, and knows the surface that it has with it.
fn check(window: &Surface, newest: Option<&Bound>) {
    let (core, display) = (window.display().egl().core(), window.display().as_raw());
    // SAFETY: these take any handle, and the last writes one integer.
    let context = unsafe {
        let draw = (core.eglGetCurrentSurface)(EGL_DRAW);
        let is_known = || (core.eglQuerySurface)(display, draw, EGL_CONFIG_ID, &mut 0) == EGL_TRUE;
        assert!(draw.is_null() || is_known(), "what is current has been destroyed");
        (core.eglGetCurrentContext)()
    };
    match newest {
        Some(Bound::Guard(current)) => assert!(current.is_current()),
        Some(Bound::Left(left)) => assert_eq!(left.as_raw(), context),
        None => assert!(context.is_null()),
    }
}
