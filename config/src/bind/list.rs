//! Lists and tuples.

use serde::de::{Deserializer, Visitor};

use super::binder::SAMPLE;
use super::fault::Fault;
use super::item::visit_all;
use super::property::Property;
use crate::ConfigError;
use crate::cursor::{Cursor, Part};
use crate::tree::{Node, NodeId, json};

/// Whether the items have one type.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Members {
    Alike,
    Tuple,
    /// They are alike, and do not say what they want.
    Hidden,
}

pub(crate) fn visit<'de, V: Visitor<'de>>(
    property: &Property<'_>,
    members: Members,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Property { binder, cursor, .. } = property;
    binder.store.record().add_whole(&cursor.path);
    let deciding = cursor.deciding_layer();
    binder.store.note(|_| {
        cursor.parts.iter().filter(|it| Some(it.layer) != deciding).for_each(Part::note_replaced);
    });
    if !cursor.is_list() {
        return visit_text(property, members, visitor);
    }
    // The longest lists have one part, and are not worth a copy.
    if let [part] = cursor.deciding().collect::<Vec<_>>()[..]
        && let Some(block) = part.node().and_then(Node::block)
    {
        return visit_items(
            property,
            members,
            block.map(|item| vec![part.with_node(item)]),
            visitor,
        );
    }
    let parts = cursor.items();
    let items = || parts.chunk_by(|a, b| a.0 == b.0);
    if let Some((gap, next)) =
        items().map(|item| item[0].0).enumerate().find(|(at, index)| at != index)
    {
        let origin = cursor.item(next).origin().map(|it| format!(" ({it})")).unwrap_or_default();
        let message = format!(
            "item {next} is set{origin}, but item {gap} is not; a list comes whole from one source"
        );
        return Err(ConfigError::invalid(&cursor.path, message).into());
    }
    visit_items(
        property,
        members,
        items().map(|item| item.iter().map(|(_, part)| *part).collect()),
        visitor,
    )
}

fn visit_items<'a, 'de, V: Visitor<'de>>(
    property: &Property<'a>,
    members: Members,
    items: impl Iterator<Item = Vec<Part<'a>>>,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Property { binder, cursor, position, .. } = property;
    let each = position.of_each();
    let wanted =
        items.enumerate().take_while(|(index, _)| *index < SAMPLE || !binder.type_info.is_stale());
    let properties = wanted.map(|(index, parts)| {
        let position = if members == Members::Tuple { position.of(index) } else { each };
        Property::new(binder, Cursor::new(format!("{}[{index}]", cursor.path), parts), position)
    });
    visit_all(properties, visitor)
}

/// A list in one text: JSON, or else values with commas between them.
fn visit_text<'de, V: Visitor<'de>>(
    property: &Property<'_>,
    members: Members,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Property { binder, cursor, position, .. } = property;
    let text = property.text()?.ok_or_else(|| property.lacks("a list"))?;
    if let Some(tree) = json::list(text.scalar())? {
        let list = Property::new(
            binder,
            Cursor::of_node(&cursor.path, tree.node(NodeId::FIRST)),
            *position,
        );
        return visit(&list, members, visitor);
    }
    if json::is_attempt(&text.scalar().text) {
        let key = &cursor.path;
        let origin = &text.scalar().origin;
        binder.store.warn(
            "broken-json-list",
            origin.place(key),
            format!(
                "`{key}` ({origin}) starts like a JSON list and is none, so it is split at its \
                 commas; write `[\"a\", \"b\"]` or `a,b`"
            ),
        );
    }
    let pieces = text.secret().into_iter().flat_map(|whole| whole.split(','));
    binder.secrets.borrow_mut().extend(pieces.map(|piece| piece.trim().to_owned()));
    if members == Members::Hidden {
        let position = position.of_each();
        return visit_all(text.pieces().map(|text| binder.hidden(text, position)), visitor);
    }
    text.deserialize_seq(visitor).map_err(|fault| text.locate(fault).into())
}
