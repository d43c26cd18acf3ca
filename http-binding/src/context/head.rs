//! A response without its body.

use std::fmt;

use http::{HeaderMap, StatusCode, Version};
use url::Url;

use super::target::Target;
use crate::text::redact::Redactor;

/// Everything of a response but its body.
#[derive(Clone)]
pub(crate) struct Head {
    pub status: StatusCode,
    pub version: Version,
    pub headers: HeaderMap,
    /// The request that was answered. `None` for a response that an interceptor made up.
    pub source: Option<Target>,
    /// Whether a redirect took the call away from its origin.
    pub left_origin: bool,
}

impl Head {
    /// Boxed, because a response is moved through every layer of a call.
    pub(crate) fn new(status: StatusCode) -> Box<Self> {
        let headers = HeaderMap::new();
        Box::new(Self {
            status,
            version: Version::HTTP_11,
            headers,
            source: None,
            left_origin: false,
        })
    }

    pub(crate) fn redactor(&self) -> &Redactor {
        self.source.as_ref().map_or(Redactor::standard(), |source| source.call.redactor())
    }

    pub(crate) fn url(&self) -> Option<&Url> {
        self.source.as_ref().map(|source| &source.url)
    }

    pub(crate) fn limit(&self) -> usize {
        self.source.as_ref().map_or(usize::MAX, |source| source.call.max_body())
    }

    pub(crate) fn debug(
        &self,
        name: &str,
        body: &dyn fmt::Debug,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        f.debug_struct(name)
            .field("status", &self.status)
            .field("headers", &self.redactor().headers(&self.headers))
            .field("body", body)
            .finish_non_exhaustive()
    }
}
