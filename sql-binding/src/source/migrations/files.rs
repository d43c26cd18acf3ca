//! Finding a datasource's migrations, in a folder or in the program.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::{fs, io};

use beanpole_container::__private::Warning;
use beanpole_container::{BoxError, Environment};
use beanpole_sql_text::{Dialect, Forward, passed_over};
use sqlx::migrate::{Migration, MigrationType};
use sqlx::{AssertSqlSafe, SqlSafeStr};

use super::embedded::Migrations;
use crate::settings::Settings;

const PASSED_OVER_WARNING: &str = "sql-migration-passed-over";
/// How many of those files the warning names.
const NAMED_FILES: usize = 10;

/// A datasource's migrations, by version.
pub(in crate::source) struct MigrationFiles(pub(super) BTreeMap<i64, File>);

impl MigrationFiles {
    /// The path and the SQL of each.
    pub(in crate::source) fn texts(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.values().map(|file| {
            (file.path.as_str(), file.migration.sql.as_str().trim_start_matches('\u{feff}'))
        })
    }
}

pub(super) struct File {
    pub(super) path: String,
    pub(super) migration: Migration,
}

impl File {
    /// What to run. The checksum covers the whole file, a byte order mark included.
    pub(super) fn forward(&self, dialect: Dialect) -> Forward<'_> {
        Forward::of(self.migration.sql.as_str().trim_start_matches('\u{feff}'), dialect)
    }

    /// Whether this is the file's checksum, with whichever line ends a checkout has given it.
    pub(super) fn has_checksum(&self, hexadecimal: &str) -> bool {
        let is_of = |migration: &Migration| {
            let digits = migration.checksum.iter().map(|byte| format!("{byte:02x}"));
            String::from_iter(digits) == hexadecimal
        };
        let is_of_text = |text| is_of(&migration(0, String::new(), MigrationType::Simple, text));
        if is_of(&self.migration) {
            return true;
        }
        let with_lf = self.migration.sql.as_str().replace("\r\n", "\n");
        is_of_text(with_lf.replace('\n', "\r\n")) || is_of_text(with_lf)
    }

    /// Whether it creates this schema of PostgreSQL's, or puts it on a search path.
    pub(super) fn leads_to(&self, schema: &str) -> bool {
        let text = self.migration.sql.as_str().to_lowercase();
        let schema = schema.to_lowercase();
        // By words and not by tokens, since the statement may be in a string that a `DO` executes.
        text.split(';').filter(|statement| statement.contains(&schema)).any(|statement| {
            let words = statement.split(|it: char| !it.is_alphanumeric() && !"_-".contains(it));
            let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
            let creates = words.windows(2).any(|pair| pair == ["create", "schema"]);
            (creates || words.contains(&"search_path")) && words.contains(&schema.as_str())
        })
    }
}

/// Whether the datasource has migrations, without a look at their folder.
pub(in crate::source) fn are_named(settings: &Settings, embedded: &[Arc<Migrations>]) -> bool {
    match &settings.migrations {
        Some(folder) => !folder.as_os_str().is_empty(),
        None => embedded.iter().any(|set| set.datasource == settings.name),
    }
}

pub(in crate::source) fn gather(
    settings: &Settings,
    embedded: &[Arc<Migrations>],
    environment: &Environment,
) -> Result<Option<MigrationFiles>, BoxError> {
    if !are_named(settings, embedded) {
        return Ok(None);
    }
    let own = settings.database.keyword();
    let mut files = Vec::new();
    if let Some(folder) = &settings.migrations {
        let key = Settings::key(settings.name, "migrations");
        read_folder(folder, &mut files).map_err(|why| format!("`{key}`: {why}"))?;
        if folder.join(own).is_dir() {
            read_folder(&folder.join(own), &mut files).map_err(|why| format!("`{key}`: {why}"))?;
        }
        warn_of(&passed_over(folder), &format!("`{key}`"), environment);
    } else {
        for set in embedded.iter().filter(|set| set.datasource == settings.name) {
            for &(path, text) in set.files {
                if path.split_once('/').is_none_or(|(folder, _)| folder == own) {
                    files.push((path.to_owned(), text.to_owned()));
                }
            }
            warn_of(set.passed_over, "`embed_migrations!`", environment);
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

fn warn_of(passed_over: &[impl AsRef<str>], source: &str, environment: &Environment) {
    if passed_over.is_empty() || environment.allows_warning(PASSED_OVER_WARNING) {
        return;
    }
    let mut named =
        Vec::from_iter(passed_over.iter().take(NAMED_FILES).map(AsRef::as_ref)).join(", ");
    if passed_over.len() > NAMED_FILES {
        named += &format!(" and {} more", passed_over.len() - NAMED_FILES);
    }
    let message = format!(
        "{source} passes over {named}; a migration is named like `1_create_users.sql`, and lies in \
         the folder itself or in its `sqlite`, `postgres` or `mysql`"
    );
    tracing::warn!(target: "beanpole::sql", "{}", Warning::new(PASSED_OVER_WARNING, message));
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
    Some(migration(version.parse().ok()?, description, kind, text))
}

/// What sqlx lists in the history. It does not run it, so it need not know how.
fn migration(version: i64, description: String, kind: MigrationType, text: String) -> Migration {
    Migration::new(version, description.into(), kind, AssertSqlSafe(text).into_sql_str(), false)
}
