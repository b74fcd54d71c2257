#![doc = include_str!("README.md")]
#![warn(missing_debug_implementations)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::string_slice,
    clippy::unreachable,
    clippy::unwrap_used
)]

/// Makes an [`Error`] of the given kind, with a formatted message.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        crate::loader::Error::new(crate::loader::ErrorKind::$kind, format_args!($($message)+))
    };
}

mod builder;
mod call;
mod client;
mod error;
mod error_code;
mod extensions;
#[cfg(feature = "loader")]
mod files;
#[doc(hidden)]
pub mod internal;
mod probe;
mod resolver;
mod scope;
pub mod tables;
mod version;

pub use builder::LoaderBuilder;
pub use call::Outcome;
pub use client::Loader;
pub use error::{Error, ErrorKind, Result};
pub use error_code::ErrorCode;
pub use extensions::Extensions;
pub use resolver::{Address, Strategy};
pub use version::Version;
