//! A connection in the hands of one call or one transaction.
//!
//! This file keeps its state. A job passes through `cancel` in a transaction and `limit` if it has
//! one, then `attempts`, and `tidy` looks at what it has left.

/// Runs the same code with the sqlx connection of any database, whose type becomes `$driver`.
macro_rules! driven {
    ($connection:expr, $driver:ident, $inner:ident => $body:expr) => {
        match $connection {
            #[cfg(feature = "sqlite")]
            Connection::Sqlite($inner) => {
                type $driver = sqlx::Sqlite;
                $body
            }
            #[cfg(feature = "postgres")]
            Connection::Postgres($inner) => {
                type $driver = sqlx::Postgres;
                $body
            }
            #[cfg(feature = "mysql")]
            Connection::MySql($inner) => {
                type $driver = sqlx::MySql;
                $body
            }
        }
    };
}

mod attempts;
mod cancel;
mod limit;
pub(super) mod tidy;

use std::sync::Arc;
use std::time::Instant;

use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;

use super::connect::Connection;
use super::pool::Loan;
use super::row_channel::RowSender;
use super::{Outcome, Pool, execute, metrics};
use crate::statement::{Job, Verb};
use crate::value::Row;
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
    held: Option<(Loan, OwnedSemaphorePermit)>,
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
    /// When SQLite is to stop the job that is running.
    deadline: Option<Instant>,
}

impl Lease {
    pub(crate) async fn acquire(pool: &Arc<Pool>) -> Result<Self, SqlError> {
        let timer = metrics::Timer::start(&pool.settings, None);
        let lent = pool.lend().await;
        timer.finish(lent.as_ref().err());
        let held = Some(lent?);
        pool.report(1);
        Ok(Self {
            held,
            pool: pool.clone(),
            state: State::Ready,
            in_transaction: false,
            just_begun: None,
            ran_opaque: false,
            changed_schema: false,
            spoiled: false,
            deadline: None,
        })
    }

    pub(crate) fn database(&self) -> Database {
        self.pool.settings.database
    }

    /// Runs statements of our own, such as `SAVEPOINT`.
    pub(crate) async fn control(&mut self, text: impl Into<String>) -> Result<Vec<Row>, SqlError> {
        let text = text.into();
        tracing::trace!(target: "beanpole::sql", sql = %text, "transaction");
        self.just_begun = None;
        let connection = start(&mut self.state, &mut self.held)?.connection()?;
        let result = driven!(connection, D, it => execute::plain::<D>(it, text).await);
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
        job: Job,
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
        job: Job,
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
        let broken = result.as_ref().is_err_and(|error| error.kind() == SqlErrorKind::Connection);
        self.state = if broken { State::Broken } else { State::Ready };
        result
    }
}

fn closed() -> SqlError {
    SqlError::new(SqlErrorKind::Connection, "the connection is closed")
}

fn start<'a>(
    state: &mut State,
    held: &'a mut Option<(Loan, OwnedSemaphorePermit)>,
) -> Result<&'a mut Loan, SqlError> {
    let (loan, _) = held.as_mut().filter(|_| *state == State::Ready).ok_or_else(closed)?;
    *state = State::Running;
    Ok(loan)
}

impl Drop for Lease {
    fn drop(&mut self) {
        // In this order, so that the connection is given up before its permit is.
        let Some((permit, mut loan)) = self.held.take().map(|it| (it.1, it.0)) else { return };
        self.pool.report(-1);
        if self.state == State::Ready && !self.in_transaction && !self.spoiled {
            return self.pool.take_back(loan);
        }
        loan.sound = false;
        if self.state == State::Running {
            loan.stopper.raise_flag();
            let (pool, Ok(runtime)) = (self.pool.clone(), Handle::try_current()) else { return };
            let stopping = pool.stopping.subscribe();
            runtime.spawn(async move {
                loan.abandon(&pool.sqlx, pool.settings.database).await;
                drop((permit, stopping));
            });
        }
    }
}
