//! Turns the Khronos registries into the generated sources of egl-sys and egl-loader.

mod ctype;
mod egl;
mod enums;
mod gl;
#[path = "../../../src/gl/registry/format.rs"]
mod gl_format;
mod gl_table;
mod source;
mod sys;
mod tables;
mod xml;

use std::{collections::BTreeMap, path::Path};

/// A result whose error is only ever shown to a person.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The text of each generated file, by its path below the project's root.
pub type Files = BTreeMap<String, String>;

/// The folders that hold generated files and nothing else.
pub const FOLDERS: &[&str] = &[sys::FOLDER, tables::FOLDER, enums::FOLDER, gl_table::FOLDER];

/// The checkout that this generator was built in.
pub fn project_root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

/// Generates every file from the registries in `folder`.
pub fn generate(folder: &Path) -> Result<Files> {
    let egl = egl::Registry::parse(&[&source::EGL.read(folder)?, source::SUPPLEMENT])?;
    let mut files = sys::generate(&egl)?;
    files.extend(tables::generate(&egl)?);
    files.extend(enums::generate(&egl)?);
    files.extend(gl_table::generate(&gl::parse(&source::GL.read(folder)?)?)?);
    Ok(files)
}
