//! Shorthands over roxmltree.

use roxmltree::Node;

use crate::Result;

/// The child elements of `node` that have `tag`.
pub fn children<'a, 'i>(node: Node<'a, 'i>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

/// The `tag` elements within the `group` children of `node`.
pub fn grouped<'a, 'i>(
    node: Node<'a, 'i>,
    group: &'a str,
    tag: &'a str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    children(node, group).flat_map(move |group| children(group, tag))
}

pub fn child<'a, 'i>(node: Node<'a, 'i>, tag: &'a str) -> Result<Node<'a, 'i>> {
    children(node, tag).next().ok_or_else(|| format!("{node:?} has no <{tag}>").into())
}

pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Result<&'a str> {
    node.attribute(name).ok_or_else(|| format!("{node:?} has no `{name}`").into())
}

/// All the text within `node`, with the markup taken out.
pub fn text(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|part| part.text()).collect()
}
