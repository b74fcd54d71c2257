//! Repeats the steps by which glvnd finds its vendor libraries, and Mesa finds its driver. Neither
//! of them reports why a step failed.

use crate::base::text;
use std::{
    env, fs, io,
    path::{Path, PathBuf},
    sync::{Mutex, atomic::Ordering::Relaxed},
};

use super::{FindingKind, GLVND_HAS_SEARCHED, Survey};
use crate::{
    base::sync::lock,
    client::{Library, Linking, file_of, hints::LoadFailure, privileged, variable},
};

const FILES: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";
const FOLDERS: &str = "__EGL_VENDOR_LIBRARY_DIRS";
const USUAL_FOLDERS: &str = "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d";
pub(super) const NVIDIA: &str = "libEGL_nvidia.so.0";
const MESA: &str = "libEGL_mesa.so.0";

/// Device nodes that reveal an NVIDIA GPU, each with a hint on how to install the missing vendor
/// file. The first is for a Jetson, and the second for other machines.
const NVIDIA_HINTS: [(&str, &str); 2] = [
    ("/dev/nvmap", "install nvidia-l4t-3d-core, or start a container with --runtime nvidia"),
    (
        "/dev/nvidiactl",
        "install NVIDIA's EGL driver, or in a container put `graphics` in NVIDIA_DRIVER_CAPABILITIES",
    ),
];

/// Returns the files in `folder` whose names pass `is_wanted`, sorted by path.
pub(super) fn list_files(folder: &Path, is_wanted: &dyn Fn(&str) -> bool) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_wanted(&entry.file_name().to_string_lossy()) {
            files.insert(files.partition_point(|known| *known < entry.path()), entry.path());
        }
    }
    files
}

/// Returns the string value of `key` in `json`. This is a text search, not a full JSON parser.
fn json_string(json: &str, key: &str) -> Option<String> {
    let rest = text::split_once(json, &format!("\"{key}\""))?.1.trim_start().strip_prefix(':')?;
    // The only escape sequence that is likely in a path is `\/`.
    Some(rest.trim_start().strip_prefix('"')?.split_once('"')?.0.replace('\\', ""))
}

/// Returns the path of the vendor library `name`, if it is loaded.
pub(super) fn file_of_vendor(name: &str) -> Option<PathBuf> {
    file_of(Library::if_loaded(name)?.symbol(c"__egl_Main")?)
}

impl Survey {
    pub(super) fn vendors(&mut self) {
        // glvnd treats an empty variable as set, so `variable` cannot be used here.
        let set = |name| env::var_os(name).filter(|_| !privileged());
        let (files, folders) = (set(FILES), set(FOLDERS));
        let override_variable = files.as_ref().map(|_| FILES).or(folders.as_ref().map(|_| FOLDERS));
        let folders = folders.unwrap_or(USUAL_FOLDERS.into());
        let mut all = match files {
            Some(files) => env::split_paths(&files).collect(),
            None => env::split_paths(&folders)
                .flat_map(|one| list_files(&one, &|name| name.ends_with(".json")))
                .collect::<Vec<_>>(),
        };
        all.retain(|file| !file.as_os_str().is_empty());
        let is_any_there = all.iter().any(|file| file.exists());
        all.iter().for_each(|file| self.vendor(file));
        let has_nvidia = self.findings().any(|finding| {
            text::contains(&finding.text, "nvidia.json") || text::contains(&finding.text, NVIDIA)
        });
        let node = NVIDIA_HINTS.iter().find(|(node, _)| !has_nvidia && Path::new(node).exists());
        match (override_variable, node) {
            (None, Some((node, hint))) => self.add(
                FindingKind::Fault,
                format_args!("there is an NVIDIA GPU at {node}, and no vendor file in {USUAL_FOLDERS} for it; {hint}"),
            ),
            _ if is_any_there => {}
            (Some(name), _) => self.add(
                FindingKind::Fault,
                format_args!("{name} leads to no vendor file; correct it, or unset it so that glvnd looks in {USUAL_FOLDERS}"),
            ),
            (None, None) => self.add(
                FindingKind::Fault,
                format_args!("there is no vendor file in {USUAL_FOLDERS}; install a driver (Debian: libegl-mesa0)"),
            ),
        }
    }

