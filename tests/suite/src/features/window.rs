//! What is checked on a window of any window system.

use std::{fmt::Debug, thread, time::Duration};

use egl_loader::{Current, ErrorKind, Rect, Surface};
use test_assertions::{streams::PATIENCE, *};

use crate::{
    feature::{Outcome, need, need_listed},
    textures::{BLUE, GREEN, Painter, RED},
};

/// The size that every window starts with.
pub const WIDTH: u32 = 64;
pub const HEIGHT: u32 = 48;

/// A window, with a surface of 8 bits a channel on it.
pub trait Window {
    fn surface(&self) -> &Surface;

    /// Does what a program has to, for the next frame to have this size.
    fn resize(&self, width: u32, height: u32) -> Outcome;

    fn has_screen(&self) -> bool {
        true
    }

    /// How many pixels of `color` the server shows.
    fn shown(&self, color: [u8; 4]) -> Outcome<u32>;
}

pub fn start(window: &impl Window) -> Outcome<Current> {
    let surface = window.surface();
    let context = surface.display().context().config(surface.config()).build()?;
    let current = context.make_current_with(surface)?;
    current.set_swap_interval(0)?;
    Ok(current)
}

/// Servers show a frame in their own time, so this asks until `seen` gives what is `expected`.
#[track_caller]
pub fn eventually<T: PartialEq + Debug>(expected: T, seen: impl Fn() -> Outcome<T>) -> Outcome {
    let start = std::time::Instant::now();
    while start.elapsed() < PATIENCE / 2 {
        if seen()? == expected {
            return Ok(());
        }
        thread::sleep(Duration::from_millis(20));
    }
    assert_eq!(seen()?, expected);
    Ok(())
}

/// It needs nothing of the server but a window.
pub fn draws(window: impl Window) -> Outcome {
    let (current, surface) = (start(&window)?, window.surface());
    assert_eq!((surface.width()?, surface.height()?), (WIDTH, HEIGHT));
    for color in [RED, GREEN, BLUE] {
        fill(&current, color);
        assert_eq!(pixel(&current), color);
        current.swap_buffers()?;
    }
    assert!(!current.is_single_buffered()?);
    let elsewhere = thread::scope(|scope| scope.spawn(|| surface.resize(1, 1)).join().unwrap());
    fails(elsewhere, ErrorKind::InUse, &[]);
    Ok(())
}

pub fn is_shown_also_after_a_resize(window: impl Window) -> Outcome {
    let current = start(&window)?;
    fill(&current, GREEN);
    current.swap_buffers()?;
    eventually(WIDTH * HEIGHT, || window.shown(GREEN))?;
    // A larger window might not fit where the compositor has put it.
    window.resize(50, 40)?;
    // Outside Wayland, a driver need only notice the new size when it swaps.
    eventually((50, 50 * 40), || {
        fill(&current, BLUE);
        current.swap_buffers()?;
        Ok((window.surface().width()?, window.shown(BLUE)?))
    })
}

/// The square that frame `number` adds to the picture.
fn square(number: i32) -> Rect {
    Rect { x: 6 * number, y: 2 + number, width: 4, height: 4 }
}

/// Draws a frame as a program does that repaints only what the buffer's age says is missing.
fn repaint(current: &Current, number: i32, promise: bool) -> Outcome<u32> {
    let (age, painter) = (current.buffer_age()?, Painter::new(current));
    let missing =
        Vec::from_iter((if age == 0 { 0 } else { number + 1 - age as i32 }..=number).map(square));
    if age == 0 {
        fill(current, RED);
    } else if promise {
        current.set_damage_region(&missing)?;
    }
    missing.iter().for_each(|square| painter.fill_rect(*square, GREEN));
    Ok(age)
}

#[cfg(unix)]
pub fn buffer_age_is_true_also_after_a_resize(window: impl Window) -> Outcome {
    buffer_age_is_true(window, &[(90, 70), (WIDTH, HEIGHT)])
}

