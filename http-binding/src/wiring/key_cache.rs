//! Reading keys for one pass over a client.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;

use beanpole_container::{Check, ConfigError, Environment};
use serde::de::DeserializeOwned;

/// The environment, for one pass over a client. Each method asks for the same few dozen keys, and
/// nearly all are unset, so those are remembered.
pub(super) struct KeyCache<'a> {
    pub(super) env: &'a Environment,
    unset: RefCell<HashSet<String>>,
    /// While planning: where a property that is missing is reported, so that the pass can go on.
    check: Option<&'a Check<'a>>,
    pub(super) is_incomplete: Rc<Cell<bool>>,
}

impl<'a> KeyCache<'a> {
    pub(super) fn new(env: &'a Environment) -> Self {
        Self { env, unset: RefCell::default(), check: None, is_incomplete: Rc::default() }
    }

    pub(super) fn checking(check: &'a Check<'a>) -> Self {
        Self { check: Some(check), ..Self::new(check.environment()) }
    }

    /// Another environment, for the same pass.
    pub(super) fn beside(&self, env: &'a Environment) -> Self {
        Self { check: self.check, is_incomplete: Rc::clone(&self.is_incomplete), ..Self::new(env) }
    }

    /// `None` if a missing property was reported in place of the value. A deployment may supply
    /// several, and the plan has to list them all.
    pub(super) fn unless_missing<T>(
        &self,
        value: Result<T, ConfigError>,
    ) -> Result<Option<T>, ConfigError> {
        match (value, self.check) {
            (Err(missing), Some(check)) if missing.is_unset() => {
                check.report(missing);
                self.is_incomplete.set(true);
                Ok(None)
            }
            (value, _) => value.map(Some),
        }
    }

    pub(super) fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, ConfigError> {
        if self.unset.borrow().contains(key) {
            return Ok(None);
        }
        let value = self.unless_missing(self.env.get::<Option<T>>(key))?.flatten();
        if value.is_none() {
            self.unset.borrow_mut().insert(key.to_owned());
        }
        Ok(value)
    }

    pub(super) fn contains(&self, key: &str) -> bool {
        !self.unset.borrow().contains(key) && self.env.contains(key)
    }
}
