//! The JSON Schema of one key's value.

use serde_json::{Map, Value, json};

use crate::shape::Shape;

/// Every shape also takes a text, which may hold a placeholder, and YAML's `null`.
///
/// The schema of a struct names its Rust type under `x-struct`.
pub(super) fn of(shape: &Shape) -> Value {
    let typed = |own: &str| json!({ "type": [own, "string", "null"] });
    match shape {
        Shape::Switch => json!({ "type": ["boolean", "string", "integer", "null"] }),
        Shape::Integer => typed("integer"),
        Shape::Number => typed("number"),
        Shape::Text => json!({ "type": ["string", "number", "boolean", "null"] }),
        Shape::Duration => json!({ "type": ["string", "number", "object", "null"] }),
        // A variant may be spelt in another case, and one with data is a table.
        Shape::Variants(names) => json!({ "anyOf": [{ "enum": names }, {}] }),
        // One value alone is a list of one.
        Shape::List(item) => {
            json!({ "type": ["array", "string", "number", "boolean", "null"], "items": of(item) })
        }
        // The key of an entry may have dots, and so be written as tables around a plain value.
        Shape::Map(value) if value.is_plain() => typed("object"),
        Shape::Map(value) => {
            json!({ "type": ["object", "string", "null"], "additionalProperties": of(value) })
        }
        Shape::Struct(name, fields) => {
            let fields = fields.iter().map(|it| (it.name.replace('_', "-"), of(&it.shape)));
            let properties: Map<_, _> = fields.collect();
            json!({ "type": ["object", "string", "null"], "properties": properties, "x-struct": name })
        }
        Shape::Any => json!({}),
    }
}
