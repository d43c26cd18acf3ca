//! Maps, and open tables: the structs and tagged enums that serde reads as maps.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use heck::{ToKebabCase, ToLowerCamelCase, ToSnakeCase};
use serde::de::value::{BoolDeserializer, U64Deserializer};
use serde::de::{DeserializeSeed, Error, Expected, MapAccess, Visitor};

use super::binder::SAMPLE;
use super::entries::{Entries, Entry};
use super::fault::{Fault, PROBE};
use super::item::Item;
use super::key::{Key, TakenAs};
use super::property::Property;
use super::type_info::TypePosition;
use crate::cursor::{Cursor, Part};
use crate::tree::Node;
use crate::value::Address;
use crate::{ConfigError, key};

pub(crate) fn visit<'de, V: Visitor<'de>>(
    property: &Property<'_>,
    visitor: V,
) -> Result<V::Value, Fault> {
    property.binder.store.record().add_whole(&property.cursor.path);
    let type_info = &property.binder.type_info;
    // Such an enum buffers its keys before it knows the variant, so it has to be told by name.
    let is_tagged = (&visitor as &dyn Expected).to_string().starts_with("internally tagged enum");
    if is_tagged {
        type_info.learn(property.position, |facts| facts.is_open = true);
    }
    let is_open = type_info.facts(property.position).is_open;
    let Entries { all: mut entries, detached, .. } =
        if is_open { Entries::of_fields(property) } else { Entries::of_map(property) };
    let mut respellings = Vec::new();
    if is_open {
        // Variants differ in what they accept, and it is by their keys that they are told apart.
        let keys = entries.iter().filter(|_| is_tagged).map(|entry| &entry.key);
        let reader = keys.fold(property.position, TypePosition::of).of(0_u8);
        property.open_reader.set(Some(reader));
        for field in type_info.missed_fields(reader) {
            entries.retain(|entry| !key::same(&entry.key, field));
            entries
                .push(Entry { key: field.to_owned(), parts: property.cursor.child(field).parts });
        }
        if !type_info.facts(reader).is_verbatim {
            respellings = respelled(property, &entries);
        }
    }
    let entries = entries.into_iter();
    let values = property.position.of_each();
    let mut table = EntryAccess {
        property,
        entries,
        respellings,
        detached,
        is_open,
        values,
        handed: 0,
        by_value: HashMap::new(),
        next: Next::Key,
    };
    visitor.visit_map(&mut table).map_err(|fault| table.reconsider(fault))
}

