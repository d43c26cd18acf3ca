use beanpole_container::BoxError;
use sqlx::sqlite::{
    SqliteArguments, SqliteConnectOptions, SqliteJournalMode, SqliteQueryResult, SqliteRow,
    SqliteSynchronous,
};
use sqlx::{Arguments, ConnectOptions, Sqlite};

use super::{Context, Driver, Outcome, PrivateFolder, Request, Steps};
use crate::settings::Settings;
use crate::statement::{Facts, Job, Query, Verb};
use crate::value::{Args, Declared, Row, Type, Value};
use crate::{Database, SqlError};

/// Part of the message of a failed schema check.
const NEW_SCHEMA: &str = "beanpole: the schema is now at version ";

pub(super) fn is_new_schema(error: &SqlError) -> bool {
    error.to_string().contains(NEW_SCHEMA)
}

impl Driver for Sqlite {
    const KIND: Database = Database::Sqlite;

    fn fetch(connection: &mut Self::Connection, request: Request<Self>) -> Steps<'_, Self> {
        sqlx::Executor::fetch_many(connection, request)
    }

    fn add(args: &mut SqliteArguments, _: Type, value: Value) -> Result<(), BoxError> {
        match value {
            Value::Null => args.add(None::<i64>),
            Value::Bool(truth) => args.add(truth),
            Value::Int(number) => args.add(number),
            Value::Huge(number) => args.add(i64::try_from(number)?),
            Value::Float(number) => args.add(number),
            Value::Text(text) => args.add(text),
            Value::Json(text) => args.add(text),
            Value::Bytes(bytes) => args.add(bytes),
            Value::Native(native) => native.add_to(Args::Sqlite(args)).map(drop),
            Value::Array(_) => Err("SQLite has no arrays".into()),
        }
    }

    fn counts(result: &SqliteQueryResult) -> (u64, Option<i128>) {
        (result.rows_affected(), Some(result.last_insert_rowid().into()))
    }

    /// sqlx reads a statement's columns once, while SQLite expands its `*` anew whenever the schema
    /// changes. So the text names a version of the schema, and in the same transaction fails first
    /// on any other, by way of a bad JSON path. The check also makes the connection read the schema.
    fn dress(query: &mut Query, facts: &Facts, context: &Context<'_>) {
        if facts.star {
            let (begin, commit) =
                if context.in_transaction { ("", "") } else { ("BEGIN;", ";COMMIT") };
            query.text = format!(
                "{begin}SELECT 1 FROM pragma_schema_version WHERE CASE schema_version WHEN {} THEN 0 \
                 ELSE json_extract('0', '{NEW_SCHEMA}' || schema_version) END;{}{commit}",
                context.notes.version(),
                query.text
            );
        }
    }

    fn least_results(facts: &Facts, context: &Context<'_>) -> usize {
        match (facts.star, context.in_transaction) {
            (true, true) => 2,
            (true, false) => 4,
            // No branch of a dynamic statement may have come out.
            (false, _) => usize::from(facts.verb != Verb::Other),
        }
    }

    /// `RETURNING` runs before a virtual table has chosen its rowid, and gives -1.
    async fn conclude(
        _: &mut Self::Connection,
        job: &Job,
        outcome: &mut Outcome,
        _: &Context<'_>,
    ) -> Result<(), SqlError> {
        if job.want.is_key() {
            let is_rowid = |name: &str| {
                ["rowid", "docid", "oid", "_rowid_"].iter().any(|it| name.eq_ignore_ascii_case(it))
            };
            let renames_rowid = || {
                let tokens = job.queries.sql.outline();
                let returned = tokens.rsplit(|token| token.is("RETURNING")).next();
                matches!(returned, Some([name, _] | [name, _, _]) if is_rowid(name.text))
            };
            match &outcome.rows[..] {
                [row]
                    if matches!(row.get(0), Ok(Some(-1_i64) | None))
                        && matches!(row.names()[..], [name] if is_rowid(name) || renames_rowid())
                        && job.facts.verb == Verb::Insert =>
                {
                    outcome.rows.clear()
                }
                // An insert into a view counts no row, and leaves an older key.
                _ => outcome.last_insert_id = None,
            }
        }
        Ok(())
    }

    fn declared(of: Self::TypeInfo) -> Declared {
        Declared::Sqlite(of)
    }

    fn row(row: SqliteRow) -> Row {
        Row::Sqlite(row)
    }
}

/// The options for a URL, and the folder that holds an "in-memory" or throwaway database.
///
/// A real in-memory database has no WAL, so a read blocks beside an open write, and it vanishes
/// with its last connection. A private file that is never synced has neither fault.
pub(super) fn configure(
    options: SqliteConnectOptions,
    settings: &Settings,
) -> std::io::Result<(SqliteConnectOptions, Option<PrivateFolder>)> {
    let (path, query) = settings.url.split_once('?').unwrap_or((&settings.url, ""));
    let has = |parameter| query.split('&').any(|given| given == parameter);
    let options = options.busy_timeout(settings.lock_timeout);
    if settings.throwaway {
        let options = SqliteConnectOptions::new().disable_statement_logging();
        let options = options.busy_timeout(settings.lock_timeout).create_if_missing(true);
        return in_private_file(options.journal_mode(SqliteJournalMode::Wal));
    }
    if has("mode=ro") || has("immutable=1") || has("immutable=true") {
        return Ok((options, None));
    }
    // A replica's file is another program's to make. An empty one would answer with no tables.
    let creates = !has("mode=rw") && !settings.is_replica;
    let options = options.journal_mode(SqliteJournalMode::Wal).create_if_missing(creates);
    if !path.ends_with(":memory:") && !has("mode=memory") {
        return Ok((options, None));
    }
    in_private_file(options)
}

fn in_private_file(
    options: SqliteConnectOptions,
) -> std::io::Result<(SqliteConnectOptions, Option<PrivateFolder>)> {
    let folder = PrivateFolder::create()?;
    let options = options
        .filename(folder.0.join("memory.db"))
        .in_memory(false)
        .shared_cache(false)
        .synchronous(SqliteSynchronous::Off);
    Ok((options, Some(folder)))
}
