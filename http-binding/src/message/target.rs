//! Where a request goes, in a form that can be shown.

use std::fmt;

use url::{Position, Url};

use crate::redact::MASK;

/// A request's URL together with what must be hidden when it is shown.
#[derive(Clone)]
pub(crate) struct Target {
    pub verb: http::Method,
    pub url: Url,
    /// Path values, as escaped, whose variables have a credential's name.
    pub secrets: Vec<String>,
    pub call: crate::CallInfo,
}

impl Target {
    pub(crate) fn redacted_url(&self) -> String {
        let (origin, rest) = (&self.url[..Position::BeforePath], &self.url[Position::AfterPath..]);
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
