//! Percent-encoding, so that a value stays a value.

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

use super::header::is_token;

const QUERY: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// What is escaped even in text that the caller says is escaped already.
const ALWAYS: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'#').add(b'<').add(b'>');

const ENCODED_QUERY: &AsciiSet = &ALWAYS.add(b'&').add(b'=').add(b'\'');

const ENCODED_PATH: &AsciiSet = &ALWAYS
    .add(b'?')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'|')
    .add(b'{')
    .add(b'}')
    .add(b'[')
    .add(b']');

/// Some servers read `+` as a space, and `;` as the start of a parameter.
const PATH: &AsciiSet = &ENCODED_PATH.add(b'/').add(b'%').add(b'+').add(b';');

/// What is no `cookie-octet` (RFC 6265 4.1.1).
const ENCODED_COOKIE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b',').add(b';').add(b'\\');

const COOKIE: &AsciiSet = &ENCODED_COOKIE.add(b'%');

/// Whether `text` needs no escape anywhere, as most names and values do not.
fn is_plain(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_'))
}

pub(crate) fn path(value: String, encoded: bool) -> String {
    if is_plain(&value) {
        return value;
    }
    let mut escaped = String::with_capacity(value.len());
    if encoded {
        push_keeping_escapes(&mut escaped, &value, ENCODED_PATH);
    } else {
        escaped.extend(utf8_percent_encode(&value, PATH));
    }
    escaped
}

/// Adds `name=value,value` to a query or form, or a bare `name` if there are no values.
pub(crate) fn push_pair(out: &mut String, name: &str, values: &[impl AsRef<str>], encoded: bool) {
    let push = |out: &mut String, text: &str| {
        if is_plain(text) {
            out.push_str(text);
        } else if encoded {
            push_keeping_escapes(out, text, ENCODED_QUERY);
        } else {
            out.extend(utf8_percent_encode(text, QUERY));
        }
    };
    if out.is_empty() {
        out.reserve(64);
    } else {
        out.push('&');
    }
    push(out, name);
    for (index, value) in values.iter().enumerate() {
        out.push(if index == 0 { '=' } else { ',' });
        push(out, value.as_ref());
    }
}

/// Adds `name=value,value` to the text of a `Cookie` header.
pub(crate) fn push_cookie(
    out: &mut String,
    name: &str,
    values: &[String],
    encoded: bool,
) -> Result<(), String> {
    if !is_token(name) {
        return Err(format!("{name:?} is not a cookie name"));
    }
    if !out.is_empty() {
        out.push_str("; ");
    }
    out.push_str(name);
    for (index, value) in values.iter().enumerate() {
        out.push(if index == 0 { '=' } else { ',' });
        if encoded {
            push_keeping_escapes(out, value, ENCODED_COOKIE);
        } else {
            out.extend(utf8_percent_encode(value, COOKIE));
        }
    }
    Ok(())
}

/// A `%` that starts no escape is escaped, or it could make one with the text that follows.
fn push_keeping_escapes(out: &mut String, text: &str, set: &'static AsciiSet) {
    for (index, run) in text.split('%').enumerate() {
        if index > 0 {
            let digits = run.as_bytes().get(..2);
            let is_escape = digits.is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit));
            out.push_str(if is_escape { "%" } else { "%25" });
        }
        out.extend(utf8_percent_encode(run, set));
    }
}

/// Whether a URL parser reads `segment` as `.` or `..`.
pub(crate) fn is_dot_segment(segment: &str) -> bool {
    [".", "..", "%2e", "%2e.", ".%2e", "%2e%2e"]
        .iter()
        .any(|dots| segment.eq_ignore_ascii_case(dots))
}
