//! serde's errors, before they have been given a key.

use std::fmt::{self, Display};

use serde::de::{self, Expected, Unexpected};

use crate::ConfigError;

/// None of the messages made here repeats the value, which may be a secret.
#[derive(Debug)]
pub enum Fault {
    Located(ConfigError),
    MissingField(&'static str),
    /// The value is not of this type.
    Expected(String),
    /// The same from serde, which says what it found. That may be a secret, and is never shown.
    Refused {
        found: String,
        expected: String,
    },
    /// The table has a key that its reader refuses.
    BadKey(String),
    /// The table has this field twice.
    Repeated(&'static str),
    /// A message of the type's own, which may quote the value.
    Custom(String),
}

/// A key that no real source produces.
pub(crate) const PROBE: u64 = u64::MAX - 1;

impl From<ConfigError> for Fault {
    fn from(error: ConfigError) -> Self {
        Self::Located(error)
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Located(error) => error.fmt(f),
            Self::MissingField(field) => write!(f, "missing field `{field}`"),
            Self::Repeated(field) => write!(f, "`{field}` is set under two of its names"),
            Self::Expected(what) | Self::Refused { expected: what, .. } => {
                write!(f, "expected {what}")
            }
            Self::BadKey(message) | Self::Custom(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: Display>(message: T) -> Self {
        Self::Custom(message.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        if found == Unexpected::Unsigned(PROBE) {
            return Self::BadKey("the keys of this table have to be text".to_owned());
        }
        Self::Refused { found: found.to_string(), expected: expected.to_string() }
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(found: &str, expected: &'static [&'static str]) -> Self {
        let expected = format!("one of `{}`", expected.join("`, `"));
        Self::invalid_type(Unexpected::Str(found), &expected.as_str())
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Self::BadKey(format!("unknown key `{field}`{}", crate::near::hint(field, expected)))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::MissingField(field)
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Repeated(field)
    }
}
