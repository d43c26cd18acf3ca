//! The files in a folder of migrations that look like migrations, and are not run.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

/// The folders whose `.sql` files are run, each on its database.
pub const MIGRATION_FOLDERS: [&str; 4] = ["", "sqlite/", "postgres/", "mysql/"];
/// As deep as `db/postgresql/1_users/up.sql`.
const DEEPEST: usize = 3;

/// Their paths from `root`, in order. What cannot be read is left out.
#[must_use]
pub fn passed_over(root: &Path) -> Vec<String> {
    // By their real paths, since a link or a file system without case gives a file several names.
    let run = MIGRATION_FOLDERS.iter().flat_map(|folder| entries(&root.join(folder)));
    let run = run.filter(|(name, _)| name.ends_with(".sql"));
    let run: HashSet<_> = run.filter_map(|(_, path)| path.canonicalize().ok()).collect();

    let mut found = Vec::new();
    let mut folders = vec![(String::new(), root.to_owned(), 0)];
    while let Some((prefix, folder, depth)) = folders.pop() {
        for (name, path) in entries(&folder).filter(|(name, _)| !name.starts_with('.')) {
            if path.is_dir() {
                if depth < DEEPEST {
                    folders.push((format!("{prefix}{name}/"), path, depth + 1));
                }
            } else if looks_like_a_migration(&name)
                && path.canonicalize().is_ok_and(|path| !run.contains(&path))
            {
                found.push(format!("{prefix}{name}"));
            }
        }
    }
    found.sort();
    found
}

fn entries(folder: &Path) -> impl Iterator<Item = (String, PathBuf)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| (entry.file_name().to_string_lossy().into_owned(), entry.path()))
}

fn looks_like_a_migration(name: &str) -> bool {
    let name = name.trim_end().to_lowercase();
    let undoes = name == "down.sql" || name.ends_with(".down.sql");
    let is_numbered = name.split_once('_').is_some_and(|(number, _)| number.parse::<i64>().is_ok());
    // Such as `3_users.psql`, `3_users.sql.txt` and `3_users`.
    let is_misnamed = name.ends_with("sql") || name.ends_with(".sql.txt") || !name.contains('.');
    !undoes && (name.ends_with(".sql") || is_numbered && is_misnamed)
}
