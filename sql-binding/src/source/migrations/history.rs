//! The table in which a database lists the migrations that it has run.

use std::collections::BTreeMap;

use beanpole_container::BoxError;
use sqlx::migrate::Migrate;

use super::files::{File, MigrationFiles};
use crate::driver::{Direct, Watched, only};
use crate::value::each;
use crate::{Database, SqlError};

const TABLE: &str = "_sqlx_migrations";

/// A row of the table.
pub(super) struct Applied {
    /// In lower-case hexadecimal.
    pub(super) checksum: String,
    /// On MySQL, a file is listed before it runs.
    pub(super) succeeded: bool,
    /// In microseconds. Only PostgreSQL is asked.
    installed: i64,
}

pub(super) struct History {
    /// A name that still finds the table after a file has changed `search_path`, or said `USE`.
    pub(super) table: String,
    pub(super) applied: BTreeMap<i64, Applied>,
    /// The first schema of the path, if that has no history and no file explains why. It may be a
    /// new tenant's, or the path may have been changed by hand.
    pub(super) passed_schema: Option<String>,
}

impl History {
    /// It only reads. `None` if the database has no history of these files yet.
    pub(super) async fn find(
        connection: &mut Watched<'_>,
        files: &MigrationFiles,
    ) -> Result<Option<Self>, SqlError> {
        let tables = match connection.settings.database {
            Database::Postgres => return Self::find_among_schemas(connection, files).await,
            Database::Sqlite => format!("SELECT name FROM sqlite_schema WHERE name = '{TABLE}'"),
            Database::MySql => format!(
                "SELECT 1 FROM information_schema.tables \
                 WHERE table_schema = DATABASE() AND table_name = '{TABLE}'"
            ),
        };
        if connection.run(tables).await?.is_empty() {
            return Ok(None);
        }
        let table = own_table(connection).await?;
        Self::read(connection, table).await.map(Some)
    }

    /// The table goes into the first schema of the path that exists, and a migration can make an
    /// earlier one exist, or change the path. So the table may be elsewhere at the next start. But
    /// a table elsewhere may also be another program's, or another tenant's.
    async fn find_among_schemas(
        connection: &mut Watched<'_>,
        files: &MigrationFiles,
    ) -> Result<Option<Self>, SqlError> {
        let current: Option<String> = only(&connection.run("SELECT current_schema()").await?)?;
        // Every database starts with `public`, so no file has led there.
        let leads =
            |file: &File| current.as_ref().is_some_and(|it| it != "public" && file.leads_to(it));
        let path_may_have_moved = files.0.values().any(leads);
        let tables = format!(
            "SELECT quote_ident(nspname) || '.{TABLE}', place FROM pg_catalog.pg_class c \
             JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace, \
                array_position(current_schemas(false), nspname) AS place \
             WHERE relname = '{TABLE}' AND (place = 1 OR (place > 1 OR {path_may_have_moved}) \
                AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')) \
             ORDER BY place, c.oid"
        );
        let mut found: Option<Self> = None;
        for row in connection.run(tables).await? {
            let history = Self::read(connection, row.get(0)?).await?;
            let mut ours = history.applied.iter().filter_map(|(version, applied)| {
                files.0.get(version).filter(|file| file.has_checksum(&applied.checksum))
            });
            let place: Option<i64> = row.get(1)?;
            let counts = match place {
                Some(1) => true,
                Some(_) => ours.next().is_some(),
                None => ours.any(leads),
            };
            match &mut found {
                _ if !counts => {}
                Some(first) => first.add_earlier(history, files),
                None => {
                    let is_in_doubt = place != Some(1) && !path_may_have_moved;
                    let passed_schema = current.clone().filter(|_| is_in_doubt);
                    found = Some(Self { passed_schema, ..history });
                }
            }
        }
        Ok(found)
    }

    /// A database can have two histories of the same files, from a start that missed the first one.
    /// What that had listed by then has run. What it has listed since is another tenant's.
    fn add_earlier(&mut self, other: Self, files: &MigrationFiles) {
        let began = self.applied.values().map(|it| it.installed).min().unwrap_or(i64::MAX);
        for (version, applied) in other.applied {
            let is_ours =
                files.0.get(&version).is_some_and(|it| it.has_checksum(&applied.checksum));
            if is_ours && applied.installed < began {
                self.applied.entry(version).or_insert(applied);
            }
        }
    }

    async fn read(connection: &mut Watched<'_>, table: String) -> Result<Self, SqlError> {
        let (checksum, installed) = match connection.settings.database {
            Database::Postgres => {
                ("encode(checksum, 'hex')", "(extract(epoch FROM installed_on) * 1000000)::int8")
            }
            _ => ("lower(hex(checksum))", "0"),
        };
        let text = format!("SELECT version, {checksum}, success, {installed} FROM {table}");
        let mut applied = BTreeMap::new();
        for row in connection.run(text).await? {
            let checksum = row.get(1)?;
            let succeeded = row.get(2)?;
            let installed = row.get(3)?;
            applied.insert(row.get(0)?, Applied { checksum, succeeded, installed });
        }
        Ok(Self { table, applied, passed_schema: None })
    }

    /// Makes an empty one.
    pub(super) async fn create(connection: &mut Watched<'_>) -> Result<Self, BoxError> {
        create_table(connection, TABLE).await?;
        let table = own_table(connection).await?;
        Ok(Self { table, applied: BTreeMap::new(), passed_schema: None })
    }
}

/// The table of the session's current schema.
async fn own_table(connection: &mut Watched<'_>) -> Result<String, SqlError> {
    let schema = match connection.settings.database {
        Database::Sqlite => return Ok(TABLE.into()),
        Database::Postgres => "SELECT quote_ident(current_schema())",
        Database::MySql => "SELECT CONCAT('`', REPLACE(DATABASE(), '`', '``'), '`')",
    };
    Ok(format!("{}.{TABLE}", only::<String>(&connection.run(schema).await?)?))
}

/// Does nothing if it exists.
pub(super) async fn create_table(
    connection: &mut Watched<'_>,
    table: &str,
) -> Result<(), BoxError> {
    let created =
        connection.with(|direct| each!(Direct, direct, it => it.ensure_migrations_table(table)));
    Ok(created.await??)
}

/// Lists a file as one that has run.
pub(super) async fn record(
    connection: &mut Watched<'_>,
    table: &str,
    file: &File,
) -> Result<(), BoxError> {
    let recorded =
        connection.with(|direct| each!(Direct, direct, it => it.skip(table, &file.migration)));
    Ok(recorded.await??)
}
