#![doc = include_str!("../README.md")]
#![no_std]
#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals)]

#[cfg(feature = "loader-core")]
extern crate alloc;
#[cfg(feature = "loader")]
extern crate std;

#[rustfmt::skip]
mod generated;
#[cfg(feature = "loader-core")]
pub mod loader;
mod platform;

pub use generated::*;
pub use platform::*;
