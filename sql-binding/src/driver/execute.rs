//! Runs jobs on a connection of any database.

use std::pin::pin;

use futures_util::future::{Either as First, poll_immediate, select};
use futures_util::{StreamExt, TryStreamExt};
use sqlx::error::BoxDynError;
use sqlx::{Arguments, AssertSqlSafe, Either, Execute, SqlSafeStr, SqlStr};

use super::row_channel::RowSender;
use super::trace::Trace;
use super::{Context, Driver, Outcome, Request, Steps, translate};
use crate::statement::{Job, Query, Verb, Want};
use crate::value::{Row, Type, Value};
use crate::{SqlError, SqlErrorKind};

impl<D: Driver> Request<D> {
    fn plain(text: String) -> Self {
        Self { text, arguments: Ok(None), reusable: false }
    }

    fn next_of(job: &mut Job, context: &Context<'_>) -> Option<(Self, Trace)> {
        let mut query = job.next_query()?;
        let trace = Trace::new(&query.text, job);
        D::dress(&mut query, &job.facts, context);
        let Query { text, binds, reusable } = query;
        // Scripts and some schema changes cannot be prepared.
        if job.want == Want::Count
            && binds.is_empty()
            && (job.facts.script || matches!(job.facts.verb, Verb::Schema | Verb::Other))
        {
            return Some((Self::plain(text), trace));
        }
        let mut arguments = D::Arguments::default();
        arguments.reserve(binds.len(), binds.len() * 16);
        let added = binds.into_iter().try_for_each(|(of, value)| D::add(&mut arguments, of, value));
        // Told to keep a statement with its cache off, sqlx loses it while it looks up a type.
        let reusable = reusable
            && context.settings.keeps_statements
            && (context.keeps_stars || !job.facts.star);
        Some((Self { text, arguments: added.map(|()| Some(arguments)), reusable }, trace))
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

/// Runs text of our own, unprepared.
pub(super) async fn plain<D: Driver>(
    connection: &mut D::Connection,
    text: String,
) -> Result<Vec<Row>, SqlError> {
    let mut steps = D::fetch(connection, Request::plain(text));
    let mut rows = Vec::new();
    while let Some(step) = steps.try_next().await.map_err(|error| translate(error, D::KIND))? {
        rows.extend(step.right().map(D::row));
    }
    Ok(rows)
}

/// Runs a statement of our own, whose binds are text. With `keep`, it stays prepared.
pub(super) async fn bound<D: Driver>(
    connection: &mut D::Connection,
    text: String,
    binds: Vec<Value>,
    keep: bool,
) -> Result<Outcome, SqlError> {
    let mut arguments = D::Arguments::default();
    let added = binds.into_iter().try_for_each(|value| D::add(&mut arguments, Type::TEXT, value));
    let request = Request { text, arguments: added.map(|()| Some(arguments)), reusable: keep };
    let mut outcome = Outcome::default();
    outcome.affected =
        collect::<D>(D::fetch(connection, request), Want::All, 1, &mut outcome).await?;
    Ok(outcome)
}

/// sqlx ends the rows without an error if SQLite's thread dies.
fn cut_short() -> SqlError {
    SqlError::new(SqlErrorKind::Connection, "the connection ended before the statement did")
}

/// Runs every query to its end, even when the rows are not wanted: SQLite commits, and so checks
/// deferred constraints, only after the last row.
pub(super) async fn run<D: Driver>(
    connection: &mut D::Connection,
    job: &mut Job,
    context: &Context<'_>,
) -> Result<Outcome, SqlError> {
    D::adapt(connection, job, context).await?;
    let mut outcome = Outcome::default();
    let mut next = Request::next_of(job, context);
    while let Some((request, mut trace)) = next.take() {
        trace.start_clock();
        let mut steps = D::fetch(connection, request);
        if job.queries.len() > 0 {
            // Sets this part going, and encodes the next one while the database works.
            let first = poll_immediate(steps.next()).await.flatten();
            next = Request::next_of(job, context);
            steps = futures_util::stream::iter(first).chain(steps).boxed();
        }
        let least = D::least_results(&job.facts, context);
        let result = collect::<D>(steps, job.want, least, &mut outcome).await;
        // After a schema change, SQLite repeats the count of the last write.
        if let (Ok(rows), false) = (&result, job.facts.verb == Verb::Schema) {
            trace.rows = *rows;
            outcome.affected += rows;
        }
        trace.finish(job, context.settings.slow_statement, result.as_ref().err());
        result?;
    }
    D::conclude(connection, job, &mut outcome, context).await?;
    Ok(outcome)
}

/// Returns how many rows were affected or returned.
async fn collect<D: Driver>(
    mut steps: Steps<'_, D>,
    want: Want,
    least_results: usize,
    outcome: &mut Outcome,
) -> Result<u64, SqlError> {
    let keep = match want {
        Want::Count => 0,
        Want::Key | Want::MaybeKey | Want::One | Want::Total => 2,
        Want::All | Want::Stream | Want::Page => usize::MAX,
    };
    let mut affected = 0;
    let mut returned = 0;
    let mut results = 0;
    while let Some(step) = steps.try_next().await.map_err(|error| translate(error, D::KIND))? {
        match step {
            Either::Left(result) => {
                let (count, key) = D::counts(&result);
                (affected, results) = (affected + count, results + 1);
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
    if results < least_results { Err(cut_short()) } else { Ok(affected.max(returned)) }
}

/// Sends rows to a stream. Returns `None` if the reader left and the rest was not drained.
pub(super) async fn pump<D: Driver>(
    connection: &mut D::Connection,
    job: &mut Job,
    rows: &RowSender,
    drain: bool,
    context: &Context<'_>,
) -> Result<Option<Outcome>, SqlError> {
    D::adapt(connection, job, context).await?;
    let Some((request, mut trace)) = Request::next_of(job, context) else { return Ok(None) };
    let mut steps = D::fetch(connection, request);
    let mut left = pin!(rows.closed());
    let mut results = 0;
    let result = loop {
        let step = if drain {
            steps.try_next().await
        } else {
            // A slow next row must not keep the connection once the reader has left.
            match select(left.as_mut(), steps.try_next()).await {
                First::Left(_) => break Ok(None),
                First::Right((step, _)) => step,
            }
        };
        match step {
            Ok(Some(Either::Left(_))) => results += 1,
            Ok(Some(Either::Right(row))) => {
                trace.stop_clock();
                trace.rows += u64::from(rows.send(Ok(Some(D::row(row)))).await.is_ok());
            }
            Ok(None) if results < D::least_results(&job.facts, context) => break Err(cut_short()),
            Ok(None) => break Ok(Some(Outcome::default())),
            Err(error) => break Err(translate(error, D::KIND)),
        }
    };
    trace.finish(job, context.settings.slow_statement, result.as_ref().err());
    result
}