pub fn buffer_age_is_true(window: impl Window, later_sizes: &[(u32, u32)]) -> Outcome {
    need_listed(window.surface().display(), &["EGL_EXT_buffer_age"])?;
    let current = start(&window)?;
    let (painter, mut any) = (Painter::new(&current), false);
    for size in [None].into_iter().chain(later_sizes.iter().copied().map(Some)) {
        if let Some((width, height)) = size {
            window.resize(width, height)?;
            assert_eq!(current.buffer_age()?, 0, "after a resize");
            current.set_damage_region(&[Rect { x: 0, y: 0, width: 1 << 15, height: 1 << 15 }])?;
        }
        // Each frame has its number as its colour.
        for number in 1..=8 {
            let age = current.buffer_age()?;
            if age > 0 {
                assert!(age < number, "frame {number} has the age {age}");
                assert_eq!(u32::from(painter.pixel_at(0, 0)[0]), number - age);
                any = true;
            }
            fill(&current, [number as u8, 0, 0, 255]);
            current.swap_buffers()?;
        }
    }
    need(any, "any age but 0")
}

fn repaints(window: &impl Window, promise: bool) -> Outcome {
    let current = start(window)?;
    for number in 0..10 {
        repaint(&current, number, promise)?;
        let painter = Painter::new(&current);
        assert!(
            promise
                || (0..=number).all(|earlier| painter.pixel_at(6 * earlier, 2 + earlier) == GREEN)
        );
        let damage = [square(number)];
        current.swap_buffers_with_damage(if number == 0 { &[] } else { &damage })?;
    }
    if !window.has_screen() {
        return Ok(());
    }
    eventually((10 * 16, WIDTH * HEIGHT - 10 * 16), || {
        Ok((window.shown(GREEN)?, window.shown(RED)?))
    })
}

pub fn damage_is_shown(window: impl Window) -> Outcome {
    let names = ["EGL_KHR_swap_buffers_with_damage", "EGL_EXT_swap_buffers_with_damage"];
    need(
        names.iter().any(|name| window.surface().display().extensions().contains(name)),
        names[0],
    )?;
    repaints(&window, false)
}

/// The window grows after a frame has been drawn, and the damage covers the new size.
#[cfg(unix)]
pub fn damage_may_exceed_the_frame(window: &impl Window, grow: impl Fn()) -> Outcome {
    let current = start(window)?;
    fill(&current, RED);
    grow();
    current.swap_buffers_with_damage(&[Rect { x: 0, y: 0, width: 4000, height: 4000 }])?;
    eventually(true, || {
        fill(&current, BLUE);
        current.swap_buffers()?;
        Ok(window.shown(BLUE)? > 0)
    })
}

pub fn partial_updates_are_shown(window: impl Window) -> Outcome {
    need_listed(window.surface().display(), &["EGL_KHR_partial_update"])?;
    repaints(&window, true)
}

/// `end` has the server close the connection.
#[cfg(unix)]
pub fn assert_disconnected_after(surface: Surface, end: impl FnOnce()) -> Outcome {
    let context = surface.display().context().config(surface.config()).build()?;
    let current = context.make_current_with(&surface)?;
    current.set_swap_interval(0)?;
    fill(&current, GREEN);
    current.swap_buffers()?;
    let newer = surface.display().context().build()?.make_current()?;
    end();
    // This one reaches no driver, so it is safe to ask until the server has acted.
    let kind =
        || Ok(surface.config().surface().single_buffered(true).pbuffer(1, 1).unwrap_err().kind());
    eventually(ErrorKind::Disconnected, kind)?;
    // This makes the window current again.
    drop(newer);
    for _ in 0..3 {
        fails(current.swap_buffers(), ErrorKind::Disconnected, &["closed the connection"]);
        fails(current.swap_buffers_with_damage(&[square(0)]), ErrorKind::Disconnected, &[]);
        fails(current.buffer_age(), ErrorKind::Disconnected, &[]);
    }
    fails(context.make_current_with(&surface), ErrorKind::Disconnected, &[]);
    Ok(())
}

#[cfg(unix)]
pub fn a_child_leaves_the_window_to_its_parent(window: impl Window) -> Outcome {
    let current = start(&window)?;
    fill(&current, RED);
    current.swap_buffers()?;
    let (current, window) = super::process::in_child((current, window), |(current, window)| {
        fails(current.swap_buffers(), ErrorKind::Forked, &["fork"]);
        fails(window.surface().resize(9, 9), ErrorKind::Forked, &[]);
    });
    fill(&current, GREEN);
    current.swap_buffers()?;
    eventually(WIDTH * HEIGHT, || window.shown(GREEN))
}
