//! YAML 1.2, with anchors and merge keys.

use std::collections::HashMap;
use std::sync::Arc;

use super::brackets;
use super::documents::Documents;
use super::tape::{Tape, Value, ValueShape};
use crate::tree::{OpenNode, Tree};
use crate::value::Kind;
use crate::{ConfigError, key};

pub(crate) fn parse(text: &str, name: &Arc<str>) -> Result<Documents, ConfigError> {
    let tape = match Tape::read(text, name) {
        Err(error) if error.to_string().ends_with(brackets::COMPLAINT) => {
            Tape::read(&brackets::indented(text), name)?
        }
        outcome => outcome?,
    };
    let mut tree = Tree::of_file(name);
    let mut roots = Vec::new();
    tree.reserve(tape.values);
    for document in tape.documents() {
        match document.shape() {
            ValueShape::Scalar(_, Kind::Blank | Kind::Null) => {}
            ValueShape::Table => {
                let root = tree.add_root();
                fill(&mut tree, root, document)?;
                roots.push(root.id);
            }
            _ => return Err(tree.origin(document.line()).fault("expected `key: value` lines")),
        }
    }
    Ok(Documents { tree, roots })
}

fn fill(tree: &mut Tree, open: OpenNode, value: Value<'_>) -> Result<(), ConfigError> {
    match value.shape() {
        ValueShape::Scalar(text, kind) => tree.set(open, text, kind, value.line()),
        ValueShape::List => {
            tree.begin_list(open, value.contents().count(), value.line())?;
            value.contents().enumerate().try_for_each(|(index, item)| {
                let open = tree.item(open, index, item.line())?;
                fill(tree, open, item)
            })
        }
        ValueShape::Table => pairs(tree, value)?.into_iter().try_for_each(|pair| {
            let at = if pair.yields { Tree::yielding_at } else { Tree::at };
            let open = at(tree, open, pair.key, pair.line)?;
            fill(tree, open, pair.value)
        }),
    }
}

struct Pair<'a> {
    key: &'a str,
    line: usize,
    value: Value<'a>,
    /// It was merged in beside a key that is another one in a map, and the same one in a struct.
    yields: bool,
}

/// A table's own pairs, and then those that it merges. Its own keys win over merged ones, and an
/// earlier merged table over a later one.
fn pairs<'a>(tree: &Tree, table: Value<'a>) -> Result<Vec<Pair<'a>>, ConfigError> {
    // A list and no recursion, since aliases can chain merges far deeper than keys nest.
    let mut pending = Vec::new();
    let mut all = own_pairs(tree, table, &mut pending)?;
    let mut taken: HashMap<String, Vec<&str>> = HashMap::new();
    let mut noted = 0;
    while let Some(table) = pending.pop() {
        let ValueShape::Table = table.shape() else {
            return Err(tree
                .origin(table.line())
                .fault("`<<` merges a table, or a list of tables"));
        };
        for pair in &all[noted..] {
            taken.entry(key::canonical(pair.key)).or_default().push(pair.key);
        }
        noted = all.len();
        for pair in own_pairs(tree, table, &mut pending)? {
            match taken.get(&key::canonical(pair.key)) {
                None => all.push(pair),
                Some(alike) if alike.iter().any(|it| key::same_words(it, pair.key)) => {}
                Some(_) => all.push(Pair { yields: true, ..pair }),
            }
        }
    }
    Ok(all)
}

/// Also adds what the table merges to `pending`, with the first at the end.
fn own_pairs<'a>(
    tree: &Tree,
    table: Value<'a>,
    pending: &mut Vec<Value<'a>>,
) -> Result<Vec<Pair<'a>>, ConfigError> {
    let mut pairs = Vec::new();
    let mut merged = Vec::new();
    let mut seen = HashMap::new();
    let mut contents = table.contents();
    while let (Some(key), Some(value)) = (contents.next(), contents.next()) {
        let line = key.line();
        let ValueShape::Scalar(key, _) = key.shape() else {
            return Err(tree
                .origin(line)
                .fault("a key has to be text; quote one that has brackets"));
        };
        match value.shape() {
            ValueShape::List if key == "<<" => merged.extend(value.contents()),
            _ if key == "<<" => merged.push(value),
            _ => match seen.insert(key, line) {
                Some(first) => return Err(tree.origin(first).duplicate(key, &tree.origin(line))),
                None => pairs.push(Pair { key, line, value, yields: false }),
            },
        }
    }
    pending.extend(merged.into_iter().rev());
    Ok(pairs)
}
