//! Results with a type that several schemas have, as with a schema for each tenant.
//!
//! A prepared statement fails once its result has other types than at first, and that ends its
//! transaction. So one whose types follow the search path is treated as one with a `*`.

use sqlx::postgres::PgConnection;
use sqlx::{AssertSqlSafe, Column as _, Executor, Postgres, SqlSafeStr, Statement};

use super::casts::key;
use crate::driver::{Context, Driver, execute, only, translate};
use crate::statement::Job;
use crate::{Database, SqlError};

/// The types below this number are built in.
const FIRST_OWN_TYPE: u32 = 16384;

pub(super) async fn are_returned(
    connection: &mut PgConnection,
    job: &Job,
    context: &Context<'_>,
) -> Result<bool, SqlError> {
    let key = key(&job.queries.sql);
    if let Some(known) = context.notes.returns_namesakes.get(&key) {
        return Ok(known);
    }
    let found = Box::pin(ask(connection, job.clone(), context)).await?;
    context.notes.returns_namesakes.set(key, found);
    Ok(found)
}

async fn ask(
    connection: &mut PgConnection,
    mut job: Job,
    context: &Context<'_>,
) -> Result<bool, SqlError> {
    let Some(mut query) = job.next_query().filter(|query| query.reusable) else { return Ok(false) };
    // It is the text that is about to run, so sqlx does not prepare it twice.
    Postgres::dress(&mut query, &job.facts, context);
    let types = Postgres::parameter_types(&query.binds);
    let statement = connection.prepare_with(AssertSqlSafe(query.text).into_sql_str(), &types).await;
    let statement = statement.map_err(|error| translate(error, Database::Postgres))?;
    let types = statement.columns().iter().filter_map(|column| column.type_info().oid());
    let own = Vec::from_iter(types.filter(|it| it.0 >= FIRST_OWN_TYPE).map(|it| it.0.to_string()));
    if own.is_empty() {
        return Ok(false);
    }
    let text = format!(
        "SELECT EXISTS (SELECT FROM pg_catalog.pg_type a JOIN pg_catalog.pg_type b USING (typname) \
         WHERE a.oid IN ({}) AND b.oid <> a.oid)",
        own.join(", ")
    );
    only(&execute::plain::<Postgres>(connection, text).await?)
}
