//! What the generator has to say: one error, or any number of warnings.

use std::fmt;

/// Why nothing was generated or written. Its text names the file, the place and the cause.
#[derive(Clone)]
pub struct Error(String);

/// Something in the description that the generated code leaves untyped or leaves out. Its text is
/// one line, which names the file, the place and what was done.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Warning(String);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self(line(place, cause))
    }
}

impl Warning {
    pub(crate) fn new(place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self(line(place, cause))
    }
}

/// A line break from the description would let it give orders to Cargo through a build script, and
/// an escape character to the terminal.
fn line(place: impl fmt::Display, cause: impl fmt::Display) -> String {
    let mut line = String::new();
    for character in format!("{place}: {cause}").chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

// A build script's `main` shows its error by `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
