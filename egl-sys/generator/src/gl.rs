//! gl.xml, reduced to what provides each function.

use std::collections::BTreeMap;

use roxmltree::{Document, Node};

use crate::{
    Result,
    gl_format::{Class, WORD_NEEDS_DSA},
    xml::{attribute, child, children, grouped, text},
};

pub type Functions = BTreeMap<String, Function>;

#[derive(Default)]
pub struct Function {
    /// For each class, the first version that has it, in tenths, or 0.
    pub since: [u8; 4],
    /// The extensions that have it, with the flag bits of their words.
    pub extensions: BTreeMap<String, u16>,
    pub alias: Option<String>,
}

/// The classes that a feature or block is for, by its `api` and `profile`.
fn classes(node: Node) -> impl Iterator<Item = Class> {
    Class::ALL.into_iter().filter(move |class| {
        let (api, profile) = match class {
            Class::Gles1 => ("gles1", "common"),
            Class::Gles2 => ("gles2", ""),
            Class::Core => ("gl", "core"),
            Class::Compatibility => ("gl", "compatibility"),
        };
        node.attribute("api").is_none_or(|given| given == api)
            && node.attribute("profile").is_none_or(|given| given == profile)
    })
}

fn named<'a>(functions: &'a mut Functions, command: Node) -> Result<&'a mut Function> {
    let name = attribute(command, "name")?;
    functions.get_mut(name).ok_or_else(|| format!("no command {name}").into())
}

pub fn parse(xml: &str) -> Result<Functions> {
    let document = Document::parse(xml)?;
    let root = document.root_element();
    let mut functions = Functions::new();
    for command in grouped(root, "commands", "command") {
        let alias = child(command, "alias").ok().and_then(|alias| alias.attribute("name"));
        let function = Function { alias: alias.map(str::to_owned), ..Function::default() };
        functions.insert(text(child(child(command, "proto")?, "name")?), function);
    }
    for feature in children(root, "feature") {
        add_version(&mut functions, feature)?;
    }
    for extension in grouped(root, "extensions", "extension") {
        add_extension(&mut functions, extension)?;
    }
    Ok(functions)
}

/// The versions of an API come in order, so a later one can remove a function or bring it back.
fn add_version(functions: &mut Functions, feature: Node) -> Result<()> {
    let tenths: u8 = attribute(feature, "number")?.replace('.', "").parse()?;
    for block in feature.children().filter(Node::is_element) {
        for class in classes(feature).filter(|class| classes(block).any(|other| other == *class)) {
            for command in children(block, "command") {
                let since = &mut named(functions, command)?.since[class as usize];
                if block.has_tag_name("remove") {
                    *since = 0;
                } else if *since == 0 {
                    *since = tenths;
                }
            }
        }
    }
    Ok(())
}

/// `supported` is not consulted: drivers list extensions on other APIs too, and then have their
/// functions, as Mesa does with GL_OES_EGL_image on desktop OpenGL.
fn add_extension(functions: &mut Functions, extension: Node) -> Result<()> {
    let name = attribute(extension, "name")?;
    for block in children(extension, "require") {
        // The schema has no way to make a block conditional, so the registry does it in comments.
        let comment = block.attribute("comment").unwrap_or_default();
        let desktop_only = comment == "Supported only in OpenGL";
        let conditional =
            comment.starts_with("Supported only if") && comment.contains("direct_state_access");
        let is_desktop = |class: &Class| matches!(class, Class::Core | Class::Compatibility);
        let holds = classes(block).filter(|class| !desktop_only || is_desktop(class));
        let bits = holds.fold(0, |bits, class| bits | class.bit());
        for command in children(block, "command") {
            // These also come with separate shader objects, which is how OpenGL ES has them.
            let exempt = attribute(command, "name")?.starts_with("glProgramUniform");
            let dsa = if conditional && !exempt { WORD_NEEDS_DSA } else { 0 };
            *named(functions, command)?.extensions.entry(name.to_owned()).or_default() |=
                bits | dsa;
        }
    }
    Ok(())
}
