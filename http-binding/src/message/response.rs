//! A response on its way in.

use std::borrow::Cow;
use std::fmt;

use beanpole_container::BoxError;
use bytes::Bytes;
use futures_util::StreamExt;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, StatusCode, Version};
use url::Url;

use super::Body;
use crate::HttpError;
use crate::context::Head;
use crate::text::charset;

/// A response as interceptors see it, whatever its status. The body is decompressed, and is in
/// memory already unless the method returns a stream.
pub struct RawResponse {
    pub(crate) head: Box<Head>,
    pub(crate) body: Body,
}

impl RawResponse {
    /// A made-up response, for an interceptor that answers without sending.
    pub fn new(status: StatusCode, body: impl Into<Body>) -> Self {
        let mut head = Head::new(status);
        let body = body.into();
        if let Some(Ok(value)) = body.content_type().map(http::HeaderValue::from_str) {
            head.headers.insert(CONTENT_TYPE, value);
        }
        Self { head, body }
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.head.status
    }

    /// Changes the status.
    pub fn set_status(&mut self, status: StatusCode) {
        self.head.status = status;
    }

    /// The HTTP version that the server spoke.
    pub fn version(&self) -> Version {
        self.head.version
    }

    /// The URL that answered, after redirects. `None` for a made-up response.
    pub fn url(&self) -> Option<&Url> {
        self.head.url()
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.head.headers
    }

    /// The headers, to be changed.
    pub fn headers_mut(&mut self) -> &mut HeaderMap {
        &mut self.head.headers
    }

    /// The body.
    pub fn body(&self) -> &Body {
        &self.body
    }

    /// Replaces the body. The headers stay as they are.
    pub fn set_body(&mut self, body: impl Into<Body>) {
        self.body = body.into();
    }

    /// Reads the whole body. `into()` turns the result back into a `RawResponse`.
    ///
    /// # Errors
    /// If reading fails, or the body passes `max-body`.
    pub async fn buffer(self) -> Result<Buffered, HttpError> {
        let Self { head, body } = self;
        if let Some(bytes) = body.in_memory() {
            return Ok(Buffered { head, body: bytes.clone() });
        }
        let mut chunks = body.into_chunks();
        let mut all = Vec::new();
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|cause| HttpError::unreadable(&head, cause))?;
            if chunk.len() > head.limit() - all.len() {
                return Err(HttpError::too_large("the body", head.limit()).while_reading(&head));
            }
            all.extend_from_slice(&chunk);
        }
        Ok(Buffered { head, body: all.into() })
    }
}

impl From<Buffered> for RawResponse {
    fn from(Buffered { head, body }: Buffered) -> Self {
        Self { head, body: Body::bytes(body) }
    }
}

/// Redacts credentials.
impl fmt::Debug for RawResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.head.debug("RawResponse", &self.body, f)
    }
}

/// A response whose whole body is in memory: what a converter decodes.
#[derive(Clone)]
pub struct Buffered {
    pub(crate) head: Box<Head>,
    pub(crate) body: Bytes,
}

impl Buffered {
    /// The status.
    pub fn status(&self) -> StatusCode {
        self.head.status
    }

    /// The headers.
    pub fn headers(&self) -> &HeaderMap {
        &self.head.headers
    }

    /// The URL that answered, after redirects. `None` for a made-up response.
    pub fn url(&self) -> Option<&Url> {
        self.head.url()
    }

    /// The body, decompressed.
    pub fn body(&self) -> &Bytes {
        &self.body
    }

    /// The same response with another body, for a converter that hands on to another.
    #[must_use]
    pub fn with_body(&self, body: impl Into<Bytes>) -> Self {
        Self { head: self.head.clone(), body: body.into() }
    }

    /// The body as text, by its byte order mark, else its declared charset, else as UTF-8.
    ///
    /// # Errors
    /// If the charset is unknown, or the body is not valid in it.
    pub fn text(&self) -> Result<Cow<'_, str>, BoxError> {
        charset::decode(self.headers(), &self.body, None)
    }
}

/// Redacts credentials.
impl fmt::Debug for Buffered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.head.debug("Buffered", &format_args!("{} bytes", self.body.len()), f)
    }
}
