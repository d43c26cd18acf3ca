//! Where a problem or a warning points.

use std::fmt;
use std::sync::Arc;

/// A line of a Rust file or a configuration file, and what on that line is meant.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Place {
    /// Rust files are relative to the workspace, and the others to the working directory.
    pub file: Arc<str>,
    /// Counted from 1.
    pub line: usize,
    /// The item, field or key. It is empty if the whole line is meant.
    pub name: String,
}

impl Place {
    /// The place of `name` on this line.
    pub fn new(file: impl Into<Arc<str>>, line: usize, name: impl Into<String>) -> Self {
        Self { file: file.into(), line, name: name.into() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}
