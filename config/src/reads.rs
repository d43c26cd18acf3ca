//! The keys that are read while a plan is made: as which type, with which default, and by whom.

use std::any::type_name;
use std::collections::HashSet;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use crate::place::Place;
use crate::shape::Shape;

/// What has read a key.
#[derive(Clone, PartialEq)]
pub struct Reader {
    /// As reports call it, such as `Restock.author`.
    pub name: String,
    /// Where it is declared.
    pub place: Option<Place>,
}

/// The type that a key is read as. Its shape is worked out only if the keys are listed.
#[derive(Clone, Copy)]
pub(crate) struct ValueType {
    pub name: &'static str,
    pub shape: fn() -> Shape,
}

impl ValueType {
    /// That of a key which is only asked whether it is set.
    pub(crate) const PRESENCE: Self = Self { name: "", shape: || Shape::Any };

    pub(crate) fn of<T: DeserializeOwned>() -> Self {
        Self { name: type_name::<T>(), shape: Shape::of::<T> }
    }
}

pub(crate) struct Read {
    pub key: String,
    pub value_type: ValueType,
    pub default: Option<String>,
    /// Whether the value is a secret or goes into one, though its key may not say so.
    pub is_secret: bool,
    pub reader: Option<Arc<Reader>>,
}

impl Read {
    pub(crate) fn new(key: &str, value_type: ValueType) -> Self {
        Self { key: key.to_owned(), value_type, default: None, is_secret: false, reader: None }
    }
}

/// In the order in which they happened.
#[derive(Default)]
pub(crate) struct Reads {
    pub all: Vec<Read>,
    /// Those of the present reader. An environment that no plan is made from notes its reads for
    /// ever, and must not grow with each.
    recent: HashSet<(String, &'static str, Option<String>, bool)>,
}

impl Reads {
    pub(crate) fn add(&mut self, read: Read) {
        let identity =
            (read.key.clone(), read.value_type.name, read.default.clone(), read.is_secret);
        if self.recent.insert(identity) {
            self.all.push(read);
        }
    }

    /// Ends the reads of one reader, and returns where those of the next start.
    pub(crate) fn mark(&mut self) -> usize {
        if !self.recent.is_empty() {
            self.recent.clear();
        }
        self.all.len()
    }

    /// Gives `reader` the reads since `mark` that have none yet.
    pub(crate) fn attribute(&mut self, mark: usize, reader: Reader) {
        let reader = Arc::new(reader);
        for read in self.all.iter_mut().skip(mark) {
            read.reader.get_or_insert_with(|| Arc::clone(&reader));
        }
    }
}
