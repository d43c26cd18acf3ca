//! PostgreSQL. Each statement gets a `comment`, and its text binds may get `casts`. `namesakes`
//! finds the statements whose types depend on the search path.

mod casts;
mod comment;
mod namesakes;

use std::hash::{DefaultHasher, Hash, Hasher};

use beanpole_container::BoxError;
use sqlx::postgres::{PgArguments, PgQueryResult, PgRow, PgTypeInfo};
use sqlx::{Arguments, Postgres};

use super::{Context, Driver, Request, Steps};
use crate::statement::{Facts, Job, Query, Want};
use crate::value::{Declared, Row, Type, Typed, Value, type_info};
use crate::{Database, SqlError};
pub(super) use casts::forget_stale_types;
pub(super) use comment::mark;

impl Driver for Postgres {
    const KIND: Database = Database::Postgres;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self> {
        sqlx::Executor::fetch_many(connection, request)
    }

    fn add(args: &mut PgArguments, of: Type, value: Value) -> Result<(), BoxError> {
        args.add(Typed(of, &value))
    }

    fn counts(result: &PgQueryResult) -> (u64, Option<i128>) {
        (result.rows_affected(), None)
    }

    fn declared(of: Self::TypeInfo) -> Declared {
        Declared::Postgres(of)
    }

    fn row(row: PgRow) -> Row {
        Row::Postgres(row)
    }

    async fn adapt(
        connection: &mut Self::Connection,
        job: &mut Job,
        context: &Context<'_>,
    ) -> Result<(), SqlError> {
        job.queries.sql.casts_enums = namesakes::are_bound(connection, job, context).await?;
        job.queries.sql.casts = casts::find(connection, &job.queries.sql, context).await?;
        let has_rows = job.want != Want::Count || job.facts.returning;
        if has_rows && !job.facts.star && !context.keeps_stars && context.settings.keeps_statements
        {
            job.facts.star = namesakes::are_returned(connection, job, context).await?;
        }
        Ok(())
    }

    /// sqlx keys prepared statements on their text alone, so the same text with other types
    /// would have its values read as the first types. The comment makes the texts differ.
    /// It does so for each tenant's schema too, whose tables may have other types.
    fn dress(query: &mut Query, facts: &Facts, context: &Context<'_>) {
        let mut hasher = DefaultHasher::new();
        (context.notes.version(), facts.star, facts.star && context.keeps_stars).hash(&mut hasher);
        query.binds.iter().for_each(|(of, _)| of.hash(&mut hasher));
        let path = context.values.iter().filter(|(name, _)| is_about_the_path(name));
        path.for_each(|setting| setting.hash(&mut hasher));
        mark(&mut query.text, context.tag, hasher.finish());
    }

    fn parameter_types(binds: &[(Type, Value)]) -> Vec<PgTypeInfo> {
        binds.iter().map(|(of, _)| type_info(*of)).collect()
    }
}

/// The default path starts with the schema that is named as the role is.
fn is_about_the_path(setting: &str) -> bool {
    ["search_path", "role"].iter().any(|name| setting.eq_ignore_ascii_case(name))
}
