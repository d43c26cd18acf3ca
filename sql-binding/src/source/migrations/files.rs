//! Finding a datasource's migrations, in a folder or in the program.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use beanpole_container::BoxError;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
use sqlx::migrate::Migrate;
use sqlx::migrate::{Migration, MigrationType};
use sqlx::{AssertSqlSafe, SqlSafeStr};

use super::embedded::Migrations;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
use crate::Database;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
use crate::driver::{Direct, open_transaction_test, read_open_transaction_test};
use crate::settings::Settings;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
use crate::value::each;

/// A datasource's migrations, by version.
pub(in crate::source) struct MigrationFiles(pub(super) BTreeMap<i64, File>);

pub(super) struct File {
    pub(super) path: String,
    pub(super) migration: Migration,
}

#[cfg(any(feature = "sqlite", feature = "postgres"))]
impl File {
    /// Notes in the table that this file has run.
    pub(super) async fn record(
        &self,
        connection: &mut Direct,
        database: Database,
        table: &str,
    ) -> Result<(), BoxError> {
        if self.migration.no_tx {
            let answer = connection.run(open_transaction_test(database)).await;
            if read_open_transaction_test(database, answer)? {
                return Err("it left a transaction open, which is rolled back".into());
            }
        }
        Ok(each!(Direct, connection, it => it.skip(table, &self.migration).await)?)
    }
}

/// The text to run. The checksum covers a byte order mark too.
pub(super) fn without_bom(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

pub(in crate::source) fn gather(
    settings: &Settings,
    embedded: &[Arc<Migrations>],
) -> Result<Option<MigrationFiles>, BoxError> {
    let own = settings.database.keyword();
    let mut files = Vec::new();
    if let Some(folder) = &settings.migrations {
        let key = Settings::key(settings.name, "migrations");
        read_folder(folder, &mut files).map_err(|why| format!("`{key}`: {why}"))?;
        if folder.join(own).is_dir() {
            read_folder(&folder.join(own), &mut files).map_err(|why| format!("`{key}`: {why}"))?;
        }
    } else {
        let mut sets = embedded.iter().filter(|set| set.datasource == settings.name).peekable();
        if sets.peek().is_none() {
            return Ok(None);
        }
        for &(path, text) in sets.flat_map(|set| set.files) {
            if path.split_once('/').is_none_or(|(folder, _)| folder == own) {
                files.push((path.to_owned(), text.to_owned()));
            }
        }
    }
    files.sort();

    let mut versions = BTreeMap::new();
    for (path, text) in files.into_iter().filter(|(path, _)| !path.ends_with(".down.sql")) {
        let migration = parse(&path, text).ok_or_else(|| {
            format!("the migration {path} is not named like `1_create_users.sql`")
        })?;
        if let Some(other) =
            versions.insert(migration.version, File { path: path.clone(), migration })
        {
            let other = other.path;
            return Err(format!("the migrations {other} and {path} have the same version").into());
        }
    }
    Ok(Some(MigrationFiles(versions)))
}

fn read_folder(folder: &Path, files: &mut Vec<(String, String)>) -> Result<(), String> {
    let unreadable =
        |path: &Path, error: io::Error| format!("cannot read {}: {error}", path.display());
    for entry in fs::read_dir(folder).map_err(|error| unreadable(folder, error))? {
        let path = entry.map_err(|error| unreadable(folder, error))?.path();
        if path.extension().is_some_and(|extension| extension == "sql") {
            let text = fs::read_to_string(&path).map_err(|error| unreadable(&path, error))?;
            files.push((path.display().to_string(), text));
        }
    }
    Ok(())
}

fn parse(path: &str, text: String) -> Option<Migration> {
    let (version, rest) = Path::new(path).file_name()?.to_str()?.split_once('_')?;
    let kind = MigrationType::from_filename(rest);
    let description = rest.trim_end_matches(kind.suffix()).replace('_', " ");
    let alone = without_bom(&text).starts_with("-- no-transaction");
    let text = AssertSqlSafe(text).into_sql_str();
    Some(Migration::new(version.parse().ok()?, description.into(), kind, text, alone))
}
