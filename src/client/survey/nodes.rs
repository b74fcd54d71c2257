//! Checks the device files (nodes) that drivers open.

use crate::base::text;
use std::{
    ffi::{CString, c_char, c_int},
    fs::{self, File},
    io::{self, ErrorKind},
    os::unix::ffi::OsStrExt,
    path::Path,
};

use super::{
    FindingKind, Survey,
    vendors::{NVIDIA, file_of_vendor, list_files},
};

/// The nodes through which NVIDIA's driver reaches its GPUs: on a desktop, on a Jetson, and on WSL.
const NVIDIA_NODES: [&str; 3] = ["/dev/nvidiactl", "/dev/nvmap", "/dev/dxg"];

/// Checks that this process may open `node`, without opening it. Opening it would wake a GPU that
/// may belong to another job.
fn check_access(node: &Path) -> io::Result<()> {
    const READ_AND_WRITE: c_int = 4 | 2;
    unsafe extern "C" {
        fn access(path: *const c_char, mode: c_int) -> c_int;
    }
    let path = CString::new(node.as_os_str().as_bytes()).unwrap_or_default();
    // SAFETY: `path` is a C string that outlives the call.
    if unsafe { access(path.as_ptr(), READ_AND_WRITE) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}

impl Survey {
    pub(super) fn nodes(&mut self) {
        let render = list_files(Path::new("/dev/dri"), &|name| name.starts_with("renderD"));
        render.iter().for_each(|node| self.node(node, check_access(node)));
        if render.is_empty() {
            self.add(FindingKind::Fine, format_args!("there is no render node in /dev/dri"));
        }
        let Some(library) = file_of_vendor(NVIDIA) else { return };
        let Some(node) = NVIDIA_NODES.map(Path::new).into_iter().find(|node| node.exists()) else {
            return self.add(
                FindingKind::Fault,
                format_args!(
                    "NVIDIA's driver is installed and has no device, since /dev/nvidiactl does not exist; \
                     check that its kernel module is loaded (nvidia-smi), and that a container is given \
                     the GPU (docker: --gpus all, or --runtime nvidia)"
                ),
            );
        };
        // This node is not tied to one GPU, so opening it is harmless. Only opening it shows
        // whether the kernel module is loaded.
        self.node(node, File::options().read(true).write(true).open(node).map(drop));
        // The library's file name ends with its version. The kernel module must have the same
        // version.
        let library = fs::canonicalize(library).unwrap_or_default();
        let version = library
            .to_str()
            .and_then(|name| Some(text::split_once(name, ".so.")?.1))
            .filter(|it| it.contains('.'));
        let module = fs::read_to_string("/sys/module/nvidia/version").ok();
        match version.zip(module.as_deref().map(str::trim)) {
            Some((version, module)) if version != module => self.add(
                FindingKind::Fault,
                format_args!("NVIDIA's library is {version} and its kernel module {module}; reboot, or install matching versions"),
            ),
            _ => {}
        }
    }

    fn node(&mut self, node: &Path, access: io::Result<()>) {
        let shown = node.display();
        let Err(cause) = access else {
            return self.add(FindingKind::Fine, format_args!("{shown} can be opened"));
        };
        let hint = match cause.kind() {
            ErrorKind::PermissionDenied => {
                "join the group that owns it, or have the container or job allow it"
            }
            _ => "check that its kernel driver is loaded",
        };
        self.add(FindingKind::Fault, format_args!("{shown} cannot be opened: {cause}; {hint}"));
        self.cause.get_or_insert(cause);
    }
}
