//! Systems that are broken for real, under the system's own glvnd, Mesa and dynamic linker.

use std::{
    error::Error as _,
    fs, io,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
    ptr::null_mut,
};

use crate::fixtures::*;
use egl_loader::{DeviceSelector, Display, Egl, Error, ErrorKind, NativeDisplay, Result, Survey};
use test_harness::{
    build_library, command, example, fake_libraries, is_isolated, isolated, run, scratch_folder,
};

pub const FILES: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";

/// The test's folder, which `fill` fills before the cases run.
pub fn folder_with(fill: impl FnOnce(&Path)) -> PathBuf {
    let folder = scratch_folder();
    if !is_isolated() {
        fs::remove_dir_all(&folder).and_then(|()| fs::create_dir(&folder)).unwrap();
        fill(&folder);
    }
    folder
}

pub fn write_vendor(file: &Path, library: &Path) {
    let json =
        serde_json::json!({"file_format_version": "1.0.0", "ICD": {"library_path": library}});
    fs::write(file, json.to_string()).unwrap();
}

/// A library that needs libgone.so.1, which does not exist.
pub fn build_needy(path: &Path) {
    let gone = path.with_file_name("libgone.so.1");
    build_library(&gone, "void gone(void) {}", &["-Wl,-soname,libgone.so.1"]);
    build_library(path, "void gone(void); void use(void) { gone(); }", &["libgone.so.1"]);
    fs::remove_file(gone).unwrap();
}

fn open() -> Result<Display> {
    Egl::load()?.headless_display()
}

/// Checks that the linker's `words` are in its source, and that no driver is to be installed.
#[track_caller]
fn is_the_linker_s(error: &Error, words: &str) {
    let source = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    assert!(source.is_some_and(|source| source.to_string().contains(words)), "{error:?}");
    assert!(!error.to_string().contains("Debian"), "{error}");
}

#[test]
fn a_vendor_that_cannot_be_loaded_is_named_with_the_linker_s_words() {
    let folder = folder_with(|folder| {
        build_needy(&folder.join("libneedy.so"));
        build_library(&folder.join("libplain.so"), "", &[]);
        fs::write(folder.join("libtext.so"), "text").unwrap();
        for name in ["needy", "plain", "text", "absent"] {
            write_vendor(
                &folder.join(format!("{name}.json")),
                &folder.join(format!("lib{name}.so")),
            );
        }
        fs::write(folder.join("cut.json"), "{\"ICD\": {").unwrap();
    });
    for (name, linker, cure) in [
        ("needy", Some("libgone.so.1"), "install the library that it needs"),
        ("absent", Some("libabsent.so"), "remove the file that names it"),
        ("text", Some("libtext.so"), "replace it"),
        ("plain", None, "is not an EGL vendor"),
        ("cut", None, "is not a vendor file"),
    ] {
        let file = folder.join(format!("{name}.json")).display().to_string();
        isolated(&[(FILES, &file)], || {
            let error = fails(open(), ErrorKind::NoDriver, &[&file, cure, FILES]);
            linker.inspect(|words| is_the_linker_s(&error, words));
        });
    }
}

#[test]
fn a_broken_vendor_beside_a_good_one_is_only_surveyed() {
    let folder = folder_with(|folder| {
        write_vendor(&folder.join("10_broken.json"), Path::new("libEGL_absent.so.0"));
        write_vendor(&folder.join("50_mesa.json"), Path::new("libEGL_mesa.so.0"));
    });
    isolated(&[("__EGL_VENDOR_LIBRARY_DIRS", folder.to_str().unwrap())], || {
        let display = open().unwrap();
        renders(&display);
        let survey = Survey::take(Some(display.egl()));
        let vendors = survey.findings().filter(|finding| finding.to_string().contains(".json"));
        assert_eq!(Vec::from_iter(vendors.map(|finding| finding.is_fault())), [true, false]);
        let on_gpu = display.egl().find_device(&DeviceSelector::Cuda(0));
        fails(on_gpu, ErrorKind::NoDevice, &["10_broken.json"]);
    });
    let no_server = [("XDG_RUNTIME_DIR", folder.to_str().unwrap()), ("WAYLAND_DISPLAY", "absent")];
    isolated(&[("__EGL_VENDOR_LIBRARY_DIRS", no_server[0].1), no_server[0], no_server[1]], || {
        // SAFETY: the driver makes its own connection.
        let opened =
            unsafe { Egl::load().unwrap().display().native(NativeDisplay::Wayland(null_mut())) };
        let text = opened.unwrap_err().to_string();
        assert!(text.contains("check WAYLAND_DISPLAY") && text.contains("10_broken"), "{text}");
    });
}

