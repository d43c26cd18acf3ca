//! The statements of a dispatcher, on a connection of its own.
//!
//! All that a dispatcher has to say at one moment is one [`Round`], which is one transaction and, but
//! on MySQL, one round trip. No statement of it waits for a row that another instance has locked,
//! unless both have had that very row.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout};
use uuid::Uuid;

use super::outbox::Outbox;
use super::table::{id_as_text, name_at};
use crate::driver::Direct;
use crate::holding::{self, literal, now};
use crate::value::Row;
use crate::{Database, SqlError, SqlErrorKind};

/// A row that this instance holds, for as long as the row's `holder` is this one.
#[derive(Clone)]
pub(super) struct Claim {
    pub(super) id: String,
    pub(super) holder: Uuid,
}

impl Claim {
    /// What finds the row only while it is held.
    pub(super) fn condition(&self, database: Database) -> String {
        format!("id = {} AND holder = '{}'", literal(database, &self.id), self.holder)
    }
}

/// A row as it was claimed.
pub(super) struct Claimed {
    pub(super) claim: Claim,
    /// Its place among the outbox's listeners.
    pub(super) listener: usize,
    pub(super) event: Result<String, SqlError>,
    /// With the one that is about to begin, unless the row `was_interrupted`.
    pub(super) attempts: u32,
    pub(super) was_interrupted: bool,
}

/// What becomes of a row that is held.
pub(super) enum Change {
    Delete,
    Retry {
        wait: Duration,
        error: String,
    },
    Fail {
        error: String,
    },
    /// Counts an attempt that the claim did not.
    Begin {
        attempt: u32,
    },
    /// Gives back a row that was interrupted before, and still counts as that.
    Release,
}

impl Change {
    /// For a database whose encoding may lack a character of the error. It would refuse each round
    /// that has this change, and so hold up all other rows.
    pub(super) fn keep_to_ascii(&mut self) {
        if let Self::Retry { error, .. } | Self::Fail { error } = self {
            *error = error.replace(|it: char| !it.is_ascii(), "?");
        }
    }
}

pub(super) struct Round<'a> {
    pub(super) changes: &'a [(Claim, Change)],
    pub(super) renew: Vec<&'a Claim>,
    /// The listeners to claim for, and how many rows each has room for.
    pub(super) wanted: Vec<(usize, usize)>,
    /// Only rows that were due by this time of the database are claimed.
    pub(super) due_by: Option<i64>,
}

/// The earliest row of one listener, which this instance may not have.
pub(super) struct Earliest {
    pub(super) listener: String,
    pub(super) due: i64,
    pub(super) now: i64,
}

/// An update of the rows that a search finds and nobody has locked.
struct Update {
    search: String,
    set: String,
    /// For a claim, whose rows are returned.
    listener: Option<usize>,
}

pub(super) struct Store {
    outbox: Arc<Outbox>,
    database: Database,
    lease: Duration,
    /// With the time at which it was opened. It is kept only after it has answered.
    connection: Option<(Direct, Instant)>,
}

impl Store {
    pub(super) fn new(outbox: Arc<Outbox>) -> Self {
        let settings = outbox.source.settings();
        Self { database: settings.database, lease: settings.job_lease, connection: None, outbox }
    }

    /// One statement, which reads a few entries of the index for each listener.
    pub(super) async fn poll(&mut self) -> Result<Vec<Earliest>, SqlError> {
        let (table, now) = (&self.outbox.table, now(self.database));
        let text = match self.database {
            Database::MySql => {
                format!("SELECT listener, MIN(due), {now} FROM {table} GROUP BY listener")
            }
            // The others would read the whole index for that.
            _ => format!(
                "WITH RECURSIVE names (name) AS (SELECT min(listener) FROM {table} UNION ALL \
                    SELECT (SELECT min(listener) FROM {table} WHERE listener > name) \
                    FROM names WHERE name IS NOT NULL) \
                 SELECT name, (SELECT min(due) FROM {table} WHERE listener = name), {now} \
                 FROM names WHERE name IS NOT NULL"
            ),
        };
        let (mut connection, opened) = self.connection().await?;
        let rows = connection.run(text).await?;
        self.connection = Some((connection, opened));
        let mut all = Vec::new();
        for row in rows {
            if let Some(due) = row.get(1)? {
                all.push(Earliest { listener: name_at(&row, 0)?, due, now: row.get(2)? });
            }
        }
        Ok(all)
    }

