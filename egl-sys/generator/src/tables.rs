//! Writes the loader's function tables: three for core EGL, and one for each extension that
//! has commands.

use std::{collections::BTreeMap, fmt::Write};

use crate::{
    Files, Result,
    egl::{Feature, Registry, pointer_type},
    gl_table::array,
    source::EGL,
    sys::folder_of,
};

pub const FOLDER: &str = "egl-sys/src/loader/tables/generated";

const IMPORTS: &str =
    "\nuse crate::loader::tables::description::{Described, Description, Gate, table};\n";
const CLIENT_1_5: &str = "eglGetPlatformDisplay";

pub fn generate(registry: &Registry) -> Result<Files> {
    let (latest, earlier) = registry.versions.split_last().ok_or("the registry has no versions")?;
    if latest.name != "EGL_VERSION_1_5" {
        return Err(format!("{} needs a table and a gate", latest.name).into());
    }
    let base: Vec<_> = earlier.iter().flat_map(|version| &version.commands).collect();
    let (client, display): (Vec<_>, Vec<_>) =
        latest.commands.iter().partition(|c| *c == CLIENT_1_5);

    let mut core = EGL.header("The tables of core EGL.") + IMPORTS;
    for (name, about, gate, commands) in [
        ("Core14", "EGL 1.0 to 1.4, which every loaded library has", "Always", base),
        ("Core15Client", "EGL 1.5 that go by the client's version", "Client15", client),
        ("Core15", "EGL 1.5 that go by the display's version", "Display15", display),
    ] {
        core += &table(registry, name, about, gate, &commands)?;
    }
    let mut modules = BTreeMap::from([("version".to_owned(), core)]);

    for extension in extensions_with_commands(registry) {
        let (name, vendor) = (table_name(extension), extension.vendor());
        let gate = format!("Extension(\"{}\")", extension.name);
        let commands: Vec<_> = extension.commands.iter().collect();
        let header = || EGL.header(&format!("The tables of the {vendor} extensions.")) + IMPORTS;
        *modules.entry(vendor.to_lowercase()).or_insert_with(header) +=
            &table(registry, &name, &extension.title(), &gate, &commands)?;
    }

    let mut files = folder_of(FOLDER, "The tables.", modules);
    files.insert(format!("{FOLDER}/index.rs"), index(registry)?);
    *files.entry(format!("{FOLDER}/mod.rs")).or_default() += "\npub(crate) mod index;\n";
    Ok(files)
}

fn extensions_with_commands(registry: &Registry) -> impl Iterator<Item = &Feature> {
    registry.extensions.iter().filter(|extension| !extension.commands.is_empty())
}

fn position_of(registry: &Registry, command: &str) -> Result<u16> {
    let position = registry.commands.keys().position(|known| known == command);
    Ok(position.ok_or_else(|| format!("no command {command}"))?.try_into()?)
}

/// The commands of each extension, for look-ups by name.
fn index(registry: &Registry) -> Result<String> {
    let mut out = EGL.header("The index of the tables.") + IMPORTS;
    let first = ["eglGetProcAddress", "eglQueryString", "eglGetError"].map(String::from);
    out += &table(registry, "Bootstrap", "the client probe", "Always", &first.each_ref())?;
    let count = registry.commands.len();
    writeln!(out, "\npub(crate) const COMMAND_COUNT: usize = {count};")?;
    out += "\n/// Two words for each extension: its name, and the names of its commands.\n";
    out += "pub(crate) static EXTENSION_NAMES: &str = \"\\\n";
    let mut slots = Vec::new();
    for extension in extensions_with_commands(registry) {
        writeln!(out, "    {} {}\\0 \\", extension.name, extension.commands.join("\\0"))?;
        for command in &extension.commands {
            slots.push(position_of(registry, command)?);
        }
        slots.push(count.try_into()?);
    }
    out += "\";\n\n/// The slots of those commands. `COMMAND_COUNT` ends the list of an extension.";
    Ok(out + &array("EXTENSION_SLOTS", &slots))
}

/// `KhrFenceSync` for `EGL_KHR_fence_sync`.
pub fn table_name(extension: &Feature) -> String {
    let words = extension.name.split('_').skip(1);
    words.map(|word| word[..1].to_uppercase() + &word[1..].to_lowercase()).collect()
}

fn table(
    registry: &Registry,
    name: &str,
    about: &str,
    gate: &str,
    commands: &[&String],
) -> Result<String> {
    let mut out = format!("\ntable! {{\n    /// The functions of {about}.\n");
    if let Some(extension) = about.strip_prefix('`') {
        writeln!(out, "    #[doc(alias = \"{}\")]", extension.trim_end_matches('`'))?;
    }
    writeln!(out, "    {name} if Gate::{gate};")?;
    for &command in commands {
        let position = position_of(registry, command)?;
        writeln!(out, "    {command}: {} = {position},", pointer_type(command))?;
    }
    Ok(out + "}\n")
}
