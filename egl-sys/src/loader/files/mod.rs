//! The part of the loader that opens files. Only this module needs std and libloading.

mod angle;
pub(super) mod gl;
pub(super) mod library;
pub(super) mod open;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
pub(super) mod system;
