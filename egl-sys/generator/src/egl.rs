//! egl.xml, read into plain data.

use std::collections::BTreeMap;

use roxmltree::{Document, Node};

use crate::{
    Result,
    ctype::Declaration,
    xml::{attribute, child, children, grouped, text},
};

#[derive(Default)]
pub struct Registry {
    pub types: Vec<Type>,
    /// The C expression of each token.
    pub tokens: BTreeMap<String, String>,
    pub commands: BTreeMap<String, Command>,
    pub versions: Vec<Feature>,
    /// Sorted by name.
    pub extensions: Vec<Feature>,
}

/// A type that the registry defines, as C text.
pub struct Type {
    pub name: String,
    pub definition: String,
    /// Whether it is a function pointer with EGL's calling convention.
    pub api_entry: bool,
}

#[derive(Clone)]
pub struct Command {
    pub result: String,
    pub parameters: Vec<Declaration>,
}

/// An EGL version or extension.
pub struct Feature {
    pub name: String,
    pub tokens: Vec<String>,
    pub commands: Vec<String>,
}

impl Feature {
    fn parse(node: Node) -> Result<Self> {
        let required = |tag| -> Result<Vec<String>> {
            grouped(node, "require", tag).map(|n| Ok(attribute(n, "name")?.to_owned())).collect()
        };
        let name = attribute(node, "name")?.to_owned();
        Ok(Self { name, tokens: required("enum")?, commands: required("command")? })
    }

    /// `KHR` for `EGL_KHR_image`, and `VERSION` for a core version.
    pub fn vendor(&self) -> &str {
        self.name.split('_').nth(1).unwrap_or_default()
    }

    /// How the docs name it.
    pub fn title(&self) -> String {
        match self.name.strip_prefix("EGL_VERSION_") {
            Some(number) => format!("EGL {}", number.replace('_', ".")),
            None => format!("`{}`", self.name),
        }
    }
}

/// The name of the pointer type of `command`.
pub fn pointer_type(command: &str) -> String {
    format!("PFN{}PROC", command.to_uppercase())
}

impl Registry {
    /// Merges `documents`, of which later ones may refer to earlier ones.
    pub fn parse(documents: &[&str]) -> Result<Self> {
        let mut registry = Self::default();
        for document in documents {
            registry.add(Document::parse(document)?.root_element())?;
        }
        registry.extensions.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(registry)
    }

    /// The versions, then the extensions.
    pub fn features(&self) -> impl Iterator<Item = &Feature> {
        self.versions.iter().chain(&self.extensions)
    }

    fn add(&mut self, root: Node) -> Result<()> {
        for node in grouped(root, "types", "type") {
            // Without a <name> the type belongs to a platform header.
            if let Ok(name) = child(node, "name") {
                let api_entry = child(node, "apientry").is_ok();
                self.types.push(Type { name: text(name), definition: text(node), api_entry });
            }
        }
        for node in grouped(root, "enums", "enum") {
            self.tokens.insert(attribute(node, "name")?.into(), attribute(node, "value")?.into());
        }
        for node in grouped(root, "commands", "command") {
            let (name, command) = self.command(node)?;
            self.commands.insert(name, command);
        }
        for node in children(root, "feature") {
            self.versions.push(Feature::parse(node)?);
        }
        for node in grouped(root, "extensions", "extension") {
            self.extensions.push(Feature::parse(node)?);
        }
        Ok(())
    }

    fn command(&self, node: Node) -> Result<(String, Command)> {
        if let Some(twin) = node.attribute("twin") {
            let command = self.commands.get(twin).ok_or_else(|| format!("no command {twin}"))?;
            return Ok((attribute(node, "name")?.to_owned(), command.clone()));
        }
        let Declaration { name, rust: result } = Declaration::parse(&text(child(node, "proto")?))?;
        let parameters = children(node, "param").map(|p| Declaration::parse(&text(p)));
        Ok((name, Command { result, parameters: parameters.collect::<Result<_>>()? }))
    }
}
