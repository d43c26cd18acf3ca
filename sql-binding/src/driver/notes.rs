//! What a datasource has learnt of its schema, which another program may change at any time.

use std::sync::atomic::{AtomicI64, Ordering};

/// The name of each column of a table in lower case, and whether its type is `JSON`. On MariaDB,
/// where that is another name for text, none is.
#[cfg(feature = "mysql")]
pub(super) type Columns = std::sync::Arc<[(String, bool)]>;

/// Shared by all connections of a pool.
#[derive(Default)]
pub(crate) struct Notes {
    /// SQLite's `schema_version`, or how often PostgreSQL was seen to have a new schema. It is
    /// part of the text of statements, so that each connection prepares them again.
    version: AtomicI64,
    /// By the hash of a statement.
    #[cfg(feature = "postgres")]
    pub(super) casts: Memo<u64, crate::statement::Casts>,
    /// By the hash of a statement: whether its result has a type that several schemas have.
    #[cfg(feature = "postgres")]
    pub(super) returns_namesakes: Memo<u64, bool>,
    /// By a `postgres_type`: whether several schemas have a type of that name.
    #[cfg(feature = "postgres")]
    pub(super) has_namesakes: Memo<&'static str, bool>,
    /// By the name of a table.
    #[cfg(feature = "mysql")]
    pub(super) columns: Memo<String, Columns>,
    /// By the name of a table.
    #[cfg(feature = "mysql")]
    pub(super) auto_increment_columns: Memo<String, Option<String>>,
}

impl Notes {
    pub(super) fn version(&self) -> i64 {
        self.version.load(Ordering::Relaxed)
    }

    /// Forgets everything.
    pub(super) fn start_version(&self, version: i64) {
        self.version.store(version, Ordering::Relaxed);
        #[cfg(feature = "postgres")]
        self.casts.clear();
        #[cfg(feature = "postgres")]
        self.returns_namesakes.clear();
        #[cfg(feature = "mysql")]
        self.columns.clear();
        #[cfg(feature = "mysql")]
        self.auto_increment_columns.clear();
    }
}

#[cfg(any(feature = "postgres", feature = "mysql"))]
pub(super) use memo::Memo;

#[cfg(any(feature = "postgres", feature = "mysql"))]
mod memo {
    use std::collections::HashMap;
    use std::hash::Hash;
    use std::time::{Duration, Instant};

    use parking_lot::RwLock;

    /// How long an answer of the server is trusted.
    const LIFETIME: Duration = Duration::from_mins(1);
    const MOST_ENTRIES: usize = 1024;

    pub(crate) struct Memo<K, V>(RwLock<HashMap<K, (Instant, V)>>);

    impl<K, V> Default for Memo<K, V> {
        fn default() -> Self {
            Self(RwLock::default())
        }
    }

    impl<K: Eq + Hash, V: Clone> Memo<K, V> {
        pub(crate) fn get(&self, key: &K) -> Option<V> {
            let entries = self.0.read();
            entries
                .get(key)
                .filter(|(learnt, _)| learnt.elapsed() < LIFETIME)
                .map(|it| it.1.clone())
        }

        pub(crate) fn set(&self, key: K, value: V) {
            let mut entries = self.0.write();
            if entries.len() >= MOST_ENTRIES {
                entries.clear();
            }
            entries.insert(key, (Instant::now(), value));
        }

        #[cfg(feature = "postgres")]
        pub(crate) fn remove(&self, key: &K) {
            self.0.write().remove(key);
        }

        pub(super) fn clear(&self) {
            self.0.write().clear();
        }
    }
}
