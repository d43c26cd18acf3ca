//! Converting properties into any `Deserialize` type.
//!
//! serde reveals a type one step at a time, and sometimes after the step that depended on it: a
//! map's key has been handed over before its value turns out to be text. Such a discovery is noted
//! as a hint, and the binding starts again.

mod fault;
mod key;
mod number;
mod place;
mod table;
mod text;

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use serde::de::DeserializeOwned;

use self::fault::Fault;
pub use self::number::{boolean, parse_float, parse_integer};
use self::place::Place;
use super::cursor::Cursor;
use super::placeholder::Expanded;
use super::{ConfigError, Environment};

/// What an earlier attempt learnt about the key that each variant starts with.
#[derive(PartialEq, Eq, Hash)]
enum Hint {
    /// It only seemed set, because of variables that belong to a longer key.
    Unset(String),
    /// It is a map of plain values, so a dot or `_` below it is part of the map's key.
    Flat(String),
    /// In this map, the key of this variable has more than this many words.
    Longer(String, String, usize),
    /// It is a table whose keys have to be passed just as they are written.
    Verbatim(String),
    /// It is a table whose reader wants this field, spelled this way.
    Field(String, &'static str),
}

/// What an unset key gives to a struct or map.
#[derive(Clone, Copy, PartialEq)]
pub enum Tables {
    Empty,
    Unset,
}

pub struct Binder<'e> {
    environment: &'e Environment,
    tables: Tables,
    hints: RefCell<HashSet<Hint>>,
    learnt: Cell<bool>,
    /// The secret values that were handed out, to be scrubbed from messages.
    secrets: RefCell<Vec<String>>,
}

impl<'e> Binder<'e> {
    fn new(environment: &'e Environment, tables: Tables) -> Self {
        let (hints, learnt, secrets) = Default::default();
        Self { environment, tables, hints, learnt, secrets }
    }

    fn knows(&self, hint: &Hint) -> bool {
        self.hints.borrow().contains(hint)
    }

    /// Notes the hint, and says whether it is new.
    fn learn(&self, hint: Hint) -> bool {
        let is_new = self.hints.borrow_mut().insert(hint);
        self.learnt.set(self.learnt.get() | is_new);
        is_new
    }

    fn is_set(&self, cursor: &Cursor<'_>) -> bool {
        cursor.is_set() && !self.knows(&Hint::Unset(cursor.path.clone()))
    }

    fn attempt<T: DeserializeOwned>(&self, cursor: &Cursor<'_>) -> Result<T, ConfigError> {
        let place = Place::new(self, cursor.clone());
        T::deserialize(&place).map_err(|fault| place.locate(fault))
    }
}

/// The value at `cursor`, or `None` if nothing is set there.
pub fn present<T: DeserializeOwned>(
    environment: &Environment,
    cursor: &Cursor<'_>,
) -> Result<Option<T>, ConfigError> {
    let binder = Binder::new(environment, Tables::Empty);
    while binder.is_set(cursor) {
        let outcome = binder.attempt(cursor);
        if !binder.learnt.take() {
            return outcome.map(Some);
        }
    }
    environment.note_read(cursor);
    Ok(None)
}

/// What `T` is when `key` is not set.
pub fn absent<T: DeserializeOwned>(
    environment: &Environment,
    key: &str,
    tables: Tables,
) -> Result<T, ConfigError> {
    Binder::new(environment, tables).attempt(&Cursor { path: key.to_owned(), parts: Vec::new() })
}

/// Converts a text that is no property's value. `key` is the key that it stands in for, if any.
pub fn text<T: DeserializeOwned>(key: &str, value: Expanded) -> Result<T, ConfigError> {
    let text = text::Text::new(key, value);
    T::deserialize(&text).map_err(|fault: Fault| text.locate(fault))
}

/// Deserializer methods that all do what `$target` does.
macro_rules! forward {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.$target(visitor)
        }
    )*};
}
use forward;
