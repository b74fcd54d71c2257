//! The suite on this machine's driver and on the fake, and the manual's table of what has run.

#![cfg(unix)]

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use serde_json::Value;
use test_harness::{fake_environment, run, scratch_folder};

/// The files of `offers`, in the order of the table's columns.
const DRIVERS: [&str; 12] = [
    "llvmpipe", "softpipe", "zink", "depths", "vgem", "virgl", "dri3", "shim", "angle", "windows",
    "arm", "fake",
];

/// What needs hardware or a system that the stages do not have.
const NO_REAL_DRIVER: &[&str] = &[
    "context/protected",
    "context/purge",
    "device/cuda",
    "display/system-time",
    "output/list",
    "pbuffer/wide-color",
    "stream/connect",
    "stream/descriptor",
    "stream/disconnect",
    "stream/fifo",
    "stream/images",
    "stream/metadata",
    "stream/next-frame",
    "stream/orientation",
    "stream/socket",
    "stream/stalls",
    "stream/sync-reset",
    "sync/client",
    "sync/reuse",
];

fn suite() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_egl-suite"));
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

fn on_fake(scenario: &str) -> Command {
    let mut command = suite();
    command.envs(fake_environment(scenario));
    command
}

fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn nothing_fails_on_this_machine_s_driver() {
    let report = run(&mut suite());
    assert!(report.lines().filter(|line| line.ends_with(" ran")).count() >= 20, "{report}");
}

#[test]
fn the_model_holds_on_the_fake() {
    for scenario in [
        "jetson",
        "desktop",
        "pi",
        "version=1.4 quirks+=per_api,failure_releases,needs_surface",
        "client+=EGL_KHR_display_reference,EGL_EXT_display_alloc",
    ] {
        run(on_fake(&format!("{scenario} quirks+=careless_host"))
            .args(["--model", "headless", "0..12"]));
    }
}

#[test]
fn a_failure_of_the_model_is_cut_down_to_steps_that_replay_it() {
    let faulty = || on_fake("crashes=eglSwapBuffers quirks=careless_host");
    let report =
        String::from_utf8(faulty().arg("model/headless").output().unwrap().stdout).unwrap();
    let line = report.lines().find_map(|line| line.trim().strip_prefix("egl-suite --replay "));
    let words = Vec::from_iter(line.unwrap_or_else(|| panic!("{report}")).split(' '));
    assert!(words.len() < 16 && words.last().unwrap().contains(":swap:"), "{report}");
    assert!(!faulty().arg("--replay").args(&words).output().unwrap().status.success());
    run(on_fake("").arg("--replay").args(&words));
}

/// The fake has too little GL for the features that its file does not name.
#[test]
fn each_profile_of_the_fake_offers_what_is_stated() {
    for profile in ["jetson", "l4t32", "orin", "desktop", "mali", "powervr", "pi", "pi4"] {
        let mut command = on_fake(&format!("{profile} quirks+=careless_host"));
        command.arg("--expect").arg(here("offers/fake.txt")).arg(profile);
        run(command.args(offers("fake").keys()));
    }
}

#[test]
fn a_crash_and_a_hang_are_each_one_failure() {
    let mut command = on_fake("crashes=eglCreateSync hangs=eglSignalSyncKHR");
    command.args(["--json", "--timeout=5"]);
    command.args(["sync/fence", "sync/reusable", "display/headless", "stream/fifo"]);
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let rows = report["features"].as_array().unwrap().iter();
    let rows =
        rows.map(|row| ["feature", "result", "reason"].map(|key| row[key].as_str().unwrap_or("")));
    let expected = [
        ["display/headless", "ran", ""],
        ["sync/fence", "failed", "crashed"],
        ["sync/reusable", "failed", "hung for 5 s"],
        ["stream/fifo", "not offered", "EGL_KHR_stream"],
    ];
    assert_eq!(rows.len(), expected.len());
    for (row, expected) in rows.zip(expected) {
        assert!(row[..2] == expected[..2] && row[2].starts_with(expected[2]), "{row:?}");
    }
    assert_eq!(report["totals"]["failed"], 2);
}

