//! Access to X11 and Wayland connections and windows. The client libraries are found at run time,
//! and most of them have already been loaded by the driver.

pub(crate) mod connection;
pub(crate) mod wayland;
pub(crate) mod x11;
