//! Runs the example on headless Weston, and checks screenshots and the example's Wayland requests.

use std::process::Command;

use test_harness::{Running, eventually, on_weston_s_screen};

const EXAMPLE: &str = env!("CARGO_BIN_EXE_wayland-example");

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn the_example_draws() {
    let _example = Running::start(&mut Command::new(EXAMPLE));
    eventually(320 * 200, || on_weston_s_screen(|pixel| pixel[..2] == [255, 102]));
}

#[test]
#[ignore = "needs Weston: run `scripts/test wayland`"]
fn each_frame_waits_for_the_callback_of_the_last() {
    let output = Command::new(EXAMPLE).arg("20").env("WAYLAND_DEBUG", "client").output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "drew 20 frames\n");
    let (log, mut pending, mut frames) = (String::from_utf8_lossy(&output.stderr), None, 0);
    for line in log.lines() {
        if let Some((_, callback)) = line.split_once(".frame(new id ") {
            assert_eq!(pending, None, "{line}");
            (pending, frames) =
                (Some(format!("{}.done(", callback.trim_end_matches(')'))), frames + 1);
        }
        pending.take_if(|done| line.contains(done.as_str()));
    }
    assert_eq!(frames, 20);
}
