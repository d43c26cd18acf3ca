//! A connection in the hands of one call or one transaction.
//!
//! `acquire` gets one, and this file keeps its state. A job passes through `cancel` in a transaction
//! and `limit` if it has one, then `attempts`, and `tidy` looks at what it has left. `values` puts
//! the answer of `SessionSetup` around it.

/// Runs the same code with the sqlx connection of any database, whose type becomes `$driver`.
macro_rules! driven {
    ($connection:expr, $driver:ident, $inner:ident => $body:expr) => {
        match $connection {
            #[cfg(feature = "sqlite")]
            Direct::Sqlite($inner) => {
                type $driver = sqlx::Sqlite;
                $body
            }
            #[cfg(feature = "postgres")]
            Direct::Postgres($inner) => {
                type $driver = sqlx::Postgres;
                $body
            }
            #[cfg(feature = "mysql")]
            Direct::MySql($inner) => {
                type $driver = sqlx::MySql;
                $body
            }
        }
    };
}

mod acquire;
mod attempts;
mod cancel;
mod limit;
pub(super) mod tidy;
mod values;

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::OwnedSemaphorePermit;

use super::pool::Pooled;
use super::row_channel::RowSender;
use super::silence::{Wait, Watch};
use super::{Outcome, Pool, metrics};
use crate::session_setup::SessionValues;
use crate::statement::{Job, Verb};
use crate::value::{Row, Value};
use crate::{Database, SqlError, SqlErrorKind};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Ready,
    /// A statement was sent and not heard out. The connection can say nothing more.
    Running,
    Broken,
}

/// A connection that returns to the pool only if it is known to be clean. One that is dropped
/// in mid-statement or in a transaction is closed, which makes the database roll back.
pub(crate) struct Lease {
    pool: Arc<Pool>,
    /// Taken only by `drop`.
    held: Option<(Pooled, OwnedSemaphorePermit)>,
    state: State,
    in_transaction: bool,
    /// What began the transaction, until something else runs in it.
    just_begun: Option<String>,
    /// A statement may have changed the session's settings, and only later ones would restore them.
    ran_opaque: bool,
    /// Its view of the schema may yet be rolled back.
    changed_schema: bool,
    /// Its session may have settings that nobody wants.
    spoiled: bool,
    /// The caller has asked for writes to be refused, so a refusal says nothing of the server.
    pub(crate) is_read_only: bool,
    /// When SQLite is to stop the job that is running.
    deadline: Option<Instant>,
    /// What `SessionSetup` has set, until it is known to be gone.
    values: Option<SessionValues>,
}

impl Lease {
    fn new(pool: Arc<Pool>, connection: Pooled, permit: OwnedSemaphorePermit) -> Self {
        pool.report(1);
        Self {
            pool,
            held: Some((connection, permit)),
            state: State::Ready,
            in_transaction: false,
            just_begun: None,
            ran_opaque: false,
            changed_schema: false,
            spoiled: false,
            is_read_only: false,
            deadline: None,
            values: None,
        }
    }

    /// Whether `on-connect` has turned SQLite's `query_only` on, which then has to stay so.
    pub(crate) fn is_query_only(&self) -> bool {
        self.held.as_ref().is_some_and(|(connection, _)| connection.is_query_only)
    }

    pub(crate) fn database(&self) -> Database {
        self.pool.settings.database
    }

    /// Runs statements of our own, such as `SAVEPOINT`.
    pub(crate) async fn control(&mut self, text: impl Into<String>) -> Result<Vec<Row>, SqlError> {
        let text = text.into();
        tracing::trace!(target: "beanpole::sql", sql = %text, "transaction");
        self.just_begun = None;
        let Pooled { direct, stopper, .. } = start(&mut self.state, &mut self.held)?;
        let Pool { sqlx, settings, .. } = &*self.pool;
        let watch = Watch { options: || sqlx.options(), stopper, settings };
        // A connection that is lost stays `Running`, so that its session is ended on the server.
        let result = watch.over(Wait::Own, direct.run(stopper.mark(text))).await?;
        self.settle(result)
    }

