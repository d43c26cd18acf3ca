//! The table `beanpole_events`, which is a stored format. The manual gives the same SQL.
//!
//! A row is one event for one listener, and its `due` and `holder` tell its state:
//!
//! | `due` | `holder` | The row |
//! |---|---|---|
//! | A time | NULL | Waits for an attempt at that time |
//! | In the future | A claim | Is under way, on a lease that ends then |
//! | Past | A claim | Had an attempt that was interrupted |
//! | NULL | NULL | Has failed for good |
//!
//! A claim notes in `interrupted` which of the first and the third it found.
//!
//! Since `due` is both the next attempt and the end of a lease, one index finds new rows and those
//! of a dead instance, and no sweep is needed.

use beanpole_container::BoxError;

use crate::driver::{Watched, only};
use crate::settings::{Migrate, Settings};
use crate::value::Row;
use crate::{DataSource, Database, SqlError, SqlErrorKind};

const NAME: &str = "beanpole_events";
const COLUMNS: &str = "id, listener, event, published, due, attempts, holder, interrupted, error";

/// Returns its name with its schema, which no later change of the search path can redirect.
pub(super) async fn find_or_create(source: &DataSource) -> Result<String, BoxError> {
    let options = source.pool.sqlx.options();
    let mut connection = Watched::open(&options, source.settings()).await?;
    let table = prepare(source, &mut connection).await;
    connection.close().await;
    table
}

async fn prepare(source: &DataSource, connection: &mut Watched<'_>) -> Result<String, BoxError> {
    let settings = source.settings();
    let table = match find(connection).await? {
        Some(table) => table,
        None if settings.migrate == Migrate::Run => {
            let schema = current_schema(connection).await?;
            // Another instance may win the race to it.
            let created = create(source, &schema).await;
            match (find(connection).await?, created) {
                (Some(table), _) => table,
                (None, Ok(())) => format!("{schema}.{NAME}"),
                (None, Err(error)) => return Err(format!("cannot create `{NAME}`: {error}").into()),
            }
        }
        None => {
            let key = Settings::key(settings.name, "migrate");
            return Err(format!(
                "durable listeners need the table `{NAME}`, and `{key}` does not let the start \
                 create it; add it to the migrations, with the SQL from the manual's page \
                 \"Durable listeners\""
            )
            .into());
        }
    };
    let mut trials = vec![format!("SELECT {COLUMNS} FROM {table} WHERE 1 = 0")];
    // Without these rights, each event would be delivered again and again.
    if settings.database != Database::Sqlite {
        trials.push(format!("UPDATE {table} SET due = NULL WHERE 1 = 0"));
        trials.push(format!("DELETE FROM {table} WHERE 1 = 0"));
    }
    for trial in trials {
        let tried = connection.run(trial).await;
        let context =
            format!("durable listeners cannot use {table} (they need SELECT, UPDATE and DELETE)");
        tried.map_err(|error| error.context(context))?;
    }
    Ok(table)
}

async fn find(connection: &mut Watched<'_>) -> Result<Option<String>, SqlError> {
    let schema = match connection.settings.database {
        Database::Sqlite => format!("SELECT 'main' FROM main.sqlite_schema WHERE name = '{NAME}'"),
        Database::Postgres => format!(
            "SELECT relnamespace::regnamespace::text FROM pg_catalog.pg_class \
             WHERE oid = to_regclass('{NAME}')"
        ),
        Database::MySql => format!(
            "SELECT {MYSQL_SCHEMA} FROM information_schema.tables \
             WHERE table_schema = DATABASE() AND table_name = '{NAME}'"
        ),
    };
    let rows = connection.run(schema).await?;
    rows.first().map(|row| Ok(format!("{}.{NAME}", row.get::<String>(0)?))).transpose()
}

const MYSQL_SCHEMA: &str = "CONCAT('`', REPLACE(DATABASE(), '`', '``'), '`')";

async fn current_schema(connection: &mut Watched<'_>) -> Result<String, SqlError> {
    let schema = match connection.settings.database {
        Database::Sqlite => "'main'",
        Database::Postgres => "quote_ident(current_schema())",
        Database::MySql => MYSQL_SCHEMA,
    };
    only::<Option<String>>(&connection.run(format!("SELECT {schema}")).await?)?.ok_or_else(|| {
        SqlError::new(SqlErrorKind::Database, format!("the session has no schema for `{NAME}`"))
    })
}

async fn create(source: &DataSource, schema: &str) -> Result<(), SqlError> {
    let settings = source.settings();
    let mut options = source.pool.sqlx.options();
    if let Some(account) = &settings.migration_account {
        options = options.with_account(account);
    }
    let mut connection = Watched::open(&options, settings).await?;
    let created = connection.run(definition(settings.database, schema)).await;
    connection.close().await;
    created.map(drop)
}

/// All or nothing, so that no table lacks its index.
fn definition(database: Database, schema: &str) -> String {
    let (id, name, text) = match database {
        Database::Sqlite => ("TEXT", "TEXT", "TEXT"),
        Database::Postgres => ("UUID", "TEXT", "TEXT"),
        Database::MySql => ("VARBINARY(36)", "VARBINARY(191)", "MEDIUMTEXT"),
    };
    let table = format!(
        "CREATE TABLE {schema}.{NAME} (id {id} NOT NULL PRIMARY KEY, listener {name} NOT NULL, \
         event {text} NOT NULL, published BIGINT NOT NULL, due BIGINT, \
         attempts BIGINT NOT NULL DEFAULT 0, holder {id}, interrupted SMALLINT NOT NULL DEFAULT 0, \
         error {text}"
    );
    match database {
        Database::Sqlite => format!(
            "BEGIN IMMEDIATE; {table}); CREATE INDEX {schema}.{NAME}_due ON {NAME} (listener, due); COMMIT"
        ),
        Database::Postgres => {
            format!("{table}); CREATE INDEX {NAME}_due ON {schema}.{NAME} (listener, due)")
        }
        Database::MySql => {
            format!("{table}, INDEX {NAME}_due (listener, due)) ENGINE = InnoDB CHARSET = utf8mb4")
        }
    }
}

/// The `id` of a row, as text.
pub(super) fn id_as_text(database: Database) -> &'static str {
    if database == Database::Postgres { "id::text" } else { "id" }
}

/// Reads an id or a listener's name, which MySQL keeps as bytes so that it compares them exactly.
pub(super) fn name_at(row: &Row, at: usize) -> Result<String, SqlError> {
    row.get(at).or_else(|_| Ok(String::from_utf8_lossy(&row.get::<Vec<u8>>(at)?).into_owned()))
}
