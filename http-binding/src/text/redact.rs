//! Keeps credentials out of logs, errors and `Debug`.

use std::borrow::Cow;
use std::fmt;

use beanpole_container::__private::{Replacement, is_secret};
use http::header::{CONTENT_LOCATION, LINK, LOCATION, REFERER};
use http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::percent_decode_str;
use url::{Position, Url};

use super::origin::after_scheme;

pub(crate) const MASK: &str = "REDACTED";
/// The words by which a header stays behind when a `#[url]` names another origin. They are fewer
/// than those that hide a value, since hiding too much is harmless and dropping too much is not.
const CREDENTIALS: &[&str] = &["key", "token", "secret", "password", "signature", "auth", "cookie"];
/// A body is searched for no shorter secret, which would match all over it.
const SHORTEST_IN_BODY: usize = 4;

/// Decides by name what is a credential.
#[derive(Clone, Default)]
pub(crate) struct Redactor {
    /// Stands in for the words that configuration hides too.
    instead: Option<Vec<String>>,
    also: Vec<String>,
    /// What placeholders with a credential's name have put into the URL, the longest first.
    values: Vec<String>,
    /// Configured secrets that have a name in a request, but none where a server quotes them.
    quotable: Vec<String>,
    /// The pairs that are configured secrets, and the pairs and headers of one request that have a
    /// credential inside their value.
    names: Vec<String>,
}

