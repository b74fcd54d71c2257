//! Each way in which the system's dynamic linker refuses a library, and the hint that it gets.
//!
//! The `mesa` stage runs these on the newer glibc of Mesa 26 too.

#![cfg(all(target_arch = "x86_64", target_env = "gnu"))]

use std::{
    fs::{self, File},
    os::unix::fs::symlink,
    path::Path,
};

use egl_loader::{Egl, sys::loader::Loader};
use test_harness::{build_library, isolated};

use crate::broken_systems::{FILES, build_needy, folder_with, write_vendor};

/// Its thread-local storage is larger than the room that glibc keeps for libraries opened later.
const STATIC_TLS: &str = "__thread char room[1 << 16] __attribute__((tls_model(\"initial-exec\")));
    char *use(void) { return room; }";

/// Builds an empty library, and overwrites the bytes of its ELF header at `offset`.
fn build_patched(path: &Path, offset: usize, bytes: &[u8]) {
    build_library(path, "", &[]);
    let mut file = fs::read(path).unwrap();
    file[offset..][..bytes.len()].copy_from_slice(bytes);
    fs::write(path, file).unwrap();
}

fn build_needing_version(path: &Path, version: &str) {
    let build = |version: &str| {
        fs::write(path.with_file_name("map"), format!("{version} {{ global: *; }};")).unwrap();
        let flags = ["-Wl,-soname,libpart.so", "-Wl,--version-script,map"];
        build_library(&path.with_file_name("libpart.so"), "void part(void) {}", &flags);
    };
    build(version);
    let code = "void part(void); void use(void) { part(); }";
    build_library(path, code, &["libpart.so", "-Wl,-rpath,$ORIGIN"]);
    build("OLD");
}

/// A name, how to build such a library, and words of its hint. With no words it must get no hint.
type Case = (&'static str, fn(&Path), &'static str);
const CASES: [Case; 11] = [
    ("tls", |path| build_library(path, STATIC_TLS, &[]), "LD_PRELOAD"),
    ("class", |path| build_patched(path, 4, &[1]), "another processor"),
    ("machine", |path| build_patched(path, 18, &[183, 0]), "another processor"),
    ("short", |path| fs::write(path, "text").unwrap(), "not a shared library"),
    ("text", |path| fs::write(path, "text".repeat(99)).unwrap(), "not a shared library"),
    ("program", |path| _ = fs::copy("/bin/true", path).unwrap(), "not a shared library"),
    ("link", |path| symlink("nowhere", path).unwrap(), "symbolic link"),
    ("needy", build_needy, "a library that it needs is not"),
    ("shadowed", |path| build_needing_version(path, "NEW"), "an older copy"),
    ("glibc", |path| build_needing_version(path, "GLIBC_9.9"), "newer glibc"),
    ("unknown", |path| build_library(path, "", &["-Wl,-z,nodlopen"]), ""),
];

fn build_cases(folder: &Path) {
    for (name, build, _) in CASES {
        let folder = folder.join(name);
        fs::create_dir(&folder).unwrap();
        build(&folder.join("libEGL.so.1"));
        write_vendor(&folder.join("vendor.json"), &folder.join("libEGL.so.1"));
    }
}

#[track_caller]
fn assert_hint(text: &str, words: &str) {
    assert!(text.contains(words), "no `{words}` in: {text}");
    for wrong in ["Debian", "install it", "install an EGL", "install a driver", "correct the path"]
    {
        assert!(!text.contains(wrong), "`{wrong}` in: {text}");
    }
}

#[test]
fn a_libegl_that_is_present_gets_the_hint_for_its_cause() {
    let folder = folder_with(build_cases);
    for (name, _, words) in CASES {
        let path = folder.join(name).join("libEGL.so.1");
        // SAFETY: none of these libraries has an initialiser of its own.
        let (error, raw) = unsafe { (Egl::load_from(&path), Loader::open_from(&path)) };
        let text = error.unwrap_err().to_string();
        assert_hint(&text, words);
        assert_eq!(text.lines().count(), if words.is_empty() { 2 } else { 3 }, "{text}");
        // The loader alone knows fewer causes, and takes a broken link for a missing file.
        if name != "link" {
            assert_hint(&raw.unwrap_err().to_string(), "");
        }
    }
}

#[test]
fn a_vendor_that_is_present_gets_the_hint_for_its_cause() {
    let folder = folder_with(build_cases);
    for (name, _, words) in CASES {
        isolated(&[(FILES, folder.join(name).join("vendor.json").to_str().unwrap())], || {
            let text = Egl::load().unwrap_err().to_string();
            assert_hint(&text, words);
            let line = text.lines().find(|line| line.contains("cannot be loaded")).unwrap();
            assert_eq!(line.contains("; "), !words.is_empty(), "{text}");
        });
    }
}

/// The system's libEGL.so may be absent, or may load. The hint is about the first name either way.
#[test]
fn the_hint_is_for_the_name_that_is_present() {
    let folder = folder_with(|folder| {
        build_library(&folder.join("libEGL.so.1"), STATIC_TLS, &[]);
        fs::write(folder.join("libEGL.so"), "text").unwrap();
    });
    isolated(&[("LD_LIBRARY_PATH", folder.to_str().unwrap())], || {
        assert_hint(&Egl::load().unwrap_err().to_string(), "LD_PRELOAD");
    });
}

#[test]
fn a_process_with_no_descriptors_left_is_told_so() {
    for preloaded in ["", "libEGL.so.1"] {
        isolated(&[("LD_PRELOAD", preloaded)], || {
            let limit = libc::rlimit { rlim_cur: 64, rlim_max: 64 };
            // SAFETY: the pointer is to a valid `rlimit`.
            assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &limit) }, 0);
            let files = Vec::from_iter(std::iter::from_fn(|| File::open("/").ok()));
            let error = Egl::load().unwrap_err();
            drop(files);
            assert_hint(&error.to_string(), "ulimit -n");
        });
    }
}

#[test]
fn a_library_with_an_executable_stack_is_explained_where_glibc_refuses_it() {
    let folder = folder_with(|folder| {
        build_library(&folder.join("libEGL.so.1"), "", &["-Wl,-z,execstack"]);
    });
    // SAFETY: the library has no initialiser of its own. glibc returns a static C string.
    let (error, version) = unsafe {
        let version = std::ffi::CStr::from_ptr(libc::gnu_get_libc_version());
        (Egl::load_from(folder.join("libEGL.so.1")).unwrap_err(), version.to_str().unwrap())
    };
    let words = if version >= "2.41" { "GLIBC_TUNABLES" } else { "is not libEGL" };
    assert!(error.to_string().contains(words), "{error}");
}
