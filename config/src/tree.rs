//! The properties of one source, as written.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use super::key::{self, Segment};
use super::{ConfigError, MAX_DEPTH};

/// Where a value was written.
#[derive(Clone)]
pub enum Origin {
    File(Arc<str>, usize),
    Variable(String),
    /// Any other source, in words.
    Other(Arc<str>),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path, line) => write!(f, "{path}:{line}"),
            Self::Variable(name) => write!(f, "variable {name}"),
            Self::Other(source) => f.write_str(source),
        }
    }
}

impl Origin {
    /// An error about the source at this place.
    pub fn fault(&self, message: impl fmt::Display) -> ConfigError {
        ConfigError::general(format!("{self}: {message}"))
    }

    pub fn too_deep(&self) -> ConfigError {
        self.fault(format_args!("keys nest deeper than the limit of {MAX_DEPTH} levels"))
    }
}

/// The type that the file gave a value. It counts only where the target's type is unknown.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    Bool,
    Integer,
    Float,
    /// YAML's `key:` with nothing after it.
    Blank,
    /// YAML's `null` and `~`.
    Null,
}

#[derive(Clone)]
pub struct Scalar {
    pub text: String,
    pub kind: Kind,
    pub origin: Origin,
}

impl Scalar {
    pub fn text(text: impl Into<String>, origin: Origin) -> Self {
        Self { text: text.into(), kind: Kind::Text, origin }
    }
}

/// What one source holds at one key. In `.properties`, `a` can have a value beside `a.b`.
#[derive(Clone, Default)]
pub struct Node {
    pub scalar: Option<Scalar>,
    /// `Some` for a list, even an empty one.
    pub items: Option<BTreeMap<usize, Node>>,
    entries: Vec<(String, Node)>,
    /// The places in `entries` of each name's spellings.
    places: BTreeMap<String, Vec<usize>>,
}

impl Node {
    /// The children, by the names that the source used, in its order.
    pub fn entries(&self) -> &[(String, Node)] {
        &self.entries
    }

    /// The children that `name` stands for, in any spelling.
    pub fn spellings(&self, name: &str) -> impl Iterator<Item = &(String, Node)> + use<'_> {
        let places = self.places.get(&key::canonical(name)).into_iter().flatten();
        places.map(|&place| &self.entries[place])
    }

    /// The node at `path`, made if need be.
    pub fn at(&mut self, path: &[Segment<'_>]) -> &mut Node {
        path.iter().fold(self, |node, segment| match *segment {
            Segment::Index(index) => node.items.get_or_insert_default().entry(index).or_default(),
            Segment::Name(name) => node.entry(name),
        })
    }

    fn entry(&mut self, name: &str) -> &mut Node {
        let places = self.places.entry(key::canonical(name)).or_default();
        let known = places.iter().copied().find(|&place| self.entries[place].0 == name);
        let place = known.unwrap_or_else(|| {
            places.push(self.entries.len());
            self.entries.push((name.to_owned(), Node::default()));
            self.entries.len() - 1
        });
        &mut self.entries[place].1
    }

    /// Sets the value at `key`, which a file may do only once.
    pub fn set_once(&mut self, key: &str, scalar: Scalar) -> Result<(), ConfigError> {
        if let Some(first) = &self.scalar {
            return Err(duplicate(key, &first.origin, &scalar.origin));
        }
        self.scalar = Some(scalar);
        Ok(())
    }

    /// Sets the value at `key`, in place of an earlier one in any spelling.
    pub fn overwrite(&mut self, key: &str, scalar: Scalar) -> Result<(), ConfigError> {
        let path = key::segments(key);
        if path.len() > MAX_DEPTH {
            return Err(scalar.origin.too_deep());
        }
        let node = path.iter().fold(self, |node, segment| {
            let known = match segment {
                Segment::Name(name) => node.spellings(name).next().map(|(name, _)| name.clone()),
                Segment::Index(_) => None,
            };
            node.at(&[known.as_deref().map_or(*segment, Segment::Name)])
        });
        node.scalar = Some(scalar);
        Ok(())
    }

    /// Calls `visit` with each node from this one down that has a value, and its key.
    pub fn each_value<'a>(
        &'a self,
        path: &str,
        visit: &mut impl FnMut(&str, &'a Node, &'a Scalar),
    ) {
        if let Some(scalar) = &self.scalar {
            visit(path, self, scalar);
        }
        for (name, child) in &self.entries {
            child.each_value(&key::join(path, name), visit);
        }
        for (index, item) in self.items.iter().flatten() {
            item.each_value(&format!("{path}[{index}]"), visit);
        }
    }
}

pub fn duplicate(key: &str, first: &Origin, second: &Origin) -> ConfigError {
    ConfigError::about(
        key,
        format!("duplicate key: `{key}` is set at {first} and again at {second}"),
    )
}
