//! Finds the Khronos registries, so that the tests that read them show as ignored without them.

use std::{env, path::PathBuf};

fn main() {
    let here = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let folder = env::var_os("EGL_LOADER_REGISTRY")
        .map_or_else(|| here.join("../../../shared/registry"), PathBuf::from);
    println!("cargo::rerun-if-env-changed=EGL_LOADER_REGISTRY");
    println!("cargo::rustc-check-cfg=cfg(registry)");
    println!("cargo::rustc-env=REGISTRY={}", folder.display());
    println!("cargo::rustc-env=TARGET={}", env::var("TARGET").expect("cargo sets it"));
    println!("cargo::rustc-env=LINKER={}", env::var("RUSTC_LINKER").unwrap_or("cc".into()));
    if folder.join("egl.xml").exists() {
        println!("cargo::rustc-cfg=registry");
        println!("cargo::rerun-if-changed={}", folder.join("egl.xml").display());
    } else {
        println!("cargo::rerun-if-changed=build.rs");
    }
}
