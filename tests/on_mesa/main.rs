//! The library on this machine's Mesa, headless.

#[path = "../fixtures/mod.rs"]
mod fixtures;

mod adopt;
mod blob_cache;
mod broken_systems;
mod contexts;
mod current;
mod debug;
mod displays;
mod gl_lookup;
mod gl_registry;
mod hosts;
mod images;
#[cfg(feature = "khronos-egl")]
mod khronos;
mod linker;
mod loading;
mod raw_loader;
mod tools;
