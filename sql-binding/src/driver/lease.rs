//! A connection on loan from the pool, and how jobs run on it.

use std::pin::pin;
use std::time::Duration;

use futures_util::future::{Either as First, select};
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use sqlx::pool::PoolConnection;
use sqlx::{AssertSqlSafe, Either, Execute, Executor, SqlSafeStr, SqlStr};

use super::trace::Trace;
use super::{Driver, Outcome, Pool, Row, each, translate};
use crate::source::Settings;
use crate::statement::{Job, Query, Verb, Want};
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

/// A row, or the counts of a finished statement.
type Step = Either<(u64, u64), Row>;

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
        let query = Query { text, binds: Vec::new(), reusable: false };
        let result = self.start(query, false).try_for_each(|_| async { Ok(()) }).await;
        self.settle(result)
    }

    /// Runs every query to its end, even when the rows are not wanted: SQLite commits, and so
    /// checks deferred constraints, only after the last row.
    pub(crate) async fn run(&mut self, mut job: Job) -> Result<Outcome, SqlError> {
        let keep = match job.want {
            Want::Count => 0,
            Want::Key | Want::One => 2,
            Want::All | Want::Stream => usize::MAX,
        };
        // Scripts and some schema changes cannot be prepared.
        let plain = job.want == Want::Count
            && (job.facts.script || matches!(job.facts.verb, Verb::Schema | Verb::Other));
        let mut outcome = Outcome::default();
        while let Some(query) = job.queries.next() {
            let mut trace = Trace::start(&query);
            let prepared = !plain || !query.binds.is_empty();
            let mut steps = self.start(query, prepared);
            let (mut returned, mut affected) = (0, 0);
            let result = loop {
                match steps.try_next().await {
                    Ok(Some(Either::Left((count, key)))) => {
                        affected += count;
                        outcome.last_insert_id = key;
                    }
                    Ok(Some(Either::Right(row))) => {
                        returned += 1;
                        if outcome.rows.len() < keep {
                            outcome.rows.push(row);
                        }
                    }
                    other => break other.map(drop),
                }
            };
            drop(steps);
            trace.rows = match job.facts.verb {
                // SQLite repeats the count of the last write.
                Verb::Schema => 0,
                // MariaDB counts nothing when a write returns rows.
                _ => affected.max(returned),
            };
            outcome.affected += trace.rows;
            let result = self.settle(result);
            trace.finish(&job, self.slow, result.as_ref().err());
            result.map_err(|error| error.in_method(job.method))?;
        }
        if job.want == Want::Key && job.facts.upsert && self.database == Database::MySql {
            // MySQL counts an updated row twice, and gives no key for one left as it was.
            outcome.affected = u64::from(outcome.last_insert_id != 0);
        }
        Ok(outcome)
    }

    /// Sends a select's rows until they end or the reader leaves. The caller ends the stream.
    pub(crate) async fn pump(&mut self, mut job: Job, rows: &RowSender) -> Result<(), SqlError> {
        let Some(query) = job.queries.next() else { return Ok(()) };
        let mut trace = Trace::start(&query);
        // A server has to be heard out before its connection can say anything else.
        let must_drain = self.in_transaction && self.database != Database::Sqlite;
        let mut steps = self.start(query, true);
        let mut left = pin!(rows.closed());
        let result = loop {
            let step = if must_drain {
                steps.try_next().await
            } else {
                match select(left.as_mut(), steps.try_next()).await {
                    First::Left(_) => break None,
                    First::Right((step, _)) => step,
                }
            };
            trace.stop_clock();
            match step {
                Ok(Some(Either::Left(_))) => {}
                Ok(Some(Either::Right(row))) => {
                    trace.rows += u64::from(rows.send(Ok(Some(row))).await.is_ok());
                }
                other => break Some(other.map(drop)),
            }
        };
        drop(steps);
        // An abandoned statement leaves the connection unsettled, and so to be closed.
        let result = result.map_or(Ok(()), |result| self.settle(result));
        trace.finish(&job, self.slow, result.as_ref().err());
        result.map_err(|error| error.in_method(job.method))
    }

    fn start(&mut self, query: Query, prepared: bool) -> BoxStream<'_, Result<Step, sqlx::Error>> {
        self.unsettled = true;
        match &mut self.connection {
            Some(connection) => {
                each!(Connection, connection, it => start(&mut **it, query, prepared))
            }
            None => stream::iter([Err(sqlx::Error::PoolClosed)]).boxed(),
        }
    }

    fn settle(&mut self, result: Result<(), sqlx::Error>) -> Result<(), SqlError> {
        let result = result.map_err(|error| translate(error, self.database));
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

fn start<'c, D: Driver>(
    connection: impl Executor<'c, Database = D> + 'c,
    mut query: Query,
    prepared: bool,
) -> BoxStream<'c, Result<Step, sqlx::Error>> {
    D::mark_types(&mut query.text, &query.binds);
    let steps = connection.fetch_many(Request { query, prepared });
    steps.map_ok(|step| step.map_either(|result| D::counts(&result), D::row)).boxed()
}

/// A query in the form that sqlx runs.
struct Request {
    query: Query,
    prepared: bool,
}

impl<D: Driver> Execute<'_, D> for Request {
    fn sql(self) -> SqlStr {
        // The text is made of literals and placeholders alone.
        AssertSqlSafe(self.query.text).into_sql_str()
    }

    fn statement(&self) -> Option<&D::Statement> {
        None
    }

    fn take_arguments(&mut self) -> Result<Option<D::Arguments>, sqlx::error::BoxDynError> {
        if !self.prepared {
            return Ok(None);
        }
        let mut arguments = D::Arguments::default();
        let binds = std::mem::take(&mut self.query.binds);
        sqlx::Arguments::reserve(&mut arguments, binds.len(), binds.len() * 16);
        for (of, value) in binds {
            D::add(&mut arguments, of, value)?;
        }
        Ok(Some(arguments))
    }

    fn persistent(&self) -> bool {
        self.query.reusable
    }
}
