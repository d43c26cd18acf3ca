//! Reading JSON from a body, with errors that say where in it they are.

use std::fmt;

use beanpole_container::BoxError;
use http::HeaderMap;
use serde::de::DeserializeOwned;

use super::charset;
use super::redact::Redactor;

pub(crate) fn read_json<T: DeserializeOwned>(
    headers: &HeaderMap,
    body: &[u8],
) -> Result<T, BoxError> {
    parse_text(headers, body, from_json)
}

/// JSON is UTF-8 (RFC 8259 8.1), though some servers do send it in the charset that they declare.
/// So the charset is believed unless it is unknown, or the body does not fit it.
pub(crate) fn parse_text<T>(
    headers: &HeaderMap,
    body: &[u8],
    parse: impl Fn(&str) -> Result<T, BoxError>,
) -> Result<T, BoxError> {
    let as_utf8 = || str::from_utf8(body).ok().map(|text| text.trim_start_matches(BOM));
    // The web's table of charsets reads these as Windows-1252, which any bytes fit.
    let is_ascii = |label: &str| {
        ["us-ascii", "ascii", "ansi_x3.4-1968"].iter().any(|name| label.eq_ignore_ascii_case(name))
    };
    if let Some(text) =
        charset::declared(headers).filter(|label| is_ascii(label)).and_then(|_| as_utf8())
    {
        return parse(text);
    }
    match charset::decode(headers, body, None) {
        Ok(declared) => parse(&declared).or_else(|error| {
            as_utf8()
                .filter(|text| *text != declared)
                .and_then(|text| parse(text).ok())
                .ok_or(error)
        }),
        Err(error) => parse(as_utf8().ok_or(error)?),
    }
}

const BOM: char = '\u{feff}';

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T, BoxError> {
    serde_json::from_str(text).map_err(|error| {
        // Tracking the path slows parsing, so only a failure pays for it, with a second pass.
        let mut again = serde_json::Deserializer::from_str(text);
        let tracked = serde_path_to_error::deserialize::<_, T>(&mut again).err();
        JsonError::new(&error, tracked.map(|tracked| tracked.path().to_string()), text).into()
    })
}

/// Where and why JSON failed to parse.
#[derive(Debug)]
pub(crate) struct JsonError {
    message: String,
    offset: usize,
    is_of_null: bool,
}

impl JsonError {
    fn new(error: &serde_json::Error, path: Option<String>, text: &str) -> Self {
        let before = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = before.map(str::len).sum::<usize>() + error.column();
        let mut message = error.to_string();
        if let Some(path) = path.filter(|path| path != "." && path != "?") {
            // serde quotes the value that it did not expect.
            if Redactor::standard().hides(&path)
                && let Some((_, expected)) = message.rsplit_once(", expected ")
            {
                message = format!("expected {expected}");
            }
            message = format!("at `{path}`: {message}");
        }
        Self { message, offset, is_of_null: text.trim() == "null" }
    }

    /// Whether the whole document was `null`.
    pub(crate) fn is_of_null(&self) -> bool {
        self.is_of_null
    }

    pub(crate) fn offset(&self) -> usize {
        self.offset
    }
}

impl fmt::Display for JsonError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for JsonError {}