#[test]
fn a_library_or_folder_is_no_vendor_file() {
    let folder = folder_with(|folder| build_library(&folder.join("libplain.so"), "", &[]));
    for wrong in [folder.join("libplain.so"), folder] {
        isolated(&[(FILES, wrong.to_str().unwrap())], || {
            fails(open(), ErrorKind::NoDriver, &["takes JSON files"]);
        });
    }
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "the emulator sets the linker's path itself")]
fn a_gl_library_that_lacks_a_library_is_not_said_to_be_absent() {
    let folder = folder_with(|folder| build_needy(&folder.join("libGLESv2.so.2")));
    let library = fake_libraries("old gl_library=none").join("libEGL.so.1");
    let [folder, library] = [&folder, &library].map(|path| path.to_str().unwrap());
    isolated(
        &[("EGL_LOADER_LIBRARY", library), ("FAKE_EGL", "old"), ("LD_LIBRARY_PATH", folder)],
        || {
            let current = open().unwrap().context().build().unwrap().make_current().unwrap();
            let error = fails(current.gl_info(), ErrorKind::LibraryNotFound, &["it is there, but"]);
            is_the_linker_s(&error, "libgone.so.1");
        },
    );
}

/// As in a container that is given the GPU for compute alone.
#[test]
#[ignore = "needs root, for a /dev of its own: run `scripts/test privileged`"]
fn an_nvidia_gpu_with_no_vendor_file_is_a_fault() {
    for (node, cure) in
        [("nvidiactl", "NVIDIA_DRIVER_CAPABILITIES"), ("nvmap", "nvidia-l4t-3d-core")]
    {
        let script =
            format!("mount -t tmpfs tmpfs /dev && touch /dev/{node} && exec \"$0\" --json");
        let mut unshare = Command::new("unshare");
        unshare.args(["--mount", "sh", "-c", &script]).arg(example("eglinfo").get_program());
        let report: serde_json::Value = serde_json::from_str(&run(&mut unshare)).unwrap();
        assert!(report["system"]["faults"].to_string().contains(cure), "{report}");
    }
}

#[test]
fn a_survey_runs_no_vendor_before_glvnd_has_tried_it() {
    let folder = folder_with(|folder| {
        let code = "void abort(void); __attribute__((constructor)) void f(void) { abort(); }";
        build_library(&folder.join("libfatal.so"), code, &[]);
        write_vendor(&folder.join("fatal.json"), &folder.join("libfatal.so"));
    });
    // glvnd opens its vendors at the first EGL call, not when it is loaded.
    for preloaded in ["", "libEGL.so.1"] {
        isolated(
            &[(FILES, folder.join("fatal.json").to_str().unwrap()), ("LD_PRELOAD", preloaded)],
            || {
                let survey = Survey::take(None);
                assert!(survey.findings().any(|it| it.to_string().contains("has not been tried")));
            },
        );
    }
}

#[test]
#[ignore = "needs root, for a /dev of its own: run `scripts/test privileged`"]
fn a_survey_opens_no_render_node() {
    let folder = folder_with(|folder| fs::write(folder.join("renderD128"), "").unwrap());
    let script = "mount -t tmpfs tmpfs /dev && mkdir /dev/dri && mount --bind \"$1\" /dev/dri && exec \"$0\"";
    let mut unshare = Command::new("unshare");
    unshare.args(["--mount", "sh", "-c", script]).arg(example("eglinfo").get_program());
    // With no libEGL, only the survey has a reason to open the node.
    unshare.arg(&folder).env("EGL_LOADER_LIBRARY", "/absent");
    let node = std::ffi::CString::new(format!("{}/renderD128", folder.display())).unwrap();
    // SAFETY: the path is a C string, and the descriptor is new.
    let mut openings = unsafe {
        let watcher = libc::inotify_init1(libc::IN_NONBLOCK | libc::IN_CLOEXEC);
        assert!(libc::inotify_add_watch(watcher, node.as_ptr(), libc::IN_OPEN) > 0);
        <fs::File as std::os::fd::FromRawFd>::from_raw_fd(watcher)
    };
    let report = String::from_utf8(unshare.output().unwrap().stdout).unwrap();
    assert!(report.contains("renderD128 can be opened"), "{report}");
    assert!(io::Read::read(&mut openings, &mut [0; 256]).is_err(), "the node was opened");
}

