use std::fmt;

use beanpole_config::__private::{Place, Reader};

/// A place in the source code. It displays as `file:line`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub(crate) file: &'static str,
    pub(crate) line: u32,
}

impl Location {
    /// The file, as the compiler was given it.
    pub fn file(&self) -> &'static str {
        self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The place of the item or field `name` on this line.
    #[doc(hidden)]
    pub fn of(self, name: impl Into<String>) -> Place {
        Place::new(self.file, self.line as usize, name)
    }

    /// The item or field `name` on this line, as what reads a key.
    pub(crate) fn reader(self, name: String) -> Reader {
        Reader { place: Some(self.of(name.as_str())), name }
    }

    #[track_caller]
    pub(crate) fn caller() -> Self {
        let caller = std::panic::Location::caller();
        Self { file: caller.file(), line: caller.line() }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}
