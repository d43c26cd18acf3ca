//! Headers from users' text, `Retry-After`, and the grammar of media types.

use std::time::{Duration, SystemTime};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use http::header::{CONTENT_TYPE, RETRY_AFTER};
use http::{HeaderMap, HeaderName, HeaderValue};

/// Checks a header. The messages never repeat the value, which may be a credential.
pub(crate) fn header(name: &str, value: &str) -> Result<(HeaderName, HeaderValue), String> {
    let Ok(name) = HeaderName::from_bytes(name.as_bytes()) else {
        return Err(format!("{name:?} is not a header name"));
    };
    let problem = if !value.is_ascii() {
        "is not ASCII"
    } else if value.starts_with(BLANKS) || value.ends_with(BLANKS) {
        "starts or ends with white space, which the server would drop"
    } else if name == CONTENT_TYPE {
        return Ok((name, content_type(value)?));
    } else {
        match HeaderValue::from_str(value) {
            Ok(value) => return Ok((name, value)),
            Err(_) => "holds a control character",
        }
    };
    Err(format!("the value of the header `{name}` {problem}"))
}

pub(crate) fn content_type(text: &str) -> Result<HeaderValue, String> {
    if text == "application/json" {
        return Ok(HeaderValue::from_static("application/json"));
    }
    let value = MediaType::parse(text).and_then(|_| HeaderValue::from_str(text).ok());
    value.ok_or_else(|| format!("the content type {text:?} does not parse"))
}

/// The value of `Authorization` for basic authentication.
pub(crate) fn basic(user: &[u8], password: &[u8]) -> String {
    format!("Basic {}", STANDARD.encode([user, b":", password].concat()))
}

/// The wait that a server asks for, in seconds or as a date.
pub(crate) fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(RETRY_AFTER)?.to_str().ok()?.trim();
    if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Duration::from_secs(text.parse().unwrap_or(u64::MAX)));
    }
    let date = httpdate::parse_http_date(text).ok()?;
    Some(date.duration_since(SystemTime::now()).unwrap_or_default())
}

const BLANKS: [char; 2] = [' ', '\t'];

/// A media type by RFC 9110 8.3.1. The `mime` crate refuses several of the forms allowed there.
pub(crate) struct MediaType<'a> {
    /// `type/subtype`.
    pub essence: &'a str,
    parameter_names: Vec<&'a str>,
}

impl<'a> MediaType<'a> {
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        let (_, rest) = token(text)?;
        let (_, mut rest) = token(rest.strip_prefix('/')?)?;
        let essence = &text[..text.len() - rest.len()];
        let mut parameter_names = Vec::new();
        loop {
            rest = rest.trim_start_matches(BLANKS);
            if rest.is_empty() {
                return Some(Self { essence, parameter_names });
            }
            rest = rest.strip_prefix(';')?.trim_start_matches(BLANKS);
            if let Some((name, after)) = token(rest) {
                parameter_names.push(name);
                rest = after_value(after.strip_prefix('=')?)?;
            }
        }
    }

    pub(crate) fn has_parameter(&self, name: &str) -> bool {
        self.parameter_names.iter().any(|other| other.eq_ignore_ascii_case(name))
    }
}

pub(super) fn is_token(text: &str) -> bool {
    token(text).is_some_and(|(_, rest)| rest.is_empty())
}

/// The token that `text` starts with, and the rest.
fn token(text: &str) -> Option<(&str, &str)> {
    let is_token = |c: char| c.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(c);
    let rest = text.trim_start_matches(is_token);
    (rest.len() < text.len()).then(|| text.split_at(text.len() - rest.len()))
}

/// What follows a parameter's value. An empty value is outside the grammar, but servers take it.
fn after_value(text: &str) -> Option<&str> {
    let Some(quoted) = text.strip_prefix('"') else {
        return Some(token(text).map_or(text, |(_, rest)| rest));
    };
    let mut characters = quoted.chars();
    loop {
        match characters.next()? {
            '"' => return Some(characters.as_str()),
            '\\' => drop(characters.next()?),
            _ => {}
        }
    }
}