    pub(super) async fn exchange(&mut self, round: &Round<'_>) -> Result<Vec<Claimed>, SqlError> {
        let holder = Uuid::now_v7();
        let updates = self.updates(round, holder);
        let mut text = String::from(match self.database {
            Database::Sqlite => "BEGIN IMMEDIATE; ",
            Database::Postgres => "BEGIN ISOLATION LEVEL READ COMMITTED; ",
            // A stricter level would lock the gaps that publishers insert into.
            Database::MySql => {
                "SET TRANSACTION ISOLATION LEVEL READ COMMITTED; START TRANSACTION; "
            }
        });
        self.write_changes(&mut text, round.changes);
        let (mut connection, opened) = self.connection().await?;
        let write_lock = self.outbox.source.queue_to_write(true);
        let _write_lock = timeout(self.busy_timeout(), write_lock).await.map_err(|_| {
            SqlError::new(SqlErrorKind::Conflict, "the database is locked by another writer")
        })??;
        if self.database == Database::MySql {
            text = self.lock_first(&mut connection, text, &updates).await?;
        } else {
            updates.iter().for_each(|update| self.write_update(&mut text, update));
        }
        let rows = connection.run(text + "COMMIT").await?;
        self.connection = Some((connection, opened));
        rows.iter().map(|row| claimed(row, holder)).collect()
    }

    pub(super) async fn close(self) {
        if let Some((connection, _)) = self.connection {
            drop(timeout(self.lease / 2, connection.close()).await);
        }
    }

    /// A connection that fails or is given up while it is out is closed, which rolls its work back.
    async fn connection(&mut self) -> Result<(Direct, Instant), SqlError> {
        let source = &self.outbox.source;
        match self.connection.take() {
            Some((connection, opened)) if opened.elapsed() < source.settings().max_lifetime => {
                return Ok((connection, opened));
            }
            Some((old, _)) => old.close().await,
            None => {}
        }
        Ok((holding::connect(source, self.busy_timeout()).await?, Instant::now()))
    }

    /// So that a locked SQLite says so well before a lease lapses.
    fn busy_timeout(&self) -> Duration {
        self.lease / 5
    }

    fn write_changes(&self, text: &mut String, changes: &[(Claim, Change)]) {
        let (table, now) = (&self.outbox.table, now(self.database));
        let mut delivered = Vec::new();
        for (claim, change) in changes {
            let ended = |due: &str, error| {
                format!("due = {due}, holder = NULL, error = {}", literal(self.database, error))
            };
            let set = match change {
                Change::Delete => {
                    // Whoever holds it by now, it has been delivered.
                    delivered.push(literal(self.database, &claim.id));
                    continue;
                }
                Change::Retry { wait, error } => {
                    ended(&format!("{now} + {}", wait.as_millis().max(1)), error)
                }
                Change::Fail { error } => ended("NULL", error),
                Change::Begin { attempt } => format!("attempts = {attempt}"),
                Change::Release => format!("due = {now}"),
            };
            let condition = claim.condition(self.database);
            let _infallible = write!(text, "UPDATE {table} SET {set} WHERE {condition}; ");
        }
        // For a list, MySQL may scan a small table, and then waits at each row that is locked.
        let at_once = if self.database == Database::MySql { 1 } else { usize::MAX };
        for ids in delivered.chunks(at_once) {
            let _infallible =
                write!(text, "DELETE FROM {table} WHERE id IN ({}); ", ids.join(", "));
        }
    }

