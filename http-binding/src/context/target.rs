//! Where a request goes, in a form that can be shown.

use std::borrow::Cow;
use std::fmt;

use url::{Position, Url};

use crate::text::redact::{MASK, Redactor};

/// A request's URL together with what must be hidden when it is shown.
#[derive(Clone)]
pub(crate) struct Target {
    pub verb: http::Method,
    pub url: Url,
    pub secrets: Vec<Secret>,
    pub call: crate::CallInfo,
}

/// A credential that the names in a request do not give away.
#[derive(Clone)]
pub(crate) enum Secret {
    /// A path value, as escaped.
    InPath(String),
    /// Inside the value of the pair or header of this name.
    Under(String),
}

impl Target {
    /// That of the method, which also knows this request's secrets.
    pub(crate) fn redactor(&self) -> Cow<'_, Redactor> {
        let mut redactor = Cow::Borrowed(self.call.redactor());
        for secret in &self.secrets {
            if let Secret::Under(name) = secret {
                redactor.to_mut().note_name(name);
            }
        }
        redactor
    }

    pub(crate) fn redacted_url(&self) -> String {
        let origin = &self.url[..Position::BeforePath];
        let rest = &self.url[Position::AfterPath..];
        let mut path = self.url.path().to_owned();
        for secret in &self.secrets {
            if let Secret::InPath(value) = secret {
                path = path.replace(value, MASK);
            }
        }
        self.redactor().url(&format!("{origin}{path}{rest}"))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.verb, self.redacted_url())
    }
}
