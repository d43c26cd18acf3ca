//! A connection on loan from the pool.

use std::time::Duration;

use sqlx::pool::PoolConnection;

use super::{Outcome, Pool, each, execute};
use crate::source::Settings;
use crate::statement::Job;
use crate::stream::RowSender;
use crate::{Database, SqlError, SqlErrorKind};

pub(super) enum Connection {
    #[cfg(feature = "sqlite")]
    Sqlite(PoolConnection<sqlx::Sqlite>),
    #[cfg(feature = "postgres")]
    Postgres(PoolConnection<sqlx::Postgres>),
    #[cfg(feature = "mysql")]
    MySql(PoolConnection<sqlx::MySql>),
}

/// A connection that returns to the pool only if it is known to be clean. One that is dropped
/// in mid-statement or in a transaction is closed, which makes the database roll back.
pub(crate) struct Lease {
    /// Taken only by `drop`.
    connection: Option<Connection>,
    database: Database,
    slow: Duration,
    unsettled: bool,
    pub(crate) in_transaction: bool,
}

impl Lease {
    pub(crate) async fn acquire(pool: &Pool, settings: &Settings) -> Result<Self, SqlError> {
        Ok(Self {
            connection: Some(pool.acquire(settings).await?),
            database: settings.database,
            slow: settings.slow_statement,
            unsettled: false,
            in_transaction: false,
        })
    }

    /// Runs statements of our own, such as `BEGIN`.
    pub(crate) async fn control(&mut self, text: String) -> Result<(), SqlError> {
        tracing::trace!(target: "beanpole::sql", sql = %text, "transaction");
        let result = each!(Connection, self.unsettle()?, it => execute::plain(it, text).await);
        self.settle(result)
    }

    pub(crate) async fn run(&mut self, job: Job) -> Result<Outcome, SqlError> {
        let slow = self.slow;
        let result = each!(Connection, self.unsettle()?, it => execute::run(it, job, slow).await);
        self.settle(result)
    }

    /// Sends a select's rows until they end or the reader leaves. The caller ends the stream.
    pub(crate) async fn pump(&mut self, job: Job, rows: &RowSender) -> Result<(), SqlError> {
        // A server has to be heard out before its connection can say anything else.
        let drain = self.in_transaction && self.database != Database::Sqlite;
        let slow = self.slow;
        let result = each!(Connection, self.unsettle()?, it => execute::pump(it, job, rows, drain, slow).await);
        // An abandoned statement leaves the connection unsettled, and so to be closed.
        result.map_or(Ok(()), |result| self.settle(result))
    }

    fn unsettle(&mut self) -> Result<&mut Connection, SqlError> {
        self.unsettled = true;
        let closed = || SqlError::new(SqlErrorKind::Connection, "the connection is closed");
        self.connection.as_mut().ok_or_else(closed)
    }

    fn settle<T>(&mut self, result: Result<T, SqlError>) -> Result<T, SqlError> {
        self.unsettled =
            result.as_ref().is_err_and(|error| error.kind() == SqlErrorKind::Connection);
        result
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        // Returning a connection spawns a task, which needs a runtime.
        let returnable = tokio::runtime::Handle::try_current().is_ok();
        if (self.unsettled || self.in_transaction || !returnable)
            && let Some(connection) = self.connection.take()
        {
            each!(Connection, connection, connection => drop(connection.detach()));
        }
    }
}
