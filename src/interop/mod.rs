//! Integration with other crates. Each module is enabled by the Cargo feature named after its
//! crate.

#[cfg(all(feature = "gbm", unix))]
pub(crate) mod gbm;
#[cfg(feature = "khronos-egl")]
pub mod khronos;
#[cfg(feature = "raw-window-handle")]
mod window_handle;
