//! Packs the GL table, as `src/gl/registry/format.rs` describes it.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
};

use crate::{Files, Result, gl::Functions, gl_format::*, source::GL};

pub const FOLDER: &str = "src/gl/registry/generated";

/// The functions that egl-loader calls itself, without linking the table.
const KNOWN: &[(&str, &str)] = &[
    ("GET_STRING", "glGetString"),
    ("GET_STRINGI", "glGetStringi"),
    ("GET_INTEGERV", "glGetIntegerv"),
    ("GET_LEVEL_PARAMETER", "glGetTexLevelParameteriv"),
    ("BIND_TEXTURE", "glBindTexture"),
    ("FLUSH", "glFlush"),
    ("FINISH", "glFinish"),
    ("GET_ERROR", "glGetError"),
    ("GEN_FRAMEBUFFERS", "glGenFramebuffers"),
    ("BIND_FRAMEBUFFER", "glBindFramebuffer"),
    ("DELETE_FRAMEBUFFERS", "glDeleteFramebuffers"),
    ("GEN_RENDERBUFFERS", "glGenRenderbuffers"),
    ("BIND_RENDERBUFFER", "glBindRenderbuffer"),
    ("DELETE_RENDERBUFFERS", "glDeleteRenderbuffers"),
    ("RENDERBUFFER_STORAGE", "glRenderbufferStorage"),
    ("FRAMEBUFFER_RENDERBUFFER", "glFramebufferRenderbuffer"),
    ("FRAMEBUFFER_TEXTURE_2D", "glFramebufferTexture2D"),
    ("FRAMEBUFFER_TEXTURE_LAYER", "glFramebufferTextureLayer"),
    ("BLIT_FRAMEBUFFER", "glBlitFramebuffer"),
    ("COPY_TEX_IMAGE_2D", "glCopyTexImage2D"),
    ("IMAGE_TARGET_TEXTURE", "glEGLImageTargetTexture2DOES"),
    ("IMAGE_TARGET_RENDERBUFFER", "glEGLImageTargetRenderbufferStorageOES"),
];

pub fn generate(functions: &Functions) -> Result<Files> {
    let extensions: BTreeSet<_> = functions.values().flat_map(|f| f.extensions.keys()).collect();
    let names: Vec<&str> =
        extensions.iter().copied().chain(functions.keys()).map(|n| &**n).collect();
    if extensions.len() > WORD_POSITION.into() || names.len() >= SLOT_POSITION.into() {
        return Err("the registry has outgrown the positions of src/gl/registry/format.rs".into());
    }
    let positions: BTreeMap<&str, u16> = names.iter().copied().zip(0..).collect();

    let mut index = GL.header("The GL table.");
    index += "\npub(super) mod names;\npub(super) mod providers;\npub(super) mod slots;\n\n";
    writeln!(index, "pub(super) const EXTENSION_COUNT: usize = {};", extensions.len())?;
    writeln!(index, "pub(super) const NAME_COUNT: usize = {};\n", names.len())?;
    index += "/// The functions that this crate calls itself.\npub(crate) mod known {\n";
    index += "    use {crate::gl::registry::Position, core::ffi::CStr};\n\n";
    for (constant, name) in KNOWN {
        let value = format!("(Position({}), c\"{name}\")", positions[name]);
        writeln!(index, "    pub(crate) const {constant}: (Position, &CStr) = {value};")?;
    }

    let slots = GL.header("The hash table of names.") + &slots(&names);
    let providers =
        providers(functions, &positions)? + &array("ALIASES", &aliases(functions, &positions));
    let files = [
        ("mod", index + "}\n"),
        ("names", packed(&names)?),
        ("slots", slots),
        ("providers", providers),
    ];
    Ok(files.into_iter().map(|(name, text)| (format!("{FOLDER}/{name}.rs"), text)).collect())
}

pub fn array(name: &str, words: &[u16]) -> String {
    let row = |row: &[u16]| row.iter().map(|word| format!(" {word},")).collect::<String>();
    let rows: String = words.chunks(14).map(|words| format!("   {}\n", row(words))).collect();
    format!("\npub(crate) static {name}: [u16; {}] = [\n{rows}];\n", words.len())
}

fn packed(names: &[&str]) -> Result<String> {
    let (mut text, mut blocks, mut length) = (String::new(), Vec::new(), 0);
    for block in names.chunks(BLOCK) {
        blocks.push(u16::try_from(length)?);
        text += "    ";
        let mut previous = "";
        for name in block {
            if name.len() >= NAME_ROOM {
                return Err(format!("{name} is too long for NAME_ROOM").into());
            }
            let shared = name.bytes().zip(previous.bytes()).take_while(|(a, b)| a == b).count();
            let more = &name[shared..];
            write!(text, "\\x{shared:02x}\\x{:02x}{more}", more.len())?;
            (previous, length) = (name, length + 2 + more.len());
        }
        text += "\\\n";
    }
    let (padding, length) = ("\\0".repeat(NAME_ROOM), length + NAME_ROOM);
    Ok(GL.header("The names of extensions and functions.")
        + &format!("\npub(crate) static NAMES: [u8; {length}] = *b\"\\\n{text}    {padding}\";\n")
        + &array("BLOCKS", &blocks))
}

fn slots(names: &[&str]) -> String {
    let mut buckets = vec![Vec::new(); BUCKET_COUNT];
    for (name, position) in names.iter().zip(0..) {
        let (bucket, tag) = hash(name.as_bytes());
        buckets[bucket].push(tag | position);
    }
    let (mut starts, mut end) = (vec![0], 0);
    for bucket in &buckets {
        end += bucket.len() as u16;
        starts.push(end);
    }
    array("BUCKETS", &starts) + &array("SLOTS", &buckets.concat())
}

fn providers(functions: &Functions, positions: &BTreeMap<&str, u16>) -> Result<String> {
    let (mut words, mut records, mut starts) = (Vec::new(), Vec::new(), BTreeMap::new());
    for function in functions.values() {
        let [es1, es2, core, compatibility] = function.since;
        let mut record =
            vec![u16::from_le_bytes([es1, es2]), u16::from_le_bytes([core, compatibility])];
        record.push(function.extensions.len().try_into()?);
        record.extend(function.extensions.iter().map(|(name, flags)| positions[&**name] | flags));
        let start = *starts.entry(record).or_insert_with_key(|record| {
            words.extend(record);
            words.len() - record.len()
        });
        records.push(start.try_into()?);
    }
    Ok(GL.header("What provides each function.")
        + &array("RECORDS", &records)
        + &array("PROVIDERS", &words))
}

fn aliases(functions: &Functions, positions: &BTreeMap<&str, u16>) -> Vec<u16> {
    let mut rings: BTreeMap<&str, Vec<u16>> = BTreeMap::new();
    for (name, function) in functions {
        rings.entry(function.alias.as_ref().unwrap_or(name)).or_default().push(positions[&**name]);
    }
    let links = rings.values().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
    links.collect::<BTreeMap<_, _>>().into_values().copied().collect()
}
