//! Configs and visuals, on an X screen of any depth.

use std::sync::Arc;

use egl_loader::{Config, Display, ErrorKind, Result};
use test_assertions::*;

use super::{
    Bare,
    xlib::{Connection, Visual, Way},
};
use crate::{
    feature::{Outcome, need, offered},
    features::{
        application::Bare as _,
        window::{HEIGHT, WIDTH, eventually},
    },
};

/// No two channels are alike, and none is at an end.
const COLOR: [u8; 4] = [200, 100, 30, 255];

pub struct Screen {
    connection: Arc<Connection>,
    way: Way,
    display: Display,
    /// One of each layout, with the usual one first.
    visuals: Vec<Visual>,
}

pub fn on_both(check: fn(&Screen) -> Outcome) -> Outcome {
    [Way::Xlib, Way::Xcb].into_iter().try_for_each(|way| {
        let connection = Connection::open()?;
        let mut visuals: Vec<Visual> = Vec::new();
        for visual in connection.visuals().into_iter().filter(Visual::is_true_color) {
            if visuals
                .iter()
                .all(|known| (known.depth, known.masks) != (visual.depth, visual.masks))
            {
                visuals.push(visual);
            }
        }
        let usual = *offered(visuals.first(), "an X screen with true colour")?;
        let display = Bare::on(&connection, way, usual).display()?;
        need(super::lists_x11(display.egl()), "EGL_EXT_platform_x11")?;
        check(&Screen { connection, way, display, visuals })
    })
}

impl Screen {
    fn window(&self, visual: Visual) -> Bare {
        Bare::on(&self.connection, self.way, visual)
    }

    /// A window that is made for a config, as a program does that chooses that first.
    fn window_for(&self, config: &Config) -> Bare {
        let id = super::xlib::Id::from(config.x11_visual().unwrap());
        self.window(self.connection.visuals().into_iter().find(|one| one.id == id).unwrap())
    }
}

/// Draws `color`, which the server must then have, with its alpha if the window has any.
fn shows(window: &Bare, config: &Config, color: [u8; 4]) -> Outcome<Result<()>> {
    let surface = match window.surface(config) {
        Ok(surface) => surface,
        Err(error) => return Ok(Err(error)),
    };
    let current = config.display().context().config(config).build()?.make_current_with(&surface)?;
    fill(&current, color);
    current.swap_buffers()?;
    // A config without alpha leaves that of a window undefined.
    let depth = if config.color_bits()?[3] == 0 {
        window.visual.depth.min(24)
    } else {
        window.visual.depth
    };
    let mut visual = window.visual;
    visual.depth = depth.max(visual.masks.iter().map(|mask| mask.count_ones() as i32).sum());
    let count = || Ok(window.connection.count(window.id, &visual, (WIDTH, HEIGHT), color));
    eventually(WIDTH * HEIGHT, count).map(Ok)
}

pub fn the_recipe_with_no_hint_draws_rightly(screen: &Screen) -> Outcome {
    let config = screen.display.config().choose()?;
    shows(&screen.window_for(&config), &config, COLOR)??;
    let window = screen.window(screen.visuals[0]);
    match screen.display.config().for_window(&window.handles).choose() {
        Ok(_) => shows(&window, &config, COLOR)??,
        // As on a screen of 15 bits.
        none => drop(fails(
            none.and_then(|it| window.surface(&it)),
            ErrorKind::NoConfig,
            &["suits visual"],
        )),
    }
    Ok(())
}

pub fn every_pair_draws_rightly_or_is_refused(screen: &Screen) -> Outcome {
    let mut configs = screen.display.config().all()?;
    configs.retain(|one| one.depth_bits().unwrap() == 0 && one.samples().unwrap() == 0);
    for visual in &screen.visuals {
        let (window, mut any) = (screen.window(*visual), false);
        for (number, config) in configs.iter().enumerate() {
            let color = [200, 100 - 16 * (number % 4) as u8, 30, 255];
            match shows(&window, config, color)? {
                Ok(()) => any = true,
                Err(error) => {
                    let text = error.to_string();
                    assert!(
                        text.contains(&format!("visual {:#x}", visual.id)) && text.contains("RGBA")
                            || error.call().is_some(),
                        "{text}"
                    );
                }
            }
        }
        let by_id = screen.display.config().x11_visual(visual.id as _).choose();
        for chosen in [screen.display.config().for_window(&window.handles).choose(), by_id] {
            assert_eq!(chosen.is_ok(), any, "{visual:?}: {chosen:?}");
            if let Ok(config) = chosen {
                assert_eq!(config.x11_visual(), Some(visual.id as _));
                shows(&window, &config, COLOR)??;
            }
        }
    }
    Ok(())
}

pub fn alpha_reaches_the_server(screen: &Screen) -> Outcome {
    let (half, builder) = ([100, 50, 0, 128], || screen.display.config());
    let config = offered(builder().transparent(true).choose().ok(), "a config for an ARGB visual")?;
    let window = screen.window_for(&config);
    assert_eq!((window.visual.depth, config.color_bits()?), (32, [8; 4]));
    shows(&window, &config, half)??;
    let id = window.visual.id as u32;
    for again in [builder().for_window(&window.handles), builder().x11_visual(id)] {
        let config = again.choose()?;
        assert_eq!(config.color_bits()?, [8; 4]);
        shows(&window, &config, [0, 50, 60, 64])??;
    }

    if let Ok(opaque) = builder().color_bits([8; 4]).transparent(false).choose() {
        assert_eq!(screen.window_for(&opaque).visual.depth, 24);
        fails(window.surface(&opaque), ErrorKind::InvalidArgument, &["an opaque window"]);
    }
    let plain = screen.window(screen.visuals[0]);
    fails(plain.surface(&config), ErrorKind::InvalidArgument, &["Config::x11_visual"]);
    let refused = builder().for_window(&plain.handles).transparent(true).choose();
    fails(refused, ErrorKind::NoConfig, &["Config::x11_visual"]);
    Ok(())
}

pub fn a_window_of_another_screen_draws_rightly_or_is_refused(screen: &Screen) -> Outcome {
    let config = screen.display.config().choose()?;
    offered(screen.connection.visuals_of(1).first(), "a second X screen")?;
    for number in 1.. {
        let Some(&visual) = screen.connection.visuals_of(number).first() else { break };
        let (window, words) = (screen.window(visual), format!("screen {number}"));
        if visual.masks == screen.visuals[0].masks {
            shows(&window, &config, COLOR)??;
        } else {
            fails(window.surface(&config), ErrorKind::InvalidArgument, &[&words]);
        }
        let chosen = screen.display.config().for_window(&window.handles).choose();
        fails(chosen, ErrorKind::NoConfig, &[&words]);
    }
    Ok(())
}
