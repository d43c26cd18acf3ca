//! Warnings, and what `beanpole.allow` and `beanpole.strict` make of them.

use std::fmt;

/// Something that looks like a mistake, and stops nothing.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Warning {
    /// Stays the same from release to release, which the message need not.
    pub code: &'static str,
    /// What is wrong, where, and the fix.
    pub message: String,
}

impl Warning {
    /// A warning of the kind `code`.
    pub fn new(code: &'static str, message: impl fmt::Display) -> Self {
        Self { code, message: message.to_string() }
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
