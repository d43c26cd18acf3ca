//! A response on its way in.

use std::borrow::Cow;
use std::fmt;

use beanpole_container::BoxError;
use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8};
use futures_util::StreamExt;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, StatusCode, Version};
use url::Url;

use super::{Body, Target};
use crate::redact::Redactor;
use crate::{ErrorKind, HttpError};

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

    /// Names the call and the URL in an error met while reading the body.
    pub(crate) fn blame(&self, error: HttpError) -> HttpError {
        match &self.source {
            Some(source) => error.at(|| source.to_string()).during(&source.call),
            None => error,
        }
    }

    pub(crate) fn read_error(&self, cause: BoxError) -> HttpError {
        self.blame(match cause.downcast::<HttpError>() {
            Ok(error) => *error,
            Err(cause) => HttpError::caused(ErrorKind::Transport, "cannot read the body", cause),
        })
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

pub(crate) fn too_large(what: &str, limit: usize) -> HttpError {
    let message = format!("{what} is larger than the limit of {limit} bytes (see `http.max-body`)");
    HttpError::new(ErrorKind::TooLarge, message)
}

/// A response as interceptors see it, whatever its status. The body is decompressed, and is in
/// memory already unless the method returns a stream.
pub struct RawResponse {
    pub(crate) head: Box<Head>,
    pub(crate) body: Body,
}

impl RawResponse {
    /// A made-up response, for an interceptor that answers without sending.
    pub fn new(status: StatusCode, body: impl Into<Body>) -> Self {
        let (mut head, body) = (Head::new(status), body.into());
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
        let (mut chunks, mut all) = (body.into_chunks(), Vec::new());
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|cause| head.read_error(cause))?;
            if chunk.len() > head.limit() - all.len() {
                return Err(head.blame(too_large("the body", head.limit())));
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
        self.text_or(None)
    }

    /// As [`text`](Self::text), with a charset that the content itself names as the third choice.
    pub(crate) fn text_or(&self, inline: Option<&str>) -> Result<Cow<'_, str>, BoxError> {
        let (encoding, mark) = match (Encoding::for_bom(&self.body), self.charset().or(inline)) {
            (Some(found), _) => found,
            (None, None) => (UTF_8, 0),
            (None, Some(label)) => match Encoding::for_label(label.as_bytes()) {
                Some(encoding) => (encoding, 0),
                None => return Err(format!("the charset {label:?} is unknown").into()),
            },
        };
        encoding
            .decode_without_bom_handling_and_without_replacement(&self.body[mark..])
            .ok_or_else(|| format!("it is not valid {}", encoding.name()).into())
    }

    pub(crate) fn charset(&self) -> Option<&str> {
        let content_type =
            self.headers().get(CONTENT_TYPE).filter(|value| value.as_bytes().contains(&b';'))?;
        let content_type = content_type.to_str().ok()?;
        content_type.split(';').skip(1).find_map(|parameter| {
            let (name, value) = parameter.split_once('=')?;
            name.trim().eq_ignore_ascii_case("charset").then(|| value.trim().trim_matches('"'))
        })
    }
}

/// Redacts credentials.
impl fmt::Debug for Buffered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.head.debug("Buffered", &format_args!("{} bytes", self.body.len()), f)
    }
}
