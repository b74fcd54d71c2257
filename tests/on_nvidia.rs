//! NVIDIA's real library, on a machine that has no GPU of theirs.

mod fixtures;

use egl_loader::{Egl, ErrorKind, raw};
use fixtures::*;

#[test]
#[ignore = "needs NVIDIA's library: run `scripts/test nvidia`"]
fn nvidia_s_driver_loads_and_says_that_it_has_no_device() {
    let egl = Egl::load().unwrap();
    assert!(egl.extensions().contains("EGL_EXT_platform_device"));
    let words = ["NVIDIA's driver is installed and has no device", "nvidia-smi", "--gpus"];
    // 535 lists none, and 550 fails.
    if !egl.devices().is_ok_and(|devices| devices.is_empty()) {
        fails(egl.devices(), ErrorKind::NoDevice, &words);
    }
    let error = fails(egl.headless_display(), ErrorKind::NoDisplay, &words).to_string();
    println!("{error}");
    assert!(!error.contains("mesa"), "{error}");
    egl.table::<raw::KhrDebug>().and(egl.table::<raw::ExtDeviceQuery>()).unwrap();
}

/// With no display the tables stay shut, so this asks for their functions itself. glvnd gives null
/// for a name that no vendor has.
#[test]
#[ignore = "needs NVIDIA's library: run `scripts/test nvidia`"]
fn every_function_that_the_crate_would_use_resolves() {
    let egl = Egl::load().unwrap();
    let resolves = |name: &str| {
        let name = std::ffi::CString::new(name).unwrap();
        // SAFETY: that is a C string.
        unsafe { (egl.core().eglGetProcAddress)(name.as_ptr()) }.is_some()
    };
    assert!(!resolves("eglNoSuchFunctionNV"));
    let tables = ["khr", "ext", "nv"].map(|file| {
        std::fs::read_to_string(format!(
            "{}/egl-sys/src/loader/tables/generated/{file}.rs",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    });
    let words = tables.iter().flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
    let topics = ["Stream", "Output", "Device", "SystemTime", "SyncKHR", "ImageKHR", "DmaBuf"];
    let names =
        Vec::from_iter(words.filter(|word| {
            word.starts_with("egl") && topics.iter().any(|topic| word.contains(topic))
        }));
    assert!(names.len() > 50, "{names:?}");
    assert_eq!(Vec::from_iter(names.into_iter().filter(|name| !resolves(name))), [""; 0]);
}
