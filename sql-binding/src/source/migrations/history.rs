//! Compares the files with the database's table of migrations, and applies those that are due.

use std::time::Instant;

use beanpole_container::__private::Warning;
use beanpole_container::{BoxError, Environment};
use sqlx::migrate::{AppliedMigration, Migrate, MigrateError};

use super::files::{File, MigrationFiles};
use super::lock::Lock;
use crate::driver::{Direct, only};
use crate::settings::{NewerSchema, Settings};
use crate::value::each;
use crate::{Database, SqlError};

const TABLE: &str = "_sqlx_migrations";
const NEWER_SCHEMA_WARNING: &str = "sql-newer-schema";

impl MigrationFiles {
    pub(in crate::source) async fn apply(
        &self,
        connection: &mut Direct,
        settings: &Settings,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        // SQLite's lock is a file, which a database in a read-only folder cannot have.
        if settings.database == Database::Sqlite
            && let Ok(applied) = applied(connection, TABLE).await
            && self.0.keys().all(|version| applied.iter().any(|it| it.version == *version))
        {
            return self.compare(&applied, settings, environment);
        }
        let lock = Lock::take(connection, settings.database).await.map_err(cannot)?;
        let result = self.apply_locked(connection, settings, environment).await;
        if result.is_err() {
            // A failed file's transaction must not outlast the lock.
            drop(connection.run("ROLLBACK").await);
        }
        lock.release(connection).await;
        result
    }

    async fn apply_locked(
        &self,
        connection: &mut Direct,
        settings: &Settings,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        each!(Direct, connection, it => it.ensure_migrations_table(TABLE).await).map_err(cannot)?;
        let table = qualified_table(connection, settings.database).await.map_err(cannot)?;
        let applied = applied(connection, &table).await.map_err(cannot)?;
        self.compare(&applied, settings, environment)?;
        for (version, file) in &self.0 {
            if applied.iter().all(|it| it.version != *version) {
                let failed = |cause| format!("the migration {} failed: {cause}", file.path);
                file.apply(connection, &table).await.map_err(failed)?;
            }
        }
        Ok(())
    }

    fn compare(
        &self,
        applied: &[AppliedMigration],
        settings: &Settings,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        let (last, mut newer) = (self.0.keys().next_back(), None);
        for AppliedMigration { version, checksum } in applied {
            match self.0.get(version) {
                Some(file) if file.migration.checksum == *checksum => {}
                Some(File { path, .. }) => {
                    return Err(
                        format!("the migration {path} was changed after it was applied").into()
                    );
                }
                None if last.is_some_and(|last| version > last) => newer = Some(version),
                None => return Err(cannot(MigrateError::VersionMissing(*version)).into()),
            }
        }
        let (Some(newer), Some(last)) = (newer, last) else { return Ok(()) };
        let key = Settings::key(settings.name, "newer-schema");
        let found =
            format!("the database is at migration {newer}, but this program's last is {last}");
        if settings.newer_schema == NewerSchema::Refuse {
            return Err(format!("{found}, and `{key}` is `refuse`").into());
        }
        if !environment.allows_warning(NEWER_SCHEMA_WARNING) {
            let message = format!("{found}; to stop such a start, set `{key}` to `refuse`");
            tracing::warn!(target: "beanpole::sql", "{}", Warning::new(NEWER_SCHEMA_WARNING, message));
        }
        Ok(())
    }
}

fn cannot(error: impl std::fmt::Display) -> String {
    format!("cannot migrate: {error}")
}

async fn applied(
    connection: &mut Direct,
    table: &str,
) -> Result<Vec<AppliedMigration>, MigrateError> {
    each!(Direct, connection, it => match it.dirty_version(table).await? {
        Some(version) => Err(MigrateError::Dirty(version)),
        None => it.list_applied_migrations(table).await,
    })
}

/// A name that still finds the table after a file has changed `search_path`, or said `USE`.
async fn qualified_table(connection: &mut Direct, database: Database) -> Result<String, SqlError> {
    let schema = match database {
        Database::Sqlite => return Ok(TABLE.into()),
        Database::Postgres => {
            format!(
                "SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = '{TABLE}'::regclass"
            )
        }
        Database::MySql => "SELECT CONCAT('`', REPLACE(DATABASE(), '`', '``'), '`')".into(),
    };
    Ok(format!("{}.{TABLE}", only::<String>(&connection.run(schema).await?)?))
}

impl File {
    async fn apply(&self, connection: &mut Direct, table: &str) -> Result<(), BoxError> {
        let began = Instant::now();
        match connection {
            #[cfg(feature = "sqlite")]
            Direct::Sqlite(_) => super::sqlite::apply(self, connection, table).await?,
            #[cfg(feature = "postgres")]
            Direct::Postgres(_) => super::postgres::apply(self, connection, table).await?,
            #[cfg(feature = "mysql")]
            Direct::MySql(mysql) => {
                use sqlx::{AssertSqlSafe, SqlSafeStr};
                let sql = AssertSqlSafe(super::files::without_bom(self.migration.sql.as_str()))
                    .into_sql_str();
                let migration = sqlx::migrate::Migration { sql, ..self.migration.clone() };
                mysql.apply(table, &migration).await.map_err(|error| match error {
                    MigrateError::ExecuteMigration(cause, _) => {
                        crate::driver::translate(cause, Database::MySql).into()
                    }
                    other => BoxError::from(other),
                })?;
                let schema = table.strip_suffix(TABLE).unwrap_or_default().trim_end_matches('.');
                connection.run(format!("SET autocommit = 1; USE {schema}")).await?;
            }
        }
        let (nanos, version) = (began.elapsed().as_nanos(), self.migration.version);
        let timed =
            format!("UPDATE {table} SET execution_time = {nanos} WHERE version = {version}");
        Ok(connection.run(timed).await.map(drop)?)
    }
}
