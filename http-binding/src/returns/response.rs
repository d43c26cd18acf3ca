//! A value with its status and headers.

use std::fmt;

use bytes::Bytes;
use http::{HeaderMap, StatusCode, Version};
use url::Url;

use crate::context::Head;
use crate::{ErrorKind, HttpError};

/// A response of any status. The body is decoded as `T` only if the status is a success.
#[derive(Clone)]
pub struct Response<T> {
    pub(super) head: Box<Head>,
    /// `Err` holds a body that was not decoded.
    pub(super) body: Result<T, Bytes>,
}

impl<T> Response<T> {
    /// A response with a decoded body, for fakes and fallbacks.
    pub fn new(status: StatusCode, body: T) -> Self {
        Self { head: Head::new(status), body: Ok(body) }
    }

    /// A response with a body that was not decoded, for fakes and fallbacks.
    pub fn failure(status: StatusCode, body: impl Into<Bytes>) -> Self {
        Self { head: Head::new(status), body: Err(body.into()) }
    }

    /// The status.
    pub fn status(&self) -> StatusCode {
        self.head.status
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

    /// The decoded body. `None` if the status is no success, or is a 204 or 205 that makes no `T`.
    pub fn body(&self) -> Option<&T> {
        self.body.as_ref().ok()
    }

    /// Takes the decoded body.
    pub fn into_body(self) -> Option<T> {
        self.body.ok()
    }

    /// The body, if it was not decoded.
    pub fn error_body(&self) -> Option<&[u8]> {
        self.body.as_ref().err().map(|body| &body[..])
    }

    /// Takes the decoded body.
    ///
    /// # Errors
    /// The error that a method returning plain `T` would have given.
    pub fn into_result(self) -> Result<T, HttpError> {
        self.body.map_err(|body| {
            if self.head.status.is_success() {
                HttpError::new(ErrorKind::Decode, "the body was empty").about(&self.head, &body)
            } else {
                HttpError::bad_status(&self.head, &body)
            }
        })
    }
}

/// Redacts credentials in the headers.
impl<T: fmt::Debug> fmt::Debug for Response<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.head.debug("Response", &self.body(), f)
    }
}
