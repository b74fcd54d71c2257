//! Other crates' types, each behind the feature of its name.

#[cfg(all(feature = "gbm", unix))]
pub(crate) mod gbm;
#[cfg(feature = "khronos-egl")]
pub mod khronos;
#[cfg(feature = "raw-window-handle")]
mod window_handle;
