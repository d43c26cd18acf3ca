//! What the container calls. None of it is stable.

#![allow(missing_docs)]

pub use crate::key::is_under;
pub use crate::secret::{is_secret, without_url_passwords};
pub use crate::sources::Sources;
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

    pub fn finish(&self) -> Vec<String> {
        self.0.finish_planning()
    }
}
