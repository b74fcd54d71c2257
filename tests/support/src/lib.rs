//! What the tests of egl-loader share.

mod process;
mod random;
mod registry;

pub use process::{command, example, isolated, run, scratch_folder};
pub use random::Random;
pub use registry::REGISTRY;