#[test]
fn a_survey_blames_a_vendor_that_loads_only_once_glvnd_has_refused_it() {
    let file = folder_with(|folder| {
        build_library(&folder.join("libshy.so"), "int __egl_Main(void) { return 0; }", &[]);
        write_vendor(&folder.join("shy.json"), &folder.join("libshy.so"));
    })
    .join("shy.json");
    let faults = || {
        Survey::take(None)
            .findings()
            .filter(|it| it.is_fault() && it.to_string().contains(".json"))
            .count()
    };
    isolated(&[], || assert_eq!(faults(), 0));
    isolated(&[(FILES, file.to_str().unwrap())], || {
        fails(open(), ErrorKind::NoDriver, &["glvnd has not taken it"]);
        assert_eq!(faults(), 1);
    });
}

/// It is Mesa 22's own driver that then fails to load, and in later ones the vendor's library.
#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "the emulator sets the linker's path itself")]
fn an_old_libstdcxx_that_comes_first_is_named() {
    let folder = folder_with(|folder| {
        fs::write(folder.join("versions"), "GLIBCXX_3.4 { global: *; };").unwrap();
        let flags = ["-Wl,-soname,libstdc++.so.6", "-Wl,--version-script,versions"];
        build_library(&folder.join("libstdc++.so.6"), "int old;", &flags);
    });
    let folder = folder.to_str().unwrap();
    let mesa_only = (FILES, "/usr/share/glvnd/egl_vendor.d/50_mesa.json");
    isolated(&[("LD_LIBRARY_PATH", folder), mesa_only], || {
        let error = open().unwrap_err();
        is_the_linker_s(&error, &format!("{folder}/libstdc++.so.6: version `"));
        let kind = error.kind();
        fails(Result::<()>::Err(error), kind, &["an older copy", "LD_LIBRARY_PATH="]);
    });
}

#[test]
fn a_libegl_that_lacks_a_library_is_not_said_to_be_absent() {
    let folder = folder_with(|folder| build_needy(&folder.join("libEGL.so.1")));
    isolated(&[("EGL_LOADER_LIBRARY", folder.to_str().unwrap())], || {
        let error = fails(open(), ErrorKind::LibraryNotFound, &["it is there, but a library"]);
        is_the_linker_s(&error, "libgone.so.1");
    });
}

#[test]
fn variables_are_read_as_people_type_them() {
    let library = Egl::load().unwrap().library_path().unwrap().to_owned();
    let (home, name) = (library.parent().unwrap(), library.file_name().unwrap());
    let variables = [
        ("HOME", home.to_str().unwrap()),
        ("EGL_LOADER_LIBRARY", &format!(" \"~/{}\"\r", name.to_str().unwrap())),
        ("EGL_LOADER_STRATEGY", "DLSYM "),
        ("EGL_LOADER_PRELOAD", "libm.so.6, libGLESv2.so.2"),
        ("EGL_LOADER_DEVICE", "'Software'"),
    ];
    isolated(&variables, || {
        let display = open().unwrap();
        assert_eq!(display.egl().strategy(), egl_loader::Strategy::Dlsym);
        assert!(display.device().unwrap().is_software());
    });
}

#[test]
fn eglinfo_shows_the_chain_when_nothing_loads() {
    let file = folder_with(|folder| {
        build_needy(&folder.join("libneedy.so"));
        write_vendor(&folder.join("needy.json"), &folder.join("libneedy.so"));
    })
    .join("needy.json");
    let output = example("eglinfo").arg("--json").env(FILES, &file).output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let [found, faults] = ["found", "faults"].map(|key| report["system"][key].to_string());
    assert!(found.contains(FILES) && faults.contains("libgone.so.1"), "{report}");
}

#[test]
#[ignore = "needs root, to make a setgid program: run `scripts/test privileged`"]
fn a_setgid_process_runs_no_library_that_the_environment_names() {
    let folder = folder_with(|folder| {
        let code =
            "int puts(const char *); __attribute__((constructor)) void f(void) { puts(\"RAN\"); }";
        build_library(&folder.join("libown.so"), code, &[]);
        write_vendor(&folder.join("own.json"), &folder.join("libown.so"));
        fs::copy(example("eglinfo").get_program(), folder.join("eglinfo")).unwrap();
    });
    let mut eglinfo = command(&folder.join("eglinfo"));
    eglinfo.env(FILES, folder.join("own.json"));
    assert!(String::from_utf8_lossy(&eglinfo.output().unwrap().stdout).contains("RAN"));

    std::os::unix::fs::chown(folder.join("eglinfo"), None, Some(65534)).unwrap();
    fs::set_permissions(folder.join("eglinfo"), fs::Permissions::from_mode(0o2755)).unwrap();
    let output = run(&mut eglinfo);
    fs::remove_file(folder.join("eglinfo")).unwrap();
    assert!(!output.contains("RAN") && !output.contains("own.json"), "{output}");
    assert!(output.contains("50_mesa.json"), "{output}");
}
