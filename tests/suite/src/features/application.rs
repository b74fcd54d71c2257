//! The life of a program with windows, on any window system.

use std::{sync::Arc, thread};

use egl_loader::{ColorSpace, Config, ErrorKind, Surface};
use glow::HasContext;
use test_assertions::*;

use super::window::{self, HEIGHT, WIDTH, Window, eventually};
use crate::{
    feature::Outcome,
    systems::Native,
    textures::{BLUE, GREEN, Painter, RED},
};

/// A window with no surface yet.
pub trait Bare: Sized + Send {
    /// Another on the same connection, which does not cover this one.
    fn another(&self) -> Outcome<Self>;
    fn handles(&self) -> Native;
    fn config(&self) -> Outcome<Config>;
    /// How many pixels of `color` the server shows.
    fn shown(&self, color: [u8; 4]) -> Outcome<u32>;

    fn surface(&self, config: &Config) -> egl_loader::Result<Surface> {
        config.surface().window(self.handles(), WIDTH, HEIGHT)
    }
}

pub fn the_first_frame_after_a_resize_has_the_new_size(window: impl Window) -> Outcome {
    let mut current = window::start(&window)?;
    // The size that it has already loses nothing.
    fill(&current, BLUE);
    window.resize(WIDTH, HEIGHT)?;
    assert_eq!(pixel(&current), BLUE);
    current.swap_buffers()?;
    // A label must not pin the handle.
    window.surface().set_label("window").ok();
    for (round, (width, height)) in
        [(50, 20), (30, 40), (44, 23), (20, 30), (40, 8), (9, 30)].into_iter().enumerate()
    {
        // Each of these can make a driver take a buffer of the old size.
        match round {
            1 => {
                current.switch_to(None).and_then(|()| current.switch_to(Some(window.surface())))?
            }
            3 => drop(current.buffer_age()?),
            4 => drop(current.context().display().context().build()?.make_current()?),
            _ => {}
        }
        let newer = (round == 5).then(|| current.context().make_current_with(window.surface()));
        window.resize(width, height)?;
        drop(newer);
        let color = [40 * round as u8, 255, 0, 255];
        fill(&current, color);
        current.swap_buffers()?;
        eventually(width * height, || window.shown(color))?;
        assert_eq!((window.surface().width()?, window.surface().height()?), (width, height));
    }
    Ok(())
}

pub fn a_window_has_one_surface_at_a_time(window: impl Bare) -> Outcome {
    let config = window.config()?;
    let current =
        config.display().context().build()?.make_current_with(&window.surface(&config)?)?;
    fails(window.surface(&config), ErrorKind::InUse, &["already has a surface"]);
    assert_eq!(window.config()?, config);
    drop(current);
    let current =
        config.display().context().build()?.make_current_with(&window.surface(&config)?)?;
    fill(&current, GREEN);
    current.swap_buffers()?;
    eventually(WIDTH * HEIGHT, || window.shown(GREEN))
}

pub fn a_preferred_color_space_falls_back(window: impl Bare) -> Outcome {
    let config = window.config()?;
    for space in [ColorSpace::Srgb, ColorSpace::Bt2020Hlg] {
        let required = config.surface().color_space(space).window(window.handles(), WIDTH, HEIGHT);
        let expected = match required.map(drop) {
            Ok(()) => space,
            refused => {
                fails(refused, ErrorKind::Unsupported, &["colour space"]);
                ColorSpace::Linear
            }
        };
        let preferred = config.surface().preferred_color_space(space);
        assert_eq!(preferred.window(window.handles(), WIDTH, HEIGHT)?.color_space()?, expected);
    }
    Ok(())
}

pub fn a_texture_survives_suspend_and_resume(first: impl Bare) -> Outcome {
    let (config, second, owner) = (first.config()?, first.another()?, Arc::new(()));
    let context = config.display().context().config(&config).build()?;
    let surface =
        config.surface().keep_alive(owner.clone()).window(first.handles(), WIDTH, HEIGHT)?;
    let mut current = context.make_current_with(&surface)?;
    let texture = Painter::new(&current).flat(1, &BLUE);
    current.swap_buffers()?;

    current.switch_to(None)?;
    drop((surface, first));
    assert_eq!(Arc::strong_count(&owner), 1);

    current.switch_to(Some(&second.surface(&config)?))?;
    let painter = Painter::new(&current);
    painter.draw_to_texture(texture);
    let kept = pixel(&current);
    // SAFETY: the context is current.
    unsafe { painter.gl.bind_framebuffer(glow::FRAMEBUFFER, None) };
    fill(&current, kept);
    current.swap_buffers()?;
    eventually(WIDTH * HEIGHT, || second.shown(BLUE))
}

fn shows(window: &impl Bare, color: [u8; 4]) -> Outcome {
    eventually(true, || Ok(window.shown(color)? >= WIDTH * HEIGHT / 2))
}

pub fn windows_share_a_context_or_have_a_thread_each(first: impl Bare + Sync) -> Outcome {
    let (config, second) = (first.config()?, first.another()?);
    // Weston places windows at random, and the later one must not be able to hide the other.
    let narrow = config.surface().window(second.handles(), WIDTH / 2, HEIGHT)?;
    let surfaces = [first.surface(&config)?, narrow];
    let new_context = || config.display().context().config(&config).build();
    let mut current = new_context()?.make_current()?;
    for (surface, color) in surfaces.iter().zip([RED, GREEN]).cycle().take(40) {
        current.switch_to(Some(surface))?;
        current.set_swap_interval(0)?;
        fill(&current, color);
        current.swap_buffers()?;
    }
    shows(&first, RED).and(shows(&second, GREEN))?;
    drop(current);
    config.display().egl().release_thread()?;

    let draw = |surface: &Surface, color| -> egl_loader::Result<()> {
        let context = new_context()?;
        for _ in 0..20 {
            let current = context.make_current_with(surface)?;
            fill(&current, color);
            current.swap_buffers()?;
            current.leave_bound();
        }
        Ok(())
    };
    thread::scope(|scope| {
        let other = scope.spawn(|| draw(&surfaces[0], BLUE));
        draw(&surfaces[1], RED).and(other.join().unwrap())
    })?;
    shows(&first, BLUE).and(shows(&second, RED))?;
    Ok(config.display().egl().release_thread()?)
}
