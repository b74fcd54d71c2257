//! Information about a GL context, and the lookup of the GL functions that it supports.
//!
//! The types here are returned by methods of [`Current`](crate::Current), such as
//! [`gl_info`](crate::Current::gl_info) and [`gl_function`](crate::Current::gl_function). To
//! declare a small table of typed GL functions, use [`gl_functions!`](crate::gl_functions).

mod absence;
mod calls;
mod finder;
mod info;
mod lookup;
mod registry;
mod table;
mod version;

pub(crate) use calls::{ImageCall, TextureImage};
pub(crate) use finder::Finder;
pub use info::Info;
pub use lookup::Function;
pub(crate) use lookup::State;

pub use crate::current::Loader;
#[doc(hidden)]
pub use table::TableLoader;

type GLenum = u32;
