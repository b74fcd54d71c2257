//! Runs the example, and checks the pixels that it prints.

use std::process::Command;

use test_harness::run;

fn check(way: &str) {
    let line = |red| format!("[{red}, 0, 255, 255] after waiting on a {way}\n");
    let output = run(&mut Command::new(env!("CARGO_BIN_EXE_workers-example")));
    assert_eq!(output, (0..8).map(line).collect::<String>());
}

#[test]
#[ignore = "needs a driver without native fences: run `scripts/test hosts`"]
fn without_native_fences() {
    check("blocking thread");
}

#[test]
#[ignore = "needs a driver with native fences: run `scripts/test virgl`"]
fn with_native_fences() {
    check("descriptor");
}
