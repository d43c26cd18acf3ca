//! The extension point that supplies tokens.

use std::fmt;
use std::time::Duration;

use async_trait::async_trait;
use beanpole_container::BoxError;

use crate::text::header::basic;

/// Supplies the credential for `#[authenticated("kind")]`. The bean's name or a qualifier is the kind.
#[async_trait]
pub trait TokenProvider: Send + Sync + 'static {
    /// Fetches a token. It is kept until it expires or a server answers 401.
    async fn token(&self, request: &TokenRequest<'_>) -> Result<Token, BoxError>;
}

/// Why a token is wanted.
#[derive(Debug)]
pub struct TokenRequest<'a> {
    pub(super) kind: &'a str,
    pub(super) key: Option<&'a str>,
    pub(super) origin: Option<&'a str>,
    pub(super) is_refresh: bool,
}

impl TokenRequest<'_> {
    /// The kind in `#[authenticated("kind")]`.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// The value of the argument that `per = ..` names. `None` without `per`, or if it is `None`.
    pub fn key(&self) -> Option<&str> {
        self.key
    }

    /// Where the token will be sent, as in `https://shop.example:8443`, if a `#[base_url]` argument
    /// chose that under `per`. It can be any origin, so return an error for one that must not get a
    /// token. With `None`, the token goes only to the client's own and trusted origins.
    pub fn origin(&self) -> Option<&str> {
        self.origin
    }

    /// Whether a server has refused the last token, so that a stored copy of it will not do.
    pub fn is_refresh(&self) -> bool {
        self.is_refresh
    }
}

/// A credential, sent as a header.
#[derive(Clone)]
pub struct Token {
    pub(super) name: String,
    pub(super) value: String,
    pub(super) lifetime: Option<Duration>,
    pub(super) reserve: Duration,
}

impl Token {
    /// `Authorization: Bearer <token>`.
    pub fn bearer(token: impl AsRef<str>) -> Self {
        Self::header("authorization", format!("Bearer {}", token.as_ref()))
    }

    /// `Authorization: Basic ..`.
    pub fn basic(user: &str, password: &str) -> Self {
        Self::header("authorization", basic(user.as_bytes(), password.as_bytes()))
    }

    /// Any header, such as `X-Api-Key`.
    pub fn header(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into(), lifetime: None, reserve: Duration::ZERO }
    }

    /// Has a new token fetched after this long, without waiting for a 401.
    #[must_use]
    pub fn expires_in(mut self, lifetime: Duration) -> Self {
        self.lifetime = Some(lifetime);
        self
    }

    /// Lets it serve for this long after its lifetime, while no new one can be had.
    pub(crate) fn with_reserve(self, reserve: Duration) -> Self {
        Self { reserve, ..self }
    }
}

/// Leaves out the value.
impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Token").field("header", &self.name).finish_non_exhaustive()
    }
}
