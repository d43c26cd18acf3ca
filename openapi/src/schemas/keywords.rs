//! What the keywords of a schema say.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::Flat;
use crate::api::Docs;
use crate::error::Result;
use crate::source::{Node, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Boolean,
    Integer,
    Number,
    String,
    Array,
    Object,
}

/// The summary of a node, and the first paragraph of its description.
pub fn docs(node: &Node) -> Docs {
    let first = |text: &str| {
        let text: String = text.trim_start().chars().take(2000).collect();
        text.lines().take_while(|line| !line.trim().is_empty()).collect::<Vec<_>>().join(" ")
    };
    let texts = [node.text("summary"), node.text("description").or(node.text("title"))];
    let mut paragraphs: Vec<_> = texts.into_iter().flatten().map(first).collect();
    paragraphs.dedup_by(|a, b| a.trim_end_matches(['.', ' ']) == b.trim_end_matches(['.', ' ']));
    Docs { paragraphs, deprecated: node.flag("deprecated") }
}

fn type_names(node: &Node) -> impl Iterator<Item = &str> {
    let listed = node.get("type").into_iter().flat_map(|it| std::iter::once(it).chain(it.items()));
    listed.filter_map(|name| if name.is_null() { Some("null") } else { name.scalar() })
}

fn listed(node: &Node) -> &[Node] {
    match (node.entry("const"), node.get("enum")) {
        (Some(value), _) => std::slice::from_ref(value),
        (_, values) => values.map_or(&[], Node::items),
    }
}

pub fn allows_null(node: &Node) -> bool {
    node.flag("nullable")
        || node.flag("x-nullable")
        || type_names(node).any(|name| name == "null")
        || listed(node).iter().any(Node::is_null)
        || is_only_null(node)
}

pub fn is_only_null(node: &Node) -> bool {
    // YAML reads `type: null` as no text.
    node.entry("type").is_some_and(Node::is_null) && !has_structure(node)
        || type_names(node).eq(["null"])
        || matches!(listed(node), [only] if only.is_null())
        // How OpenAPI 3.0 says it.
        || node.flag("nullable") && node.entries().count() == 1
}

/// Whether the node says more of a value's shape than its `type`, without another schema's help.
pub fn has_own_structure(node: &Node) -> bool {
    let is_filled = |key| node.get(key).is_some_and(|it| it.height() > 0);
    ["properties", "additionalProperties", "patternProperties", "items", "prefixItems", "enum"]
        .into_iter()
        .any(is_filled)
        || node.get("const").is_some()
}

pub fn has_structure(node: &Node) -> bool {
    has_own_structure(node)
        || ["$ref", "allOf", "oneOf", "anyOf"].iter().any(|key| node.get(key).is_some())
}

fn kind_named(name: &str) -> Option<Kind> {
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

fn kind_of(value: &Node) -> Option<Kind> {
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

impl Flat {
    /// The value of `key` in the most specific part that has one.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.parts.iter().rev().find_map(|part| part.get(key))
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.scalar()
    }

    pub fn flag(&self, key: &str) -> bool {
        self.parts.iter().any(|part| part.flag(key))
    }

    /// The types that it declares, or else those that its keywords imply. Its choices may add more.
    pub fn kinds(&self) -> Vec<Kind> {
        if let Some(kind) = self.only {
            return vec![kind];
        }
        let declared = |part| type_names(part).filter_map(kind_named).collect::<IndexSet<_>>();
        let has = |keys: &[&str]| keys.iter().any(|key| self.get(key).is_some());
        let mut kinds = match self.parts.iter().rev().map(declared).find(|kinds| !kinds.is_empty())
        {
            Some(kinds) => kinds,
            None if has(&["properties", "additionalProperties", "patternProperties"]) => {
                [Kind::Object].into()
            }
            None if has(&["items", "prefixItems"]) => [Kind::Array].into(),
            None if self.is_binary() => [Kind::String].into(),
            None => self.values().iter().filter_map(kind_of).collect(),
        };
        if kinds.contains(&Kind::Number) {
            kinds.shift_remove(&Kind::Integer);
        }
        kinds.into_iter().collect()
    }

    /// The values of its `enum` or `const`.
    pub fn values(&self) -> &[Node] {
        self.parts.iter().rev().map(listed).find(|values| !values.is_empty()).unwrap_or_default()
    }

    /// Those of its values that a string can be.
    pub fn texts(&self) -> IndexSet<&str> {
        let is_text = |value: &&Node| self.only.is_none() || kind_of(value) == Some(Kind::String);
        self.values().iter().filter(is_text).filter_map(Node::scalar).collect()
    }

    /// Whether it stands for bytes, as a file does.
    pub fn is_binary(&self) -> bool {
        let is_textual = |media: &str| media.starts_with("text/") || media.ends_with("json");
        self.text("type") == Some("file")
            || self.text("format") == Some("binary")
            || self.get("contentEncoding").is_none()
                && self.text("contentMediaType").is_some_and(|it| !is_textual(it))
    }

    pub fn integer(&self) -> &'static str {
        let bound = |key| self.text(key).and_then(|text| text.parse::<f64>().ok());
        let least = bound("minimum").or(bound("exclusiveMinimum").map(|bound| bound + 1.0));
        let most = bound("maximum").or(bound("exclusiveMaximum").map(|bound| bound - 1.0));
        let is_within = |low: f64, high: f64| {
            least.is_none_or(|least| least >= low) && most.is_none_or(|most| most <= high)
        };
        let is_huge = most.is_some_and(|most| most > 9.3e18);
        match self.text("format") {
            _ if is_huge && least.is_some_and(|least| least >= 0.0) => "u64",
            Some("uint64" | "uint") => "u64",
            Some("uint32" | "uint16" | "uint8") if is_within(0.0, u32::MAX.into()) => "u32",
            Some("int32") if is_within(i32::MIN.into(), i32::MAX.into()) => "i32",
            _ => "i64",
        }
    }

    /// The schemas of each property, the most specific one last.
    pub fn properties(&self) -> Result<IndexMap<&str, Vec<&Node>>> {
        let mut properties = IndexMap::<_, Vec<_>>::new();
        for part in &self.parts {
            for (key, schema) in part.map("properties")? {
                properties.entry(key).or_default().push(schema);
            }
        }
        Ok(properties)
    }

    pub fn has_properties(&self) -> bool {
        self.parts.iter().filter_map(|part| part.get("properties")).any(|it| it.height() > 0)
    }

    pub fn required(&self) -> HashSet<&str> {
        let lists = self.parts.iter().filter_map(|part| part.get("required"));
        lists.flat_map(Node::items).filter_map(Node::scalar).collect()
    }
}

/// Of the schemas of one property, the one that gives it its type.
pub fn leading<'n>(schemas: &[&'n Node]) -> Option<&'n Node> {
    let last = |test: fn(&Node) -> bool| schemas.iter().rev().find(|it| test(it));
    last(has_structure).or(last(|it| it.get("type").is_some())).or(schemas.last()).copied()
}
