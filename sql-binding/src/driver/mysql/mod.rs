//! MySQL and MariaDB. A bind that is compared with a JSON value gets a cast from `json`.

mod json;

use std::collections::HashSet;
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use beanpole_container::BoxError;
use beanpole_sql_text::Insert;
use sqlx::encode::IsNull;
use sqlx::mysql::{
    MySqlArguments, MySqlConnectOptions, MySqlConnection, MySqlQueryResult, MySqlRow, MySqlTypeInfo,
};
use sqlx::{
    Arguments, AssertSqlSafe, Column as _, Encode, Executor, MySql, Row as _, SqlSafeStr,
    Statement, TypeInfo,
};

use super::{Context, Driver, Outcome, Request, Steps, execute, translate};
use crate::settings::Settings;
use crate::statement::{Facts, Job, Query, Want};
use crate::value::{Args, Declared, Row, Type, Value};
use crate::{Database, SqlError, SqlErrorKind};

impl Driver for MySql {
    const KIND: Database = Database::MySql;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self> {
        sqlx::Executor::fetch_many(connection, request)
    }

    fn add(args: &mut MySqlArguments, _: Type, value: Value) -> Result<(), BoxError> {
        match value {
            Value::Null => args.add(Null),
            Value::Bool(truth) => args.add(truth),
            Value::Int(number) => args.add(number),
            Value::Huge(number) => args.add(number),
            Value::Float(number) => args.add(number),
            Value::Text(text) => args.add(text),
            Value::Json(text) => args.add(text),
            Value::Bytes(bytes) => args.add(bytes),
            Value::Native(native) => native.add_to(Args::MySql(args)).map(drop),
            Value::Array(_) => Err("MySQL has no arrays".into()),
        }
    }

    fn counts(result: &MySqlQueryResult) -> (u64, Option<i128>) {
        (result.rows_affected(), Some(result.last_insert_id().into()).filter(|&id| id != 0))
    }

    /// MySQL 8 keeps the types that a prepared statement first ran with, and converts later values
    /// to them. sqlx keys statements on their text alone, so the comment makes the texts differ.
    fn dress(query: &mut Query, _: &Facts, _: &Context<'_>) {
        if !query.binds.is_empty() {
            let mut hasher = DefaultHasher::new();
            query.binds.iter().for_each(|(of, _)| of.hash(&mut hasher));
            let _infallible = write!(query.text, " /* {:x} */", hasher.finish());
        }
    }

    /// An upsert's count does not tell how many rows it had, and it reports no key for a row that
    /// it leaves as it was, unless it is made to.
    async fn adapt(
        connection: &mut MySqlConnection,
        job: &mut Job,
        context: &Context<'_>,
    ) -> Result<(), SqlError> {
        if job.queries.sql.json_places().any(|place| place.is_some()) {
            job.queries.sql.casts =
                Box::pin(json::casts(connection, &job.queries.sql, context)).await?;
        }
        if job.want == Want::Total && Box::pin(repeats_a_name(connection, job)).await? {
            // No subquery may do that, so the rows are counted as they arrive.
            job.want = Want::Count;
        }
        if !(job.facts.upsert && job.want.is_key()) || job.facts.returning {
            return Ok(());
        }
        let Some(Upsert { table, rows, updates, reads_table }) = Upsert::of(job) else {
            return Ok(());
        };
        if rows.is_some_and(|rows| rows > 1) {
            let message = "a key is that of one row, but the statement has several";
            return Err(SqlError::new(SqlErrorKind::TooManyRows, message));
        }
        if job.want == Want::Key
            && updates
            && !reads_table
            && let Some(column) =
                Box::pin(auto_increment_column(connection, &table, context)).await?
        {
            let key = format!("{table}.`{}`", column.replace('`', "``"));
            job.queries.sql.extend(&format!(", {key} = IF(LAST_INSERT_ID({key}), {key}, {key})"));
        }
        Ok(())
    }

