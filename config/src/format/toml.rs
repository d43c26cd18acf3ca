//! TOML.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::documents::Documents;
use crate::ConfigError;
use crate::tree::{OpenNode, Tree};
use crate::value::Kind;

struct Reader<'a> {
    text: &'a str,
    line_ends: Vec<usize>,
    tree: Tree,
}

pub(crate) fn parse(text: &str, name: &Arc<str>) -> Result<Documents, ConfigError> {
    let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
    let mut reader = Reader { text, line_ends, tree: Tree::of_file(name) };
    // The error's own `Display` quotes the line, which may hold a secret.
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let origin = reader.tree.origin(reader.line(span.start));
        match (error.message(), text.get(span)) {
            ("duplicate key", Some(key)) => origin.fault(format!("duplicate key: `{key}`")),
            (message, _) if message.contains("recurs") => origin.too_deep(),
            (message, _) => origin.fault(message),
        }
    })?;
    let root = reader.tree.add_root();
    reader.table(table.get_ref(), root)?;
    Ok(Documents { tree: reader.tree, roots: vec![root.id] })
}

impl Reader<'_> {
    fn line(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|end| *end < offset) + 1
    }

    fn table(&mut self, table: &DeTable<'_>, open: OpenNode) -> Result<(), ConfigError> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(name, _)| name.span().start);
        entries.into_iter().try_for_each(|(name, value)| {
            let open = self.tree.at(open, name.get_ref(), self.line(name.span().start))?;
            self.value(value, open)
        })
    }

    fn value(&mut self, value: &Spanned<DeValue<'_>>, open: OpenNode) -> Result<(), ConfigError> {
        let line = self.line(value.span().start);
        let written = self.text.get(value.span()).unwrap_or_default();
        let (text, kind) = match value.get_ref() {
            DeValue::Table(table) => return self.table(table, open),
            DeValue::Array(items) => {
                self.tree.begin_list(open, items.len(), line)?;
                return items.iter().enumerate().try_for_each(|(index, item)| {
                    let open = self.tree.item(open, index, line)?;
                    self.value(item, open)
                });
            }
            DeValue::String(text) => (&**text, Kind::Text),
            DeValue::Integer(_) => (written, Kind::Integer),
            DeValue::Float(_) => (written, Kind::Float),
            DeValue::Boolean(_) => (written, Kind::Bool),
            DeValue::Datetime(_) => (written, Kind::Text),
        };
        self.tree.set(open, text, kind, line)
    }
}
