//! A folder with a file for each key, as Docker and Kubernetes mount secrets.
//!
//! Kubernetes keeps the files in a hidden folder, and links to them through `..data`. So hidden
//! names are passed over, and links are followed.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::files;
use crate::value::{Handling, Origin};
use crate::variables::{self, Variable, Variables};
use crate::{ConfigError, MAX_DEPTH};

pub(crate) fn load(folder: &Path, prefix: Option<&str>) -> Result<Variables, ConfigError> {
    let mut found = Vec::new();
    list(folder, "", &mut Vec::new(), &mut found).map_err(|error| {
        ConfigError::general(format!("cannot read secrets from {}: {error}", folder.display()))
    })?;
    found.sort();
    let mut all = Vec::new();
    for (name, path) in found {
        // The folder is the program's own, so the prefix may be left out.
        let is_like_a_variable = !name.contains('.');
        let prefixed =
            prefix.filter(|_| is_like_a_variable).and_then(|it| variables::after_prefix(&name, it));
        let value = text(&path);
        for key_start in [Some(0), prefixed].into_iter().flatten() {
            let mut secret = Variable::new(name.clone(), value.clone(), None);
            secret.key_start = Some(key_start);
            secret.origin = Some(Origin::Other(format!("secret {}", path.display()).into()));
            secret.handling = Handling { is_literal: true, is_secret: true, ..Handling::default() };
            all.push(secret);
        }
    }
    Ok(Variables::new(all))
}

/// Finds the files below `folder`, each with its key. A folder inside is one level of a key.
fn list(
    folder: &Path,
    key: &str,
    ancestors: &mut Vec<PathBuf>,
    found: &mut Vec<(String, PathBuf)>,
) -> io::Result<()> {
    let real = folder.canonicalize()?;
    if ancestors.contains(&real) || ancestors.len() == MAX_DEPTH {
        return Ok(());
    }
    let entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    ancestors.push(real);
    for entry in entries {
        let name = entry.file_name();
        let path = entry.path();
        let Some(name) = name.to_str().filter(|name| !name.starts_with('.')) else { continue };
        let key = crate::key::join(key, &name.replace('[', ".").replace(']', ""));
        // What cannot be read may be another program's, so it fails only a key that asks for it.
        if !path.is_dir() || list(&path, &key, ancestors, found).is_err() {
            found.push((key, path));
        }
    }
    ancestors.pop();
    Ok(())
}

fn text(path: &Path) -> Result<String, String> {
    let unreadable = |error: io::Error| format!("cannot be read: {error}");
    // Opening a pipe would wait for a writer.
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("cannot be read as a file".to_owned());
    }
    let text = String::from_utf8(files::contents(path).map_err(unreadable)?);
    let text = text.map_err(|_| "is not UTF-8")?;
    Ok(text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(&text).to_owned())
}
