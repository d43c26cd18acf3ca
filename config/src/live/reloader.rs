//! Reading the sources again, and replacing every live value or none.
//!
//! # Invariants
//!
//! - `turn` is held for a whole reload, so two never overlap.
//! - `current` is held while values are made and replaced, and while a follower joins. So one that
//!   joins is either made from the new properties, or takes part in the reload. The sources are read
//!   before that, since a source of the user's may be slow.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::time::Duration;

use serde::de::DeserializeOwned;

use super::cell::{Cell, Following};
use super::follower::{Follow, Follower, Reading, Update};
use crate::mutex::Mutex;
use crate::record::{Keys, Snapshot, hash_of};
use crate::source::{Sources, own_keys};
use crate::usage::unread_key;
use crate::{BoxError, ConfigError, Environment, key, typos};

/// How long files that have changed must stay the same before they count.
const SETTLING_TIME: Duration = Duration::from_millis(20);
const MAX_SETTLING_ROUNDS: usize = 10;

/// What a reload has found. It has keys, and no values.
#[derive(Clone, Debug)]
pub struct Changes {
    applied: Vec<String>,
    needs_restart: Vec<String>,
}

impl Changes {
    /// The keys whose new values this reload has put in use, sorted.
    pub fn applied(&self) -> &[String] {
        &self.applied
    }

    /// The keys that differ from what they were at the start, and that something has read only
    /// once, sorted. Each reload lists them, until the program is restarted or they are changed back.
    pub fn needs_restart(&self) -> &[String] {
        &self.needs_restart
    }
}

/// The outcome of a reload that has worked.
pub struct Reloaded {
    /// What the user is given.
    pub changes: Changes,
    /// A warning for each misspelt key that has come since the start.
    pub typos: Vec<String>,
}

/// Why a reload changed nothing.
pub struct Failure {
    /// The text of the `#[value]`, or the name of the bean, that could not be made.
    pub owner: Option<String>,
    /// The cause.
    pub error: BoxError,
}

/// The live values of the container whose environment this is.
pub struct Reloader<'a>(pub &'a Environment);

#[derive(Default)]
struct State {
    sources: Sources,
    /// The hash of the built-in sources when they last were steady.
    turn: Mutex<Option<u64>>,
    current: Mutex<Current>,
    /// The values that stay for as long as the environment does, by their type and their owner.
    kept: Mutex<HashMap<(TypeId, String), Box<dyn Any + Send + Sync>>>,
}

#[derive(Default)]
struct Current {
    /// `None` before the first reload.
    environment: Option<Environment>,
    followers: Vec<Weak<dyn Follow>>,
}

