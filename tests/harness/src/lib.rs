//! Runs tests in processes of their own, builds the fake libraries, and takes screenshots.

mod fake;
mod process;
mod registry;
mod screen;

pub use fake::{
    Calls, NativeObject, build_library, calls_of, control, fake_environment, fake_gbm_environment,
    fake_libraries, on_fake, on_fake_with, open_descriptors,
};
pub use process::{command, example, is_isolated, isolated, run, scratch_folder};
pub use registry::REGISTRY;
pub use screen::*;
