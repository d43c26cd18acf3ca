//! Reading JSON from a body, with errors that say where in it they are.

use std::borrow::Cow;
use std::fmt;

use beanpole_container::BoxError;
use http::HeaderMap;
use serde::de::DeserializeOwned;
use serde_path_to_error::Track;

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
// This and `from_json` are compiled for each type that is read, so they use no closure.
pub(crate) fn parse_text<T>(
    headers: &HeaderMap,
    body: &[u8],
    parse: fn(&str) -> Result<T, BoxError>,
) -> Result<T, BoxError> {
    let text = likeliest_text(headers, body)?;
    let first = parse(&text);
    if first.is_err()
        && let Some(other) = other_text(body, &text)
        && let second @ Ok(_) = parse(other)
    {
        return second;
    }
    first
}

fn likeliest_text<'b>(headers: &HeaderMap, body: &'b [u8]) -> Result<Cow<'b, str>, BoxError> {
    // The web's table of charsets reads these as Windows-1252, which any bytes fit.
    let is_ascii = |label: &str| {
        ["us-ascii", "ascii", "ansi_x3.4-1968"].iter().any(|name| label.eq_ignore_ascii_case(name))
    };
    if charset::declared(headers).is_some_and(is_ascii)
        && let Some(text) = as_utf8(body)
    {
        return Ok(text.into());
    }
    charset::decode(headers, body, None).or_else(|error| as_utf8(body).map(Cow::from).ok_or(error))
}

fn other_text<'b>(body: &'b [u8], tried: &str) -> Option<&'b str> {
    as_utf8(body).filter(|text| *text != tried)
}

fn as_utf8(body: &[u8]) -> Option<&str> {
    str::from_utf8(body).ok().map(|text| text.trim_start_matches('\u{feff}'))
}

pub(crate) fn from_json<T: DeserializeOwned>(text: &str) -> Result<T, BoxError> {
    let error = match serde_json::from_str(text) {
        Ok(value) => return Ok(value),
        Err(error) => error,
    };
    // Tracking the path slows parsing, so only a failure pays for it, with a second pass.
    let mut again = serde_json::Deserializer::from_str(text);
    let mut track = Track::new();
    let has_failed =
        T::deserialize(serde_path_to_error::Deserializer::new(&mut again, &mut track)).is_err();
    Err(Box::new(JsonError::new(&error, has_failed.then_some(track), text)))
}

/// Where and why JSON failed to parse.
#[derive(Debug)]
pub(crate) struct JsonError {
    message: String,
    offset: usize,
    is_of_null: bool,
}

impl JsonError {
    fn new(error: &serde_json::Error, track: Option<Track>, text: &str) -> Self {
        let path = track.map(|track| track.path().to_string());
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