    /// The same for one statement with binds, which are text.
    pub(crate) async fn query(
        &mut self,
        text: String,
        binds: Vec<Value>,
    ) -> Result<Outcome, SqlError> {
        tracing::trace!(target: "beanpole::sql", sql = %text, "transaction");
        self.just_begun = None;
        let Pooled { direct, stopper, .. } = start(&mut self.state, &mut self.held)?;
        let Pool { sqlx, settings, .. } = &*self.pool;
        let watch = Watch { options: || sqlx.options(), stopper, settings };
        let result =
            watch.over(Wait::Own, direct.query(stopper.mark(text), binds, settings)).await?;
        self.settle(result)
    }

    pub(crate) async fn begin(&mut self, text: String) -> Result<(), SqlError> {
        self.in_transaction = true;
        self.control(text.clone()).await?;
        self.just_begun = Some(text);
        Ok(())
    }

    /// Notes that the transaction has ended, and the settings that were made for it are undone.
    pub(crate) async fn transaction_ended(&mut self, committed: bool) {
        self.in_transaction = false;
        self.spoiled |= self.ran_opaque && !committed;
        self.clear_values().await;
        // A procedure may have turned autocommit off, which does not show inside a transaction.
        if self.ran_opaque && !self.spoiled && self.database() == Database::MySql {
            self.spoiled = self.has_open_transaction().await.unwrap_or(true);
        }
    }

    /// Has the connection closed once it is given up.
    pub(crate) fn spoil(&mut self) {
        self.spoiled = true;
    }

    /// Notes that work was cut short, which may have been about to restore a setting.
    pub(crate) fn savepoint_rolled_back(&mut self) {
        self.spoiled |= self.ran_opaque;
    }

    /// Runs a job. A stream's rows go to `rows`, and the caller ends it.
    pub(crate) async fn run(
        &mut self,
        job: &mut Job,
        rows: Option<&RowSender>,
    ) -> Result<Outcome, SqlError> {
        let method = job.method;
        let timer = metrics::Timer::start(&self.pool.settings, Some(method));
        let result = match self.pool.settings.statement_timeout {
            Some(limit) => Box::pin(self.run_within(limit, job, rows)).await,
            None => self.run_and_tidy(job, rows).await,
        };
        timer.finish(result.as_ref().err());
        result.map_err(|error| error.in_method(method))
    }

    async fn run_and_tidy(
        &mut self,
        job: &mut Job,
        rows: Option<&RowSender>,
    ) -> Result<Outcome, SqlError> {
        let facts = job.facts;
        let result = self.run_on_any_schema(job, rows).await;
        if facts.opaque || facts.verb == Verb::Schema {
            return Box::pin(self.tidy_up(facts, result)).await;
        }
        result
    }

    fn settle<T>(&mut self, result: Result<T, SqlError>) -> Result<T, SqlError> {
        let kind = result.as_ref().err().map(SqlError::kind);
        self.state =
            if kind == Some(SqlErrorKind::Connection) { State::Broken } else { State::Ready };
        // After a failover the old primary is read-only, and only new connections reach the new one.
        if kind == Some(SqlErrorKind::ReadOnly)
            && !self.is_read_only
            && self.database() != Database::Sqlite
        {
            self.spoiled = true;
            self.pool.discard_idle();
        }
        result
    }
}

fn closed() -> SqlError {
    SqlError::new(SqlErrorKind::Connection, "the connection is closed")
}

fn start<'a>(
    state: &mut State,
    held: &'a mut Option<(Pooled, OwnedSemaphorePermit)>,
) -> Result<&'a mut Pooled, SqlError> {
    let (connection, _) = held.as_mut().filter(|_| *state == State::Ready).ok_or_else(closed)?;
    *state = State::Running;
    Ok(connection)
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some((connection, permit)) = self.held.take() else { return };
        self.pool.report(-1);
        match self.state {
            State::Running => return self.pool.abandon(connection, permit),
            State::Ready if !self.in_transaction && !self.spoiled && self.values.is_none() => {
                self.pool.take_back(connection)
            }
            _ => self.pool.discard(connection),
        }
        // Only now, or the next caller would find no idle connection, and open one too many.
        drop(permit);
    }
}
