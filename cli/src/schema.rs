//! The JSON Schema of a whole configuration file.
//!
//! No key is required, since any other source may set it, and others are allowed, since a key has
//! several spellings. It holds no value from any source, so it can be committed.

use serde_json::{Value, json};

use crate::messages::{Place, Setting};
use crate::sources::Sources;

pub(crate) fn of<'a>(settings: impl Iterator<Item = &'a Setting>, sources: &Sources<'_>) -> Value {
    let mut root =
        json!({ "$schema": "http://json-schema.org/draft-07/schema#", "properties": {} });
    // A key in capitals is a variable's name, and one with brackets is part of a list or a map.
    let is_for_files = |key: &str| key.contains(char::is_lowercase) && !key.contains('[');
    for setting in settings.filter(|setting| is_for_files(&setting.key)) {
        let entry = setting.key.split('.').fold(&mut root, |table, name| {
            if table["properties"].is_null() {
                table["type"] = json!(["object", "string", "number", "boolean", "null"]);
            }
            &mut table["properties"][name]
        });
        // Of the sets of profiles, the first that reads a key describes it.
        if entry["description"].is_null() {
            let below = entry.get_mut("properties").map(Value::take);
            *entry = described(setting, sources);
            if let Some(below) = below {
                entry["properties"] = below;
            }
        }
    }
    root
}

fn described(setting: &Setting, sources: &Sources<'_>) -> Value {
    let mut schema = setting.schema.clone();
    add_docs(&mut schema, setting.reader_place(), sources);
    let declaration = setting.declaration(sources);
    let default = setting.shown_default(declaration.as_ref()).filter(|_| !setting.secret);
    let doc = declaration.map(|it| it.doc).unwrap_or_default();
    let by_default = default.iter().map(|it| format!(", by default `{it}`")).collect::<String>();
    let facts =
        format!("`{}`{by_default}. Read by {}.", setting.type_name, setting.shown_readers());
    schema["description"] = format!("{doc}\n\n{facts}").trim_start().into();
    // An editor inserts this, so it has to be a value and not the code that makes one.
    let is_value = |text: &String| !text.ends_with("()") && !text.contains("${") && text != "***";
    if let Some(default) = default.filter(is_value).filter(|_| schema["items"].is_null()) {
        let typed = serde_json::from_str::<Value>(&default).ok();
        let typed =
            typed.filter(|it| schema["type"][0] != "string" && (it.is_number() || it.is_boolean()));
        schema["default"] = typed.unwrap_or_else(|| default.into());
    }
    schema
}

/// Gives the fields of the structs in a list or a map their doc comments.
fn add_docs(schema: &mut Value, reader: Option<&Place>, sources: &Sources<'_>) {
    let Some(schema) = schema.as_object_mut() else { return };
    let owner = schema.remove("x-struct");
    for inner in ["items", "additionalProperties"] {
        if let Some(inner) = schema.get_mut(inner) {
            add_docs(inner, reader, sources);
        }
    }
    for (name, field) in
        schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten()
    {
        add_docs(field, reader, sources);
        let declared =
            owner.as_ref().and_then(|owner| sources.field(owner.as_str()?, name, reader));
        if let Some(declared) = declared.filter(|it| !it.doc.is_empty()) {
            field["description"] = declared.doc.into();
        }
    }
}
