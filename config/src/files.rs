//! Finding and reading `application*` files.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::format::Format;
use super::tree::Node;
use super::{ConfigError, MAX_FILE_SIZE};

/// The files of one folder, by profile.
type Folder = BTreeMap<Option<String>, Vec<(PathBuf, Format)>>;

/// The configuration files that exist, strongest folder first.
#[derive(Default)]
pub struct Folders(Vec<Folder>);

impl Folders {
    /// Looks in `chosen`, or else in `config/` and the working directory.
    pub fn list(chosen: Option<PathBuf>) -> Result<Self, ConfigError> {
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
    pub fn profiles(&self) -> impl Iterator<Item = String> {
        self.0.iter().flat_map(Folder::keys).flatten().cloned()
    }

    /// The documents of a profile's files, or of the base files, strongest first.
    pub fn read(&self, profile: Option<&str>) -> Result<Vec<Node>, ConfigError> {
        let profile = profile.map(str::to_owned);
        let mut documents = Vec::new();
        for files in self.0.iter().filter_map(|folder| folder.get(&profile)) {
            if let [(first, _), (second, _), ..] = files.as_slice() {
                let (first, second) = (first.display(), second.display());
                return Err(ConfigError::general(format!(
                    "{first} and {second} are two formats of the same file: keep one"
                )));
            }
            for (path, format) in files {
                let bytes = contents(path).map_err(|error| unreadable(path, &error))?;
                let name = path.display().to_string().into();
                documents.extend(format.parse(&bytes, &name)?.into_iter().rev());
            }
        }
        Ok(documents)
    }
}

fn is_absence(error: &io::Error) -> bool {
    use io::ErrorKind::{NotADirectory, NotFound, Unsupported};
    // `Unsupported` is the answer of a target with no file system.
    matches!(error.kind(), NotFound | NotADirectory | Unsupported)
}

fn list(folder: &Path) -> io::Result<Folder> {
    let mut files = Folder::new();
    for entry in fs::read_dir(if folder == "" { Path::new(".") } else { folder })? {
        let name = entry?.file_name();
        if let Some((profile, format)) = name.to_str().and_then(classify) {
            let formats = files.entry(profile.map(str::to_owned)).or_default();
            formats.push((folder.join(&name), format));
            formats.sort_by(|a, b| a.0.cmp(&b.0));
        }
    }
    Ok(files)
}

/// The profile and format that a file name stands for.
fn classify(name: &str) -> Option<(Option<&str>, Format)> {
    let (stem, extension) = name.strip_prefix("application")?.rsplit_once('.')?;
    let profile = if stem.is_empty() { None } else { Some(stem.strip_prefix('-')?) };
    Some((profile, Format::of(extension)?))
}

fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_SIZE {
        let limit = MAX_FILE_SIZE >> 20;
        return Err(io::Error::other(format!("it is larger than the limit of {limit} MiB")));
    }
    Ok(bytes)
}

fn unreadable(path: &Path, error: &io::Error) -> ConfigError {
    let path = if path == "" { Path::new(".") } else { path };
    ConfigError::general(format!("cannot read configuration from {}: {error}", path.display()))
}
