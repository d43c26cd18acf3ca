//! Migrations, in sqlx's table and file formats, so that its command line can manage them too.
//!
//! This file finds them. `history` compares them with the database, and applies those that are due
//! under the `lock`. `sqlite` and `postgres` run one file each, where sqlx's way does not do.

mod history;
mod lock;
#[cfg(feature = "postgres")]
mod postgres;
#[cfg(feature = "sqlite")]
mod sqlite;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::{fmt, fs, io};

use beanpole_container::BoxError;
use sqlx::migrate::{Migration, MigrationType};
use sqlx::{AssertSqlSafe, SqlSafeStr};

use super::settings::{DEFAULT, Settings};

/// Migration files compiled into the program by `embed_migrations!`. As a bean, they run at start.
#[derive(Clone)]
pub struct Migrations {
    datasource: Cow<'static, str>,
    files: &'static [(&'static str, &'static str)],
}

/// What `embed_migrations!` calls, with each file's relative path and text.
#[must_use]
pub const fn embedded(files: &'static [(&'static str, &'static str)]) -> Migrations {
    Migrations { datasource: Cow::Borrowed(DEFAULT), files }
}

impl Migrations {
    /// Aims them at `datasources.<name>` instead of the default datasource.
    #[must_use]
    pub fn for_datasource(self, name: impl Into<String>) -> Self {
        Self { datasource: Cow::Owned(name.into()), ..self }
    }
}

impl fmt::Debug for Migrations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.files.iter().map(|(path, _)| path).collect();
        f.debug_struct("Migrations")
            .field("datasource", &self.datasource)
            .field("files", &files)
            .finish()
    }
}

/// A datasource's migrations, by version.
pub(super) struct Gathered(BTreeMap<i64, File>);

struct File {
    path: String,
    migration: Migration,
}

/// The text to run. The checksum covers a byte order mark too.
fn without_bom(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

pub(super) fn gather(
    settings: &Settings,
    embedded: &[Arc<Migrations>],
) -> Result<Option<Gathered>, BoxError> {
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
    Ok(Some(Gathered(versions)))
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
