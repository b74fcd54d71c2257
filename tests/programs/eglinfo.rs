//! The eglinfo example.

use std::process::Command;

use crate::fixtures::*;
use serde_json::Value;
use test_harness::{example, fake_environment, fake_libraries, run};

fn eglinfo() -> Command {
    let mut command = example("eglinfo");
    command.env_remove("DISPLAY").env("WAYLAND_DISPLAY", "none");
    command
}

/// Runs it in both forms, checks each, and gives whether it found a display that works.
fn report(command: &mut Command) -> (bool, Value) {
    let text = command.output().unwrap();
    assert!(matches!(text.status.code(), Some(0 | 1)), "{command:?}: {text:?}");
    for line in String::from_utf8(text.stdout).unwrap().lines() {
        assert!(line.chars().count() <= 80, "{line}");
    }
    let json = command.arg("--json").output().unwrap();
    assert_eq!(json.status, text.status);
    (json.status.success(), serde_json::from_slice(&json.stdout).unwrap())
}

fn display<'a>(report: &'a Value, platform: &str) -> &'a Value {
    report["displays"]
        .as_array()
        .unwrap()
        .iter()
        .find(|display| display["platform"] == platform)
        .unwrap()
}

#[test]
fn it_goes_on_after_a_platform_fails() {
    let (works, report) = report(&mut eglinfo());
    assert!(works);
    assert_eq!(report["client"]["strategy"], "eglGetProcAddress");
    assert!(display(&report, "wayland")["error"].as_str().unwrap().contains("eglInitialize"));
    assert!(
        display(&report, "surfaceless")["gles"]["version"]
            .as_str()
            .unwrap()
            .starts_with("OpenGL ES")
    );
}

#[test]
fn it_shows_what_the_headless_path_picks() {
    assert_eq!(report(&mut eglinfo()).1["headless"]["platform"], "device");
    let (_, chosen) = report(eglinfo().env("EGL_LOADER_DEVICE", "cuda:7"));
    assert_eq!(chosen["headless"]["kind"], "NoDevice");
}

#[test]
fn options() {
    assert!(run(eglinfo().arg("--help")).contains("--library PATH"));
    for wrong in ["--wat", "--library"] {
        assert_eq!(eglinfo().arg(wrong).output().unwrap().status.code(), Some(2));
    }
    let (works, missing) = report(eglinfo().args(["--library", "/nonexistent"]));
    assert!(!works && missing["client"]["kind"] == "LibraryNotFound");
    let (_, fake) = report(eglinfo().arg("--library").arg(fake_libraries("").join("libEGL.so.1")));
    assert_eq!(fake["devices"][0]["name"], "Fake \"0\"");
}

#[test]
fn no_scenario_of_the_fake_driver_crashes_it() {
    let working = [
        "",
        "jetson",
        "count=0",
        "count=-1 client-=EGL_KHR_platform_gbm",
        "version=1.4 quirks=per_api,failure_releases,needs_surface",
        "quirks=few_slots,thread_destructor,untidy_lists,null_messages,null_device_strings",
        "quirks=growing_lists,no_desktop_gl,refuses_options",
        "quirks=shrinking_lists devices=gpu:broken:node=drm-nvdc,gpu:old,software",
        "client+=EGL_KHR_display_reference quirks=refuses_tracking",
        "client+=EGL_KHR_display_reference quirks=ignores_tracking",
        "missing=eglQueryDeviceStringEXT,eglGetPlatformDisplay,eglLabelObjectKHR",
    ];
    let broken = [
        "client=",
        "missing=eglGetError",
        "old missing=eglMakeCurrent",
        "old gl_library=none",
        "old broken=default",
        "quirks=unlinked_gl",
        "quirks=null_gl_strings",
    ];
    for scenario in ODD_DRIVERS.iter().chain(&working).chain(&broken) {
        let (works, _) = report(eglinfo().envs(fake_environment(scenario)));
        assert_eq!(works, !broken.contains(scenario), "{scenario}");
    }
}

#[test]
#[ignore = "needs the eglinfo of mesa-utils: run `scripts/test eglinfo`"]
fn its_facts_are_those_of_mesa_utils() {
    let (_, ours) = report(&mut eglinfo());
    // It exits with the number of platforms that failed. Ours may come first in PATH.
    let theirs = Command::new("/usr/bin/eglinfo").env_remove("DISPLAY").output().unwrap().stdout;
    let theirs = String::from_utf8(theirs).unwrap();
    let names_after = |text: &str, title: &str| -> Value {
        let lines = text
            .split_once(title)
            .unwrap()
            .1
            .lines()
            .skip(1)
            .take_while(|line| line.starts_with("    "));
        let mut names: Vec<_> =
            lines.flat_map(str::split_whitespace).map(|name| name.trim_end_matches(',')).collect();
        names.sort_unstable();
        names.into()
    };
    let sorted = |list: &Value| -> Value {
        let mut names: Vec<_> =
            list.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
        names.sort_unstable();
        names.into()
    };
    assert_eq!(
        sorted(&ours["client"]["extensions"]),
        names_after(&theirs, "EGL client extensions string:")
    );
    assert_eq!(ours["devices"].as_array().unwrap().len(), theirs.matches("Device #").count());
    assert_eq!(
        sorted(&ours["devices"][0]["extensions"]),
        names_after(&theirs, "EGL device extensions string:")
    );

    for (platform, title) in [("surfaceless", "Surfaceless platform:"), ("device 0", "Device #0:")]
    {
        let (ours, theirs) = (display(&ours, platform), theirs.split_once(title).unwrap().1);
        let fact = |label: &str| theirs.split_once(label).unwrap().1.lines().next().unwrap().trim();
        assert_eq!(ours["version"], fact("EGL API version:"));
        assert_eq!(ours["vendor"], fact("EGL vendor string:"));
        assert_eq!(sorted(&ours["extensions"]), names_after(theirs, "EGL extensions string:"));
        let rows = theirs
            .lines()
            .skip_while(|line| !line.starts_with("0x"))
            .take_while(|line| line.starts_with("0x"));
        assert_eq!(ours["configs"]["count"], rows.count());
    }
}
