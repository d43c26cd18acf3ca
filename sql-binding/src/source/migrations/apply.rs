//! Compares the files with the database's history, and applies those that are due.

use std::time::Instant;

use beanpole_container::__private::Warning;
use beanpole_container::{BoxError, Environment};
use sqlx::migrate::MigrateError;

use super::files::{File, MigrationFiles};
use super::history::History;
use super::lock::Lock;
use super::session;
use crate::driver::Watched;
use crate::settings::{NewerSchema, Settings};
use crate::{Database, SqlErrorKind};

const NEWER_SCHEMA_WARNING: &str = "sql-newer-schema";
const ELSEWHERE_WARNING: &str = "sql-history-elsewhere";

impl MigrationFiles {
    pub(in crate::source) async fn apply(
        &self,
        connection: &mut Watched<'_>,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        // With nothing due, nothing is locked or written, so the database may be read-only. Whatever
        // else this finds may be another instance's work under way, and is read again under the lock.
        match History::find(connection, self).await {
            Ok(None) if self.0.is_empty() => return Ok(()),
            Ok(Some(history)) if self.is_complete(&history) => {
                return self.compare(&history, connection.settings, environment);
            }
            Err(error) if error.kind() == SqlErrorKind::Connection => {
                return Err(cannot(error).into());
            }
            _ => {}
        }
        let lock = Lock::take(connection).await.map_err(cannot)?;
        let result = self.apply_locked(connection, environment).await;
        if result.is_err() {
            // A failed file's transaction must not outlast the lock.
            drop(connection.run("ROLLBACK").await);
        }
        lock.release(connection).await;
        result
    }

    /// Fails while a file is due. It takes no lock, and writes nothing.
    pub(in crate::source) async fn check(
        &self,
        connection: &mut Watched<'_>,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        let history = History::find(connection, self).await;
        let context =
            "cannot check the migrations (the service needs SELECT on `_sqlx_migrations`)";
        let history = history.map_err(|error| error.context(context))?;
        if let Some(history) = &history {
            self.compare(history, connection.settings, environment)?;
        }
        let has_run = |version| history.as_ref().is_some_and(|it| it.applied.contains_key(version));
        let mut due = self.0.iter().filter(|(version, _)| !has_run(*version));
        let Some((_, File { path, .. })) = due.next() else { return Ok(()) };
        let which = match due.count() {
            0 => format!("the migration {path} has"),
            more => format!("the migration {path} and {more} more have"),
        };
        let key = Settings::key(connection.settings.name, "migrate");
        Err(format!("{which} not run, and `{key}` is `check`; migrate before this start").into())
    }

    fn is_complete(&self, history: &History) -> bool {
        history.applied.values().all(|applied| applied.succeeded)
            && self.0.keys().all(|version| history.applied.contains_key(version))
    }

    async fn apply_locked(
        &self,
        connection: &mut Watched<'_>,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        let history = match History::find(connection, self).await.map_err(cannot)? {
            Some(history) => history,
            None => History::create(connection).await.map_err(cannot)?,
        };
        self.compare(&history, connection.settings, environment)?;
        let (mut done, due): (Vec<_>, Vec<_>) =
            self.0.values().partition(|file| history.applied.contains_key(&file.migration.version));
        for file in due {
            let failed = |cause| format!("the migration {} failed: {cause}", file.path);
            apply(file, connection, &history.table, &done).await.map_err(failed)?;
            session::restore(connection).await.map_err(cannot)?;
            done.push(file);
        }
        Ok(())
    }

    fn compare(
        &self,
        history: &History,
        settings: &Settings,
        environment: &Environment,
    ) -> Result<(), BoxError> {
        if let Some((version, _)) = history.applied.iter().find(|(_, it)| !it.succeeded) {
            return Err(cannot(MigrateError::Dirty(*version)).into());
        }
        if let Some(schema) = &history.passed_schema
            && !environment.allows_warning(ELSEWHERE_WARNING)
        {
            let message = format!(
                "the schema `{schema}` is first on the search path and has no history, so the \
                 migrations that {} lists do not run there; if it needs tables of its own, start \
                 once on a path without that other schema",
                history.table
            );
            tracing::warn!(target: "beanpole::sql", "{}", Warning::new(ELSEWHERE_WARNING, message));
        }
        let last = self.0.keys().next_back();
        let mut newer = None;
        for (version, applied) in &history.applied {
            match self.0.get(version) {
                Some(file) if file.has_checksum(&applied.checksum) => {}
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

/// Runs a file, and lists it in `table`, which lists those that are `done`.
#[cfg_attr(not(feature = "mysql"), expect(unused_variables))]
async fn apply(
    file: &File,
    connection: &mut Watched<'_>,
    table: &str,
    done: &[&File],
) -> Result<(), BoxError> {
    // Only MySQL takes one, in a string. On SQLite, sqlx would read it again and again for ever.
    if let Some((before, _)) = file.migration.sql.as_str().split_once('\0')
        && connection.settings.database != Database::MySql
    {
        let line = before.matches('\n').count() + 1;
        return Err(format!("line {line} has a NUL character; save the file as UTF-8 text").into());
    }
    let began = Instant::now();
    match connection.settings.database {
        #[cfg(feature = "sqlite")]
        Database::Sqlite => super::sqlite::apply(file, connection, table).await?,
        #[cfg(feature = "postgres")]
        Database::Postgres => super::postgres::apply(file, connection, table).await?,
        #[cfg(feature = "mysql")]
        Database::MySql => super::mysql::apply(file, connection, table, done).await?,
        #[allow(unreachable_patterns)]
        other => return Err(format!("{other} is not compiled in").into()),
    }
    let nanos = began.elapsed().as_nanos();
    let version = file.migration.version;
    let timed = format!("UPDATE {table} SET execution_time = {nanos} WHERE version = {version}");
    Ok(connection.run(timed).await.map(drop)?)
}
