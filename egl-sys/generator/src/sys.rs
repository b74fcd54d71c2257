//! Writes egl-sys: a file of types, one for the core versions, and one for each vendor.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
};

use crate::{
    Files, Result,
    ctype::{Declaration, function_type, rust_type},
    egl::{Feature, Registry, Type, pointer_type},
    source::EGL,
};

pub const FOLDER: &str = "egl-sys/src/generated";

pub fn generate(registry: &Registry) -> Result<Files> {
    let mut modules = BTreeMap::new();
    let mut types = EGL.header("The types that EGL defines.");
    types += IMPORTS;
    for definition in &registry.types {
        types += &type_item(definition)?;
    }
    modules.insert("types".to_owned(), types);

    // An item that several features require is written under the first of them.
    let mut written = BTreeSet::new();
    for feature in registry.features() {
        let items = feature_items(registry, feature, &mut written)?;
        if !items.is_empty() {
            let summary = match feature.vendor() {
                "VERSION" => "Tokens and functions of EGL 1.0 to 1.5.".to_owned(),
                vendor => format!("Tokens and functions of the {vendor} extensions."),
            };
            let module = modules.entry(feature.vendor().to_lowercase());
            let module = module.or_insert_with(|| EGL.header(&summary) + IMPORTS);
            write!(module, "\n// {}\n\n{items}", feature.name)?;
        }
    }
    Ok(folder_of(FOLDER, "Everything that comes from the registry.", modules))
}

const IMPORTS: &str = "\n#[allow(unused_imports)]\nuse {crate::*, core::ffi::*};\n";

/// The files of `modules`, with a `mod.rs` that re-exports their items.
pub fn folder_of(folder: &str, summary: &str, modules: BTreeMap<String, String>) -> Files {
    let mut index = EGL.header(summary) + "\n";
    let mut files = Files::new();
    for (name, text) in modules {
        index += &format!("mod {name};\npub use {name}::*;\n");
        files.insert(format!("{folder}/{name}.rs"), text);
    }
    files.insert(format!("{folder}/mod.rs"), index);
    files
}

fn feature_items<'a>(
    registry: &Registry,
    feature: &'a Feature,
    written: &mut BTreeSet<&'a String>,
) -> Result<String> {
    let origins = |name: &String| {
        let requires = |f: &&Feature| f.tokens.contains(name) || f.commands.contains(name);
        registry.features().filter(requires).map(Feature::title).collect::<Vec<_>>().join(", ")
    };
    let mut out = String::new();
    for name in feature.tokens.iter().filter(|name| written.insert(*name)) {
        let value = registry.tokens.get(name).ok_or_else(|| format!("no token {name}"))?;
        let (kind, value) = token(name, value)?;
        writeln!(out, "/// From {}.\npub const {name}: {kind} = {value};", origins(name))?;
    }
    for name in feature.commands.iter().filter(|name| written.insert(*name)) {
        let command = registry.commands.get(name).ok_or_else(|| format!("no command {name}"))?;
        writeln!(out, "/// `{name}`, from {}.\n#[doc(alias = \"{name}\")]", origins(name))?;
        let signature = function_type("system", &command.parameters, &command.result);
        writeln!(out, "pub type {} = {signature};", pointer_type(name))?;
    }
    Ok(out)
}

/// The Rust type and value of a token.
pub fn token<'a>(name: &str, value: &'a str) -> Result<(&'a str, String)> {
    if let Some(cast) = value.strip_prefix("EGL_CAST(") {
        let (kind, value) = cast.trim_end_matches(')').split_once(',').ok_or("a malformed cast")?;
        let value = match (kind, value) {
            ("EGLNativeDisplayType", _) => format!("{value} as {kind}"),
            (_, "0") => "core::ptr::null_mut()".to_owned(),
            _ => value.to_owned(),
        };
        return Ok((kind, value));
    }
    let kind = match name {
        "EGL_TRUE" | "EGL_FALSE" => "EGLBoolean",
        _ if name.starts_with("EGL_FOREVER") => "EGLTime",
        _ => "EGLint",
    };
    Ok((kind, value.to_owned()))
}

fn type_item(Type { name, definition, api_entry }: &Type) -> Result<String> {
    let c = definition.trim().trim_end_matches(';');
    let unknown = || format!("cannot translate `{definition}`");
    if c.starts_with("#define") {
        let target = c.rsplit(' ').next().ok_or_else(unknown)?;
        return Ok(format!("\n/// An older name of [`{target}`].\npub type {name} = {target};\n"));
    }
    if let Some(alias) = c.strip_prefix("typedef ") {
        let Some((result, rest)) = alias.split_once('(') else {
            let rust = Declaration::parse(alias)?.rust;
            return Ok(format!("\n/// In C, `{c}`.\npub type {name} = {rust};\n"));
        };
        let list = rest.rsplit('(').next().ok_or_else(unknown)?.trim_end_matches(')');
        let parameters = list.split(',').filter(|p| *p != "void").map(Declaration::parse);
        let parameters = parameters.collect::<Result<Vec<_>>>()?;
        // The blob-cache callbacks lack EGLAPIENTRY, which matters on 32-bit Windows.
        let abi = if *api_entry || parameters.is_empty() { "system" } else { "C" };
        let function = function_type(abi, &parameters, &rust_type(result));
        return Ok(format!(
            "\n/// A function pointer that may be NULL.\npub type {name} = Option<{function}>;\n"
        ));
    }
    let Some((_, fields)) = c.strip_prefix("struct ").ok_or_else(unknown)?.split_once('{') else {
        return Ok(format!(
            "\n/// An opaque native object.\n#[repr(C)]\npub struct {name} {{\n    \
             _data: [u8; 0],\n    \
             _marker: core::marker::PhantomData<(*mut u8, core::marker::PhantomPinned)>,\n}}\n"
        ));
    };
    let mut out = format!(
        "\n/// In C, `struct {name}`.\n#[repr(C)]\n#[derive(Clone, Copy, Debug)]\n\
         pub struct {name} {{\n"
    );
    for field in fields.trim_end_matches('}').split(';').map(str::trim).filter(|f| !f.is_empty()) {
        let Declaration { name, rust } = Declaration::parse(field)?;
        writeln!(out, "    /// In C, `{field}`.\n    pub {name}: {rust},")?;
    }
    Ok(out + "}\n")
}
