//! The device nodes that drivers open.

use crate::base::text;
use std::{
    fs::{self, File},
    io::ErrorKind,
    path::Path,
};

use super::{
    Sort, Survey,
    vendors::{NVIDIA, file_of_vendor, listing},
};
/// The nodes through which NVIDIA's driver reaches its GPUs: on a desktop, on a Jetson, and on WSL.
const NVIDIA_NODES: [&str; 3] = ["/dev/nvidiactl", "/dev/nvmap", "/dev/dxg"];

impl Survey {
    pub(super) fn nodes(&mut self) {
        let render = listing(Path::new("/dev/dri"), &|name| name.starts_with("renderD"));
        // Opening a primary node can make this process its master.
        render.iter().for_each(|node| self.node(node));
        if render.is_empty() {
            self.add(Sort::Fine, format_args!("there is no render node in /dev/dri"));
        }
        let Some(library) = file_of_vendor(NVIDIA) else { return };
        let Some(node) = NVIDIA_NODES.map(Path::new).into_iter().find(|node| node.exists()) else {
            return self.add(
                Sort::Fault,
                format_args!(
                    "NVIDIA's driver is installed and has no device, since /dev/nvidiactl does not exist; \
                     check that its kernel module is loaded (nvidia-smi), and that a container is given \
                     the GPU (docker: --gpus all, or --runtime nvidia)"
                ),
            );
        };
        self.node(node);
        // The library's file ends with its version, which the kernel module has to share.
        let library = fs::canonicalize(library).unwrap_or_default();
        let version = library
            .to_str()
            .and_then(|name| Some(text::split_once(name, ".so.")?.1))
            .filter(|it| it.contains('.'));
        let module = fs::read_to_string("/sys/module/nvidia/version").ok();
        match version.zip(module.as_deref().map(str::trim)) {
            Some((version, module)) if version != module => self.add(
                Sort::Fault,
                format_args!("NVIDIA's library is {version} and its kernel module {module}; restart, or install matching ones"),
            ),
            _ => {}
        }
    }

    fn node(&mut self, node: &Path) {
        let shown = node.display();
        let Err(cause) = File::options().read(true).write(true).open(node) else {
            return self.add(Sort::Fine, format_args!("{shown} can be opened"));
        };
        let hint = match cause.kind() {
            ErrorKind::PermissionDenied => {
                "join the group that owns it, or have the container or job allow it"
            }
            _ => "check that its kernel driver is loaded",
        };
        self.add(Sort::Fault, format_args!("{shown} cannot be opened: {cause}; {hint}"));
        self.cause.get_or_insert(cause);
    }
}
