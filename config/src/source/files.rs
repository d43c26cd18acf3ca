//! Finding and reading `application*` files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::document::Document;
use crate::format::{Documents, Format};
use crate::loaded::Loaded;
use crate::place::Place;
use crate::warning::Warning;
use crate::{ConfigError, MAX_FILE_SIZE};

const STEM: &str = "application";

/// The files of one folder, by profile. One that is misnamed has its right name for a format.
type Folder = BTreeMap<Option<String>, Vec<(PathBuf, Result<Format, String>)>>;

/// The configuration files that exist, strongest folder first.
#[derive(Default)]
pub(crate) struct Folders(Vec<Folder>);

impl Folders {
    /// Looks in `chosen`, or else in `config/` and the working directory.
    pub(crate) fn list(chosen: Option<PathBuf>) -> Result<Self, ConfigError> {
        if let Some(path) = chosen {
            return Ok(Self(vec![list(&path).map_err(|error| unreadable(&path, &error))?]));
        }
        let folders = ["config", ""].map(Path::new).into_iter().map(|path| match list(path) {
            Err(error) if is_absence(&error) => Ok(Folder::new()),
            listed => listed.map_err(|error| unreadable(path, &error)),
        });
        Ok(Self(folders.collect::<Result<_, _>>()?))
    }

    /// The profiles that have a file.
    pub(crate) fn profiles(&self) -> impl Iterator<Item = String> {
        self.0.iter().flat_map(Folder::keys).flatten().cloned()
    }

    /// The documents of a profile's files, or of the base files, strongest first.
    pub(crate) fn read(
        &self,
        profile: Option<&str>,
        loaded: &mut Loaded,
    ) -> Result<Vec<Document>, ConfigError> {
        let profile = profile.map(str::to_owned);
        let mut documents = Vec::new();
        for files in self.0.iter().filter_map(|folder| folder.get(&profile)) {
            let Some((path, format)) = only_one(files, &mut loaded.warnings)? else { continue };
            let bytes = contents(path).map_err(|error| unreadable(path, &error))?;
            let name = path.display().to_string().into();
            let Documents { tree, roots } = format.parse(bytes, &name, &mut loaded.warnings)?;
            let tree = Arc::new(tree);
            for root in roots.into_iter().rev() {
                documents.push(Document::new(tree.clone(), root, &mut loaded.warnings)?);
            }
            loaded.files.push(name);
        }
        Ok(documents)
    }
}

/// The one of a profile's files in one folder that is to be read.
fn only_one<'a>(
    files: &'a [(PathBuf, Result<Format, String>)],
    warnings: &mut Vec<Warning>,
) -> Result<Option<(&'a Path, Format)>, ConfigError> {
    let mut chosen: Option<(&Path, Format)> = None;
    for (path, format) in files {
        let shown = path.display();
        match (format, chosen) {
            (Err(right), _) => {
                let message = format!("{shown} is not read; to have it read, name it {right}");
                let place = Place::new(shown.to_string(), 1, "");
                warnings.push(Warning::new("misnamed-file", message).at(place));
            }
            (Ok(_), Some((first, _))) => {
                let first = first.display();
                return Err(ConfigError::general(format!(
                    "{first} and {shown} are two formats of the same file: keep one"
                ))
                .at(Some(Place::new(shown.to_string(), 1, ""))));
            }
            (Ok(format), None) => chosen = Some((path, *format)),
        }
    }
    Ok(chosen)
}

pub(crate) fn is_absence(error: &io::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, Unsupported};
    // `Unsupported` is the answer of a target with no file system.
    matches!(error.kind(), NotFound | NotADirectory | Unsupported)
}

fn list(folder: &Path) -> io::Result<Folder> {
    let mut files = Folder::new();
    for entry in fs::read_dir(if folder == "" { Path::new(".") } else { folder })? {
        let name = entry?.file_name();
        let Some(name) = name.to_str() else { continue };
        let Some((profile, extension)) = classify(name) else { continue };
        let Some(format) = Format::of(&extension) else { continue };
        let dash = if profile.is_some() { "-" } else { "" };
        let right = format!("{STEM}{dash}{}.{extension}", profile.unwrap_or_default());
        let formats = files.entry(profile.map(str::to_owned)).or_default();
        formats.push((folder.join(name), if right == name { Ok(format) } else { Err(right) }));
        formats.sort_by(|a, b| a.0.cmp(&b.0));
    }
    Ok(files)
}

/// The profile and extension that a file name stands for, or was meant to: it may have capitals,
/// `_` for `-`, a space at the end, or the `.txt` that an editor adds.
fn classify(name: &str) -> Option<(Option<&str>, String)> {
    let (stem, rest) = name.split_at_checked(STEM.len())?;
    let rest = stem.eq_ignore_ascii_case(STEM).then_some(rest.trim_end())?;
    let (middle, extension) = rest.strip_suffix(".txt").unwrap_or(rest).rsplit_once('.')?;
    let profile = if middle.is_empty() { None } else { Some(middle.strip_prefix(['-', '_'])?) };
    Some((profile, extension.to_ascii_lowercase()))
}

pub(crate) fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_SIZE {
        let limit = MAX_FILE_SIZE >> 20;
        return Err(io::Error::other(format!("it is larger than the limit of {limit} MiB")));
    }
    Ok(bytes)
}

pub(crate) fn unreadable(path: &Path, error: &io::Error) -> ConfigError {
    let path = if path == "" { Path::new(".") } else { path };
    ConfigError::general(format!("cannot read configuration from {}: {error}", path.display()))
}
