//! Sources that a program brings.

use std::fmt;

use crate::cursor::Layer;
use crate::{BoxError, ConfigError, Environment, secret};

/// A source of properties of your own, such as a vault. It beats files, and yields to variables.
pub trait PropertySource: Send + Sync + 'static {
    /// What errors call this source.
    fn name(&self) -> &str;

    /// Sets the source's properties. It is called at the start, and again for each reload, which
    /// runs on a thread of its own and outside any async runtime.
    ///
    /// # Errors
    ///
    /// An error stops the start, or the reload.
    fn load(&self, properties: &mut Properties<'_>) -> Result<(), BoxError>;
}

/// What a [`PropertySource`] fills.
pub struct Properties<'a> {
    environment: &'a Environment,
    pairs: Vec<(String, String)>,
}

impl Properties<'_> {
    /// Sets `key`. A later call for the same key wins.
    pub fn set(&mut self, key: impl Into<String>, value: impl Into<String>) {
        self.pairs.push((key.into(), value.into()));
    }

    /// The active profiles, and the properties of the built-in sources.
    pub fn environment(&self) -> &Environment {
        self.environment
    }
}

impl fmt::Debug for Properties<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Properties").finish_non_exhaustive()
    }
}

pub(crate) fn load(
    source: &dyn PropertySource,
    so_far: &Environment,
) -> Result<Layer, ConfigError> {
    let name = format!("source `{}`", source.name());
    let mut properties = Properties { environment: so_far, pairs: Vec::new() };
    source.load(&mut properties).map_err(|error| {
        let cause = secret::without_url_passwords(&error.to_string());
        ConfigError::general(format!("{name} failed to load: {cause}"))
    })?;
    super::pairs::layer(&properties.pairs, &name)
}
