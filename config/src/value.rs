//! One value as a source gave it, and where it came from.

use std::fmt;
use std::sync::Arc;

use crate::place::Place;
use crate::{ConfigError, MAX_DEPTH};

/// Where a value was written.
#[derive(Clone)]
pub enum Origin {
    /// A line of a configuration file.
    File(Arc<str>, usize),
    /// A variable of a `.env` file.
    Dotenv(Arc<Place>),
    /// Any other source, in words.
    Other(Arc<str>),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path, line) => write!(f, "{path}:{line}"),
            Self::Dotenv(place) => write!(f, "variable {} ({place})", place.name),
            Self::Other(source) => f.write_str(source),
        }
    }
}

impl Origin {
    /// The place of `key`, if it is written in a file.
    pub fn place(&self, key: &str) -> Option<Place> {
        match self {
            Self::File(path, line) => Some(Place::new(path.clone(), *line, key)),
            Self::Dotenv(place) => Some(Place::clone(place)),
            Self::Other(_) => None,
        }
    }

    /// An error about the source at this place.
    pub fn fault(&self, message: impl fmt::Display) -> ConfigError {
        ConfigError::general(format!("{self}: {message}")).at(self.place(""))
    }

    pub fn too_deep(&self) -> ConfigError {
        self.fault(format_args!("keys nest deeper than the limit of {MAX_DEPTH} levels"))
    }

    /// The error for a key that is set here and at `second`.
    pub fn duplicate(&self, key: &str, second: &Self) -> ConfigError {
        let message = format!("duplicate key: `{key}` is set at {self} and again at {second}");
        ConfigError::about(key, message).at(second.place(key))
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

/// How a text has to be treated, because of where it or a part of it came from.
#[derive(Clone, Copy, Default)]
pub struct Handling {
    /// It has no placeholders, whatever it looks like.
    pub is_literal: bool,
    /// It is from a `.env` file, where `${NAME:-default}` and `${NAME:?message}` are a shell's.
    pub is_shell: bool,
    /// No message may show it.
    pub is_secret: bool,
    /// It is the address of a service, which Kubernetes put in a variable unasked.
    pub is_link: bool,
}

#[derive(Clone)]
pub struct Scalar {
    pub text: String,
    pub kind: Kind,
    pub origin: Origin,
    pub handling: Handling,
}

impl Scalar {
    pub fn text(text: impl Into<String>, origin: Origin) -> Self {
        Self { text: text.into(), kind: Kind::Text, origin, handling: Handling::default() }
    }
}

/// Tells a node or a variable from every other that is alive. Nodes of one tree sort as written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(usize);

impl Address {
    pub fn of<T>(record: &T) -> Self {
        Self(std::ptr::from_ref(record).addr())
    }
}
