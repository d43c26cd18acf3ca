//! What attempts at a binding have learnt about its type.
//!
//! A fact is about a position in the type, such as "the `labels` of each item", and not about one
//! key. So the number of attempts depends on the type, and not on how much data there is. Facts
//! are only ever added, which is why the attempts come to an end.

use std::cell::{Cell, RefCell};
use std::hash::{DefaultHasher, Hash, Hasher};

use hashbrown::HashMap;

use crate::{ConfigError, variables};

/// A place in the target type. All items of a list share one, as do all values of a map.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct TypePosition(u64);

impl TypePosition {
    /// That of a field, a variant, or a member of a tuple.
    pub fn of(self, member: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        (self.0, member).hash(&mut hasher);
        Self(hasher.finish())
    }

    /// That of the items or values.
    pub fn of_each(self) -> Self {
        self.of(())
    }
}

pub(crate) type Names = &'static [&'static str];

/// What a type asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Text, a number or a switch.
    Plain,
    /// A variant with no data.
    Unit,
    Duration,
    List,
    Struct(Names),
    Enum(Names),
    Map,
    /// Whatever there is, or different things at different times.
    Any,
}

/// How a text is handed to a type that asks for whatever there is.
#[derive(Clone, Copy, PartialEq)]
pub enum Reading {
    /// With the type that its file gave it.
    AsWritten,
    Text,
    Number,
    Bool,
    Duration,
    List,
    Table,
    /// An empty text, as `None`.
    Unset,
}

/// How far it is known what the hidden type of a value expects.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Inquiry {
    #[default]
    Open,
    UnderWay,
    Unanswered,
    /// With a digest of serde's words for it.
    Answered(TypePosition),
}

