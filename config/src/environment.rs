//! What a program asks for properties. It puts `store`, `placeholder` and `bind` together.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::de::DeserializeOwned;

use crate::cursor::Cursor;
use crate::loaded::Loaded;
use crate::placeholder::{self, Expander};
use crate::reads::{Read, ValueType};
use crate::store::PropertyStore;
use crate::value::Origin;
use crate::warning::Policy;
use crate::{ConfigError, MAX_DEPTH, bind, key, profile, secret, variables};

/// The properties and active profiles of one container. Cloning it is cheap. It stays as it was at
/// the start, whatever a reload finds.
///
/// A bean can hold it: `#[inject] environment: Environment`.
#[derive(Clone)]
pub struct Environment(Arc<Shared>);

struct Shared {
    store: PropertyStore,
    /// Set once every source is loaded.
    policy: OnceLock<Policy>,
    /// Set once the plan is made.
    reads: OnceLock<Vec<Read>>,
    /// What `live` keeps for this environment. That is built on this file, so its type is unknown here.
    reloading: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl Environment {
    /// The value at `key`, as a `T`: text, a number, a `Duration`, a list, a map or a struct.
    ///
    /// An `Option` is `None` if the key is unset. A struct or map is then made from no keys at all.
    ///
    /// # Errors
    ///
    /// If the key is unset, its placeholders do not resolve, or its value does not fit `T`.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<T, ConfigError> {
        self.store().note_asked(key);
        self.store().record().add_single(key);
        self.store().note_use(|| Read::new(key, ValueType::of::<T>()));
        let cursor = self.store().cursor(key);
        match bind::present(self.store(), &cursor)? {
            Some(value) => Ok(value),
            None => bind::absent(self.store(), key, bind::Tables::Empty),
        }
    }

    /// `text` with its placeholders replaced, as a `T`. This is what `#[value]` does.
    ///
    /// A text that is one placeholder and nothing else can stand for a list or a table.
    ///
    /// # Errors
    ///
    /// If a placeholder does not resolve, or the result does not fit `T`.
    pub fn value<T: DeserializeOwned>(&self, text: &str) -> Result<T, ConfigError> {
        let mut text = text;
        let mut defaulted = String::new();
        for _ in 0..MAX_DEPTH {
            let Some(body) = placeholder::sole(text) else { break };
            let cursor = Expander::new(self.store()).target(&body, ValueType::of::<T>())?;
            if let Some(value) = self.placeholder_value(&cursor, body.default.is_some())? {
                return Ok(value);
            }
            let Some(default) = body.default else {
                return bind::absent(self.store(), &cursor.path, bind::Tables::Unset);
            };
            (text, defaulted) = (default, cursor.path);
        }
        let origin = if defaulted.is_empty() { "the text" } else { "the placeholder's default" };
        let mut expanded =
            Expander::new(self.store()).literal(text, Origin::Other(origin.into()))?;
        expanded.handling.is_secret |= secret::is_secret(&defaulted);
        bind::bare_text(self.store(), &defaulted, expanded)
    }

    /// `text` with each `${key}` and `${key:default}` replaced.
    ///
    /// # Errors
    ///
    /// If a placeholder has no value and no default, or placeholders form a cycle.
    pub fn resolve(&self, text: &str) -> Result<String, ConfigError> {
        Ok(Expander::new(self.store()).literal(text, Origin::Other("the text".into()))?.text)
    }

    /// Whether `key`, or anything below it, is set.
    pub fn contains(&self, key: &str) -> bool {
        self.store().note_use(|| Read::new(key, ValueType::PRESENCE));
        self.store().record().add_single(key);
        self.store().cursor(key).is_set()
    }

    /// The active profiles, weakest first, with groups expanded. With none chosen: `["default"]`.
    pub fn profiles(&self) -> &[String] {
        &self.store().loaded().profiles
    }

    /// Whether a profile expression such as `eu & !test` holds.
    ///
    /// # Errors
    ///
    /// If the expression is malformed.
    pub fn accepts_profiles(&self, expression: &str) -> Result<bool, ConfigError> {
        profile::matches(expression, self.profiles())
    }

    /// Asks for a warning about each key under `prefix` that nothing has read once the plan is made.
    pub fn watch(&self, prefix: &str) {
        if !prefix.is_empty() {
            self.store().note(|usage| _ = usage.watched.insert(prefix.to_owned()));
        }
    }

    /// Whether `beanpole.allow` lists `code`. Code that warns while the program runs asks this
    /// first; the plan does so for its own warnings.
    pub fn allows_warning(&self, code: &str) -> bool {
        self.policy().is_some_and(|policy| policy.allowed.iter().any(|it| key::same(it, code)))
    }

    pub(crate) fn new(loaded: Loaded) -> Self {
        Self::of_store(PropertyStore::new(loaded))
    }

    /// The same properties. What is read from it is recorded apart.
    pub(crate) fn for_another_reader(&self) -> Self {
        Self::of_store(self.store().for_another_reader())
    }

    pub(crate) fn reloading(&self) -> &OnceLock<Box<dyn Any + Send + Sync>> {
        &self.0.reloading
    }

    fn of_store(store: PropertyStore) -> Self {
        Self(Arc::new(Shared {
            store,
            reloading: OnceLock::new(),
            policy: OnceLock::new(),
            reads: OnceLock::new(),
        }))
    }

    pub(crate) fn store(&self) -> &PropertyStore {
        &self.0.store
    }

    pub(crate) fn reads(&self) -> &OnceLock<Vec<Read>> {
        &self.0.reads
    }

    pub(crate) fn read_policy(&self) -> Result<(), ConfigError> {
        let allowed = self.get::<Option<_>>(Policy::ALLOW)?.unwrap_or_default();
        let is_strict = self.get::<Option<_>>(Policy::STRICT)?.unwrap_or_default();
        _ = self.0.policy.set(Policy { allowed, is_strict });
        Ok(())
    }

    pub(crate) fn policy(&self) -> Option<&Policy> {
        self.0.policy.get()
    }

    /// What a text that is one placeholder gives, unless that is its default.
    fn placeholder_value<T: DeserializeOwned>(
        &self,
        target: &Cursor<'_>,
        has_default: bool,
    ) -> Result<Option<T>, ConfigError> {
        match bind::present(self.store(), target) {
            outcome if !has_default || !variables::is_name(&target.path) => outcome,
            // `${DB:shop}` is after a variable, and a table `db` that does not fit is not meant.
            Err(error)
                if error.key() == Some(&target.path) && matches!(target.scalar(), Ok(None)) =>
            {
                Ok(None)
            }
            Ok(Some(value)) => {
                placeholder::warn_if_key(self.store(), target);
                Ok(Some(value))
            }
            outcome => outcome,
        }
    }
}

/// Shows the profiles, and no property.
impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment").field("profiles", &self.profiles()).finish_non_exhaustive()
    }
}
