//! Stopping a statement that nobody waits for, and no other.
//!
//! Closing a connection does not stop its statement: both servers go on, keep its locks and store
//! its writes. sqlx hides the keys for their cancel requests, and a process id that was read earlier
//! may by now serve another client of a pooler. So a second connection looks the statement up.
//!
//! - On PostgreSQL each statement carries a comment that no other connection's has.
//! - MySQL shows a routine's statement in place of its caller's, so there the session holds a named
//!   lock, and whichever session holds that lock is ours.
//! - SQLite's thread watches a flag, and the deadline of `statement-timeout`.
//!
//! The same means tell `silence` whether a session is at work.

#[cfg(feature = "postgres")]
use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
#[cfg(feature = "sqlite")]
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use beanpole_container::BoxError;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
use parking_lot::Mutex;
use tokio::time::error::Elapsed;

#[cfg(any(feature = "postgres", feature = "mysql"))]
use super::execute::plain;
use super::{Direct, only};
use crate::value::each;
use crate::{SqlError, SqlErrorKind};

/// The waits between attempts. A statement that has not reached the server yet outlives one.
pub(super) const PAUSES: [Duration; 8] = {
    let ms = Duration::from_millis;
    [ms(10), ms(20), ms(50), ms(100), ms(250), ms(500), ms(1000), ms(2000)]
};
/// For connecting, and for each attempt.
pub(super) const CANCEL_TIMEOUT: Duration = Duration::from_secs(5);

/// What tells the connections of one pool from all others.
pub(super) struct Stoppers {
    #[cfg_attr(not(any(feature = "postgres", feature = "mysql")), expect(dead_code))]
    random: u64,
    #[cfg(feature = "postgres")]
    numbers: Arc<Mutex<HashSet<i64>>>,
}

impl Default for Stoppers {
    fn default() -> Self {
        Self {
            random: RandomState::new().hash_one(()),
            #[cfg(feature = "postgres")]
            numbers: Arc::default(),
        }
    }
}

/// The means to stop the statements of one connection.
#[derive(Clone)]
pub(super) enum Stopper {
    /// The server offers none.
    None,
    #[cfg(feature = "sqlite")]
    Flag(Arc<Flag>),
    #[cfg(feature = "postgres")]
    Tag(Arc<Tag>),
    #[cfg(feature = "mysql")]
    Lock(Arc<str>),
}

#[cfg(feature = "sqlite")]
#[derive(Default)]
pub(super) struct Flag {
    raised: AtomicBool,
    deadline: Mutex<Option<Instant>>,
}

/// The text of a comment, whose number is taken for as long as this lives.
#[cfg(feature = "postgres")]
pub(super) struct Tag {
    text: String,
    process: i64,
    number: i64,
    numbers: Arc<Mutex<HashSet<i64>>>,
}

#[cfg(feature = "postgres")]
impl Drop for Tag {
    fn drop(&mut self) {
        self.numbers.lock().remove(&self.number);
    }
}

impl Stoppers {
    /// Takes one round trip, and fails only if the connection is dead.
    pub(super) async fn set_up(&self, connection: &mut Direct) -> Result<Stopper, SqlError> {
        self.try_set_up(connection).await.or_else(|error| {
            if error.kind() == SqlErrorKind::Connection {
                return Err(error);
            }
            tracing::debug!(target: "beanpole::sql", %error, "statements cannot be cancelled");
            Ok(Stopper::None)
        })
    }

    async fn try_set_up(&self, connection: &mut Direct) -> Result<Stopper, SqlError> {
        match connection {
            #[cfg(feature = "sqlite")]
            Direct::Sqlite(connection) => {
                let handle = connection.lock_handle().await;
                let mut handle =
                    handle.map_err(|error| super::translate(error, crate::Database::Sqlite))?;
                let flag = Arc::new(Flag::default());
                let [running, committing] = [flag.clone(), flag.clone()];
                handle.set_progress_handler(1000, move || {
                    !running.raised.load(Ordering::Relaxed)
                        && running.deadline.lock().is_none_or(|deadline| Instant::now() < deadline)
                });
                // A short write that was waiting for the lock never reaches the progress handler.
                handle.set_commit_hook(move || !committing.raised.load(Ordering::Relaxed));
                Ok(Stopper::Flag(flag))
            }
            #[cfg(feature = "postgres")]
            Direct::Postgres(connection) => {
                // Behind a pooler, two connections can be told the same process id.
                let rows = plain::<sqlx::Postgres>(connection, "SELECT pg_backend_pid()".into());
                let process: i64 = only(&rows.await?)?;
                let mut number = process;
                while !self.numbers.lock().insert(number) {
                    number = number.wrapping_add(1 << 32);
                }
                let text = format!("beanpole {:x}-{number};", self.random);
                let numbers = self.numbers.clone();
                Ok(Stopper::Tag(Arc::new(Tag { text, process, number, numbers })))
            }
            #[cfg(feature = "mysql")]
            Direct::MySql(connection) => {
                let name = format!("CONCAT('beanpole {:x}-', CONNECTION_ID())", self.random);
                // A server can have autocommit off by default, and would then store no write.
                let text = format!(
                    "SET autocommit = 1; SELECT IF(GET_LOCK({name}, 0), {name}, NULL), NULL"
                );
                let rows = plain::<sqlx::MySql>(connection, text).await?;
                rows.first().inspect(|row| super::mysql::learn_type_of_null(row, 1));
                Ok(Stopper::Lock(only::<String>(&rows)?.into()))
            }
        }
    }
}

impl Stopper {
    /// What to put in a comment of each statement.
    pub(super) fn tag(&self) -> &str {
        match self {
            #[cfg(feature = "postgres")]
            Self::Tag(tag) => &tag.text,
            _ => "",
        }
    }

