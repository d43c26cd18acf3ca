//! Types that several schemas have, as with a schema for each tenant.
//!
//! sqlx looks a bind's type up once, so such an enum is sent as text and cast. Any other is not,
//! since the planner cannot match a cast with a partial index.
//!
//! A prepared statement fails once its result has other types than at first, and that ends its
//! transaction. So one that returns such a type is treated as one with a `*`.

use sqlx::postgres::PgConnection;
use sqlx::{AssertSqlSafe, Column as _, Executor, Postgres, SqlSafeStr, Statement};

use super::casts::key;
use crate::driver::{Context, Driver, execute, only, translate};
use crate::statement::Job;
use crate::{Database, SqlError};

/// The types below this number are built in.
const FIRST_OWN_TYPE: u32 = 16384;

pub(super) async fn are_bound(
    connection: &mut PgConnection,
    job: &Job,
    context: &Context<'_>,
) -> Result<bool, SqlError> {
    let known = &context.notes.has_namesakes;
    // A name with a schema means the same on every path.
    for name in job.queries.sql.bound_enums().filter(|name| !name.contains('.')) {
        let is_shared = match known.get(&name) {
            Some(is_shared) => is_shared,
            None => {
                let plain = match name.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
                    Some(quoted) => quoted.replace("\"\"", "\""),
                    None => name.to_ascii_lowercase(),
                };
                let literal = plain.replace('\\', "\\\\").replace('\'', "''");
                let is_shared = Box::pin(is_shared(connection, format!("E'{literal}'"))).await?;
                known.set(name, is_shared);
                is_shared
            }
        };
        if is_shared {
            return Ok(true);
        }
    }
    Ok(false)
}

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
    let names = format!("SELECT typname FROM pg_catalog.pg_type WHERE oid IN ({})", own.join(", "));
    is_shared(connection, names).await
}

/// Whether several types have one of the names that this SQL gives.
async fn is_shared(connection: &mut PgConnection, names: String) -> Result<bool, SqlError> {
    let text = format!(
        "SELECT count(*) > count(DISTINCT typname) FROM pg_catalog.pg_type WHERE typname IN ({names})"
    );
    only(&execute::plain::<Postgres>(connection, text).await?)
}
