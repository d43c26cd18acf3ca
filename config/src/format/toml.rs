//! TOML.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::key::{self, Segment};
use crate::tree::{Kind, Node, Origin, Scalar};
use crate::{ConfigError, MAX_DEPTH};

struct Reader<'a> {
    text: &'a str,
    name: &'a Arc<str>,
    line_ends: Vec<usize>,
}

pub fn parse(text: &str, name: &Arc<str>) -> Result<Node, ConfigError> {
    let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
    let reader = Reader { text, name, line_ends };
    // The error's own `Display` quotes the line, which may hold a secret.
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let origin = reader.origin(span.start);
        match (error.message(), text.get(span)) {
            ("duplicate key", Some(key)) => origin.fault(format!("duplicate key: `{key}`")),
            (message, _) if message.contains("recurs") => origin.too_deep(),
            (message, _) => origin.fault(message),
        }
    })?;
    let mut root = Node::default();
    reader.table(table.get_ref(), &mut root, "", 0)?;
    Ok(root)
}

impl Reader<'_> {
    fn origin(&self, offset: usize) -> Origin {
        Origin::File(self.name.clone(), self.line_ends.partition_point(|end| *end < offset) + 1)
    }

    fn table(
        &self,
        table: &DeTable<'_>,
        node: &mut Node,
        path: &str,
        depth: usize,
    ) -> Result<(), ConfigError> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(name, _)| name.span().start);
        for (name, value) in entries {
            let steps = key::steps(name.get_ref());
            if depth + steps.len() > MAX_DEPTH {
                return Err(self.origin(name.span().start).too_deep());
            }
            let path = key::join(path, name.get_ref());
            self.value(value, node.at(&steps), &path, depth + steps.len())?;
        }
        Ok(())
    }

    fn value(
        &self,
        value: &Spanned<DeValue<'_>>,
        node: &mut Node,
        path: &str,
        depth: usize,
    ) -> Result<(), ConfigError> {
        let origin = self.origin(value.span().start);
        let written = self.text.get(value.span()).unwrap_or_default();
        let (text, kind) = match value.get_ref() {
            DeValue::Table(table) => return self.table(table, node, path, depth),
            DeValue::Array(_) if depth == MAX_DEPTH => return Err(origin.too_deep()),
            DeValue::Array(items) => {
                node.items.get_or_insert_default();
                return items.iter().enumerate().try_for_each(|(index, item)| {
                    let node = node.at(&[Segment::Index(index)]);
                    self.value(item, node, &format!("{path}[{index}]"), depth + 1)
                });
            }
            DeValue::String(text) => (&**text, Kind::Text),
            DeValue::Integer(_) => (written, Kind::Integer),
            DeValue::Float(_) => (written, Kind::Float),
            DeValue::Boolean(_) => (written, Kind::Bool),
            DeValue::Datetime(_) => (written, Kind::Text),
        };
        node.set_once(path, Scalar { text: text.to_owned(), kind, origin })
    }
}
