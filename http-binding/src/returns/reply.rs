//! Return types that read a response themselves.

use beanpole_container::BoxError;
use bytes::Bytes;
use http::StatusCode;

use super::ByteStream;
use crate::{Body, Buffered, CallInfo, Decode};

/// A return type of your own. `C` is the method's response converter: implement this for any `C`,
/// with a bound such as `C: Decode<T>` if you use it.
pub trait FromResponse<C>: Sized {
    /// Whether the body of a successful response is left unread, for [`Reply::into_stream`].
    const STREAMING: bool = false;

    /// The `Accept` header to send, unless the request has one.
    const ACCEPT: Option<&'static str> = None;

    /// Whether the value is made without a look at the body.
    #[doc(hidden)]
    const IGNORES_BODY: bool = false;

    /// Whether a response with this status is read. Any other fails the call with a status error.
    fn accepts(status: StatusCode) -> bool {
        status.is_success()
    }

    /// Makes the value.
    ///
    /// # Errors
    /// An error fails the call, and [`HttpError::cause_as`](crate::HttpError::cause_as) gives it back.
    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError>;
}

/// What [`FromResponse`] is given.
pub struct Reply<'a, C> {
    pub(super) response: &'a Buffered,
    pub(super) unread: Option<Body>,
    pub(super) converter: &'a C,
    pub(super) call: &'a CallInfo,
}

impl<'a, C> Reply<'a, C> {
    /// The status, headers and body. The body is empty if it was left unread.
    pub fn response(&self) -> &'a Buffered {
        self.response
    }

    /// The method that was called.
    pub fn call(&self) -> &'a CallInfo {
        self.call
    }

    /// Decodes the body with the method's converter.
    ///
    /// # Errors
    /// If the converter fails.
    pub fn decode<T>(&self) -> Result<T, BoxError>
    where
        C: Decode<T>,
    {
        self.converter.decode(self.response, self.call)
    }

    /// The body as a stream.
    pub fn into_stream(self) -> ByteStream {
        let body = self.unread.unwrap_or_else(|| Body::bytes(self.response.body.clone()));
        ByteStream::new(self.response.head.clone(), body)
    }
}

impl<C> std::fmt::Debug for Reply<'_, C> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Reply").field(self.response).finish()
    }
}

impl<C> FromResponse<C> for () {
    const IGNORES_BODY: bool = true;

    fn from_response(_: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(())
    }
}

impl<C> FromResponse<C> for String {
    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.response.text()?.into_owned())
    }
}

impl<C> FromResponse<C> for Bytes {
    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.response.body.clone())
    }
}

impl<C> FromResponse<C> for Vec<u8> {
    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.response.body.to_vec())
    }
}

impl<C> FromResponse<C> for ByteStream {
    const STREAMING: bool = true;

    fn from_response(reply: Reply<'_, C>) -> Result<Self, BoxError> {
        Ok(reply.into_stream())
    }
}
