//! What the container calls. None of it is stable.

#![allow(missing_docs)]

pub use crate::key::is_under;
pub use crate::placeholder::replacements;
pub use crate::secret::{is_secret, without_url_passwords};
pub use crate::sources::Sources;
pub use crate::warning::Warning;
use crate::{ConfigError, Environment};

pub mod near {
    pub use crate::near::{hint, nearest};
}

pub mod profile {
    pub use crate::profile::{DEFAULT, fault, names};
}

/// The methods of an [`Environment`] that are for the planner alone.
pub struct Planning<'a>(pub &'a Environment);

impl<'a> Planning<'a> {
    pub fn is_switched_on(&self, key: &str) -> Result<bool, ConfigError> {
        self.0.is_switched_on(key)
    }

    pub fn known_profiles(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0.known_profiles()
    }

    pub fn is_strict(&self) -> bool {
        self.0.policy().is_some_and(|policy| policy.is_strict)
    }

    pub fn finish(&self) -> Vec<Warning> {
        self.0.finish_planning()
    }
}