    /// The renewal comes first, or a claim could take this instance's own rows.
    fn updates(&self, round: &Round<'_>, holder: Uuid) -> Vec<Update> {
        let now = now(self.database);
        let lease = format!("due = {now} + {}", self.lease.as_millis());
        let mut updates = Vec::new();
        if !round.renew.is_empty() {
            let ids = round.renew.iter().map(|claim| literal(self.database, &claim.id));
            let holders = round.renew.iter().map(|claim| format!("'{}'", claim.holder));
            let [ids, holders] =
                [Vec::from_iter(ids), Vec::from_iter(holders)].map(|it| it.join(", "));
            let search = format!("id IN ({ids}) AND holder IN ({holders})");
            updates.push(Update { search, set: lease.clone(), listener: None });
        }
        let due_by = round.due_by.map_or(now.to_owned(), |time| time.to_string());
        for &(listener, room) in &round.wanted {
            let name = literal(self.database, &self.outbox.listeners[listener].name);
            // MySQL assigns from left to right, so `holder` has to come last.
            let set = format!(
                "{lease}, interrupted = CASE WHEN holder IS NULL THEN 0 ELSE 1 END, \
                 attempts = attempts + CASE WHEN holder IS NULL THEN 1 ELSE 0 END, holder = '{holder}'"
            );
            let search = format!("listener = {name} AND due <= {due_by} ORDER BY due LIMIT {room}");
            updates.push(Update { search, set, listener: Some(listener) });
        }
        updates
    }

    fn write_update(&self, text: &mut String, Update { search, set, listener }: &Update) {
        let table = &self.outbox.table;
        let found = format!("SELECT id FROM {table} WHERE {search}");
        let rows = match self.database {
            // As an array, the search runs once, whichever plan the server picks.
            Database::Postgres => format!("id = ANY(ARRAY({found} FOR UPDATE SKIP LOCKED))"),
            _ => format!("id IN ({found})"),
        };
        let returning = listener.map(|it| format!(" RETURNING {}", self.columns(it)));
        let returning = returning.unwrap_or_default();
        let _infallible = write!(text, "UPDATE {table} SET {set} WHERE {rows}{returning}; ");
    }

    /// MySQL's `UPDATE` can neither skip nor return rows. So this sends `text` with the searches, and
    /// returns the statements for the rows that those have locked.
    async fn lock_first(
        &self,
        connection: &mut Direct,
        mut text: String,
        updates: &[Update],
    ) -> Result<String, SqlError> {
        if updates.is_empty() {
            return Ok(text);
        }
        let table = &self.outbox.table;
        for (at, Update { search, .. }) in updates.iter().enumerate() {
            let _infallible = write!(
                text,
                "SELECT {at}, id FROM {table} WHERE {search} FOR UPDATE SKIP LOCKED; "
            );
        }
        let locked = connection.run(text.trim_end()).await?;
        let mut text = String::new();
        for row in locked {
            let Some(Update { set, listener, .. }) = updates.get(row.get::<usize>(0)?) else {
                continue;
            };
            let id = literal(self.database, &name_at(&row, 1)?);
            let _infallible = write!(text, "UPDATE {table} SET {set} WHERE id = {id}; ");
            if let Some(columns) = listener.map(|it| self.columns(it)) {
                let _infallible = write!(text, "SELECT {columns} FROM {table} WHERE id = {id}; ");
            }
        }
        Ok(text)
    }

    /// What `claimed` reads.
    fn columns(&self, listener: usize) -> String {
        format!("{}, {listener}, event, attempts, interrupted", id_as_text(self.database))
    }
}

fn claimed(row: &Row, holder: Uuid) -> Result<Claimed, SqlError> {
    Ok(Claimed {
        claim: Claim { id: name_at(row, 0)?, holder },
        listener: row.get(1)?,
        event: row.get(2),
        attempts: row.get::<i64>(3)?.try_into().unwrap_or(u32::MAX),
        was_interrupted: row.get::<i64>(4)? != 0,
    })
}
