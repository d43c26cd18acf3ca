//! Keeps credentials out of logs, errors and `Debug`.

use std::borrow::Cow;
use std::fmt;

use http::header::{CONTENT_LOCATION, LINK, LOCATION, REFERER};
use http::{HeaderMap, HeaderName, HeaderValue};
use percent_encoding::percent_decode_str;

const MASK: &str = "REDACTED";
const WORDS: &[&str] = &["key", "token", "secret", "password", "signature", "auth", "cookie"];

/// Decides by name what is a credential.
#[derive(Clone, Default)]
pub(crate) struct Redactor {
    /// Stands in for [`WORDS`].
    instead: Option<Vec<String>>,
    also: Vec<String>,
}

impl Redactor {
    pub(crate) fn standard() -> &'static Self {
        static STANDARD: Redactor = Redactor { instead: None, also: Vec::new() };
        &STANDARD
    }

    pub(crate) fn new(instead: Option<Vec<String>>, also: Vec<String>) -> Self {
        Self { instead, also }
    }

    pub(crate) fn hides(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        let holds = |word: &String| !word.is_empty() && name.contains(&word.to_lowercase());
        let listed = match &self.instead {
            Some(words) => words.iter().any(holds),
            None => {
                // An author is no credential, though an authorization is.
                let rest = name.replace("authori", "auth").replace("author", " ");
                WORDS.iter().any(|word| rest.contains(word))
            }
        };
        listed || self.also.iter().any(holds)
    }

    pub(crate) fn hides_header(&self, name: &HeaderName, value: &HeaderValue) -> bool {
        value.is_sensitive() || self.hides(name.as_str())
    }

    /// Whether a header stays behind when a `#[url]` names another origin. `redact` cannot take
    /// anything off this list.
    pub(crate) fn is_credential(&self, name: &HeaderName, value: &HeaderValue) -> bool {
        self.hides_header(name, value) || Self::standard().hides(name.as_str())
    }

    /// Masks user info and credentials in the query and fragment. `url` need not be valid.
    pub(crate) fn url(&self, url: &str) -> String {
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

    /// Stars out JSON strings under a credential's name. The length does not change, so that a
    /// parser's offsets still hold, and the text may be cut anywhere or not be JSON at all.
    pub(crate) fn body(&self, body: &[u8]) -> Vec<u8> {
        let mut shown = body.to_vec();
        let (mut at, mut name) = (0, &body[..0]);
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

/// A request's URL together with what must be hidden when it is shown.
#[derive(Clone)]
pub(crate) struct Target {
    pub verb: http::Method,
    pub url: url::Url,
    /// Path values, as escaped, whose variables have a credential's name.
    pub secrets: Vec<String>,
    pub call: crate::CallInfo,
}

impl Target {
    pub(crate) fn redacted_url(&self) -> String {
        let (origin, rest) =
            (&self.url[..url::Position::BeforePath], &self.url[url::Position::AfterPath..]);
        let mut path = self.url.path().to_owned();
        for secret in &self.secrets {
            path = path.replace(secret, MASK);
        }
        self.call.redactor().url(&format!("{origin}{path}{rest}"))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.verb, self.redacted_url())
    }
}
