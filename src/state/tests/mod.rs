//! Tests of the state machine on a mock driver, with no EGL.

mod cases;
mod cases_of_displays;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod interleavings;
mod mock;
mod sequences;

use std::thread_local;

use super::*;

/// The mock calls this before each driver call. With shuttle, another thread may then run.
fn pause() {}
