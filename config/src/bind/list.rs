//! Lists and tuples.

use serde::de::{DeserializeSeed, Deserializer, Error, SeqAccess, Visitor};

use super::fault::Fault;
use super::place::Place;
use super::{SAMPLE, json};
use crate::ConfigError;
use crate::cursor::{Cursor, Part};
use crate::tree::Node;

/// An item of a list, which knows its own key.
pub trait Item {
    fn bind<'de, S: DeserializeSeed<'de>>(&self, seed: S) -> Result<S::Value, Fault>;
}

/// Whether the items have one type.
#[derive(Clone, Copy, PartialEq)]
pub enum Members {
    Alike,
    Tuple,
}

pub fn visit<'de, V: Visitor<'de>>(
    place: &Place<'_>,
    members: Members,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Place { binder, cursor, .. } = place;
    let deciding = cursor.deciding_layer();
    binder.environment.note(|_| {
        cursor.parts.iter().filter(|it| Some(it.layer) != deciding).for_each(Part::note_replaced);
    });
    if !cursor.is_list() {
        return visit_text(place, members, visitor);
    }
    // The longest lists have one part, and are not worth a copy.
    if let [part] = cursor.deciding().collect::<Vec<_>>()[..]
        && let Some(block) = part.node().and_then(Node::block)
    {
        return visit_items(place, members, block.map(|item| vec![part.with_node(item)]), visitor);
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
        place,
        members,
        items().map(|item| item.iter().map(|(_, part)| *part).collect()),
        visitor,
    )
}

fn visit_items<'a, 'de, V: Visitor<'de>>(
    place: &Place<'a>,
    members: Members,
    items: impl Iterator<Item = Vec<Part<'a>>>,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Place { binder, cursor, position, .. } = place;
    let each = position.of_each();
    let wanted =
        items.enumerate().take_while(|(index, _)| *index < SAMPLE || !binder.lessons.is_stale());
    let places = wanted.map(|(index, parts)| {
        let position = if members == Members::Tuple { position.of(index) } else { each };
        Place::new(binder, Cursor::new(format!("{}[{index}]", cursor.path), parts), position)
    });
    visit_all(places, visitor)
}

/// A list in one text: JSON, or else values with commas between them.
fn visit_text<'de, V: Visitor<'de>>(
    place: &Place<'_>,
    members: Members,
    visitor: V,
) -> Result<V::Value, Fault> {
    let Place { binder, cursor, position, .. } = place;
    let text = place.text()?.ok_or_else(|| place.lacks("a list"))?;
    if let Some(tree) = json::list(text.scalar())? {
        let list = Place::new(binder, Cursor::of_node(&cursor.path, tree.node(0)), *position);
        return visit(&list, members, visitor);
    }
    if json::is_attempt(&text.scalar().text) {
        let (key, origin) = (&cursor.path, &text.scalar().origin);
        binder.environment.warn(
            "broken-json-list",
            format!(
                "`{key}` ({origin}) starts like a JSON list and is none, so it is split at its \
                 commas; write `[\"a\", \"b\"]` or `a,b`"
            ),
        );
    }
    let pieces = text.secret().into_iter().flat_map(|whole| whole.split(','));
    binder.secrets.borrow_mut().extend(pieces.map(|piece| piece.trim().to_owned()));
    text.deserialize_seq(visitor).map_err(|fault| text.locate(fault).into())
}

/// Hands `items` to `visitor`, which has to take them all.
pub fn visit_all<'de, V: Visitor<'de>>(
    items: impl Iterator<Item: Item>,
    visitor: V,
) -> Result<V::Value, Fault> {
    struct Items<I> {
        left: I,
        taken: usize,
    }

    impl<'de, I: Iterator<Item: Item>> SeqAccess<'de> for Items<I> {
        type Error = Fault;

        fn next_element_seed<S: DeserializeSeed<'de>>(
            &mut self,
            seed: S,
        ) -> Result<Option<S::Value>, Fault> {
            let item = self.left.next().inspect(|_| self.taken += 1);
            item.map(|item| item.bind(seed)).transpose()
        }
    }

    let mut items = Items { left: items, taken: 0 };
    let value = visitor.visit_seq(&mut items)?;
    let Items { left, taken } = items;
    match left.count() {
        0 => Ok(value),
        left => Err(Fault::invalid_length(taken + left, &format!("{taken} items").as_str())),
    }
}
