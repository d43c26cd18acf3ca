//! From a place that the library names to the characters that it means.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::cargo::Workspace;
use crate::declarations::{self, Declaration};
use crate::messages::Place;

/// Some characters of one line.
pub(crate) struct Span {
    /// Relative to the workspace if it is inside that, as rustc's paths are.
    pub file: String,
    pub line: usize,
    /// Counted from 0.
    pub columns: Range<usize>,
    /// In the file.
    pub bytes: Range<usize>,
    /// The line. Of a configuration file it has the key alone, since any value may be a secret.
    pub text: Option<String>,
}

struct File {
    text: String,
    declarations: OnceCell<Vec<Declaration>>,
}

impl File {
    fn declarations(&self) -> &[Declaration] {
        self.declarations.get_or_init(|| declarations::of(&self.text))
    }

    /// The field of a struct, with the value of its default function if that is in plain sight.
    fn field(&self, owner: &str, name: &str) -> Option<Declaration> {
        let all = self.text.contains(owner).then(|| self.declarations())?;
        let mut fields = all.iter().filter(|it| it.owner.as_deref() == Some(owner));
        let mut field =
            fields.find(|it| it.names.iter().any(|own| is_same_name(own, name)))?.clone();
        let function = field.default.as_deref().and_then(|call| call.strip_suffix("()"));
        let function = all.iter().find(|it| it.owner.is_none() && function == Some(&it.names[0]));
        field.default = function.and_then(|it| it.literal.clone()).or(field.default);
        Some(field)
    }
}

pub(crate) struct Sources<'a> {
    workspace: &'a Workspace,
    /// What the paths of configuration files are relative to.
    directory: &'a Path,
    files: RefCell<HashMap<PathBuf, Rc<File>>>,
}

fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rs")
}

/// As the library compares the steps of keys.
pub(crate) fn is_same_name(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.replace(['-', '_'], "").to_lowercase();
    letters(a) == letters(b)
}

impl<'a> Sources<'a> {
    pub(crate) fn new(workspace: &'a Workspace, directory: &'a Path) -> Self {
        Self { workspace, directory, files: RefCell::default() }
    }

    fn path(&self, place: &Place) -> PathBuf {
        let file = Path::new(&place.file);
        let base = if is_rust(file) { &self.workspace.root } else { self.directory };
        base.join(file).components().collect()
    }

    /// Whether it is in a file of the user's, and not in a dependency.
    pub(crate) fn is_own(&self, place: &Place) -> bool {
        let file = Path::new(&place.file);
        file.is_relative() || !is_rust(file)
    }

    /// One that cannot be read is empty.
    fn file(&self, path: &Path) -> Rc<File> {
        let read = || {
            let text =
                String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned();
            Rc::new(File { text, declarations: OnceCell::new() })
        };
        Rc::clone(self.files.borrow_mut().entry(path.to_owned()).or_insert_with(read))
    }

    pub(crate) fn span(&self, place: &Place) -> Span {
        let path = self.path(place);
        let file = self.file(&path);
        let number = place.line.max(1);
        let mut lines = file.text.split_inclusive('\n');
        let before: usize = lines.by_ref().take(number - 1).map(str::len).sum();
        let whole = lines.next().unwrap_or_default().trim_end();
        let line = whole.trim_start_matches('\u{feff}');
        let byte = |column| line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
        let column = |byte: usize| line[..byte].chars().count();
        let everything = line.len() - line.trim_start().len()..line.len();

        let (bytes, text) = if is_rust(&path) {
            let bytes = self.declaration(place).map_or(everything, |it| {
                let end = if it.end.line == number { byte(it.end.column) } else { line.len() };
                byte(it.start.column)..end
            });
            (bytes, Some(line.to_owned()).filter(|line| !line.is_empty()))
        } else if let Some((key, sign)) = key_in(line, &place.name) {
            let text = format!("{}{}{sign} ...", " ".repeat(column(key.start)), &line[key.clone()]);
            (key, Some(text))
        } else {
            (everything, None)
        };
        let offset = before + whole.len() - line.len();
        Span {
            file: path.strip_prefix(&self.workspace.root).unwrap_or(&path).display().to_string(),
            line: number,
            columns: column(bytes.start)..column(bytes.end),
            bytes: offset + bytes.start..offset + bytes.end,
            text,
        }
    }

