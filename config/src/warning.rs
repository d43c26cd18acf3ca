//! Warnings, and what `beanpole.allow` and `beanpole.strict` make of them.

use std::fmt;

use crate::place::Place;

/// Something that looks like a mistake, and stops nothing.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Warning {
    /// Stays the same from release to release, which the message need not.
    pub code: &'static str,
    /// What is wrong, where, and the fix.
    pub message: String,
    /// Where an editor should show it.
    pub place: Option<Place>,
    /// The key, if all that is known against it is that nothing has read it. Its reader may have
    /// failed before it came to the key.
    pub unread_key: Option<String>,
}

impl Warning {
    /// A warning of the kind `code`.
    pub fn new(code: &'static str, message: impl fmt::Display) -> Self {
        Self { code, message: message.to_string(), place: None, unread_key: None }
    }

    /// Gives it a place, unless it has one.
    #[must_use]
    pub fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.place = self.place.or(place.into());
        self
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}]", self.message, self.code)
    }
}

/// What a deployment wants done about warnings.
#[derive(Default)]
pub(crate) struct Policy {
    /// Any binding can add codes, so these are not checked. A misspelt one silences nothing, and
    /// the warning that stays shows the right spelling.
    pub allowed: Vec<String>,
    pub is_strict: bool,
}

impl Policy {
    pub(crate) const ALLOW: &str = "beanpole.allow";
    pub(crate) const STRICT: &str = "beanpole.strict";
}