    /// Text of our own, with the comment by which it is found.
    #[cfg_attr(not(feature = "postgres"), expect(unused_mut))]
    pub(super) fn mark(&self, mut text: String) -> String {
        #[cfg(feature = "postgres")]
        if let Self::Tag(tag) = self {
            super::postgres::mark(&mut text, &tag.text, 0);
        }
        text
    }

    /// Tests an idle connection.
    pub(super) async fn ping(&self, connection: &mut Direct) -> Result<(), BoxError> {
        // A mapper may have released all the session's locks.
        #[cfg(feature = "mysql")]
        if let Self::Lock(name) = self {
            let text = format!("SELECT IS_USED_LOCK('{name}') OR GET_LOCK('{name}', 0)");
            return Ok(connection.run(text).await.map(drop)?);
        }
        Ok(each!(Direct, connection, it => sqlx::Connection::ping(it).await)?)
    }

    /// Whether a server can be asked about the session.
    pub(super) fn finds_session(&self) -> bool {
        match self {
            #[cfg(feature = "postgres")]
            Self::Tag(_) => true,
            #[cfg(feature = "mysql")]
            Self::Lock(_) => true,
            _ => false,
        }
    }

    /// Whether the session is working, or was within the last two seconds. In doubt, it is.
    pub(super) async fn is_at_work(&self, beside: &mut Direct) -> Result<bool, SqlError> {
        let question: Option<String> = match self {
            // Behind a pooler the process may be another, so the comment counts too. Where the
            // server cannot show that, any session that is at work may be ours.
            #[cfg(feature = "postgres")]
            Self::Tag(tag) => Some(format!(
                "SELECT bool_or(pid <> pg_backend_pid() \
                    AND (pid = {} OR strpos(query, '/* ' || '{}') > 0 OR state = 'disabled' \
                        OR length(query) > 900 AND strpos(query, '/*' || '+') > 0) \
                    AND (wait_event IS DISTINCT FROM 'ClientRead' \
                        OR state_change > now() - interval '2 s') IS TRUE) IS NOT FALSE \
                 FROM pg_stat_activity",
                tag.process, tag.text
            )),
            #[cfg(feature = "mysql")]
            Self::Lock(name) => Some(format!(
                "SELECT count(*) > 0 FROM information_schema.processlist \
                 WHERE id = SUBSTRING_INDEX('{name}', '-', -1) AND id <> CONNECTION_ID() \
                 AND (command <> 'Sleep' OR time <= 2)"
            )),
            _ => None,
        };
        let Some(question) = question else { return Ok(true) };
        // A proxy that sends reads to a replica sends a transaction to the primary.
        only(&beside.run(format!("BEGIN; {question}; COMMIT")).await?)
    }

    /// If this is SQLite's: stops the statement, and rolls back its transaction and every later one.
    pub(super) fn raise_flag(&self) -> bool {
        #[cfg(feature = "sqlite")]
        if let Self::Flag(flag) = self {
            flag.raised.store(true, Ordering::Relaxed);
            return true;
        }
        false
    }

    /// If this is SQLite's: stops whichever statement is running then.
    #[cfg_attr(not(feature = "sqlite"), expect(unused_variables))]
    pub(super) fn set_deadline(&self, deadline: Option<Instant>) {
        #[cfg(feature = "sqlite")]
        if let Self::Flag(flag) = self {
            *flag.deadline.lock() = deadline;
        }
    }

    /// Asks a server once, and says whether it found something to stop. With `session`, its transaction
    /// ends too: the server may never hear that the connection was closed, and would keep its locks.
    #[cfg_attr(
        not(any(feature = "postgres", feature = "mysql")),
        allow(unused_variables, clippy::unused_async)
    )]
    pub(super) async fn ask(&self, beside: &mut Direct, session: bool) -> Result<bool, SqlError> {
        match self {
            #[cfg(feature = "postgres")]
            Self::Tag(tag) => {
                let text = format!(
                    "SELECT CASE state WHEN 'active' THEN pg_cancel_backend(pid) \
                        ELSE pg_terminate_backend(pid) END FROM pg_stat_activity \
                     WHERE (state = 'active' OR {session} AND state LIKE 'idle in transaction%') \
                     AND strpos(query, '/* ' || '{}') > 0",
                    tag.text
                );
                Ok(!beside.run(text).await?.is_empty())
            }
            #[cfg(feature = "mysql")]
            Self::Lock(name) => {
                let holder = beside.run(format!("SELECT IS_USED_LOCK('{name}')")).await?;
                let Some(id) = only::<Option<u64>>(&holder)? else { return Ok(false) };
                let what = if session { "CONNECTION" } else { "QUERY" };
                match beside.run(format!("KILL {what} {id}")).await {
                    Err(error) if error.code() == Some(UNKNOWN_THREAD) => Ok(false),
                    other => other.map(|_| true),
                }
            }
            _ => Err(SqlError::new(SqlErrorKind::Database, "the server offers no way")),
        }
    }
}

#[cfg(feature = "mysql")]
const UNKNOWN_THREAD: &str = "1094";

/// Returns whether the attempt went well.
pub(super) fn warn_unless_stopped(attempt: Result<Result<(), SqlError>, Elapsed>) -> bool {
    let cause = match attempt {
        Ok(Ok(())) => return true,
        Ok(Err(error)) => error.to_string(),
        Err(_) => format!("no answer within {CANCEL_TIMEOUT:?}"),
    };
    tracing::warn!(target: "beanpole::sql", cause, "a cancelled statement may still be running");
    false
}
