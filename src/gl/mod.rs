//! What a GL context is, and the functions that it can call.
//!
//! Start from [`Current`](crate::Current), or from [`gl_functions!`](crate::gl_functions).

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