impl Inquiry {
    pub fn answer(expected: &str) -> Self {
        Self::Answered(TypePosition(0).of(expected))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Facts {
    pub shape: Option<Shape>,
    /// Its type is hidden, and has refused a value as it was read before.
    pub reading: Option<Reading>,
    pub inquiry: Inquiry,
    /// Some keys at it have facts of their own.
    pub has_exceptions: bool,
    /// It stands for one form of one value, which its hidden type has refused.
    pub is_refused: bool,
    /// It has fields and does not list them: a tagged enum, or a struct with a `flatten` field.
    pub is_open: bool,
    /// It is an open table whose keys have to be passed just as they are written.
    pub is_verbatim: bool,
    /// It is inside an `Option`, and an empty text is no value for it.
    pub refuses_empty: bool,
    /// It is a struct, and a field's value was refused while a stronger layer had more to say.
    pub strongest_first: bool,
    /// It is a map, and a few of its entries were handed over just to learn the type of its values.
    pub has_sampled: bool,
    /// It is a map, and an entry that is unset was handed over just to learn the type of its values.
    pub has_sampled_unset: bool,
}

#[derive(Default)]
struct Entry {
    facts: Facts,
    /// The fields that an open table has missed, in the spelling that it wants.
    missed_fields: Vec<&'static str>,
    /// Pairs of names of one field.
    aliases: Vec<(String, String)>,
    /// Pairs of a name that is `null` and one that is set, which were tried for being aliases.
    probed: Vec<(String, String)>,
    /// For a map: why it failed while keys were cut at their first dot.
    cut_keys_error: Option<ConfigError>,
    /// Whether anything was decided by this entry, and would have to be again if it changed.
    is_relied_on: bool,
}

#[derive(Default)]
pub struct TypeInfo {
    by_position: RefCell<HashMap<TypePosition, Entry>>,
    is_stale: Cell<bool>,
}

impl TypeInfo {
    /// Whether this attempt relied on something that it has since learnt more about. Its outcome
    /// is then thrown away.
    pub fn is_stale(&self) -> bool {
        self.is_stale.get()
    }

    pub fn begin_attempt(&self) {
        self.is_stale.set(false);
    }

    pub fn facts(&self, position: TypePosition) -> Facts {
        self.consult(position, |entry| entry.facts)
    }

    pub fn shape(&self, position: TypePosition) -> Option<Shape> {
        self.facts(position).shape
    }

    pub fn missed_fields(&self, position: TypePosition) -> Vec<&'static str> {
        self.consult(position, |entry| entry.missed_fields.clone())
    }

    pub fn aliases(&self, position: TypePosition) -> Vec<(String, String)> {
        self.consult(position, |entry| entry.aliases.clone())
    }

    pub fn has_probed(&self, position: TypePosition, null: &str, set: &str) -> bool {
        self.consult(position, |entry| entry.probed.iter().any(|(a, b)| a == null && b == set))
    }

    pub fn cut_keys_error(&self, position: TypePosition) -> Option<ConfigError> {
        self.consult(position, |entry| entry.cut_keys_error.clone())
    }

    pub fn learn(&self, position: TypePosition, change: impl FnOnce(&mut Facts)) {
        self.change(position, |entry| {
            let before = entry.facts;
            change(&mut entry.facts);
            entry.facts != before
        });
    }

    pub fn learn_shape(&self, position: TypePosition, shape: Shape) {
        self.learn(position, |facts| {
            facts.shape =
                Some(if facts.shape.is_none_or(|it| it == shape) { shape } else { Shape::Any });
        });
    }

    pub fn learn_missed_field(&self, position: TypePosition, field: &'static str) {
        self.change(position, |entry| add(&mut entry.missed_fields, field));
    }

    pub fn learn_alias(&self, position: TypePosition, names: (String, String)) {
        self.change(position, |entry| add(&mut entry.aliases, names));
    }

    pub fn learn_probed(&self, position: TypePosition, null: &str, set: &str) {
        self.change(position, |entry| add(&mut entry.probed, (null.to_owned(), set.to_owned())));
    }

    pub fn learn_cut_keys_error(&self, position: TypePosition, error: &ConfigError) {
        self.change(position, |entry| {
            let is_new = entry.cut_keys_error.is_none();
            entry.cut_keys_error.get_or_insert_with(|| error.clone());
            is_new
        });
    }

    /// Whether the type at `position` has a use for a variable of whose name `rest` is left. An
    /// unknown type is offered it, and thereby becomes known.
    pub fn takes(&self, position: TypePosition, rest: &str, is_claimed: bool) -> bool {
        let has_member = |names: Names| {
            names.iter().any(|name| {
                variables::after_name(rest, name)
                    .is_some_and(|rest| self.takes(position.of(name), rest, is_claimed))
            })
        };
        let facts = self.facts(position);
        match facts.shape {
            _ if facts.is_open => true,
            None => true,
            Some(Shape::Struct(fields)) => has_member(fields),
            Some(_) if rest.is_empty() => true,
            Some(Shape::Plain | Shape::Unit) => false,
            Some(Shape::Duration) => has_member(DURATION_FIELDS),
            Some(Shape::List) => variables::after_index(rest).is_some(),
            Some(Shape::Enum(variants)) => !is_claimed && has_member(variants),
            Some(Shape::Map | Shape::Any) => !is_claimed,
        }
    }

    fn consult<T>(&self, position: TypePosition, read: impl FnOnce(&Entry) -> T) -> T {
        let mut by_position = self.by_position.borrow_mut();
        let entry = by_position.entry(position).or_default();
        entry.is_relied_on = true;
        read(entry)
    }

    /// `change` says whether it changed anything.
    fn change(&self, position: TypePosition, change: impl FnOnce(&mut Entry) -> bool) {
        let mut by_position = self.by_position.borrow_mut();
        let entry = by_position.entry(position).or_default();
        if change(entry) && entry.is_relied_on {
            self.is_stale.set(true);
        }
    }
}

/// Those of `std::time::Duration`.
pub(crate) const DURATION_FIELDS: Names = &["secs", "nanos"];

fn add<T: PartialEq>(all: &mut Vec<T>, one: T) -> bool {
    let is_new = !all.contains(&one);
    if is_new {
        all.push(one);
    }
    is_new
}
