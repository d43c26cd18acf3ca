//! A schema with its `$ref`s and `allOf`s laid side by side.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use super::keywords::{Kind, kind_named, kind_of, listed, type_names};
use crate::error::Result;
use crate::source::Node;

#[derive(Clone)]
pub(crate) struct Flat {
    pub node: Node,
    /// The schemas that a value satisfies together, each after those that it extends.
    pub parts: IndexSet<Node>,
    pub choices: Vec<Choice>,
    pub is_nullable: bool,
    /// Narrows a schema of several types to one.
    pub only: Option<Kind>,
    /// Whether it is a piece or a blend of schemas, and not all that `node` says.
    pub is_derived: bool,
    /// For each part that has a `$ref` in the place of its properties, what that names.
    pub shared_properties: HashMap<Node, Node>,
}

/// A `oneOf` or an `anyOf`.
#[derive(Clone)]
pub(crate) struct Choice {
    pub owner: Node,
    pub options: Vec<Node>,
}

impl Flat {
    /// The value of `key` in the most specific part that has one.
    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        self.parts.iter().rev().find_map(|part| part.get(key))
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.scalar()
    }

    pub(crate) fn flag(&self, key: &str) -> bool {
        self.parts.iter().any(|part| part.flag(key))
    }

    /// The types that it declares, or else those that its keywords imply. Its choices may add more.
    pub(crate) fn kinds(&self) -> Vec<Kind> {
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

    /// Whether no part declares a type, so that a value may be of another than its keywords imply.
    pub(crate) fn lacks_type(&self) -> bool {
        self.only.is_none() && self.get("type").is_none()
    }

    /// The values of its `enum` or `const`.
    pub(crate) fn values(&self) -> &[Node] {
        self.parts.iter().rev().map(listed).find(|values| !values.is_empty()).unwrap_or_default()
    }

    /// Those of its values that a string can be.
    pub(crate) fn texts(&self) -> IndexSet<&str> {
        let is_text = |value: &&Node| self.only.is_none() || kind_of(value) == Some(Kind::String);
        self.values().iter().filter(is_text).filter_map(Node::scalar).collect()
    }

    /// Whether it stands for bytes, as a file does.
    pub(crate) fn is_binary(&self) -> bool {
        let is_textual = |media: &str| media.starts_with("text/") || media.ends_with("json");
        self.text("type") == Some("file")
            || self.text("format") == Some("binary")
            || self.get("contentEncoding").is_none()
                && self.text("contentMediaType").is_some_and(|it| !is_textual(it))
    }

    pub(crate) fn integer(&self) -> &'static str {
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
    pub(crate) fn properties(&self) -> Result<IndexMap<&str, Vec<&Node>>> {
        let mut properties = IndexMap::<_, Vec<_>>::new();
        for part in &self.parts {
            let shared = self.shared_properties.get(part);
            let own = part.map("properties")?.filter(|(key, _)| shared.is_none() || *key != "$ref");
            for (key, schema) in shared.into_iter().flat_map(Node::entries).chain(own) {
                properties.entry(key).or_default().push(schema);
            }
        }
        Ok(properties)
    }

    pub(crate) fn has_properties(&self) -> bool {
        self.parts.iter().filter_map(|part| part.get("properties")).any(|it| it.height() > 0)
    }

    pub(crate) fn required(&self) -> HashSet<&str> {
        let lists = self.parts.iter().filter_map(|part| part.get("required"));
        lists.flat_map(Node::items).filter_map(Node::scalar).collect()
    }

    /// This schema, once `option` is taken for its first choice.
    pub(super) fn with_option(&self, option: &Self) -> Self {
        let is_open = |choice: &&Choice| !self.parts.contains(&choice.owner);
        Self {
            node: option.node.clone(),
            parts: self.parts.union(&option.parts).cloned().collect(),
            choices: option.choices.iter().filter(is_open).cloned().collect(),
            is_nullable: false,
            only: None,
            is_derived: true,
            shared_properties: (self.shared_properties.clone().into_iter())
                .chain(option.shared_properties.clone())
                .collect(),
        }
    }

    pub(super) fn narrowed(&self, kind: Kind) -> Self {
        Self { only: Some(kind), choices: Vec::new(), is_derived: true, ..self.clone() }
    }
}
