use beanpole_container::BoxError;
use sqlx::sqlite::{
    SqliteArguments, SqliteConnectOptions, SqliteJournalMode, SqliteQueryResult, SqliteRow,
    SqliteSynchronous,
};
use sqlx::{Arguments, Decode, Sqlite, TypeInfo, ValueRef};
use tempfile::TempDir;

use super::{Args, Driver, Request, Row, Steps};
use crate::Database;
use crate::column::{Raw, Type, Value};
use crate::source::Settings;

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
            Value::Native(native) => native.add_to(Args::Sqlite(args)),
        }
    }

    fn raw<'r>(value: Self::ValueRef<'r>) -> Result<Raw<'r>, BoxError> {
        let stored_as = value.type_info().into_owned();
        Ok(match stored_as.name() {
            "INTEGER" => Raw::Int(<i64 as Decode<Self>>::decode(value)?.into()),
            "REAL" => Raw::Float(Decode::<Self>::decode(value)?),
            "TEXT" => Raw::Text(Decode::<Self>::decode(value)?),
            _ => Raw::Bytes(Decode::<Self>::decode(value)?),
        })
    }

    fn counts(result: &SqliteQueryResult) -> (u64, u64) {
        (result.rows_affected(), 0)
    }

    fn row(row: SqliteRow) -> Row {
        Row::Sqlite(row)
    }
}

/// The options for a URL, and the folder that holds an "in-memory" database.
///
/// A real in-memory database has no WAL, so a read blocks beside an open write, and it vanishes
/// with its last connection. A private file that is never synced has neither fault.
pub(super) fn configure(
    options: SqliteConnectOptions,
    settings: &Settings,
) -> std::io::Result<(SqliteConnectOptions, Option<TempDir>)> {
    let (path, query) = settings.url.split_once('?').unwrap_or((&settings.url, ""));
    let has = |parameter| query.split('&').any(|given| given == parameter);
    let options = options.busy_timeout(settings.lock_timeout);
    if has("mode=ro") || has("immutable=1") || has("immutable=true") {
        return Ok((options, None));
    }
    let options = options.journal_mode(SqliteJournalMode::Wal).create_if_missing(!has("mode=rw"));
    if !path.ends_with(":memory:") && !has("mode=memory") {
        return Ok((options, None));
    }
    let folder = TempDir::with_prefix("beanpole-")?;
    let options = options
        .filename(folder.path().join("memory.db"))
        .in_memory(false)
        .shared_cache(false)
        .synchronous(SqliteSynchronous::Off);
    Ok((options, Some(folder)))
}