impl Redactor {
    pub(crate) fn standard() -> &'static Self {
        static STANDARD: Redactor = Redactor {
            instead: None,
            also: Vec::new(),
            values: Vec::new(),
            quotable: Vec::new(),
            names: Vec::new(),
        };
        &STANDARD
    }

    pub(crate) fn new(instead: Option<Vec<String>>, also: Vec<String>) -> Self {
        Self { instead, also, ..Self::default() }
    }

    pub(crate) fn note_name(&mut self, name: &str) {
        self.names.push(name.to_owned());
    }

    pub(crate) fn note_quotable(&mut self, secret: &str) {
        self.quotable.push(secret.to_owned());
    }

    pub(crate) fn is_secret(&self, replacement: &Replacement) -> bool {
        replacement.is_secret || self.hides(&replacement.key)
    }

    /// What is secret of the text that a placeholder puts into a URL.
    pub(crate) fn secret_in_url<'a>(&self, replacement: &'a Replacement) -> Option<&'a str> {
        let key = replacement.key.as_str();
        let value = replacement.value.as_str();
        // `auth.url` is the address of a service, and `slack.secret-url` is a credential.
        let (name, value) = match after_scheme(value) {
            Some(rest) => (
                key.rsplit('.').next().unwrap_or(key),
                rest.trim_start_matches(|c| !matches!(c, '/' | '?')),
            ),
            None => (key, value),
        };
        let value = value.trim_matches('/');
        (!value.is_empty() && (replacement.is_secret || self.hides(name))).then_some(value)
    }

    /// Notes that a placeholder has put its value into the URL.
    pub(crate) fn note_placeholder(&mut self, replacement: &Replacement) {
        let Some(value) = self.secret_in_url(replacement) else { return };
        // A URL escapes its path and its query differently, and the value may reach into both.
        for start in ["/", "/?"] {
            if let Ok(url) = Url::parse(&format!("http://host{start}{value}")) {
                let escaped = url[Position::BeforePath..].strip_prefix(start);
                self.values.extend(escaped.filter(|text| !text.is_empty()).map(str::to_owned));
            }
        }
        self.values.push(value.to_owned());
        self.values.sort_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
        self.values.dedup();
    }

    pub(crate) fn hides(&self, name: &str) -> bool {
        // Keys are read without their separators, which would make an author of `auth_org`.
        let is_standard = || is_secret(name) || name.split(['-', '_']).any(is_secret);
        self.is_listed(name)
            || self.instead.is_none() && is_standard()
            || self.names.iter().any(|noted| noted.eq_ignore_ascii_case(name))
    }

    /// Whether `text` is JSON with a string that [`body`](Self::body) would hide.
    pub(crate) fn hides_in_json(&self, text: &str) -> bool {
        text.starts_with(['{', '[']) && self.body(text.as_bytes()) != text.as_bytes()
    }

    /// Whether `name` holds a word of `redact` or `redact-also`.
    fn is_listed(&self, name: &str) -> bool {
        let mut words = self.instead.iter().flatten().chain(&self.also);
        words.any(|word| !word.is_empty() && name.to_lowercase().contains(&word.to_lowercase()))
    }

    pub(crate) fn hides_header(&self, name: &HeaderName, value: &HeaderValue) -> bool {
        value.is_sensitive() || self.hides(name.as_str())
    }

    /// Whether a header stays behind when a `#[url]` names another origin. `redact` cannot take
    /// anything off this list.
    pub(crate) fn is_credential(&self, name: &HeaderName, value: &HeaderValue) -> bool {
        // An author is no credential, though an authorization is.
        let rest = name.as_str().replace("authori", "auth").replace("author", " ");
        value.is_sensitive()
            || self.is_listed(name.as_str())
            || CREDENTIALS.iter().any(|word| rest.contains(word))
    }

    /// Masks user info, secret placeholders, and credentials in the query and fragment.
    /// `url` need not be valid.
    pub(crate) fn url(&self, url: &str) -> String {
        let url = &self.without_values(url);
        let (place, mut rest) = url.split_at(url.find(['?', '#']).unwrap_or(url.len()));
        let start = place.find("//").map_or(0, |slashes| slashes + 2);
        let authority = place[start..].split('/').next().unwrap_or_default();
        let mut shown = match authority.rfind('@') {
            Some(at) => format!("{}{MASK}{}", &place[..start], &place[start + at..]),
            None => place.to_owned(),
        };
        while !rest.is_empty() {
            let (mark, tail) = rest.split_at(1);
            let (pairs, next) = tail.split_at(tail.find('#').unwrap_or(tail.len()));
            shown.push_str(mark);
            shown.push_str(&self.pairs(pairs));
            rest = next;
        }
        shown
    }

    /// Leaves the host alone, which a short value might happen to be part of.
    fn without_values(&self, url: &str) -> String {
        let rest = after_scheme(url).map_or(url, |rest| rest.trim_start_matches(|c| c != '/'));
        let masked =
            self.values.iter().fold(rest.to_owned(), |rest, value| rest.replace(value, MASK));
        format!("{}{masked}", &url[..url.len() - rest.len()])
    }

    /// Masks credentials in a query or a form.
    pub(crate) fn pairs(&self, pairs: &str) -> String {
        let shown = pairs.split('&').map(|pair| match pair.split_once('=') {
            Some((name, _)) if self.hides(&percent_decode_str(name).decode_utf8_lossy()) => {
                Cow::Owned(format!("{name}={MASK}"))
            }
            _ => Cow::Borrowed(pair),
        });
        shown.collect::<Vec<_>>().join("&")
    }

    /// Stars out JSON strings under a credential's name, and secret placeholders, since servers
    /// quote the URL in their errors. The length does not change, so that a parser's offsets still
    /// hold, and the text may be cut anywhere or not be JSON at all.
    pub(crate) fn body(&self, body: &[u8]) -> Vec<u8> {
        let mut shown = body.to_vec();
        let mut at = 0;
        let mut name = &body[..0];
        while let Some(quote) = body[at..].iter().position(|&byte| byte == b'"') {
            let start = at + quote + 1;
            let mut end = start;
            while end < body.len() && body[end] != b'"' {
                end += if body[end] == b'\\' { 2 } else { 1 };
            }
            let end = end.min(body.len());
            let is_value = body[at..at + quote].trim_ascii() == b":";
            if is_value && self.hides(&String::from_utf8_lossy(name)) {
                shown[start..end].fill(b'*');
            }
            name = &body[start..end];
            at = body.len().min(end + 1);
        }
        let secrets = self.values.iter().chain(&self.quotable);
        for value in secrets.filter(|value| value.len() >= SHORTEST_IN_BODY) {
            for start in 0..body.len() {
                // The text may have been cut inside the value.
                let found = &body[start..body.len().min(start + value.len())];
                if found.len() >= SHORTEST_IN_BODY && value.as_bytes().starts_with(found) {
                    shown[start..][..found.len()].fill(b'*');
                }
            }
        }
        shown
    }

    pub(crate) fn headers<'a>(&'a self, headers: &'a HeaderMap) -> impl fmt::Debug + 'a {
        fmt::from_fn(move |f| {
            let entries = headers.iter().map(|(name, value)| {
                let text = String::from_utf8_lossy(value.as_bytes());
                let shown = if self.hides_header(name, value) {
                    MASK.to_owned()
                } else if name == LINK {
                    text.split('>').map(|link| self.url(link)).collect::<Vec<_>>().join(">")
                } else if [LOCATION, CONTENT_LOCATION, REFERER].contains(name) {
                    self.url(&text)
                } else {
                    text.into_owned()
                };
                (name, shown)
            });
            f.debug_map().entries(entries).finish()
        })
    }
}