    /// What `place` names, or else the item on its line, since a bean may have a name of its own.
    pub(crate) fn declaration(&self, place: &Place) -> Option<Declaration> {
        if place.name.is_empty() {
            return None;
        }
        let file = self.file(&self.path(place));
        let on_line = || file.declarations().iter().filter(|it| it.start.line == place.line);
        let (owner, member) = place.name.rsplit_once('.').unwrap_or((&place.name, ""));
        let owner = owner.split('<').next().unwrap_or_default();
        let members = || {
            on_line().filter(|it| it.owner.is_some() && it.names.iter().any(|name| name == member))
        };
        let items = || on_line().filter(|it| it.owner.is_none());
        let found =
            members().find(|it| it.owner.as_deref() == Some(owner)).or_else(|| members().next());
        found
            .or_else(|| items().find(|it| it.names[0] == owner))
            .or_else(|| items().next())
            .cloned()
    }

    /// A field of the struct with this full name, which is looked for near `reader` and in its own crate.
    pub(crate) fn field(
        &self,
        full_name: &str,
        name: &str,
        reader: Option<&Place>,
    ) -> Option<Declaration> {
        let path: Vec<_> = full_name.split('<').next()?.split("::").collect();
        let (owner, modules) = path.split_last()?;
        let mut files = Vec::from_iter(reader.map(|place| self.path(place)));
        let targets = self.workspace.packages.iter().flat_map(|package| &package.targets);
        for target in targets
            .filter(|target| modules.first().is_some_and(|it| is_same_name(it, &target.name)))
        {
            rust_files(target.src_path.parent()?, &mut files);
        }
        // Two modules may each have a struct of this name.
        let is_in_module = |file: &PathBuf| {
            let file = file.with_extension("");
            modules.iter().skip(1).all(|module| file.iter().any(|part| part == *module))
        };
        files.sort_by_key(|file| !is_in_module(file));
        files.iter().find_map(|file| self.file(file).field(owner, name))
    }
}

fn rust_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_type().is_ok_and(|it| it.is_dir()) && !path.join("CACHEDIR.TAG").exists() {
            rust_files(&path, found);
        } else if is_rust(&path) {
            found.push(path);
        }
    }
}

/// The bytes of the key on `line` that ends as `key` does, and the sign after it. In all formats, a
/// key is a word before `=` or `:`.
fn key_in(line: &str, key: &str) -> Option<(Range<usize>, &'static str)> {
    let last_name = |key: &str| {
        let mut names = key.rsplit(['.', '[', ']']);
        names.find(|name| !name.chars().all(|c| c.is_ascii_digit())).map(str::to_owned)
    };
    let wanted = last_name(key)?;
    let is_in_key = |c: char| c.is_alphanumeric() || "._-[]".contains(c);
    line.match_indices(['=', ':']).find_map(|(at, sign)| {
        let before = line[..at].trim_end().trim_end_matches(['"', '\'']);
        let start = before.trim_end_matches(is_in_key).len();
        let sign = if sign == "=" { " =" } else { ":" };
        is_same_name(&last_name(&before[start..])?, &wanted).then_some((start..before.len(), sign))
    })
}

#[cfg(test)]
mod tests {
    use super::key_in;

    #[test]
    fn a_key_is_found_in_each_format() {
        let found = |line: &'static str, key| key_in(line, key).map(|(bytes, _)| &line[bytes]);
        assert_eq!(found("max_size = 3", "pool.max-size"), Some("max_size"));
        assert_eq!(found("db = { é = \"x\", \"port\" = 1 }", "db.port"), Some("port"));
        assert_eq!(found("  - maxSize: 3", "pools[0].max-size"), Some("maxSize"));
        assert_eq!(found("a.hosts[1]=x", "a.hosts[1]"), Some("a.hosts[1]"));
        assert_eq!(found("export DB_PORT=x", "DB_PORT"), Some("DB_PORT"));
        assert_eq!(found("  \"port\",", "db.port"), None);
        assert_eq!(found("a = 1", ""), None);
    }

    #[test]
    fn any_line_gives_whole_characters() {
        let pieces = ["é", "a", ".", "=", ":", "\"", " ", "[", "]", "0", "語"];
        let mut seed = 7_usize;
        for _ in 0..5000 {
            let mut piece = |_| {
                seed = seed.wrapping_mul(1_103_515_245).wrapping_add(12345);
                pieces[(seed >> 16) % pieces.len()]
            };
            let line: String = (0..8).map(&mut piece).collect();
            if let Some((bytes, _)) = key_in(&line, "x.a") {
                assert!(line[bytes].contains('a'), "{line}");
            }
        }
    }
}
