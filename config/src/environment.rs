use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde::de::DeserializeOwned;

use super::cursor::{Cursor, Layer};
use super::placeholder::{self, Expander};
use super::tree::Origin;
use super::usage::Usage;
use super::warning::{Policy, Warning};
use super::{ConfigError, MAX_DEPTH, bind, profile, secret, variables};
use crate::near;

/// The properties and active profiles of one container. Cloning it is cheap.
///
/// A bean can hold it: `#[inject] environment: Environment`.
#[derive(Clone)]
pub struct Environment(Arc<Shared>);

struct Shared {
    /// Strongest first.
    layers: Vec<Layer>,
    profiles: Vec<String>,
    /// The profiles that have a file, or that name a group.
    known_profiles: BTreeSet<String>,
    /// Set once every source is loaded.
    policy: OnceLock<Policy>,
    usage: Mutex<Usage>,
    /// Reads are noted only until the plan is made.
    planning: AtomicBool,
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
        self.note_asked(key);
        let cursor = self.cursor(key);
        match bind::present(self, &cursor)? {
            Some(value) => Ok(value),
            None => bind::absent(self, key, bind::Tables::Empty),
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
            let cursor = Expander::new(self).target(&body)?;
            if !cursor.path.is_empty()
                && let Some(value) = bind::present(self, &cursor)?
            {
                return Ok(value);
            }
            let Some(default) = body.default else {
                return bind::absent(self, &cursor.path, bind::Tables::Unset);
            };
            (text, defaulted) = (default, cursor.path);
        }
        let origin = if defaulted.is_empty() { "the text" } else { "the placeholder's default" };
        let mut expanded = Expander::new(self).literal(text, Origin::Other(origin.into()))?;
        expanded.secret |= secret::is_secret(&defaulted);
        bind::text(&defaulted, expanded)
    }

    /// `text` with each `${key}` and `${key:default}` replaced.
    ///
    /// # Errors
    ///
    /// If a placeholder has no value and no default, or placeholders form a cycle.
    pub fn resolve(&self, text: &str) -> Result<String, ConfigError> {
        Ok(Expander::new(self).literal(text, Origin::Other("the text".into()))?.scalar.text)
    }

    /// Whether `key`, or anything below it, is set.
    pub fn contains(&self, key: &str) -> bool {
        self.cursor(key).is_set()
    }

    /// The active profiles, weakest first, with groups expanded. With none chosen: `["default"]`.
    pub fn profiles(&self) -> &[String] {
        &self.0.profiles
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
            self.note(|usage| _ = usage.watched.insert(prefix.to_owned()));
        }
    }

    /// Whether `beanpole.allow` lists `code`. Code that warns while the program runs asks this
    /// first; the plan does so for its own warnings.
    pub fn allows_warning(&self, code: &str) -> bool {
        self.policy()
            .is_some_and(|policy| policy.allowed.iter().any(|it| super::key::same(it, code)))
    }

    pub(crate) fn policy(&self) -> Option<&Policy> {
        self.0.policy.get()
    }

    pub(crate) fn read_policy(&self) -> Result<(), ConfigError> {
        Policy::read(self).map(|policy| _ = self.0.policy.set(policy))
    }

    pub(crate) fn new(layers: Vec<Layer>) -> Self {
        Self::with_profiles(layers, Vec::new(), BTreeSet::new())
    }

    pub(crate) fn with_profiles(
        layers: Vec<Layer>,
        profiles: Vec<String>,
        known_profiles: BTreeSet<String>,
    ) -> Self {
        let (usage, planning) = (Mutex::default(), AtomicBool::new(true));
        Self(Arc::new(Shared {
            layers,
            profiles,
            known_profiles,
            policy: OnceLock::new(),
            usage,
            planning,
        }))
    }

    /// The layers back, from an environment that was never cloned.
    pub(crate) fn into_layers(self) -> Vec<Layer> {
        Arc::try_unwrap(self.0).map_or_else(|shared| shared.layers.clone(), |shared| shared.layers)
    }

    /// Whether `key` is set, and not to a word for "false".
    pub(crate) fn is_switched_on(&self, key: &str) -> Result<bool, ConfigError> {
        self.note_asked(key);
        let cursor = self.cursor(key);
        Ok(match Expander::new(self).value(&cursor)? {
            Some(value) => bind::boolean(value.scalar.text.trim()) != Some(false),
            None => cursor.is_set(),
        })
    }

    pub(crate) fn known_profiles(&self) -> impl Iterator<Item = &str> {
        self.0.known_profiles.iter().map(String::as_str)
    }

    /// Stops noting reads, and returns a warning for each watched key that had none.
    pub(crate) fn finish_planning(&self) -> Vec<Warning> {
        self.0.planning.store(false, Ordering::Relaxed);
        std::mem::take(&mut *self.0.usage.lock()).warnings(self)
    }

    pub(crate) fn cursor(&self, key: &str) -> Cursor<'_> {
        Cursor::root(&self.0.layers).descend(key)
    }

    pub(crate) fn note(&self, change: impl FnOnce(&mut Usage)) {
        if self.0.planning.load(Ordering::Relaxed) {
            change(&mut self.0.usage.lock());
        }
    }

    pub(crate) fn note_read(&self, cursor: &Cursor<'_>) {
        self.note(|usage| usage.value(cursor));
    }

    pub(crate) fn note_asked(&self, key: &str) {
        self.note(|usage| _ = usage.asked.insert(key.replace('_', "-")));
    }

    /// The error for a key that nothing sets; `context` continues "`key` is not set".
    pub(crate) fn unset(&self, key: &str, context: &str) -> ConfigError {
        let mut known = Vec::new();
        for node in self.cursor("").nodes() {
            node.each_value("", &mut |other, _, _| known.push(other.to_owned()));
        }
        known.retain(|other| !super::key::same(other, key));
        let advice = match near::nearest(key, known) {
            Some(other) => format!("; `{other}` is set, and looks like it"),
            None if key.is_empty() => String::new(),
            None => format!("; set it in a file or as {}", variables::name_for(key)),
        };
        ConfigError::not_set(key, &format!("{context}{advice}"))
    }
}

/// Shows the profiles, and no property.
impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment").field("profiles", &self.profiles()).finish_non_exhaustive()
    }
}
