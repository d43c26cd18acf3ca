//! The one format that the command and the library share. The library's side is
//! `container/src/application/reply.rs`.
//!
//! 1. The test executable holds the marker `beanpole-application:VERSION:crate::path::NAME_is_wired`
//!    between NULs. That form never changes, so that the command can report a version mismatch.
//! 2. The command runs the test with a JSON [`Request`] in the variable `CARGO_BEANPOLE_REQUEST`.
//! 3. The test answers with lines on stdout, each `beanpole-message:` and a JSON [`Message`]. The
//!    first has the `kind` `application`. A `database` comes before each connection, and the last is
//!    a `report` or a `panic`.
//!
//! Within a version, either side may add fields and kinds of message, which the other passes over.
//! Any other change needs a new version.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) const VERSION: u32 = 1;
/// In a test executable, this is followed by the version, a colon, the test's path and a NUL.
pub(crate) const MARKER: &str = "beanpole-application:";
/// The variable that holds the request.
pub(crate) const REQUEST: &str = "CARGO_BEANPOLE_REQUEST";
/// What each line of the answer starts with.
pub(crate) const PREFIX: &str = "beanpole-message:";

#[derive(Serialize)]
pub(crate) struct Request<'a> {
    pub marker: &'a str,
    pub profiles: Option<&'a [String]>,
    pub env_file: Option<&'a std::path::Path>,
    pub question: Question<'a>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(tag = "command", rename_all = "lowercase")]
pub(crate) enum Question<'a> {
    Check { sql: bool },
    Why { name: &'a str },
    Graph { format: &'a str },
    Config,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(crate) enum Message {
    Application {
        place: Place,
        directory: PathBuf,
    },
    Database {
        text: String,
    },
    Panic {
        message: String,
        place: Option<Place>,
    },
    Report {
        findings: Vec<Finding>,
        plans: Vec<Plan>,
    },
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Deserialize)]
pub(crate) struct Place {
    pub file: String,
    pub line: usize,
    /// An item, `Item.field` or a key. It is empty if the whole line is meant.
    pub name: String,
}

#[derive(Deserialize)]
pub(crate) struct Note {
    pub text: String,
    pub place: Option<Place>,
}

#[derive(Deserialize)]
pub(crate) struct Finding {
    pub level: String,
    pub code: String,
    pub message: String,
    pub notes: Vec<Note>,
    pub help: Option<String>,
    pub profiles: Vec<String>,
}

impl Finding {
    pub(crate) fn is_error(&self) -> bool {
        self.level == "error"
    }
}

#[derive(Deserialize)]
pub(crate) struct Plan {
    pub profiles: String,
    /// There is none if the configuration could not be read.
    pub answer: Option<Answer>,
}

#[derive(Deserialize)]
pub(crate) struct Answer {
    pub text: Option<String>,
    /// What may have been meant, if `why` knows nothing of a name.
    pub nearest: Option<String>,
    #[serde(default)]
    pub settings: Vec<Setting>,
}

#[derive(Deserialize)]
pub(crate) struct Setting {
    pub key: String,
    #[serde(rename = "type")]
    pub type_name: String,
    pub default: Option<String>,
    pub value: Option<String>,
    pub origin: Option<String>,
    pub secret: bool,
    pub readers: Vec<Note>,
    /// The full name of the struct that it is bound to, and serde's name for the field.
    pub field: Option<(String, String)>,
    pub schema: Value,
}
