//! Whether a key switches a bean on.

use crate::cursor::Cursor;
use crate::placeholder::Expander;
use crate::reads::{Read, ValueType};
use crate::store::PropertyStore;
use crate::value::Kind;
use crate::{ConfigError, number, variables};

/// Whether `key` has a value other than a word for "false", or has none and a key below it does.
pub(crate) fn is_on(store: &PropertyStore, key: &str) -> Result<bool, ConfigError> {
    store.note_asked(key);
    store.record().add_single(key);
    store.note_use(|| Read::new(key, ValueType::PRESENCE));
    let mut cursor = store.cursor(key);
    cursor.parts.retain(|part| {
        !part.variable().is_some_and(|(it, rest)| variables::is_service_link(it, rest))
    });
    let value = Expander::new(store).value(&cursor)?;
    let Some(value) = value.filter(|value| value.kind != Kind::Blank) else {
        return Ok(holds_something(&cursor));
    };
    if value.text.trim().is_empty() {
        let origin = &value.origin;
        store.warn(
            "empty-switch",
            origin.place(key),
            format!("`{key}` ({origin}) is empty, which switches it on; write `true` or `false`"),
        );
    }
    Ok(number::boolean(value.text.trim()) != Some(false))
}

/// A table or list that is written out counts even if it is empty. YAML's bare `key:` does not.
fn holds_something(cursor: &Cursor<'_>) -> bool {
    let Some(strongest) = cursor.parts.first().filter(|_| cursor.is_set()) else { return false };
    let is_content = strongest.node().is_none_or(|node| match node.kind() {
        Some(kind) => kind != Kind::Blank,
        None => !node.has_children(),
    });
    is_content
        || cursor.variables().next().is_some()
        || cursor.written(|_| true).iter().any(|(_, child)| holds_something(child))
}
