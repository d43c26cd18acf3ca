//! A value of a JSON or YAML file, and where it stands.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use indexmap::IndexMap;

use crate::error::{Error, Result, Warning};

/// A shared value. Two nodes are equal only if they are the same one, as a YAML alias and its
/// anchor are.
#[derive(Clone)]
pub(crate) struct Node(Rc<NodeData>);

/// A file can have a node for every second byte, so these are kept small.
struct NodeData {
    value: Value,
    location: Location,
    height: u32,
}

pub(crate) enum Value {
    Null,
    Bool(bool),
    /// As it was written.
    Number(Box<str>),
    Text(Box<str>),
    List(Vec<Node>),
    Map(Box<IndexMap<String, Node>>),
}

impl Value {
    pub(crate) fn map(entries: impl IntoIterator<Item = (String, Node)>) -> Self {
        Self::Map(Box::new(entries.into_iter().collect()))
    }
}

#[derive(Clone)]
pub(crate) struct Location {
    step: Rc<Step>,
    /// From 1, or 0 if it is not known.
    line: u32,
}

enum Step {
    File(PathBuf),
    Key(Rc<Step>, Box<str>),
    Index(Rc<Step>, usize),
}

impl Location {
    pub(crate) fn root(file: &Path) -> Self {
        Self { step: Rc::new(Step::File(file.to_owned())), line: 0 }
    }

    pub(crate) fn child(&self, key: &str) -> Self {
        Self { step: Rc::new(Step::Key(self.step.clone(), key.into())), line: self.line }
    }

    pub(crate) fn item(&self, index: usize) -> Self {
        Self { step: Rc::new(Step::Index(self.step.clone(), index)), line: self.line }
    }

    pub(crate) fn at_line(&self, line: usize) -> Self {
        Self { step: self.step.clone(), line: line.try_into().unwrap_or(0) }
    }

    pub(crate) fn file(&self) -> &Path {
        let mut step = &*self.step;
        loop {
            match step {
                Step::File(file) => return file,
                Step::Key(parent, _) | Step::Index(parent, _) => step = parent,
            }
        }
    }

    /// The keys that lead here, the last one first. That of a list's item is `None`.
    pub(crate) fn keys(&self) -> impl Iterator<Item = Option<&str>> {
        self.steps().map(|step| if let Step::Key(_, key) = step { Some(&**key) } else { None })
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        let mut next = &*self.step;
        std::iter::from_fn(move || match next {
            Step::File(_) => None,
            Step::Key(parent, _) | Step::Index(parent, _) => {
                Some(std::mem::replace(&mut next, parent))
            }
        })
    }

    pub(crate) fn given_twice(&self) -> Warning {
        Warning::new(self, "this key is given twice, and only the later value is read")
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file().display())?;
        if self.line > 0 {
            write!(f, ":{}", self.line)?;
        }
        let steps: Vec<_> = self.steps().collect();
        if !steps.is_empty() {
            f.write_str(": at #")?;
        }
        for step in steps.into_iter().rev() {
            match step {
                Step::Key(_, key) => {
                    let key: String = key.chars().take(200).collect();
                    write!(f, "/{}", key.replace('~', "~0").replace('/', "~1"))?;
                }
                Step::Index(_, index) => write!(f, "/{index}")?,
                Step::File(_) => {}
            }
        }
        Ok(())
    }
}

impl Node {
    pub(crate) fn new(mut value: Value, location: Location) -> Self {
        let height = |node: &Self| node.0.height;
        let below = match &mut value {
            Value::List(items) => {
                items.shrink_to_fit();
                items.iter().map(height).max()
            }
            Value::Map(entries) => {
                entries.shrink_to_fit();
                entries.values().map(height).max()
            }
            _ => None,
        };
        Self(Rc::new(NodeData { value, location, height: below.map_or(0, |height| height + 1) }))
    }

    /// A node that the file does not have, at the place of this one.
    pub(crate) fn beside(&self, value: Value) -> Self {
        Self::new(value, self.location().clone())
    }

    pub(crate) fn value(&self) -> &Value {
        &self.0.value
    }

    pub(crate) fn location(&self) -> &Location {
        &self.0.location
    }

    /// How many levels lie below.
    pub(crate) fn height(&self) -> usize {
        self.0.height as usize
    }

    pub(crate) fn is_map(&self) -> bool {
        matches!(self.value(), Value::Map(_))
    }

    pub(crate) fn is_null(&self) -> bool {
        matches!(self.value(), Value::Null)
    }

    /// The value of `key`, unless it is missing or null.
    pub(crate) fn get(&self, key: &str) -> Option<&Self> {
        self.entry(key).filter(|node| !node.is_null())
    }

    /// The value of `key`, which may be null.
    pub(crate) fn entry(&self, key: &str) -> Option<&Self> {
        match self.value() {
            Value::Map(entries) => entries.get(key),
            _ => None,
        }
    }

    /// A string, number or boolean as text. YAML makes the latter two of text that lacks quotes.
    pub(crate) fn scalar(&self) -> Option<&str> {
        match self.value() {
            Value::Text(text) | Value::Number(text) => Some(text),
            Value::Bool(true) => Some("true"),
            Value::Bool(false) => Some("false"),
            _ => None,
        }
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.scalar()
    }

    /// The boolean at `key`, also as YAML 1.1 spells it.
    pub(crate) fn switch(&self, key: &str) -> Option<bool> {
        let text = self.text(key)?;
        let is_any = |words: [&str; 3]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
        is_any(["true", "yes", "on"])
            .then_some(true)
            .or(is_any(["false", "no", "off"]).then_some(false))
    }

    pub(crate) fn flag(&self, key: &str) -> bool {
        self.switch(key) == Some(true)
    }

    /// The items of a list. Anything else has none.
    pub(crate) fn items(&self) -> &[Self] {
        match self.value() {
            Value::List(items) => items,
            _ => &[],
        }
    }

    /// The entries of a map. Anything else has none.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Self)> {
        let entries = match self.value() {
            Value::Map(entries) => Some(&**entries),
            _ => None,
        };
        entries.into_iter().flatten().map(|(key, node)| (key.as_str(), node))
    }

    /// The items at `key`, which is a list if it is there.
    pub(crate) fn list(&self, key: &str) -> Result<&[Self]> {
        match self.get(key) {
            Some(node) if !matches!(node.value(), Value::List(_)) => {
                Err(node.error("expected a list"))
            }
            node => Ok(node.map_or(&[], Self::items)),
        }
    }

    /// The entries at `key`, which is a map if it is there.
    pub(crate) fn map(&self, key: &str) -> Result<impl Iterator<Item = (&str, &Self)> + use<'_>> {
        match self.get(key) {
            // PHP writes an empty map as an empty list.
            Some(node) if matches!(node.value(), Value::List(items) if items.is_empty()) => {}
            Some(node) => node.expect_map()?,
            None => {}
        }
        Ok(self.get(key).into_iter().flat_map(Self::entries))
    }

    pub(crate) fn expect_map(&self) -> Result<()> {
        if self.is_map() { Ok(()) } else { Err(self.error("expected a map of keys and values")) }
    }

    pub(crate) fn error(&self, cause: impl fmt::Display) -> Error {
        Error::new(self.location(), cause)
    }

    pub(crate) fn warning(&self, cause: impl fmt::Display) -> Warning {
        Warning::new(self.location(), cause)
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Node {}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}