#[test]
fn a_feature_that_drops_out_or_turns_up_is_a_surprise() {
    let file = scratch_folder().join("offers.txt");
    fs::write(&file, "stream/fifo one\ncontext/es one # not asked for\nstream/connect two\n")
        .unwrap();
    let mut command = on_fake("");
    command.arg("--expect").arg(&file).args(["one", "stream/fifo", "Display/Headless"]);
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    for surprise in [
        "stream/fifo is stated as `ran`, and was `not offered`",
        "display/headless is stated as `not offered`, and was `ran`",
        "context/es is stated, and was not tried",
    ] {
        assert!(errors(&output).contains(surprise), "{}", errors(&output));
    }
}

#[test]
fn no_driver_and_wrong_arguments_are_failures() {
    let output = suite().env("EGL_LOADER_LIBRARY", "/nonexistent").arg("sync").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("could not load EGL"));
    for (argument, words) in [("synk", "no feature `synk`"), ("--timeout=0", "number of seconds")] {
        let output = suite().arg(argument).output().unwrap();
        assert!(output.status.code() == Some(2) && errors(&output).contains(words), "{output:?}");
    }
}

/// The runs in which each feature is stated to run, or with a `!` to fail.
fn offers(driver: &str) -> BTreeMap<String, Vec<String>> {
    let text = fs::read_to_string(here(&format!("offers/{driver}.txt"))).unwrap();
    let lines = text.lines().filter_map(|line| {
        let mut words = line.split('#').next()?.split_whitespace().map(str::to_owned);
        Some((words.next()?, words.collect()))
    });
    lines.collect()
}

/// The features of this build, and those that other builds have.
fn features() -> BTreeSet<String> {
    let listed = run(suite().arg("--list"));
    let stated = DRIVERS.into_iter().flat_map(|driver| offers(driver).into_keys());
    stated.chain(listed.lines().map(str::to_owned)).collect()
}

#[test]
fn every_feature_has_a_real_driver_if_there_is_one() {
    assert_eq!(fs::read_dir(here("offers")).unwrap().count(), DRIVERS.len());
    let real = Vec::from_iter(DRIVERS.into_iter().filter(|name| *name != "fake").map(offers));
    let runs = |feature: &String| {
        real.iter().filter_map(|all| all.get(feature)).flatten().any(|run| !run.starts_with('!'))
    };
    assert_eq!(Vec::from_iter(features().into_iter().filter(|one| !runs(one))), NO_REAL_DRIVER);
}

#[test]
fn the_manual_s_table_is_what_the_stages_state() {
    let all = DRIVERS.map(offers);
    let cell = |driver: &BTreeMap<String, Vec<String>>, feature: &str| {
        let runs =
            BTreeSet::from_iter(driver.values().flatten().map(|run| run.trim_start_matches('!')));
        match driver.get(feature) {
            Some(stated) if runs.iter().all(|run| stated.iter().any(|one| one == run)) => {
                "all".into()
            }
            stated => stated.map_or(String::new(), |stated| stated.join(" ")),
        }
    };
    // The features of a group that have the same cells share a row.
    let mut rows: Vec<(&str, Vec<&str>, [String; DRIVERS.len()])> = Vec::new();
    let features = features();
    for feature in &features {
        let (group, name) = feature.split_once('/').unwrap();
        let cells = all.each_ref().map(|driver| cell(driver, feature));
        match rows.iter_mut().find(|row| row.0 == group && row.2 == cells) {
            Some(row) => row.1.push(name),
            None => rows.push((group, vec![name], cells)),
        }
    }
    let mut table =
        format!("| feature | {} |\n|{}\n", DRIVERS.join(" | "), "---|".repeat(DRIVERS.len() + 1));
    for (group, names, cells) in rows {
        table += &format!("| **{group}**: {} | {} |\n", names.join(", "), cells.join(" | "));
    }
    let page = fs::read_to_string(here("../../docs/testing.md")).unwrap();
    assert!(page.contains(&format!("\n{table}\n")), "docs/testing.md should have:\n\n{table}");
}
