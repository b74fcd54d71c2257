//! Connections and windows of X11 and Wayland, through the libraries that the driver has loaded.

pub(crate) mod connection;
pub(crate) mod wayland;
pub(crate) mod x11;
