//! Which keys a reader has read, so that a reload can tell whether they have changed.
//!
//! Each live value reads through an `Environment` with its own record. A key that was read through
//! the start's `Environment` needs a restart. So no list of live keys has to be kept.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::cursor::{Content, Cursor, Part};
use crate::key;

/// The most keys of one record. A program may go on asking for new ones as long as it runs.
const MAX_KEYS: usize = 100_000;

#[derive(Clone, Default)]
pub(crate) struct Record {
    /// The keys whose own value was asked for.
    pub singles: BTreeSet<String>,
    /// The lists, maps and enums, of which everything below counts.
    pub wholes: BTreeSet<String>,
    /// A hash of each file that was read, with the key that names the file.
    pub files: BTreeSet<(String, u64)>,
    /// What is being bound is mostly inside this one, and then needs no entry.
    latest_whole: Option<String>,
}

impl Record {
    pub(crate) fn add_single(&mut self, key: &str) {
        if self.wants(key) && !self.singles.contains(key) {
            self.singles.insert(key.to_owned());
        }
    }

    pub(crate) fn add_fields(&mut self, table: &str, fields: &[&str]) {
        if self.wants(table) {
            fields.iter().for_each(|it| self.add_single(&key::join(table, &it.replace('_', "-"))));
        }
    }

    pub(crate) fn add_whole(&mut self, key: &str) {
        if self.wants(key) {
            self.wholes.insert(key.to_owned());
            self.latest_whole = Some(key.to_owned());
        }
    }

    fn wants(&self, key: &str) -> bool {
        let rest = self.latest_whole.as_ref().and_then(|whole| key.strip_prefix(whole));
        !rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
            && self.singles.len() + self.wholes.len() < MAX_KEYS
    }
}

/// What some keys held at one time. It has hashes, and so no secrets.
#[derive(Default)]
pub(crate) struct Snapshot {
    /// Each key as it was spelt, by a name that is the same for every spelling and by its hash.
    entries: BTreeMap<(String, u64), String>,
}

impl Snapshot {
    pub(crate) fn add(&mut self, key: &str, hash: u64) {
        self.entries.entry((identity(key), hash)).or_insert_with(|| key.to_owned());
    }

    /// Adds the text at this very key, if it has one. The keys that its placeholders name are
    /// read, and so added, by themselves.
    pub(crate) fn add_single(&mut self, cursor: &Cursor<'_>) {
        if let Some(hash) = text_hash(cursor) {
            self.add(&cursor.path, hash);
        }
    }

    /// Adds all that is at or below this key. A list is one entry.
    pub(crate) fn add_whole(&mut self, cursor: &Cursor<'_>) {
        if !cursor.is_set() {
            return;
        }
        self.add_single(cursor);
        let mut items = Self::default();
        let below = if cursor.is_list() { &mut items } else { &mut *self };
        for (_, child) in cursor.written(|_| true) {
            // The name counts too, since the keys of a map keep their spelling.
            if let Some(hash) = text_hash(&child) {
                below.add(&child.path, hash_of((&child.path, hash)));
            }
            below.add_whole(&child);
        }
        for (variable, rest) in cursor.variables().filter(|(_, rest)| !rest.is_empty()) {
            below.add(&key::join(&cursor.path, &rest.to_lowercase()), hash_of(&variable.value));
        }
        if cursor.is_list() {
            self.add(&cursor.path, items.hash());
        }
    }

    /// The keys that hold something else in `other`.
    pub(crate) fn differences(&self, other: &Self) -> Keys {
        let lacking = |a: &Self, b: &Self| {
            let own = a.entries.iter().filter(|(entry, _)| !b.entries.contains_key(entry));
            own.map(|((identity, _), key)| (identity.clone(), key.clone())).collect::<Vec<_>>()
        };
        lacking(self, other).into_iter().chain(lacking(other, self)).collect()
    }

    pub(crate) fn has(&self, identity: &str) -> bool {
        let mut from_there = self.entries.range((identity.to_owned(), 0)..);
        from_there.next().is_some_and(|((first, _), _)| first == identity)
    }

    pub(crate) fn hash(&self) -> u64 {
        hash_of(self.entries.keys().collect::<Vec<_>>())
    }
}

/// Keys as they were spelt, by a name that is the same for every spelling.
pub(crate) type Keys = BTreeMap<String, String>;

fn identity(key: &str) -> String {
    key::letters(key).collect()
}

pub(crate) fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Of the strongest layer's text. Unlike a look-up, it does not fail for two spellings of one key.
fn text_hash(cursor: &Cursor<'_>) -> Option<u64> {
    let strongest =
        cursor.parts.iter().find(|part| part.has_value()).filter(|_| cursor.is_set())?;
    let hash = |part: &Part<'_>| match part.content {
        Content::Node(node) => hash_of(Ok::<_, &str>(node.text().unwrap_or_default())),
        Content::Variable(variable, _) => hash_of(&variable.value),
    };
    let spellings = cursor.parts.iter().filter(|it| it.layer == strongest.layer && it.has_value());
    Some(spellings.map(hash).fold(0, u64::wrapping_add))
}
