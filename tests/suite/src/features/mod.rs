//! The checks, a file for each group.

mod angle;
#[cfg(unix)]
pub mod application;
mod config;
mod context;
mod current;
mod device;
mod display;
#[cfg(unix)]
mod dma_buf;
mod extensions;
#[cfg(all(unix, feature = "gbm"))]
mod gbm;
mod image;
#[cfg(target_os = "linux")]
mod native_fence;
mod process;
#[cfg(unix)]
mod remote_stream;
mod stream;
mod surface;
mod sync;
#[cfg(all(unix, feature = "wayland"))]
mod wayland_server;
pub mod window;

use crate::{feature::Feature, systems};

/// Every feature that this build can try.
pub fn all() -> impl Iterator<Item = &'static Feature> {
    let groups = [
        display::FEATURES,
        device::FEATURES,
        config::FEATURES,
        context::FEATURES,
        current::FEATURES,
        process::FEATURES,
        surface::FEATURES,
        image::FEATURES,
        sync::FEATURES,
        extensions::FEATURES,
        #[cfg(target_os = "linux")]
        native_fence::FEATURES,
        #[cfg(unix)]
        dma_buf::FEATURES,
        #[cfg(all(unix, feature = "gbm"))]
        gbm::FEATURES,
        #[cfg(all(unix, feature = "wayland"))]
        systems::wayland::FEATURES,
        #[cfg(all(unix, feature = "wayland"))]
        wayland_server::FEATURES,
        #[cfg(unix)]
        systems::x11::FEATURES,
        #[cfg(windows)]
        systems::win32::FEATURES,
        angle::FEATURES,
        #[cfg(windows)]
        systems::direct3d::FEATURES,
        stream::FEATURES,
        #[cfg(unix)]
        remote_stream::FEATURES,
        crate::model::FEATURES,
    ];
    groups.into_iter().flatten()
}
