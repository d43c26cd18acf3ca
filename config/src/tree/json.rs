//! A list or a table that is written as JSON inside one text, as in `HOSTS=["a","b"]`.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::build::OpenNode;
use super::records::Tree;
use crate::ConfigError;
use crate::value::{Kind, Scalar};

/// The tree of `scalar`, with the list as its first root, if it is a JSON list.
pub(crate) fn list(scalar: &Scalar) -> Result<Option<Tree>, ConfigError> {
    tree(scalar, '[')
}

/// The same for a JSON object.
pub(crate) fn table(scalar: &Scalar) -> Result<Option<Tree>, ConfigError> {
    tree(scalar, '{')
}

pub(crate) fn is_object(text: &str) -> bool {
    parse(text, '{').is_some()
}

fn parse(text: &str, opener: char) -> Option<&RawValue> {
    Some(text.trim())
        .filter(|text| text.starts_with(opener))
        .and_then(|it| serde_json::from_str(it).ok())
}

fn tree(scalar: &Scalar, opener: char) -> Result<Option<Tree>, ConfigError> {
    let Some(json) = parse(&scalar.text, opener) else { return Ok(None) };
    let mut tree = Tree::new(scalar.origin.clone(), scalar.handling);
    let root = tree.add_root();
    fill(&mut tree, root, json)?;
    Ok(Some(tree))
}

/// Whether a text that is not JSON was surely meant to be. `[a, b]` was, and `[::1]:80` was not.
pub(crate) fn is_attempt(text: &str) -> bool {
    let inside = text.trim().strip_prefix('[');
    let is_bare_list = |items: &str| items.contains(',') && !items.contains(['[', ']']);
    inside.is_some_and(|inside| {
        inside.trim_start().starts_with(['"', '\'', '{'])
            || inside.strip_suffix(']').is_some_and(is_bare_list)
    })
}

/// Values stay raw until here, so that a number keeps its text.
fn fill(tree: &mut Tree, open: OpenNode, json: &RawValue) -> Result<(), ConfigError> {
    let text = json.get();
    let origin = tree.origin(0);
    // The parser's message could quote the text.
    let broken = |_| origin.fault("its JSON has an escape that is no character");
    match text.as_bytes().first() {
        Some(b'[') => {
            let items: Vec<&RawValue> = serde_json::from_str(text).map_err(broken)?;
            tree.begin_list(open, items.len(), 0)?;
            items.into_iter().enumerate().try_for_each(|(index, item)| {
                let open = tree.item(open, index, 0)?;
                fill(tree, open, item)
            })
        }
        Some(b'{') => {
            let pairs: BTreeMap<String, &RawValue> = serde_json::from_str(text).map_err(broken)?;
            pairs.into_iter().try_for_each(|(key, value)| {
                let open = tree.at(open, &key, 0)?;
                fill(tree, open, value)
            })
        }
        Some(b'"') => {
            tree.set(open, &serde_json::from_str::<String>(text).map_err(broken)?, Kind::Text, 0)
        }
        Some(b'n') => tree.set(open, text, Kind::Null, 0),
        Some(b't' | b'f') => tree.set(open, text, Kind::Bool, 0),
        _ if text.contains(['.', 'e', 'E']) => tree.set(open, text, Kind::Float, 0),
        _ => tree.set(open, text, Kind::Integer, 0),
    }
}