    /// An upsert counts 1 for a row that it inserts or leaves as it was, and 2 for one that it
    /// changes. Only the missing key tells the first two apart.
    async fn conclude(
        connection: &mut MySqlConnection,
        job: &Job,
        outcome: &mut Outcome,
        context: &Context<'_>,
    ) -> Result<(), SqlError> {
        let unsure =
            job.want.is_key() || job.want == Want::Count && outcome.last_insert_id.is_none();
        if !(job.facts.upsert && unsure) || job.facts.returning || job.facts.script {
            return Ok(());
        }
        let Some(Upsert { table, rows, updates, .. }) = Upsert::of(job) else { return Ok(()) };
        if rows.is_some_and(|rows| rows > 1) {
            return Ok(());
        }
        if job.want.is_key() && rows.is_some() {
            outcome.affected = outcome.affected.min(1);
        }
        if updates
            && (outcome.affected, outcome.last_insert_id) == (1, None)
            // The write is stored, so it must not fail now.
            && let Ok(Some(_)) = Box::pin(auto_increment_column(connection, &table, context)).await
        {
            outcome.affected = 0;
        }
        Ok(())
    }

    fn declared(of: Self::TypeInfo) -> Declared {
        Declared::MySql(of)
    }

    fn row(row: MySqlRow) -> Row {
        Row::MySql(row)
    }
}

/// Gives sessions the zone of `time-zone`. One that the URL names stays, and the start compares them.
pub(super) fn configure(options: MySqlConnectOptions, settings: &Settings) -> MySqlConnectOptions {
    let names_zone = |it: &str| it.starts_with("timezone=") || it.starts_with("time-zone=");
    match settings.formats.zone {
        Some(zone) if !settings.url.split(['?', '&']).any(names_zone) => {
            options.timezone(zone.to_string())
        }
        _ => options,
    }
}

/// Whether two of the result's columns have the same name.
async fn repeats_a_name(connection: &mut MySqlConnection, job: &Job) -> Result<bool, SqlError> {
    let Some(query) = job.queries.clone().next() else { return Ok(false) };
    let statement = connection.prepare(AssertSqlSafe(query.text).into_sql_str()).await;
    let statement = statement.map_err(|error| translate(error, Database::MySql))?;
    let mut names = HashSet::new();
    Ok(!statement.columns().iter().all(|column| names.insert(column.name().to_lowercase())))
}

struct Upsert {
    table: String,
    /// `None` if a query supplies them.
    rows: Option<usize>,
    /// It ends with `ON DUPLICATE KEY UPDATE`, and so is no `REPLACE`.
    updates: bool,
    /// Its query may read the same table, so that no name would tell the key from the query's column.
    reads_table: bool,
}

impl Upsert {
    fn of(job: &Job) -> Option<Self> {
        let sql = &job.queries.sql;
        let tokens = job.queries.sql.outline();
        let Insert { table, rows, reads_table } = Insert::of(&tokens)?;
        let updates = tokens.first()?.is("INSERT");
        let rows = rows.map(|written| written + sql.batch_len());
        Some(Self { table, rows, updates, reads_table })
    }
}

async fn auto_increment_column(
    connection: &mut MySqlConnection,
    table: &String,
    context: &Context<'_>,
) -> Result<Option<String>, SqlError> {
    let known = &context.notes.auto_increment_columns;
    if let Some(column) = known.get(table) {
        return Ok(column);
    }
    let text = format!("SHOW COLUMNS FROM {table} WHERE Extra LIKE '%auto_increment%'");
    let rows = execute::plain::<MySql>(connection, text).await?;
    let column = rows.first().map(|row| row.get::<String>(0)).transpose()?;
    known.set(table.clone(), column.clone());
    Ok(column)
}

/// sqlx cannot name the type of the literal `NULL`, but hands it over with a column that has it.
static TYPE_OF_NULL: OnceLock<MySqlTypeInfo> = OnceLock::new();

pub(super) fn learn_type_of_null(row: &Row, at: usize) {
    #[allow(irrefutable_let_patterns)]
    if let Row::MySql(row) = row
        && let Some(column) = row.columns().get(at).filter(|it| it.type_info().is_null())
    {
        TYPE_OF_NULL.get_or_init(|| column.type_info().clone());
    }
}

/// A NULL of any other type would take part in the type of `COALESCE(?, price)`, and so round it.
struct Null;

impl sqlx::Type<MySql> for Null {
    fn type_info() -> MySqlTypeInfo {
        TYPE_OF_NULL.get().cloned().unwrap_or_else(<i8 as sqlx::Type<MySql>>::type_info)
    }
}

impl Encode<'_, MySql> for Null {
    fn encode_by_ref(&self, _: &mut Vec<u8>) -> Result<IsNull, BoxError> {
        Ok(IsNull::Yes)
    }
}
