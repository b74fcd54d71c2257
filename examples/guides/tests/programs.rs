//! The programs that the doctests cannot run. The stages `kms` and `virgl` run two more.

use std::process::Command;

use test_harness::{fake_environment, run};

#[test]
#[ignore = "needs Xvfb: run `scripts/test hosts`"]
fn the_window_shows_all_its_frames() {
    assert_eq!(run(&mut Command::new(env!("CARGO_BIN_EXE_first_window"))), "drew 120 frames\n");
}

#[test]
fn frames_pass_through_the_stream_on_the_fake_jetson() {
    for board in ["orin", "l4t32"] {
        let output = run(Command::new(env!("CARGO_BIN_EXE_jetson")).envs(fake_environment(board)));
        assert_eq!(output, "got frame 1\ngot frame 2\ngot frame 3\n");
    }
}
