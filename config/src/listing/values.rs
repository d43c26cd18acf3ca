//! What the sources have at a key, on one line and without its secrets.

use crate::cursor::Cursor;
use crate::placeholder::Expander;
use crate::store::PropertyStore;
use crate::value::Origin;
use crate::{secret, variables};

/// The most items or entries that are shown of one list or table.
const MAX_ENTRIES: usize = 50;

pub(super) struct Values<'a> {
    pub store: &'a PropertyStore,
    /// Whether a key's value is known to be a secret, or to go into one.
    pub is_secret: &'a dyn Fn(&str) -> bool,
}

impl Values<'_> {
    /// The text at this very key, with its placeholders replaced if they can be.
    pub(super) fn text(&self, cursor: &Cursor<'_>) -> Option<(String, Origin)> {
        let (written, _) = cursor.scalar().ok()??;
        let expanded = Expander::new(self.store).value(cursor).ok().flatten();
        // A value that takes in a key is as secret as that key.
        let parts = crate::placeholder::replacements(self.store, &written.text);
        let is_hidden = (self.is_secret)(&cursor.path)
            || written.handling.is_secret
            || expanded.as_ref().is_some_and(|it| it.handling.is_secret)
            || parts.iter().any(|it| (self.is_secret)(&it.key) || secret::is_secret(&it.key));
        let text = expanded.map_or(written.text, |it| it.text);
        Some((secret::redacted(text, is_hidden), written.origin))
    }

    /// The same, or else the list or table there.
    pub(super) fn any(&self, cursor: &Cursor<'_>) -> Option<(String, Origin)> {
        if !cursor.is_set() {
            return None;
        }
        if let Some(text) = self.text(cursor) {
            return Some(text);
        }
        let origin = cursor.origin();
        if cursor.is_list() {
            let mut indices: Vec<_> = cursor.items().iter().map(|(index, _)| *index).collect();
            indices.dedup();
            let items =
                indices.into_iter().filter_map(|index| Some(self.any(&cursor.item(index))?.0));
            let origin = origin.or_else(|| cursor.nodes().next().map(|node| node.origin()));
            return Some((format!("[{}]", joined(items)), origin?));
        }
        let written = cursor.written(|_| true);
        let mut names: Vec<_> = written.iter().map(|(node, _)| node.name().to_owned()).collect();
        // A variable that merely starts with the key's words is none of its entries.
        for (_, rest) in cursor.variables().filter(|(it, rest)| it.is_read() && !rest.is_empty()) {
            if !names.iter().any(|name| variables::after_name(rest, name).is_some()) {
                names.push(rest.to_lowercase());
            }
        }
        let entries = names.iter().filter_map(|name| {
            let (value, _) = self.any(&cursor.child(name))?;
            Some(format!("{name} = {value}"))
        });
        let entries = joined(entries);
        (!entries.is_empty()).then_some((format!("{{ {entries} }}"), origin?))
    }
}

fn joined(entries: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<_> = entries.take(MAX_ENTRIES + 1).collect();
    if let Some(last) = shown.get_mut(MAX_ENTRIES) {
        "..".clone_into(last);
    }
    shown.join(", ")
}
