//! What the keywords of a schema say.

use crate::api::Docs;
use crate::source::{Node, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Boolean,
    Integer,
    Number,
    String,
    Array,
    Object,
}

/// The summary of a node, and the first paragraph of its description.
pub(crate) fn docs(node: &Node) -> Docs {
    let first = |text: &str| {
        let text: String = text.trim_start().chars().take(2000).collect();
        text.lines().take_while(|line| !line.trim().is_empty()).collect::<Vec<_>>().join(" ")
    };
    let texts = [node.text("summary"), node.text("description").or(node.text("title"))];
    let mut paragraphs: Vec<_> = texts.into_iter().flatten().map(first).collect();
    paragraphs.dedup_by(|a, b| a.trim_end_matches(['.', ' ']) == b.trim_end_matches(['.', ' ']));
    Docs { paragraphs, deprecated: node.flag("deprecated") }
}

pub(crate) fn type_names(node: &Node) -> impl Iterator<Item = &str> {
    let listed = node.get("type").into_iter().flat_map(|it| std::iter::once(it).chain(it.items()));
    listed.filter_map(|name| if name.is_null() { Some("null") } else { name.scalar() })
}

pub(crate) fn listed(node: &Node) -> &[Node] {
    match (node.entry("const"), node.get("enum")) {
        (Some(value), _) => std::slice::from_ref(value),
        (_, values) => values.map_or(&[], Node::items),
    }
}

pub(crate) fn allows_null(node: &Node) -> bool {
    node.flag("nullable")
        || node.flag("x-nullable")
        || type_names(node).any(|name| name == "null")
        || listed(node).iter().any(Node::is_null)
        || is_only_null(node)
}

pub(crate) fn is_only_null(node: &Node) -> bool {
    // YAML reads `type: null` as no text.
    node.entry("type").is_some_and(Node::is_null) && !has_structure(node)
        || type_names(node).eq(["null"])
        || matches!(listed(node), [only] if only.is_null())
        // How OpenAPI 3.0 says it.
        || node.flag("nullable") && node.entries().count() == 1
}

/// Whether the node says more of a value's shape than its `type`, without another schema's help.
pub(crate) fn has_own_structure(node: &Node) -> bool {
    let is_filled = |key| node.get(key).is_some_and(|it| it.height() > 0);
    ["properties", "additionalProperties", "patternProperties", "items", "prefixItems", "enum"]
        .into_iter()
        .any(is_filled)
        || node.get("const").is_some()
}

pub(crate) fn has_structure(node: &Node) -> bool {
    has_own_structure(node)
        || ["$ref", "allOf", "oneOf", "anyOf"].iter().any(|key| node.get(key).is_some())
}

pub(crate) fn kind_named(name: &str) -> Option<Kind> {
    Some(match name {
        "boolean" => Kind::Boolean,
        "integer" => Kind::Integer,
        "number" => Kind::Number,
        "string" | "file" => Kind::String,
        "array" => Kind::Array,
        "object" => Kind::Object,
        _ => return None,
    })
}

pub(crate) fn kind_of(value: &Node) -> Option<Kind> {
    Some(match value.value() {
        Value::Null => return None,
        Value::Bool(_) => Kind::Boolean,
        Value::Number(text) if text.parse::<i128>().is_ok() => Kind::Integer,
        Value::Number(_) => Kind::Number,
        Value::Text(_) => Kind::String,
        Value::List(_) => Kind::Array,
        Value::Map(_) => Kind::Object,
    })
}

/// Of the schemas of one property, the one that gives it its type.
pub(crate) fn leading<'n>(schemas: &[&'n Node]) -> Option<&'n Node> {
    let last = |test: fn(&Node) -> bool| schemas.iter().rev().find(|it| test(it));
    last(has_structure).or(last(|it| it.get("type").is_some())).or(schemas.last()).copied()
}
