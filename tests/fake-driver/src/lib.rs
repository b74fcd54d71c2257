//! A fake EGL and GL driver, which behaves as the scenario in `FAKE_EGL` says.
//!
//! The tests build a libEGL and a libGLESv2 that export some set of names and forward them here.
//! Anything that a real driver need not survive, such as a call through an unsupported pointer, a
//! malformed attribute list or the use of a destroyed object, aborts the process. So does a leak,
//! at exit.

#![allow(non_snake_case)]

#[macro_use]
mod entry;

mod android;
mod client;
mod config;
mod consumer;
mod context;
mod display;
mod driver;
mod frames;
mod gbm;
mod gl;
mod image;
mod metadata;
mod output;
mod pointers;
mod profiles;
mod remote;
mod scenario;
mod stream;
mod surface;
mod sync;
mod wayland;

use std::ffi::{c_char, c_void};

use driver::lock;
use pointers::Text;

/// What each module of entry points starts from.
mod prelude {
    pub(crate) use egl_sys::*;

    pub(crate) use crate::{
        driver::{Driver, Handle, Kind, THREAD},
        entry::{AGAIN, Outcome, ensure},
        pointers::{Attributes, List, Out, Text},
    };
}

/// The function behind an exported `name`.
#[unsafe(no_mangle)]
extern "C" fn fake_entry(name: Text) -> *const c_void {
    entry::find(&name.read()).map_or(entry::trap as _, |entry| (entry.address)())
}

/// Carries out a test's `command`. The answer lasts for good.
#[unsafe(no_mangle)]
extern "C" fn fake_control(command: Text) -> *const c_char {
    let (mut driver, command) = (lock(), command.read());
    let answer = driver.control(&command.split(' ').collect::<Vec<_>>());
    driver.text(&answer)
}
