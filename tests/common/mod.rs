//! What the tests of the safe API share.

#![allow(dead_code, unused_imports)]

pub mod raw_loader;

use std::{
    io::Read,
    os::{fd::OwnedFd, unix::net::UnixStream},
};

use egl_loader::{Display, Egl, NativeDisplay, NativeWindow, Result, Surface};
pub use test_checks::*;
use test_support::NativeObject;

pub const SOFTPIPE: (&str, &str) = ("GALLIUM_DRIVER", "softpipe");
pub const DLSYM: (&str, &str) = ("EGL_LOADER_STRATEGY", "dlsym");

/// Runs `test` on llvmpipe, which is EGL 1.5, and on softpipe, which is 1.4.
#[track_caller]
pub fn on_both_pipes(test: impl Fn(&Display)) {
    for (driver, minor) in [("llvmpipe", 5), ("softpipe", 4)] {
        let variables = [("GALLIUM_DRIVER", driver), ("EGL_LOADER_DEVICE", "software")];
        test_support::isolated(&variables, || {
            let display = display();
            // Later versions of Mesa than 22.3 have EGL 1.5 on softpipe too.
            assert!(display.version().minor >= minor);
            test(&display);
        });
    }
}

/// Scenarios for E1, E2, E3, E4 and E9 of docs/drivers.md.
pub const ODD_DRIVERS: &[&str] = &[
    "old",
    "old lookup=junk",
    "exports=bootstrap gl_library=none",
    "old lookup=junk display=EGL_KHR_get_all_proc_addresses gl_library=none",
    "client_version=none version=1.4",
];

/// A GBM display of the fake driver, which owns `native`.
pub fn gbm_display(egl: &Egl, native: NativeObject) -> Result<Display> {
    let pointer = native.pointer().as_ptr();
    // SAFETY: the fake driver takes it for a gbm_device, and it is kept.
    unsafe { egl.display().keep_alive(native).native(NativeDisplay::Gbm(pointer)) }
}

/// A window surface of the fake driver, which owns `native`.
pub fn gbm_window(display: &Display, native: NativeObject) -> Result<Surface> {
    let (config, pointer) = (display.config().choose()?, native.pointer());
    // SAFETY: the fake driver takes it for a gbm_surface, and it is kept.
    unsafe { config.surface().keep_alive(native).native_window(NativeWindow::Gbm(pointer)) }
}

/// A descriptor, and a function that tells whether it has been closed.
pub fn watched_fd() -> (OwnedFd, impl Fn() -> bool) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    ours.set_nonblocking(true).unwrap();
    (theirs.into(), move || matches!((&ours).read(&mut [0]), Ok(0)))
}
