use std::collections::BTreeSet;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use serde::de::DeserializeOwned;

use crate::cursor::{Cursor, Holds, Layer, Part};
use crate::format::invisible;
use crate::placeholder::{self, Expander};
use crate::tree::Node;
use crate::usage::Usage;
use crate::value::Origin;
use crate::warning::{Policy, Warning};
use crate::{ConfigError, MAX_DEPTH, bind, key, near, profile, secret, variables};

/// The properties and active profiles of one container. Cloning it is cheap.
///
/// A bean can hold it: `#[inject] environment: Environment`.
#[derive(Clone)]
pub struct Environment(Arc<Shared>);

/// What the sources gave.
#[derive(Clone, Default)]
pub struct Loaded {
    /// Strongest first.
    pub layers: Vec<Layer>,
    pub profiles: Vec<String>,
    /// The profiles that have a file or a document, or that name a group.
    pub known_profiles: BTreeSet<String>,
    /// What the names of the variables that set keys start with.
    pub prefix: Option<String>,
    pub files: Vec<Arc<str>>,
    pub warnings: Vec<Warning>,
}

impl Loaded {
    /// Whether a key may start with `word`. It is much quicker than a look-up, which a container
    /// with no configuration then never pays for.
    pub fn may_have(&self, word: &str) -> bool {
        let starts_alike = |key: &str| {
            key.bytes().next().map(|first| first.to_ascii_lowercase()) == word.bytes().next()
                && key::letters(key).take(word.len()).eq(word.chars())
        };
        self.layers.iter().any(|layer| match layer {
            Layer::Tree(tree, root) => tree.node(*root).spellings(word).next().is_some(),
            Layer::Variables(set) => set.all.iter().filter_map(|it| it.key()).any(starts_alike),
        })
    }
}

struct Shared {
    loaded: Loaded,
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
            if let Some(value) = self.placeholder_value(&cursor, body.default.is_some())? {
                return Ok(value);
            }
            let Some(default) = body.default else {
                return bind::absent(self, &cursor.path, bind::Tables::Unset);
            };
            (text, defaulted) = (default, cursor.path);
        }
        let origin = if defaulted.is_empty() { "the text" } else { "the placeholder's default" };
        let mut expanded = Expander::new(self).literal(text, Origin::Other(origin.into()))?;
        expanded.handling.is_secret |= secret::is_secret(&defaulted);
        bind::text(self, &defaulted, expanded)
    }

    /// `text` with each `${key}` and `${key:default}` replaced.
    ///
    /// # Errors
    ///
    /// If a placeholder has no value and no default, or placeholders form a cycle.
    pub fn resolve(&self, text: &str) -> Result<String, ConfigError> {
        Ok(Expander::new(self).literal(text, Origin::Other("the text".into()))?.text)
    }

    /// Whether `key`, or anything below it, is set.
    pub fn contains(&self, key: &str) -> bool {
        self.cursor(key).is_set()
    }

    /// The active profiles, weakest first, with groups expanded. With none chosen: `["default"]`.
    pub fn profiles(&self) -> &[String] {
        &self.0.loaded.profiles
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
        self.policy().is_some_and(|policy| policy.allowed.iter().any(|it| key::same(it, code)))
    }

    pub(crate) fn policy(&self) -> Option<&Policy> {
        self.0.policy.get()
    }

    pub(crate) fn read_policy(&self) -> Result<(), ConfigError> {
        Policy::read(self).map(|policy| _ = self.0.policy.set(policy))
    }

    pub(crate) fn new(loaded: Loaded) -> Self {
        let (policy, usage, planning) = (OnceLock::new(), Mutex::default(), AtomicBool::new(true));
        Self(Arc::new(Shared { loaded, policy, usage, planning }))
    }

    pub(crate) fn loaded(&self) -> &Loaded {
        &self.0.loaded
    }

    /// Stops noting reads, and returns what was noted.
    pub(crate) fn finish_planning(&self) -> Usage {
        self.0.planning.store(false, Ordering::Relaxed);
        std::mem::take(&mut *self.0.usage.lock())
    }

    pub(crate) fn cursor(&self, key: &str) -> Cursor<'_> {
        Cursor::at(&self.0.loaded.layers, key)
    }

    /// What `${key}` sees. Under a prefix, that includes the variable of exactly that name.
    pub(crate) fn placeholder_cursor(&self, key: &str) -> Cursor<'_> {
        if key.is_empty() {
            return Cursor::new(String::new(), Vec::new());
        }
        let mut cursor = self.cursor(key);
        if self.0.loaded.prefix.is_none() {
            return cursor;
        }
        for (layer, source) in (0..).zip(&self.0.loaded.layers) {
            if let Layer::Variables(all) = source {
                cursor
                    .parts
                    .extend(all.named(key).map(|it| Part::new(layer, Holds::Variable(it, ""))));
            }
        }
        Cursor::new(cursor.path, cursor.parts)
    }

    /// What a text that is one placeholder gives, unless that is its default.
    fn placeholder_value<T: DeserializeOwned>(
        &self,
        target: &Cursor<'_>,
        has_default: bool,
    ) -> Result<Option<T>, ConfigError> {
        match bind::present(self, target) {
            outcome if !has_default || !variables::is_name(&target.path) => outcome,
            // `${DB:shop}` is after a variable, and a table `db` that does not fit is not meant.
            Err(error)
                if error.key() == Some(&target.path) && matches!(target.scalar(), Ok(None)) =>
            {
                Ok(None)
            }
            Ok(Some(value)) => {
                placeholder::warn_if_key(self, target);
                Ok(Some(value))
            }
            outcome => outcome,
        }
    }

    pub(crate) fn warn(&self, code: &'static str, message: String) {
        self.note(|usage| usage.warn(Warning { code, message }));
    }

    pub(crate) fn note(&self, change: impl FnOnce(&mut Usage)) {
        if self.0.planning.load(Ordering::Relaxed) {
            change(&mut self.0.usage.lock());
        }
    }

    pub(crate) fn note_read(&self, cursor: &Cursor<'_>) {
        if self.0.planning.load(Ordering::Relaxed) {
            cursor.note_read();
        }
    }

    pub(crate) fn note_asked(&self, key: &str) {
        self.note(|usage| _ = usage.asked.insert(key.replace('_', "-")));
    }

    /// The error for a key that nothing sets; `context` continues "`key` is not set".
    pub(crate) fn unset(&self, key: &str, context: &str) -> ConfigError {
        let mut known = Vec::new();
        for layer in &self.0.loaded.layers {
            if let Layer::Tree(tree, root) = layer {
                tree.node(*root).each_value(|node| known.push(node));
            }
        }
        let others = known.into_iter().map(Node::path).filter(|other| !key::same(other, key));
        let advice = match (near::nearest(key, others), &self.0.loaded.prefix) {
            (Some(other), _) => {
                let oddity = invisible::describe(&other).map(|what| format!(" but for {what}"));
                format!("; `{other}` is set, and looks like it{}", oddity.unwrap_or_default())
            }
            (None, _) if key.is_empty() || key.contains(secret::IN_KEY) => String::new(),
            (None, Some(prefix)) if !variables::is_name(key) => {
                format!("; set it in a file or as {prefix}_{}", variables::name_for(key))
            }
            (None, _) => format!("; set it in a file or as {}", variables::name_for(key)),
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
