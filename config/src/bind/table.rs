//! The entries of a struct or map, gathered from every layer.

use std::cell::Cell;
use std::collections::{HashMap, HashSet, VecDeque};

use heck::{ToKebabCase, ToLowerCamelCase, ToSnakeCase};
use serde::de::value::{BoolDeserializer, U64Deserializer};
use serde::de::{DeserializeSeed, Error, Expected, MapAccess, Visitor};

use super::Hint;
use super::fault::{Fault, PROBE};
use super::key::Key;
use super::place::Place;
use super::text::Item;
use crate::cursor::Cursor;
use crate::key;
use crate::variables::{self, Variable};

type Entry<'a> = (String, Cursor<'a>);

pub struct Table<'p, 'a> {
    place: &'p Place<'a>,
    entries: VecDeque<Entry<'a>>,
    /// Passed on to the values, as [`Place::map`].
    map: Option<String>,
    value: Option<Cursor<'a>>,
    /// Set once the reader asks for a key as a field name.
    reads_fields: Cell<bool>,
    /// Whether other spellings may follow the entries, if the reader turns out to be a struct.
    may_respell: bool,
    probed: bool,
}

impl<'p, 'a> Table<'p, 'a> {
    fn new(place: &'p Place<'a>, entries: Vec<Entry<'a>>) -> Self {
        Self {
            place,
            entries: entries.into(),
            map: None,
            value: None,
            reads_fields: Cell::new(false),
            may_respell: false,
            probed: false,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn of_variants(place: &'p Place<'a>, variants: &[&str]) -> Self {
        Self::new(place, named(place, variants))
    }

    pub fn of_struct(place: &'p Place<'a>, fields: &[&str]) -> Self {
        let Place { binder, cursor, map } = place;
        for field in fields {
            binder.environment.note_asked(&key::join(&cursor.path, field));
        }
        let mut entries = named(place, fields);
        let taken = claimed(&entries, |_| true);
        let strays = cursor.variables().filter(|(it, _)| !taken.contains(it.name.as_str()));
        if let Some(map) = map {
            // `CLIENTS_MY_API_URL` has no field `api-url` under `my`, so try `my_api` next.
            let words = variables::words(&cursor.path[map.len()..]).count();
            for (variable, _) in strays {
                binder.learn(Hint::Longer(map.clone(), variable.name.clone(), words));
            }
        } else if entries.is_empty() && cursor.is_set() && cursor.nodes().next().is_none() {
            binder.learn(Hint::Unset(cursor.path.clone()));
        }
        // Keys that are no field go along too, for `deny_unknown_fields`.
        let is_field = |name: &str| {
            fields.iter().any(|field| key::same(field.split('.').next().unwrap_or(field), name))
        };
        entries.extend(written(cursor).into_iter().filter(|(name, _)| !is_field(name)));
        Self::new(place, entries)
    }

    pub fn of_map(place: &'p Place<'a>) -> Self {
        let Place { binder, cursor, .. } = place;
        let path = &cursor.path;
        let is_flat = binder.knows(&Hint::Flat(path.clone()));
        let mut entries = Vec::new();
        if is_flat {
            leaves("", cursor, &mut entries);
        } else {
            entries = written(cursor);
        }
        for hint in binder.hints.borrow().iter() {
            if let Hint::Field(table, field) = hint
                && table == path
            {
                entries.retain(|(name, _)| !key::same(name, field));
                entries.push(((*field).to_owned(), cursor.child(field)));
            }
        }
        add_variables(place, is_flat, &mut entries);
        entries.retain(|(_, child)| binder.is_set(child));

        let mut table = Self::new(place, entries);
        table.map = (!is_flat).then(|| path.clone());
        table.may_respell = !binder.knows(&Hint::Verbatim(path.clone()));
        table
    }

    pub fn visit<'de, V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Fault> {
        // Such an enum buffers its keys before it knows the variant, so it has to be told by name.
        let expected = (&visitor as &dyn Expected).to_string();
        self.reads_fields.set(expected.starts_with("internally tagged enum"));
        visitor.visit_map(&mut self)
    }

    /// A tagged enum, or a struct with a `flatten` field, does not tell its field names. It ignores
    /// keys that it has no use for, and so can be offered each usual spelling. A flattened map
    /// would keep those; it gives itself away by refusing the key that is not text.
    fn respell(&mut self) {
        let cursor = &self.place.cursor;
        let offered = Table::of_map(self.place).entries;
        let mut seen: HashSet<String> = offered.iter().map(|(name, _)| name.clone()).collect();
        let of_variables = cursor.variables().map(|(_, rest)| rest.to_lowercase());
        for name in offered.into_iter().map(|(name, _)| name).chain(of_variables) {
            for spelling in [name.to_snake_case(), name.to_kebab_case(), name.to_lower_camel_case()]
            {
                if key::same(&spelling, &name) && seen.insert(spelling.clone()) {
                    let child = cursor.child(&spelling);
                    self.entries
                        .extend(self.place.binder.is_set(&child).then_some((spelling, child)));
                }
            }
        }
        self.probed = !self.entries.is_empty();
    }
}

impl<'de> MapAccess<'de> for Table<'_, '_> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, Fault> {
        if self.entries.is_empty()
            && self.reads_fields.get()
            && std::mem::take(&mut self.may_respell)
        {
            self.respell();
            if self.probed {
                return seed.deserialize(U64Deserializer::new(PROBE)).map(Some);
            }
        }
        let Some((name, cursor)) = self.entries.pop_front() else { return Ok(None) };
        let key =
            seed.deserialize(Key { name: &name, cursor: &cursor, is_field: &self.reads_fields });
        self.value = Some(cursor);
        key.map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        match self.value.take() {
            Some(cursor) => {
                let map = self.map.clone().filter(|_| !self.reads_fields.get());
                Place { binder: self.place.binder, cursor, map }.bind(seed)
            }
            None if self.probed => seed.deserialize(BoolDeserializer::new(false)),
            None => Err(Fault::custom("a value was read before its key")),
        }
    }
}

