//! Making one live value, at first and after each reload.

use std::any::Any;
use std::cell::Cell as Flag;
use std::sync::Arc;

use super::cell::Cell;
use crate::mutex::Mutex;
use crate::record::{Keys, Snapshot, hash_of};
use crate::{BoxError, ConfigError, Environment};

/// What a live value is made from.
pub struct Reading<'a> {
    /// The properties of the start. A key that is read here needs a restart to change.
    pub start: &'a Environment,
    /// The latest properties. If a key that is read here changes, the value is replaced.
    pub live: Environment,
    /// Whether a reload has come between the two.
    pub is_reloaded: bool,
    is_held: Flag<bool>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(start: &'a Environment, latest: Option<&Environment>) -> Self {
        let live = latest.unwrap_or(start).for_another_reader();
        Self { start, live, is_reloaded: latest.is_some(), is_held: Flag::new(false) }
    }

    /// Leaves the value as it is if the server that it is for has moved since the start. The old
    /// address stays in use until a restart, and must not be sent the secrets of the new one.
    pub fn hold_if_moved<T: PartialEq>(&self, address: impl Fn(&Environment) -> T) {
        let of = |environment: &Environment| address(&environment.for_another_reader());
        if self.is_reloaded && of(self.start) != of(&self.live) {
            self.is_held.set(true);
        }
    }

    pub(super) fn is_held(&self) -> bool {
        self.is_held.get()
    }

    /// Fails if the secret at `key` has gone since the start, as it does while its file is rewritten.
    pub fn keep_secret(&self, key: &str) -> Result<(), ConfigError> {
        let is_set = |environment: &Environment| {
            let text = environment.for_another_reader().get::<String>(key);
            text.is_ok_and(|text| !text.trim().is_empty())
        };
        if self.is_reloaded && !self.is_held() && is_set(self.start) && !is_set(&self.live) {
            let why = "it is now empty or missing, and only a restart takes a secret away";
            return Err(ConfigError::invalid(key, why));
        }
        Ok(())
    }

    /// Has the value replaced also if the file that `key` names gets other contents.
    pub fn note_file(&self, key: &str, contents: &[u8]) {
        self.live.store().record().files.insert((key.to_owned(), hash_of(contents)));
    }
}

/// A live value, with its type erased.
pub(super) trait Follow: Any + Send + Sync {
    /// What reports say needs the value.
    fn owner(&self) -> &str;

    /// Makes the value anew, and changes nothing yet.
    fn prepare(self: Arc<Self>, reading: &Reading<'_>) -> Result<Box<dyn Update>, BoxError>;
}

/// A value that is ready to be put in.
pub(super) trait Update {
    fn changed_keys(&self) -> Keys;

    /// Whether it was made from this key, which is given by its identity.
    fn has_read(&self, key: &str) -> bool;

    fn replace(&self);

    fn announce(self: Box<Self>);
}

type Read<T> = Box<dyn Fn(&Reading<'_>) -> Result<T, BoxError> + Send + Sync>;

/// Is given the old value and the new one.
type Replaced<T> = Box<dyn Fn(&T, &T) + Send + Sync>;

pub(super) struct Follower<T> {
    pub owner: String,
    pub cell: Arc<Cell<T>>,
    pub read: Read<T>,
    pub replaced: Replaced<T>,
    /// Of the keys that the cell's value was made from.
    pub snapshot: Mutex<Snapshot>,
}

struct Prepared<T> {
    follower: Arc<Follower<T>>,
    value: Arc<T>,
    snapshot: Snapshot,
}

impl<T: Send + Sync + 'static> Follow for Follower<T> {
    fn owner(&self) -> &str {
        &self.owner
    }

    fn prepare(self: Arc<Self>, reading: &Reading<'_>) -> Result<Box<dyn Update>, BoxError> {
        let value = Arc::new((self.read)(reading)?);
        Ok(Box::new(Prepared { follower: self, value, snapshot: reading.live.store().snapshot() }))
    }
}

impl<T> Update for Prepared<T> {
    fn changed_keys(&self) -> Keys {
        self.follower.snapshot.lock().differences(&self.snapshot)
    }

    fn has_read(&self, key: &str) -> bool {
        self.snapshot.has(key)
    }

    fn replace(&self) {
        let old = self.follower.cell.replace(Arc::clone(&self.value));
        (self.follower.replaced)(&old, &self.value);
    }

    fn announce(self: Box<Self>) {
        self.follower.cell.announce(self.snapshot.hash());
        *self.follower.snapshot.lock() = self.snapshot;
    }
}
