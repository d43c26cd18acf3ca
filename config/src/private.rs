//! What the container calls. None of it is stable.

#![allow(missing_docs)]

use std::fmt::Debug;

use crate::cursor::Part;
pub use crate::key::is_under;
pub use crate::listing::Details;
pub use crate::live::{Failure, Following, Reading, Reloaded, Reloader};
pub use crate::mutex::Mutex;
pub use crate::place::Place;
pub use crate::placeholder::Replacement;
pub use crate::reads::Reader;
use crate::reads::{Read, ValueType};
pub use crate::secret::{is_secret, without_url_passwords};
pub use crate::source::Sources;
use crate::source::{own_keys, spring};
pub use crate::warning::Warning;
use crate::{ConfigError, Environment, Setting, listing, placeholder, switch};

pub mod near {
    pub use crate::near::{hint, nearest, without_modules};
}

pub mod profile {
    pub use crate::profile::{DEFAULT, fault, names};
}

/// The placeholders that go into `text`, so that a caller who shows it can hide the secret ones.
pub fn replacements(environment: &Environment, text: &str) -> Vec<Replacement> {
    placeholder::replacements(environment.store(), text)
}

/// Says what counts while `key` is unset, for the list of settings. `Debug` has to write the value
/// much as a file would.
pub fn note_default(environment: &Environment, key: &str, default: &dyn Debug) {
    environment.store().note_use(|| {
        let default = format!("{default:?}").replace('"', "").to_lowercase();
        Read { default: Some(default), ..Read::new(key, ValueType::PRESENCE) }
    });
}

/// Says that `key` holds a secret, whatever its name.
pub fn note_secret(environment: &Environment, key: &str) {
    environment
        .store()
        .note_use(|| Read { is_secret: true, ..Read::new(key, ValueType::PRESENCE) });
}

/// The keys that the placeholders of `text` name. Nothing is read.
pub fn keys_in(text: &str) -> impl Iterator<Item = &str> {
    text.split("${")
        .skip(1)
        .filter_map(|rest| rest.split([':', '}']).next())
        .filter(|it| !it.is_empty())
}

/// The place that an error is about, if it has one of its own.
pub fn place_of(error: &ConfigError) -> Option<Place> {
    error.place().cloned()
}

/// The methods of an [`Environment`] that are for the planner alone.
pub struct Planning<'a>(pub &'a Environment);

impl<'a> Planning<'a> {
    pub fn is_switched_on(&self, key: &str) -> Result<bool, ConfigError> {
        switch::is_on(self.0.store(), key)
    }

    pub fn known_profiles(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0.store().loaded().known_profiles.iter().map(String::as_str)
    }

    /// The files that were read.
    pub fn files(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0.store().loaded().files.iter().map(|name| &**name)
    }

    /// Whether `text` is a key that is set. A variable counts only for a key with a dot, since any
    /// single word may happen to be one.
    pub fn is_key(&self, text: &str) -> bool {
        let is_in_key = |c: char| c.is_alphanumeric() || "._-[]".contains(c);
        if !text.starts_with(char::is_alphabetic) || !text.chars().all(is_in_key) {
            return false;
        }
        let cursor = self.0.store().cursor(text);
        let counts = |part: &Part<'_>| match part.node() {
            Some(node) => text.contains('.') || node.kind().is_some(),
            None => text.contains('.') && part.has_value(),
        };
        cursor.is_set() && cursor.parts.iter().any(counts)
    }

    pub fn warn(&self, warning: Warning) {
        self.0.store().note(|usage| usage.warn(warning));
    }

    /// Runs `read`, of which only the keys that it reads are noted: it starts no watch, and raises
    /// no warning.
    pub fn quietly(&self, read: impl FnOnce()) {
        let mut before = None;
        self.0.store().note(|usage| before = Some((usage.watched.clone(), usage.warnings.clone())));
        read();
        if let Some(before) = before {
            self.0.store().note(|usage| (usage.watched, usage.warnings) = before);
        }
    }

    /// Runs `read`, and notes `reader` as what has read those of its keys that have no reader yet.
    pub fn read_by<T>(&self, reader: impl FnOnce() -> Reader, read: impl FnOnce() -> T) -> T {
        let mut start = 0;
        self.0.store().note(|usage| start = usage.reads.mark());
        let outcome = read();
        self.0.store().note(|usage| {
            if usage.reads.mark() > start {
                usage.reads.attribute(start, reader());
            }
        });
        outcome
    }

    /// The keys that were read until [`finish`](Self::finish).
    pub fn settings(&self) -> Vec<Setting> {
        listing::list(
            self.0.store(),
            &own_keys::all(),
            self.0.reads().get().map_or(&[], Vec::as_slice),
        )
    }

    /// Where the value of `key` is written, if that is in a file.
    pub fn place_of_key(&self, key: &str) -> Option<Place> {
        self.0.store().cursor(key).origin()?.place(key)
    }

    pub fn is_strict(&self) -> bool {
        self.0.policy().is_some_and(|policy| policy.is_strict)
    }

    /// Stops noting reads, and returns every warning about the configuration. The keys under
    /// `excused` are those of beans that are left out, and so no misspellings.
    pub fn finish(&self, excused: &[String]) -> Vec<Warning> {
        let loaded = self.0.store().loaded();
        let mut usage = self.0.store().finish_planning();
        _ = self.0.reads().set(std::mem::take(&mut usage.reads.all));
        let mut warnings = loaded.warnings.clone();
        if loaded.may_have("spring") {
            warnings.extend(spring::warnings(self.0.store()));
        }
        warnings.extend(usage.into_warnings(loaded, excused));
        warnings
    }
}
