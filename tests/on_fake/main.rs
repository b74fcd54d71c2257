//! The library on the fake driver, each test in a process of its own.

#[path = "../fixtures/mod.rs"]
mod fixtures;

#[cfg(feature = "android")]
mod android;
mod choosing;
mod extensions;
mod failures;
mod gbm;
mod hosts;
mod lifetimes;
mod loading;
mod nvidia;
mod options;
mod process;
mod quirks;
mod raw_loader;
mod resizing;
mod sharing;
mod streams;
mod windows;
