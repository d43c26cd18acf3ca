//! What the container calls. None of it is stable.

#![allow(missing_docs)]

use crate::cursor::Part;
pub use crate::key::is_under;
pub use crate::placeholder::Replacement;
pub use crate::secret::{is_secret, without_url_passwords};
pub use crate::source::Sources;
use crate::source::spring;
pub use crate::warning::Warning;
use crate::{ConfigError, Environment, placeholder, switch};

pub mod near {
    pub use crate::near::{hint, nearest};
}

pub mod profile {
    pub use crate::profile::{DEFAULT, fault, names};
}

/// The placeholders that go into `text`, so that a caller who shows it can hide the secret ones.
pub fn replacements(environment: &Environment, text: &str) -> Vec<Replacement> {
    placeholder::replacements(environment.store(), text)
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

    pub fn is_strict(&self) -> bool {
        self.0.policy().is_some_and(|policy| policy.is_strict)
    }

    /// Stops noting reads, and returns every warning about the configuration.
    pub fn finish(&self) -> Vec<Warning> {
        let loaded = self.0.store().loaded();
        let usage = self.0.store().finish_planning();
        let mut warnings = loaded.warnings.clone();
        if loaded.may_have("spring") {
            warnings.extend(spring::warnings(self.0.store()));
        }
        warnings.extend(usage.into_warnings(loaded));
        warnings
    }
}
