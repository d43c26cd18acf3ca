//! Opening the files of a description, and following `$ref`s among them.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::node::{Location, Node, Value};
use super::values::Values;
use super::{json, text, yaml};
use crate::error::{Error, Result, Warning};
use crate::limits::{MAX_BYTES, MAX_DEPTH, MAX_FILES, max_steps};

/// The files that were read, and the work that has been done on them.
#[derive(Default)]
pub(crate) struct Files {
    /// By each path that led to a file, and by its real one.
    roots: RefCell<HashMap<PathBuf, Node>>,
    sources: RefCell<Vec<PathBuf>>,
    warnings: RefCell<Vec<Warning>>,
    bytes: Cell<u64>,
    steps: Cell<u64>,
    values: Values,
}

impl Files {
    pub(crate) fn open(&self, path: &Path) -> Result<Node> {
        self.load(path, &|why| Error::new(path.display(), why))
    }

    /// The paths that were read, and the warnings about their syntax.
    pub(crate) fn finish(&self) -> (Vec<PathBuf>, Vec<Warning>) {
        (self.sources.take(), self.warnings.take())
    }

    /// Counts work on `node`, and fails once there has been too much.
    pub(crate) fn spend(&self, node: &Node, steps: usize) -> Result<()> {
        self.steps.set(self.steps.get() + steps as u64);
        if self.steps.get() > max_steps(self.bytes.get()) {
            return Err(node.error(
                "references and aliases expand past the limit for a description of this size",
            ));
        }
        Ok(())
    }

    /// What the `$ref` of `node` names, if it has one.
    pub(crate) fn target(&self, node: &Node) -> Result<Option<Node>> {
        let Some(reference) = node.get("$ref") else { return Ok(None) };
        match reference.value() {
            Value::Text(text) => self.resolve(text, reference).map(Some),
            _ => Err(reference.error("a `$ref` is text")),
        }
    }

    /// The end of the chain of `$ref`s that starts at `node`.
    pub(crate) fn follow(&self, node: &Node) -> Result<Node> {
        let mut end = node.clone();
        for _ in 0..=MAX_DEPTH {
            match self.target(&end)? {
                Some(next) => end = next,
                None => return Ok(end),
            }
        }
        Err(node.error(format_args!(
            "this `$ref` is endless, or passes the limit of {MAX_DEPTH} links"
        )))
    }

    /// The node that `reference` names, as it is written at `from`.
    pub(crate) fn resolve(&self, reference: &str, from: &Node) -> Result<Node> {
        self.spend(from, 1 + reference.len() / 64)?;
        let fault = |why: &str| from.error(format_args!("cannot follow `{reference}`: {why}"));
        let (file, fragment) = reference.split_once('#').unwrap_or((reference, ""));
        let file = percent_decode_str(file).decode_utf8_lossy();
        if file.starts_with(['/', '\\'])
            || file.split('/').next().is_some_and(|first| first.contains(':'))
        {
            return Err(fault(
                "nothing is fetched, and a file is named by a relative path; save it beside this one",
            ));
        }
        let own = from.location().file();
        let path = if file.is_empty() { own.to_path_buf() } else { own.with_file_name(&*file) };
        let root = self.load(&path, &fault)?;

        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        let Some(pointer) = fragment.strip_prefix('/') else {
            return match &*fragment {
                "" => Ok(root),
                name => {
                    self.anchor(&root, name)?.ok_or_else(|| fault("no schema has this `$anchor`"))
                }
            };
        };
        let found = pointer.split('/').try_fold(&root, |node, step| {
            let key = step.replace("~1", "/").replace("~0", "~");
            let item = || node.items().get(key.parse::<usize>().ok()?);
            node.entry(&key).or_else(item).ok_or_else(|| fault(&format!("there is no `{key}`")))
        });
        found.cloned()
    }

    fn anchor(&self, node: &Node, name: &str) -> Result<Option<Node>> {
        self.spend(node, 1)?;
        if ["$anchor", "$dynamicAnchor"].iter().any(|key| node.text(key) == Some(name)) {
            return Ok(Some(node.clone()));
        }
        let below = node.items().iter().chain(node.entries().map(|(_, child)| child));
        below
            .filter(|child| child.height() > 0)
            .find_map(|child| self.anchor(child, name).transpose())
            .transpose()
    }

    /// `fault` makes the error for a file that cannot be had.
    fn load(&self, path: &Path, fault: &dyn Fn(&str) -> Error) -> Result<Node> {
        let known = |path: &Path| self.roots.borrow().get(path).cloned();
        if let Some(root) = known(path) {
            return Ok(root);
        }
        // A pipe, as `/dev/stdin` may be, has no real path.
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let root = match known(&real) {
            Some(root) => root,
            None => self.parse(self.read(path).map_err(|why| fault(&why))?, path)?,
        };
        self.roots.borrow_mut().extend([(real, root.clone()), (path.to_owned(), root.clone())]);
        Ok(root)
    }

    fn read(&self, path: &Path) -> std::result::Result<Vec<u8>, String> {
        let unreadable = |error: std::io::Error| format!("cannot read the file: {error}");
        let too_large =
            || format!("the description is larger than the limit of {} MiB", MAX_BYTES >> 20);
        let metadata = path.metadata().map_err(unreadable)?;
        let count = self.sources.borrow().len();
        let left = MAX_BYTES - self.bytes.get();
        // The user may name a pipe. A description may not, since reading one can wait for ever.
        if count > 0 && !metadata.is_file() {
            return Err("it is not a regular file".to_owned());
        } else if count >= MAX_FILES {
            return Err(format!("the description has more than the limit of {MAX_FILES} files"));
        } else if metadata.len() > left {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let length = file.take(left + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64;
        if length > left {
            return Err(too_large());
        }
        self.bytes.set(self.bytes.get() + length);
        self.sources.borrow_mut().push(path.to_owned());
        Ok(bytes)
    }

    fn parse(&self, bytes: Vec<u8>, path: &Path) -> Result<Node> {
        let file = Location::root(path);
        let warnings = &mut *self.warnings.borrow_mut();
        let text = text::decode(bytes, &file)?;
        let is_json = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json"));
        if !is_json && !text.trim_start().starts_with(['{', '[']) {
            return yaml::parse(&text, &file, &self.values, warnings);
        }
        match self.values.undone_on_error(|| json::parse(&text, &file, &self.values, warnings)) {
            Err(_) if !is_json => yaml::parse(&text, &file, &self.values, warnings),
            outcome => outcome,
        }
    }
}