/// The entries for those of `names` that are set. Of names that differ only in spelling, the first.
fn named<'a>(place: &Place<'a>, names: &[&str]) -> Vec<Entry<'a>> {
    let mut seen = HashSet::new();
    let distinct = names.iter().filter(|name| seen.insert(key::canonical(name)));
    let entries = distinct.map(|name| {
        let mut child = place.cursor.descend(name);
        child.path = key::join(&place.cursor.path, &name.replace('_', "-"));
        ((*name).to_owned(), child)
    });
    let is_set = |(_, child): &Entry<'a>| {
        let is_set = place.binder.is_set(child);
        if !is_set {
            place.binder.environment.note_read(child);
        }
        is_set
    };
    entries.filter(is_set).collect()
}

/// The keys that files have here, as the weakest one spells them. Keys that one file tells apart
/// only by spelling, as `a` and `A`, stay apart.
fn written<'a>(cursor: &Cursor<'a>) -> Vec<Entry<'a>> {
    let mut order = Vec::new();
    let mut spellings: HashMap<String, Vec<&str>> = HashMap::new();
    for node in cursor.nodes().rev() {
        for (name, _) in node.entries() {
            let known = spellings.entry(key::canonical(name)).or_default();
            if known.is_empty() {
                order.push(key::canonical(name));
            }
            let here: Vec<_> = node.spellings(name).map(|(name, _)| name.as_str()).collect();
            if here.len() > known.len() {
                *known = here;
            }
        }
    }
    let entries = order.iter().filter_map(|name| spellings.get(name)).flat_map(|names| {
        names.iter().map(move |&name| {
            (name.to_owned(), cursor.child_spelled(name, |other| names.len() == 1 || other == name))
        })
    });
    entries.collect()
}

/// The values and lists that files have below `cursor`, under their dotted keys.
fn leaves<'a>(prefix: &str, cursor: &Cursor<'a>, entries: &mut Vec<Entry<'a>>) {
    for (name, child) in written(cursor) {
        let name = key::join(prefix, &name);
        leaves(&name, &child, entries);
        if child.nodes().any(|node| node.scalar.is_some() || node.items.is_some()) {
            entries.push((name, child));
        }
    }
}

/// The names of the variables that `entries` cover, where `covers` accepts what is left of the name.
fn claimed<'a>(entries: &[Entry<'a>], covers: impl Fn(&str) -> bool) -> HashSet<&'a str> {
    let variables = entries.iter().flat_map(|(_, child)| child.variables());
    variables.filter(|(_, rest)| covers(rest)).map(|(it, _)| it.name.as_str()).collect()
}

/// Adds an entry, in lower case, for each key that only a variable has.
fn add_variables<'a>(place: &Place<'a>, is_flat: bool, entries: &mut Vec<Entry<'a>>) {
    let Place { binder, cursor, .. } = place;
    let is_longer = |variable: &Variable, words: usize| {
        binder.knows(&Hint::Longer(cursor.path.clone(), variable.name.clone(), words))
    };
    let mut all: Vec<_> = cursor.variables().collect();
    all.sort_by_key(|(_, rest)| *rest);
    for (variable, rest) in all {
        let words: Vec<_> = variables::words(rest).collect();
        let is_index = |word: &&&str| variables::after_index(word).is_some();
        let shortest = match words.iter().skip(1).position(|word| is_index(&word)) {
            _ if !is_flat => 1,
            Some(before_index) => before_index + 1,
            None => words.len().max(1),
        };
        let Some(count) = (shortest..=words.len()).find(|count| !is_longer(variable, *count))
        else {
            continue;
        };
        let left = words.len() - count;
        let covers = |rest: &str| variables::words(rest).count() <= left;
        if !claimed(entries, covers).contains(variable.name.as_str()) {
            let name = words[..count].join("_").to_lowercase();
            let child = cursor.child(&name);
            entries.push((name, child));
        }
    }
}
