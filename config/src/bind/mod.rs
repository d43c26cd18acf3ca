//! Converting properties into any `Deserialize` type.
//!
//! serde reveals a type one step at a time, and sometimes after the step that depended on it: a
//! map's key has been handed over before its value turns out to be text. Such a discovery is noted
//! in `lessons`, and the binding starts again.
//!
//! `place` is the deserializer of one key. It hands text to `text`, and tables to `fields`,
//! `variant` and `map`, which has its keys put together by `entries` and `map_keys`.

mod entries;
mod fault;
mod fields;
mod json;
mod key;
mod lessons;
mod list;
mod map;
mod map_keys;
mod number;
mod place;
mod text;
mod variant;

use std::cell::RefCell;

use serde::de::DeserializeOwned;

use self::lessons::{Lessons, Position};
pub use self::number::{boolean, parse_float, parse_integer};
use self::place::Place;
use crate::cursor::{Cursor, Holds, Part};
use crate::tree::Tree;
use crate::value::Scalar;
use crate::{ConfigError, Environment};

/// How many items or entries a stale attempt still looks at, to learn what it can before the next.
const SAMPLE: usize = 8;

/// What an unset key gives to a struct or map.
#[derive(Clone, Copy, PartialEq)]
pub enum Tables {
    Empty,
    Unset,
}

pub struct Binder<'e> {
    environment: &'e Environment,
    tables: Tables,
    lessons: Lessons,
    /// The secret values that were handed out, to be scrubbed from messages.
    secrets: RefCell<Vec<String>>,
}

impl<'e> Binder<'e> {
    fn new(environment: &'e Environment, tables: Tables) -> Self {
        let (lessons, secrets) = Default::default();
        Self { environment, tables, lessons, secrets }
    }

    /// Whether the type at `position` finds something in `part`. `POOL_MAX_SIZE` lies below
    /// `pool.max`, and is nothing to a number there.
    fn takes(&self, position: Position, part: &Part<'_>) -> bool {
        match part.holds {
            Holds::Node(node) => !node.is_null(),
            Holds::Variable(_, rest) => self.lessons.takes(position, rest, part.is_claimed),
        }
    }

    /// As [`Cursor::is_set`], for the type at `position`. What unsets the key counts as read.
    fn is_set(&self, cursor: &Cursor<'_>, position: Position) -> bool {
        // Files come last, and answer without a look at the type.
        let is_set =
            cursor.is_set() && cursor.parts.iter().rev().any(|it| self.takes(position, it));
        if !is_set {
            self.environment.note_read(cursor);
        }
        is_set
    }

    /// The error for a key that is not set. Advice takes a look at every key, so a stale attempt
    /// goes without.
    fn unset(&self, key: &str) -> ConfigError {
        if self.lessons.is_stale() {
            ConfigError::not_set(key, "")
        } else {
            self.environment.unset(key, "")
        }
    }

    /// Repeats `attempt` until it has learnt nothing that it relied on.
    fn settle<T>(&self, attempt: impl Fn() -> T) -> T {
        loop {
            self.lessons.begin_attempt();
            self.secrets.borrow_mut().clear();
            let outcome = attempt();
            if !self.lessons.is_stale() {
                return outcome;
            }
        }
    }

    fn bind<T: DeserializeOwned>(&self, cursor: &Cursor<'_>) -> Result<T, ConfigError> {
        let place = Place::new(self, cursor.clone(), Position::default());
        T::deserialize(&place).map_err(|fault| place.locate(fault))
    }
}

/// The value at `cursor`, or `None` if nothing is set there.
pub fn present<T: DeserializeOwned>(
    environment: &Environment,
    cursor: &Cursor<'_>,
) -> Result<Option<T>, ConfigError> {
    let binder = Binder::new(environment, Tables::Empty);
    binder.settle(|| {
        binder.is_set(cursor, Position::default()).then(|| binder.bind(cursor)).transpose()
    })
}

/// What `T` is when `key` is not set.
pub fn absent<T: DeserializeOwned>(
    environment: &Environment,
    key: &str,
    tables: Tables,
) -> Result<T, ConfigError> {
    let binder = Binder::new(environment, tables);
    binder.settle(|| binder.bind(&Cursor::new(key.to_owned(), Vec::new())))
}

/// Converts a text that is no property's value. `key` is the key that it stands in for, if any.
pub fn text<T: DeserializeOwned>(
    environment: &Environment,
    key: &str,
    value: Scalar,
) -> Result<T, ConfigError> {
    let (tree, binder) = (Tree::of_scalar(value)?, Binder::new(environment, Tables::Unset));
    binder.settle(|| binder.bind(&Cursor::of_node(key, tree.node(0))))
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
