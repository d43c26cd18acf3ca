//! Properties as raw text, with a note of which were read. An `Environment` adds their conversion.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, MutexGuard};

use crate::cursor::{Content, Cursor, Layer, Part, numbered};
use crate::format::invisible;
use crate::loaded::Loaded;
use crate::mutex::Mutex;
use crate::place::Place;
use crate::reads::Read;
use crate::record::{Record, Snapshot};
use crate::tree::Node;
use crate::usage::Usage;
use crate::warning::Warning;
use crate::{ConfigError, key, near, secret, variables};

pub struct PropertyStore {
    shared: Arc<Shared>,
    /// What this store's own reader has asked for, for as long as it runs.
    record: Mutex<Record>,
}

/// What the stores of all readers of the same properties share.
struct Shared {
    loaded: Loaded,
    usage: Mutex<Usage>,
    /// Usage is noted only until the plan is made.
    planning: AtomicBool,
}

impl PropertyStore {
    pub fn new(loaded: Loaded) -> Self {
        let shared = Shared { loaded, usage: Mutex::default(), planning: AtomicBool::new(true) };
        Self { shared: Arc::new(shared), record: Mutex::default() }
    }

    /// The same properties, with a record of its own.
    pub(crate) fn for_another_reader(&self) -> Self {
        Self { shared: Arc::clone(&self.shared), record: Mutex::default() }
    }

    pub fn loaded(&self) -> &Loaded {
        &self.shared.loaded
    }

    /// Stops noting usage, and returns what was noted.
    pub fn finish_planning(&self) -> Usage {
        self.shared.planning.store(false, Ordering::Relaxed);
        std::mem::take(&mut *self.shared.usage.lock())
    }

    pub(crate) fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock()
    }

    /// What the keys that were read from this store hold.
    pub(crate) fn snapshot(&self) -> Snapshot {
        self.snapshot_of(&self.record())
    }

    pub(crate) fn snapshot_of(&self, record: &Record) -> Snapshot {
        let mut snapshot = Snapshot::default();
        record.singles.iter().for_each(|key| snapshot.add_single(&self.placeholder_cursor(key)));
        record.wholes.iter().for_each(|key| snapshot.add_whole(&self.cursor(key)));
        record.files.iter().for_each(|(key, hash)| snapshot.add(key, *hash));
        snapshot
    }

    pub fn cursor(&self, key: &str) -> Cursor<'_> {
        self.shared.loaded.cursor(key)
    }

    /// What `${key}` sees. Under a prefix, that includes the variable of exactly that name.
    pub fn placeholder_cursor(&self, key: &str) -> Cursor<'_> {
        if key.is_empty() {
            return Cursor::new(String::new(), Vec::new());
        }
        let mut cursor = self.cursor(key);
        if self.shared.loaded.prefix.is_none() {
            return cursor;
        }
        for (layer, source) in numbered(&self.shared.loaded.layers) {
            if let Layer::Variables(all) = source {
                cursor
                    .parts
                    .extend(all.named(key).map(|it| Part::new(layer, Content::Variable(it, ""))));
            }
        }
        Cursor::new(cursor.path, cursor.parts)
    }

    pub fn warn(&self, code: &'static str, place: Option<Place>, message: String) {
        self.note(|usage| usage.warn(Warning::new(code, message).at(place)));
    }

    pub fn note(&self, change: impl FnOnce(&mut Usage)) {
        if self.shared.planning.load(Ordering::Relaxed) {
            change(&mut self.shared.usage.lock());
        }
    }

    pub fn note_read(&self, cursor: &Cursor<'_>) {
        if self.shared.planning.load(Ordering::Relaxed) {
            cursor.note_read();
        }
    }

    /// Notes a key that the program has asked for by name.
    pub(crate) fn note_use(&self, read: impl FnOnce() -> Read) {
        self.note(|usage| usage.reads.add(read()));
    }

    pub fn note_asked(&self, key: &str) {
        self.note(|usage| _ = usage.asked.insert(key.replace('_', "-")));
    }

    /// The error for a key that nothing sets; `context` continues "`key` is not set". `holder` is
    /// the key whose value refers to it.
    pub fn unset(&self, key: &str, context: &str, holder: Option<&str>) -> ConfigError {
        if let Some(cause) = self.replaced_list(key) {
            return ConfigError::not_set(key, &format!("{context}; {cause}"));
        }
        let mut known = Vec::new();
        for layer in &self.shared.loaded.layers {
            if let Layer::Tree(tree, root) = layer {
                tree.node(*root).each_value(|node| known.push(node));
            }
        }
        // `mail.url = "${MAIL_URL}"` is no misspelling of the variable that it asks for.
        let is_holder = |other: &str| holder.is_some_and(|holder| key::same(other, holder));
        let others = known
            .into_iter()
            .map(Node::path)
            .filter(|other| !key::same(other, key) && !is_holder(other));
        let advice = match (near::nearest(key, others), &self.shared.loaded.prefix) {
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

    /// What to say if `key` lies in a list that has replaced a weaker source's.
    fn replaced_list(&self, key: &str) -> Option<String> {
        key.match_indices('[').find_map(|(end, _)| {
            let list = self.cursor(&key[..end]);
            let old = list.replaced_list()?.origin().map(|it| format!(" at {it}")).unwrap_or_default();
            let new = Cursor::new(String::new(), list.deciding().copied().collect()).origin()?;
            Some(format!(
                "a list comes whole from one source, so {new} has replaced all of `{}`{old}. Set every \
                 field there, or put a placeholder in the list",
                list.path
            ))
        })
    }
}