/// An open table does not tell its field names. It ignores keys that it has no use for, and so can
/// be offered each usual spelling. A flattened map would keep those; it gives itself away by
/// refusing the [`PROBE`] that goes before them.
fn respelled<'a>(property: &Property<'a>, offered: &[Entry<'a>]) -> Vec<Entry<'a>> {
    let offered = offered.iter().map(|entry| entry.key.clone());
    let mut seen: HashSet<String> = offered.clone().collect();
    let of_variables = property.cursor.variables().map(|(_, rest)| rest.to_lowercase());
    let mut names = Vec::new();
    for name in offered.chain(of_variables) {
        let spellings = [name.to_snake_case(), name.to_kebab_case(), name.to_lower_camel_case()];
        names.extend(
            spellings.into_iter().filter(|it| key::same(it, &name) && seen.insert(it.clone())),
        );
    }
    Entries::of_names(property, names).all
}

/// What the reader asks for next.
enum Next<'a> {
    Key,
    Value(Cursor<'a>, TypePosition),
    ProbeValue,
}

struct EntryAccess<'p, 'a> {
    property: &'p Property<'a>,
    entries: std::vec::IntoIter<Entry<'a>>,
    respellings: Vec<Entry<'a>>,
    detached: HashSet<Address>,
    is_open: bool,
    /// The position of a map's values.
    values: TypePosition,
    handed: usize,
    /// The entries so far whose keys are no text, by the value of the key.
    by_value: HashMap<String, Vec<Cursor<'a>>>,
    next: Next<'a>,
}

impl<'a> EntryAccess<'_, 'a> {
    /// The next entry that is set.
    fn next_entry(&mut self) -> Option<(String, Cursor<'a>, TypePosition)> {
        let Property { binder, cursor, position, .. } = self.property;
        self.handed += 1;
        if !self.is_open && self.handed > SAMPLE && binder.type_info.is_stale() {
            return None;
        }
        self.entries.find_map(|Entry { key, mut parts }| {
            // `a: null` leaves a weaker `a.b` alone if that is a key, and only the values can tell.
            let is_null = |part: &Part<'_>| part.node().is_some_and(Node::is_null);
            if !self.is_open
                && parts.len() > 1
                && parts.iter().any(is_null)
                && binder.type_info.shape(self.values).is_none()
                && !binder.type_info.facts(*position).has_sampled_unset
            {
                binder.type_info.learn(*position, |facts| facts.has_sampled_unset = true);
                parts.retain(|part| !is_null(part));
            }
            let child = Cursor::new(key::join(&cursor.path, &key), parts);
            let position = if self.is_open { position.of(&key) } else { self.values };
            binder.is_set(&child, position).then_some((key, child, position))
        })
    }

    /// Of `1` and `01` in one source, the map would keep one and lose the other. A stronger source's
    /// comes later, and overrides.
    fn refuse_repeat(&mut self, value: String, entry: &Cursor<'a>) -> Result<(), ConfigError> {
        let earlier = self.by_value.entry(value).or_default();
        let layer = |cursor: &Cursor<'_>| cursor.parts.first().map(|part| part.layer);
        if let Some(first) = earlier.iter().find(|first| layer(first) == layer(entry)) {
            let place =
                |it: &Cursor<'_>| it.origin().map(|it| format!(" ({it})")).unwrap_or_default();
            let message = format!(
                "duplicate key: `{}`{} and `{}`{} are one key of the map",
                first.path,
                place(first),
                entry.path,
                place(entry)
            );
            return Err(ConfigError::about(&entry.path, message));
        }
        earlier.push(entry.clone());
        Ok(())
    }

    /// Where the type of the values does not say where keys end, they are first cut at their first
    /// dot. If a key or value then proves incomplete, they are tried whole, and if that fails too,
    /// the first error stands.
    fn reconsider(&self, fault: Fault) -> Fault {
        let type_info = &self.property.binder.type_info;
        let position = self.property.position;
        let Fault::Located(error) = &fault else { return fault };
        let values = type_info.facts(self.values);
        if self.is_open || type_info.is_stale() || (values.shape.is_some() && !values.is_open) {
            return fault;
        }
        if let Some(first) = type_info.cut_keys_error(position) {
            return first.into();
        }
        if values.shape.is_none() || error.is_unset() {
            type_info.learn_cut_keys_error(position, error);
        }
        fault
    }
}

impl<'de> MapAccess<'de> for EntryAccess<'_, '_> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        let Some((name, cursor, position)) = self.next_entry() else {
            if self.respellings.is_empty() {
                return Ok(None);
            }
            (self.entries, self.next) =
                (std::mem::take(&mut self.respellings).into_iter(), Next::ProbeValue);
            return seed.deserialize(U64Deserializer::new(PROBE)).map(Some);
        };
        let taken_as = RefCell::default();
        let key = seed.deserialize(Key { name: &name, cursor: &cursor, taken_as: &taken_as });
        match taken_as.into_inner() {
            TakenAs::Field if !self.is_open => {
                let Property { binder, position, .. } = self.property;
                binder.type_info.learn(*position, |facts| facts.is_open = true);
                return Err(Fault::custom(
                    "the table has fields, and is read again as one that does",
                ));
            }
            TakenAs::Value(value) if key.is_ok() => self.refuse_repeat(value, &cursor)?,
            _ => {}
        }
        self.next = Next::Value(cursor, position);
        key.map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        match std::mem::replace(&mut self.next, Next::Key) {
            Next::Value(cursor, position) => {
                let property = Property::new(self.property.binder, cursor, position);
                Property { detached: Some(&self.detached), ..property }.bind(seed)
            }
            Next::ProbeValue => seed.deserialize(BoolDeserializer::new(false)),
            Next::Key => Err(Fault::custom("a value was read before its key")),
        }
    }
}