impl Reloader<'_> {
    /// Reads every source, and keeps the means to do so again. `chosen` stands in for the profiles.
    pub fn load(sources: &Sources, chosen: Option<&[String]>) -> Result<Environment, ConfigError> {
        let environment = sources.load(chosen)?;
        let state = State { sources: sources.clone(), ..State::default() };
        _ = environment.reloading().set(Box::new(state));
        Ok(environment)
    }

    fn state(&self) -> &State {
        let state = self.0.reloading().get_or_init(|| Box::new(State::default()));
        state.downcast_ref().unwrap_or_else(|| unreachable!("only this file fills that place"))
    }

    /// The latest properties, for a reader that will [`follow`](Self::follow) the same keys.
    pub fn latest(&self) -> Environment {
        self.reading(&self.state().current.lock()).live
    }

    fn reading(&self, current: &Current) -> Reading<'_> {
        Reading::new(self.0, current.environment.as_ref())
    }

    /// A value that `read` makes now, and again in each reload. It must change nothing that the program
    /// can see, since the reload may yet fail. `replaced` is then given the old value and the new.
    pub fn follow<T: Send + Sync + 'static, E: Into<BoxError>>(
        &self,
        owner: &str,
        read: impl Fn(&Reading<'_>) -> Result<T, E> + Send + Sync + 'static,
        replaced: impl Fn(&T, &T) + Send + Sync + 'static,
    ) -> Result<Following<T>, E> {
        let mut current = self.state().current.lock();
        let mut reading = self.reading(&current);
        let mut value = read(&reading)?;
        if reading.is_held() {
            reading = Reading::new(self.0, Some(self.0));
            value = read(&reading)?;
        }
        let snapshot = reading.live.store().snapshot();
        let cell = Arc::new(Cell::new(value, snapshot.hash()));
        let follower = Arc::new(Follower {
            owner: owner.to_owned(),
            cell: Arc::clone(&cell),
            read: Box::new(move |reading| read(reading).map_err(Into::into)),
            replaced: Box::new(replaced),
            snapshot: Mutex::new(snapshot),
        });
        // Prototypes come and go, and a program need not ever reload.
        if current.followers.len() == current.followers.capacity() {
            current.followers.retain(|follower| follower.strong_count() > 0);
        }
        current.followers.push(Arc::downgrade(&follower) as Weak<dyn Follow>);
        Ok(Following { cell, follower: Some(follower) })
    }

    /// As [`follow`](Self::follow), for a value that is shared by all who ask for its type and
    /// owner. Each reload checks it, also while no bean holds it.
    pub fn keep<T: Send + Sync + 'static, E: Into<BoxError>>(
        &self,
        owner: &str,
        read: impl Fn(&Reading<'_>) -> Result<T, E> + Send + Sync + 'static,
    ) -> Result<Following<T>, E> {
        let key = (TypeId::of::<T>(), owner.to_owned());
        let kept = &self.state().kept;
        if let Some(known) = kept.lock().get(&key).and_then(|it| it.downcast_ref::<Following<T>>())
        {
            return Ok(known.clone());
        }
        let new = self.follow(owner, read, |_, _| {})?;
        kept.lock().insert(key, Box::new(new.clone()));
        Ok(new)
    }

    /// What `#[value(text)]` gives to a `Live<T>`.
    pub fn value<T>(&self, text: &str) -> Result<Following<T>, ConfigError>
    where
        T: DeserializeOwned + Send + Sync + 'static,
    {
        let owned = text.to_owned();
        self.keep(text, move |reading| reading.live.value(&owned))
    }

    /// Reads every source, and replaces the values whose keys have changed. It blocks its thread.
    pub fn reload(&self) -> Result<Reloaded, Vec<Failure>> {
        let state = self.state();
        let mut steady = state.turn.lock();
        let fresh = self.read_sources(&mut steady);
        let fresh = fresh.map_err(|error| vec![Failure { owner: None, error: error.into() }])?;

        let mut current = state.current.lock();
        let mut updates = Vec::new();
        let mut failures = Vec::new();
        let mut held = Keys::new();
        let mut asked = self.0.store().record().singles.clone();
        for follower in current.followers.iter().filter_map(Weak::upgrade) {
            let reading = Reading::new(self.0, Some(&fresh));
            let prepared = Arc::clone(&follower).prepare(&reading);
            asked.extend(reading.live.store().record().singles.iter().cloned());
            match prepared {
                Ok(update) if reading.is_held() => held.extend(update.changed_keys()),
                Ok(update) => updates.push(update),
                Err(error) => {
                    failures.push(Failure { owner: Some(follower.owner().to_owned()), error })
                }
            }
        }
        if !failures.is_empty() {
            return Err(failures);
        }
        let mut needs_restart = self.read_once_and_changed(&fresh, &updates);
        needs_restart.extend(held);
        let mut typos = typos::find(fresh.store().loaded(), &asked, &[]);
        typos.retain(|typo| !self.0.store().loaded().cursor(&typo.key).is_set());
        needs_restart.retain(|_, key| !typos.iter().any(|typo| key::same(&typo.key, key)));
        let typos = typos.into_iter().map(|it| unread_key(it.key, &it.origin, Some(it.meant)));
        let typos = typos.filter(|warning| !self.0.allows_warning(warning.code));
        let typos = typos.map(|warning| warning.to_string()).collect();
        let mut applied = Keys::new();
        updates.retain(|update| {
            let keys = update.changed_keys();
            let has_changed = !keys.is_empty();
            applied.extend(keys);
            has_changed
        });
        updates.iter().for_each(|update| update.replace());
        current.environment = Some(fresh);
        drop(current);
        // Only now, so that whoever wakes up finds all the new values.
        updates.into_iter().for_each(Update::announce);
        let changes = Changes { applied: sorted(applied), needs_restart: sorted(needs_restart) };
        Ok(Reloaded { changes, typos })
    }

    /// A file may be caught while it is written, and a folder while its links are swapped. So what
    /// has changed is read again, until it is the same twice.
    fn read_sources(&self, steady: &mut Option<u64>) -> Result<Environment, ConfigError> {
        let sources = &self.state().sources;
        let mut rounds = 0;
        loop {
            let built_in = sources.built_in_again(self.0.profiles());
            let hash = match &built_in {
                Ok(built_in) => {
                    let mut all = Snapshot::default();
                    all.add_whole(&built_in.loaded.cursor(""));
                    all.hash()
                }
                Err(error) => hash_of(error.to_string()),
            };
            if steady.replace(hash) == Some(hash) || rounds == MAX_SETTLING_ROUNDS {
                let fresh = sources.complete(built_in?)?;
                fresh.store().finish_planning();
                return Ok(fresh);
            }
            rounds += 1;
            std::thread::sleep(SETTLING_TIME);
        }
    }

    fn read_once_and_changed(&self, fresh: &Environment, live: &[Box<dyn Update>]) -> Keys {
        let start = self.0.store();
        let fresh = fresh.store();
        let mut record = start.record().clone();
        record.wholes.extend(own_keys::all().map(|read| read.key));
        let mut changed = start.snapshot_of(&record).differences(&fresh.snapshot_of(&record));

        // Nothing has looked into a table that was not there, so any key of it may be one to read.
        let mut new = Snapshot::default();
        for key in record.singles.iter().filter(|key| !start.placeholder_cursor(key).is_set()) {
            new.add_whole(&fresh.placeholder_cursor(key));
        }
        let new = new.differences(&Snapshot::default()).into_iter();
        changed.extend(new.filter(|(key, _)| !live.iter().any(|update| update.has_read(key))));
        changed
    }
}

fn sorted(keys: Keys) -> Vec<String> {
    let mut keys: Vec<_> = keys.into_values().collect();
    keys.sort();
    keys
}
