//! Runs jobs on a connection of any database.

use std::pin::pin;
use std::time::Duration;

use futures_util::future::{Either as First, poll_immediate, select};
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use sqlx::error::BoxDynError;
use sqlx::pool::PoolConnection;
use sqlx::{Arguments, AssertSqlSafe, Either, Execute, SqlSafeStr, SqlStr};

use super::trace::Trace;
use super::{Driver, Outcome, translate};
use crate::statement::{Job, Query, Verb, Want};
use crate::stream::RowSender;
use crate::{Database, SqlError};

/// Rows, and the result of each finished statement.
pub(crate) type Steps<'c, D> = BoxStream<
    'c,
    Result<Either<<D as sqlx::Database>::QueryResult, <D as sqlx::Database>::Row>, sqlx::Error>,
>;

/// A query in the form that sqlx runs.
pub(crate) struct Request<D: Driver> {
    text: String,
    /// `None` sends the text unprepared.
    arguments: Result<Option<D::Arguments>, BoxDynError>,
    reusable: bool,
}

impl<D: Driver> Request<D> {
    fn plain(text: String) -> Self {
        Self { text, arguments: Ok(None), reusable: false }
    }

    fn prepared(Query { mut text, binds, reusable }: Query) -> Self {
        D::mark_types(&mut text, &binds);
        let mut arguments = D::Arguments::default();
        arguments.reserve(binds.len(), binds.len() * 16);
        let added = binds.into_iter().try_for_each(|(of, value)| D::add(&mut arguments, of, value));
        Self { text, arguments: added.map(|()| Some(arguments)), reusable }
    }

    fn next_of(job: &mut Job) -> Option<Self> {
        let query = job.queries.next()?;
        // Scripts and some schema changes cannot be prepared.
        let plain = job.want == Want::Count
            && query.binds.is_empty()
            && (job.facts.script || matches!(job.facts.verb, Verb::Schema | Verb::Other));
        Some(if plain { Self::plain(query.text) } else { Self::prepared(query) })
    }
}

impl<D: Driver> Execute<'_, D> for Request<D> {
    fn sql(self) -> SqlStr {
        // The text is made of literals and placeholders alone.
        AssertSqlSafe(self.text).into_sql_str()
    }

    fn statement(&self) -> Option<&D::Statement> {
        None
    }

    fn take_arguments(&mut self) -> Result<Option<D::Arguments>, BoxDynError> {
        std::mem::replace(&mut self.arguments, Ok(None))
    }

    fn persistent(&self) -> bool {
        self.reusable
    }
}

pub(super) async fn plain<D: Driver>(
    connection: &mut PoolConnection<D>,
    text: String,
) -> Result<(), SqlError> {
    let mut steps = D::fetch(connection, Request::plain(text));
    while steps.try_next().await.map_err(|error| translate(error, D::KIND))?.is_some() {}
    Ok(())
}

/// Runs every query to its end, even when the rows are not wanted: SQLite commits, and so checks
/// deferred constraints, only after the last row.
pub(super) async fn run<D: Driver>(
    connection: &mut PoolConnection<D>,
    mut job: Job,
    slow: Duration,
) -> Result<Outcome, SqlError> {
    let mut outcome = Outcome::default();
    let mut next = Request::next_of(&mut job);
    while let Some(request) = next.take() {
        let mut trace = Trace::start(&request.text);
        let mut steps = D::fetch(connection, request);
        if job.queries.len() > 0 {
            // Sets this part going, and encodes the next one while the database works.
            let first = poll_immediate(steps.next()).await.flatten();
            next = Request::next_of(&mut job);
            steps = futures_util::stream::iter(first).chain(steps).boxed();
        }
        let result = collect::<D>(steps, job.want, &mut outcome).await;
        // After a schema change, SQLite repeats the count of the last write.
        if let (Ok(rows), false) = (&result, job.facts.verb == Verb::Schema) {
            trace.rows = *rows;
            outcome.affected += rows;
        }
        trace.finish(&job, slow, result.as_ref().err());
        result.map_err(|error| error.in_method(job.method))?;
    }
    if job.want == Want::Key && job.facts.upsert && D::KIND == Database::MySql {
        // MySQL counts an updated row twice, and gives no key for one left as it was.
        outcome.affected = u64::from(outcome.last_insert_id != 0);
    }
    Ok(outcome)
}

/// Returns how many rows were affected or returned.
async fn collect<D: Driver>(
    mut steps: Steps<'_, D>,
    want: Want,
    outcome: &mut Outcome,
) -> Result<u64, SqlError> {
    let keep = match want {
        Want::Count => 0,
        Want::Key | Want::One => 2,
        Want::All | Want::Stream => usize::MAX,
    };
    let (mut affected, mut returned) = (0, 0);
    while let Some(step) = steps.try_next().await.map_err(|error| translate(error, D::KIND))? {
        match step {
            Either::Left(result) => {
                let (count, key) = D::counts(&result);
                affected += count;
                outcome.last_insert_id = key;
            }
            Either::Right(row) => {
                returned += 1;
                if outcome.rows.len() < keep {
                    outcome.rows.push(D::row(row));
                }
            }
        }
    }
    // MariaDB counts nothing when a write returns rows.
    Ok(affected.max(returned))
}

/// Returns `None` if the reader left and the rest was not drained.
pub(super) async fn pump<D: Driver>(
    connection: &mut PoolConnection<D>,
    mut job: Job,
    rows: &RowSender,
    drain: bool,
    slow: Duration,
) -> Option<Result<(), SqlError>> {
    let request = Request::next_of(&mut job)?;
    let mut trace = Trace::start(&request.text);
    let mut steps = D::fetch(connection, request);
    let mut left = pin!(rows.closed());
    let result = loop {
        let step = if drain {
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
                trace.rows += u64::from(rows.send(Ok(Some(D::row(row)))).await.is_ok());
            }
            Ok(None) => break Some(Ok(())),
            Err(error) => break Some(Err(translate(error, D::KIND).in_method(job.method))),
        }
    };
    trace.finish(&job, slow, result.as_ref().and_then(|result| result.as_ref().err()));
    result
}
