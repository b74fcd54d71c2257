//! Writes the loader's `enums` module: the tokens again, as `EGLenum`s.

use std::fmt::Write;

use crate::{Files, Result, egl::Registry, source::EGL, sys::token};

pub const FOLDER: &str = "egl-sys/src/loader/enums";

const ABOUT: &str = "Tokens as [`EGLenum`]s, for arguments of that type.
//!
//! The crate root has the same tokens as `EGLint`s, for attribute lists. So write
//! `eglBindAPI(enums::EGL_OPENGL_ES_API)` to pass one without a cast.";

pub fn generate(registry: &Registry) -> Result<Files> {
    let mut out = EGL.header(ABOUT) + "\n#![allow(missing_docs)]\n\nuse crate::EGLenum;\n\n";
    for (name, value) in &registry.tokens {
        let is_required = registry.features().any(|feature| feature.tokens.contains(name));
        let (kind, value) = token(name, value)?;
        // Bit masks and small numbers lie below the range that Khronos assigns to EGL.
        let number = value.strip_prefix("0x").and_then(|hex| u32::from_str_radix(hex, 16).ok());
        if is_required && kind == "EGLint" && number >= Some(0x3000) && !name.contains("_BIT") {
            writeln!(out, "pub const {name}: EGLenum = {value};")?;
        }
    }
    Ok(Files::from([(format!("{FOLDER}/mod.rs"), out)]))
}