    fn vendor(&mut self, file: &Path) {
        let shown = file.display();
        let json = match fs::read_to_string(file) {
            Ok(json) => json,
            Err(cause) => {
                let hint = match cause.kind() {
                    io::ErrorKind::InvalidData | io::ErrorKind::IsADirectory => {
                        "; glvnd takes JSON files that name libraries; a folder of them belongs in \
                         __EGL_VENDOR_LIBRARY_DIRS"
                    }
                    _ => "",
                };
                self.add(
                    FindingKind::Fault,
                    format_args!("the vendor file {shown} cannot be read: {cause}{hint}"),
                );
                self.cause.get_or_insert(io::Error::other(cause));
                return;
            }
        };
        let is_known = |version: String| version == "1" || version.starts_with("1.0");
        let is_valid = json_string(&json, "file_format_version").is_some_and(is_known)
            && text::contains(&json, "\"ICD\"")
            && json.matches('{').count() == json.matches('}').count();
        let Some(name) = json_string(&json, "library_path").filter(|_| is_valid) else {
            return self.add(
                FindingKind::Fault,
                format_args!("{shown} is not a vendor file: it needs a file_format_version of 1.0.0, and an ICD with a library_path"),
            );
        };
        // Since glvnd 1.7, a relative path starts at the folder of the vendor file.
        let beside = fs::canonicalize(file).ok().map(|file| file.with_file_name(&name));
        let library =
            beside.filter(|beside| name.contains('/') && beside.exists()).unwrap_or(name.into());
        let name = library.to_string_lossy();
        // A library that glvnd rejected stays loaded once a survey has opened it. This list keeps
        // later surveys from mistaking it for a working vendor.
        static REFUSED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
        let is_vendor = || {
            Library::if_loaded(&name).is_some_and(|loaded| loaded.symbol(c"__egl_Main").is_some())
        };
        if is_vendor() && !lock(&REFUSED).contains(&library) {
            return self
                .add(FindingKind::Fine, format_args!("{shown} names {name}, which is loaded"));
        }
        if !GLVND_HAS_SEARCHED.load(Relaxed) {
            return self.add(
                FindingKind::Fine,
                format_args!("{shown} names {name}, which has not been tried yet"),
            );
        }
        let fault_if_loadable =
            "is not an EGL vendor, or glvnd has not taken it; check the file and its library";
        self.try_loading(
            &library,
            Linking::Lazy,
            format_args!("{shown} names {name}, which"),
            fault_if_loadable,
        );
        if is_vendor() && !lock(&REFUSED).contains(&library) {
            lock(&REFUSED).push(library.clone());
        }
    }

    /// Checks that Mesa's driver can be loaded.
    ///
    /// Before version 24.2, Mesa opens its driver at run time. All its drivers are one file under
    /// many names, so it is enough to check one name.
    pub(super) fn mesa_driver(&mut self) {
        let maps = fs::read_to_string("/proc/self/maps").unwrap_or_default();
        let is_to_be_opened =
            !text::contains(&maps, "/libgallium") && !text::contains(&maps, "_dri.so");
        let Some(mesa) = file_of_vendor(MESA).filter(|_| is_to_be_opened) else { return };
        let drivers_path = variable("LIBGL_DRIVERS_PATH");
        let folders = drivers_path.clone().unwrap_or_else(|| mesa.with_file_name("dri").into());
        let wanted = variable("MESA_LOADER_DRIVER_OVERRIDE").unwrap_or("swrast".into());
        let name = format!("{}_dri.so", wanted.to_string_lossy());
        match env::split_paths(&folders).map(|folder| folder.join(&name)).find(|file| file.exists())
        {
            Some(file) => self.try_loading(
                &file,
                Linking::Local,
                format_args!("Mesa's driver {}", file.display()),
                "",
            ),
            None => {
                let has_others = env::split_paths(&folders).any(|folder| {
                    !list_files(&folder, &|name| name.ends_with("_dri.so")).is_empty()
                });
                let hint = match drivers_path {
                    _ if has_others && wanted != "swrast" => {
                        "correct or unset MESA_LOADER_DRIVER_OVERRIDE"
                    }
                    Some(_) => "correct or unset LIBGL_DRIVERS_PATH",
                    None => "install it (Debian: libgl1-mesa-dri)",
                };
                self.add(
                    FindingKind::Fault,
                    format_args!(
                        "Mesa's driver {name} is not in {}; {hint}",
                        folders.to_string_lossy()
                    ),
                );
            }
        }
    }

    /// Opens `library`, and records the result as a finding that starts with `subject`.
    ///
    /// If `fault_if_loadable` is not empty, a library that loads is a fault too, and that text
    /// explains why.
    fn try_loading(
        &mut self,
        library: &Path,
        linking: Linking,
        subject: std::fmt::Arguments<'_>,
        fault_if_loadable: &str,
    ) {
        if privileged() {
            let kind =
                if fault_if_loadable.is_empty() { FindingKind::Fine } else { FindingKind::Fault };
            return self.add(
                kind,
                format_args!("{subject} is not loaded; run without privileges to see why"),
            );
        }
        // SAFETY: the library's initialisers must be sound. The system's configuration names it as
        // a driver for the libEGL that this process has loaded, so it is trusted as much as that
        // libEGL.
        match unsafe { Library::open(library, linking) } {
            Ok(_) if fault_if_loadable.is_empty() => {
                self.add(FindingKind::Fine, format_args!("{subject} loads"))
            }
            Ok(_) => self
                .add(FindingKind::Fault, format_args!("{subject} loads, but {fault_if_loadable}")),
            Err(cause) => {
                let if_absent = "install that library, or remove the file that names it";
                let hint = LoadFailure::of(library, &cause).hint("; ", if_absent);
                self.add(
                    FindingKind::Fault,
                    format_args!("{subject} cannot be loaded: {cause}{hint}"),
                );
                self.cause.get_or_insert(io::Error::other(cause));
            }
        }
    }
}
