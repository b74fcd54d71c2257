//! GBM as NVIDIA has it, on the fake driver and the fake libgbm.

// An emulator would take LD_PRELOAD for itself.
#![cfg(all(feature = "gbm", target_arch = "x86_64"))]

use std::fs::File;

use egl_loader::{Config, Current, Egl, ErrorKind, Fourcc, GbmDisplay, GbmSurface, Modifier};
use gbm::BufferObjectFlags as Usage;
use test_harness::{calls_of, control, example, fake_gbm_environment, isolated, run};

use crate::fixtures::*;

const PROFILES: [&str; 3] =
    ["desktop", "orin quirks+=gbm_refuses_flags", "orin quirks+=gbm_needs_flags"];

#[track_caller]
fn on_fake_gbm(scenario: &str, body: impl FnOnce(&GbmDisplay<File>, &Config)) {
    let variables = fake_gbm_environment(scenario);
    isolated(&variables.each_ref().map(|(name, value)| (*name, value.as_str())), || {
        let device = gbm::Device::new(File::open("/dev/null").unwrap()).unwrap();
        let display = Egl::load().unwrap().display().gbm(device).unwrap();
        body(&display, &display.config().drm_format(Fourcc::XRGB8888).choose().unwrap());
    });
}

fn start(display: &GbmDisplay<File>, config: &Config) -> (GbmSurface, Current) {
    let surface = config.surface().gbm(display, 8, 8, Usage::RENDERING).unwrap();
    (surface.clone(), display.context().build().unwrap().make_current_with(&surface).unwrap())
}

#[test]
fn only_flags_that_are_the_default_are_given_up() {
    on_fake_gbm("desktop quirks+=gbm_refuses_flags", |display, config| {
        let plain = |usage| config.surface().gbm(display, 8, 8, usage);
        let modified =
            |usage| config.surface().gbm_with_modifiers(display, 8, 8, usage, &[Modifier::LINEAR]);
        for make in [&plain as &dyn Fn(_) -> _, &modified] {
            make(Usage::RENDERING | Usage::SCANOUT).unwrap();
            fails(make(Usage::SCANOUT | Usage::LINEAR), ErrorKind::Unsupported, &["LINEAR"]);
            fails(make(Usage::PROTECTED), ErrorKind::Unsupported, &["PROTECTED"]);
        }
    });
    on_fake_gbm("desktop quirks+=gbm_needs_flags", |display, config| {
        let (_, calls) = calls_of(|| start(display, config));
        assert_eq!(calls.details("gbm_surface_create"), ["flags=4"]);
    });
}

#[test]
fn the_locked_frame_is_the_last_after_any_number_of_swaps() {
    on_fake_gbm("desktop", |display, config| {
        let (surface, current) = start(display, config);
        let mut _shown = None;
        for swaps in [1, 2, 1, 5, 1] {
            for red in 1..=swaps {
                fill(&current, [red, 0, 0, 255]);
                match red % 2 {
                    0 => current.swap_buffers().unwrap(),
                    _ => current.swap_buffers_with_damage(&[]).unwrap(),
                }
            }
            let front = surface.lock_front_buffer().unwrap();
            assert_eq!(front.map(0, 0, 1, 1, |pixels| pixels.buffer()[2]).unwrap(), swaps);
            fails(surface.lock_front_buffer(), ErrorKind::WrongState, &["swap_buffers first"]);
            _shown = Some(front);
        }
    });
}

#[test]
fn a_failed_lock_leaves_no_frame_behind() {
    on_fake_gbm("desktop", |display, config| {
        let (surface, current) = start(display, config);
        let fail_next_lock = || control("fail gbm_surface_lock_front_buffer 1");
        current.swap_buffers().unwrap();
        fail_next_lock();
        fails(surface.lock_front_buffer(), ErrorKind::CallFailed, &[]);
        // The swap cannot discard that frame either.
        fail_next_lock();
        fails(current.swap_buffers(), ErrorKind::CallFailed, &[]);

        fill(&current, [7, 0, 0, 255]);
        current.swap_buffers().unwrap();
        let front = surface.lock_front_buffer().unwrap();
        assert_eq!(front.map(0, 0, 1, 1, |pixels| pixels.buffer()[2]).unwrap(), 7);
    });
}

#[test]
fn a_swap_with_every_buffer_held_is_an_error_and_no_hang() {
    on_fake_gbm("desktop", |display, config| {
        let (surface, current) = start(display, config);
        let frame = || current.swap_buffers().and_then(|()| surface.lock_front_buffer());
        let [first, _second] = [frame().unwrap(), frame().unwrap()];
        fails(frame(), ErrorKind::WrongState, &["drop a FrontBuffer"]);
        drop(first);
        frame().unwrap();
    });
}

#[test]
fn the_gbm_example_runs_on_nvidia_s_profiles() {
    for profile in PROFILES {
        let output = run(example("gbm").arg("/dev/null").envs(fake_gbm_environment(profile)));
        let reds = Vec::from_iter(output.lines().filter_map(|line| line.rsplit(' ').next()));
        assert_eq!(reds, ["51", "153", "255"], "{profile}");
    }
}

/// The fake's native fences are not the kernel's, so KMS would refuse them.
const NO_FENCES: &str = "display-=EGL_ANDROID_native_fence_sync";

#[test]
#[ignore = "needs a KMS device to itself: run `scripts/test kms`"]
fn the_kiosk_runs_on_nvidia_s_profiles() {
    for profile in PROFILES {
        let variables = fake_gbm_environment(&format!("{profile} {NO_FENCES}"));
        assert!(run(example("kiosk").arg("5").envs(variables)).contains("showed 5 frames"));
    }
}
