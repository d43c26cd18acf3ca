use super::Definition;
use crate::Environment;

/// What a definition's [`check`](Definition::check) can see.
pub struct Check<'a> {
    pub(crate) environment: &'a Environment,
    pub(crate) definition: &'a Definition,
    pub(crate) all: &'a [Definition],
}

impl<'a> Check<'a> {
    /// The properties and profiles.
    pub fn environment(&self) -> &'a Environment {
        self.environment
    }

    /// The definition that is being checked.
    pub fn definition(&self) -> &'a Definition {
        self.definition
    }

    /// Every definition that is in, this one included.
    pub fn definitions(&self) -> impl Iterator<Item = &'a Definition> + use<'a> {
        self.all.iter()
    }
}
