//! The error of every failed call.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use beanpole_container::BoxError;
use beanpole_container::proxy::Method;
use bytes::Bytes;
use http::{HeaderMap, StatusCode};
use serde::de::DeserializeOwned;

use crate::context::{CallInfo, Head};
use crate::text::json::{JsonError, read_json};

/// How many bytes of a body a message quotes.
const EXCERPT: usize = 160;
/// How many bytes of a cause's text a message quotes. Parsers repeat their input in theirs.
const CAUSE: usize = 600;

/// What went wrong in a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The arguments make no valid request, or its body could not be read.
    InvalidRequest,
    /// No connection could be made: look-up, TCP or TLS failed.
    Connect,
    /// A connect timeout, an attempt's timeout or the call's deadline passed.
    Timeout,
    /// The connection broke, or the response was cut short or was not HTTP.
    Transport,
    /// The server answered with a status that the return type does not accept.
    Status,
    /// The body could not be turned into the return type.
    Decode,
    /// A buffered body, a stream item or the head of a response passed its limit.
    TooLarge,
    /// There were too many redirects, or one led nowhere.
    Redirect,
    /// The circuit breaker is open, so nothing was sent.
    BreakerOpen,
    /// No instance of the service could be chosen.
    NoInstance,
    /// The token provider failed.
    Authentication,
    /// Made by [`HttpError::other`], usually in an interceptor.
    Other,
    /// The client's own `#[limit]` had no room within its `max_wait`, so the attempt was not sent.
    Limited,
}

impl ErrorKind {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::InvalidRequest => "invalid_request",
            Self::Connect => "connect",
            Self::Timeout => "timeout",
            Self::Transport => "transport",
            Self::Status => "status",
            Self::Decode => "decode",
            Self::TooLarge => "too_large",
            Self::Redirect => "redirect",
            Self::BreakerOpen => "breaker_open",
            Self::NoInstance => "no_instance",
            Self::Authentication => "authentication",
            Self::Other => "other",
            Self::Limited => "limited",
        }
    }
}

/// A failed call. Its text names the trait method, the redacted URL and the cause.
#[derive(Clone)]
pub struct HttpError(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    method: Option<&'static Method>,
    target: Option<String>,
    response: Option<(StatusCode, HeaderMap, Bytes)>,
    cause: Option<Arc<BoxError>>,
}

impl HttpError {
    /// An error of the given kind, for fakes and interceptors.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            method: None,
            target: None,
            response: None,
            cause: None,
        }))
    }

    /// Wraps an error of your own, which [`cause_as`](Self::cause_as) gives back.
    pub fn other(cause: impl Into<BoxError>) -> Self {
        Self::caused(ErrorKind::Other, "", cause.into())
    }

    /// The error that a response with this status and body gives, for fakes.
    pub fn from_status(status: StatusCode, body: impl Into<Bytes>) -> Self {
        Self::bad_status(&Head::new(status), &body.into())
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The response's status, if the error is about a response.
    pub fn status(&self) -> Option<StatusCode> {
        self.0.response.as_ref().map(|(status, ..)| *status)
    }

    /// The response's headers, if the error is about a response.
    pub fn headers(&self) -> Option<&HeaderMap> {
        self.0.response.as_ref().map(|(_, headers, _)| headers)
    }

    /// The start of the response's body, up to `max-error-body`.
    pub fn body(&self) -> Option<&[u8]> {
        self.0.response.as_ref().map(|(.., body)| &body[..])
    }

    /// The response's body, read as JSON whatever its `Content-Type`.
    ///
    /// # Errors
    /// One of kind `Decode`, if no response came or its body makes no `E`. The body is no longer
    /// than `max-error-body`.
    pub fn json<E: DeserializeOwned>(&self) -> Result<E, Self> {
        let read = match &self.0.response {
            Some((_, headers, body)) => read_json(headers, body),
            None => Err("no response came".into()),
        };
        read.map_err(|cause| {
            let why = Self::caused(ErrorKind::Decode, "cannot decode the error's body", cause);
            let Details { kind, message, cause, .. } = *why.0;
            Self(Box::new(Details { kind, message, cause, ..(*self.0).clone() }))
        })
    }

    /// The trait method that was called.
    pub fn method(&self) -> Option<&'static Method> {
        self.0.method
    }

    /// The error that a converter, provider or interceptor of yours returned, if it is an `E`.
    pub fn cause_as<E: Error + 'static>(&self) -> Option<&E> {
        self.0.cause.as_ref()?.downcast_ref()
    }

    /// Takes out the cause.
    ///
    /// # Errors
    /// Gives the error back if its cause is no `E`, or a clone still shares it.
    pub fn into_cause<E: Error + 'static>(mut self) -> Result<E, Self> {
        let Some(shared) = self.0.cause.take() else { return Err(self) };
        self.0.cause = Some(match Arc::try_unwrap(shared).map(|cause| cause.downcast::<E>()) {
            Ok(Ok(cause)) => return Ok(*cause),
            Ok(Err(other)) => Arc::new(other),
            Err(shared) => shared,
        });
        Err(self)
    }

    /// Whether the server, not the caller, is at fault: what breakers count and fallbacks replace.
    pub(crate) fn is_outage(&self) -> bool {
        use ErrorKind::{BreakerOpen, Connect, NoInstance, Status, Timeout, Transport};
        match self.0.kind {
            Connect | Timeout | Transport | NoInstance | BreakerOpen => true,
            Status => self.status().is_some_and(|status| status.is_server_error()),
            _ => false,
        }
    }

    pub(crate) fn invalid(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::InvalidRequest, format!("invalid request: {message}"))
    }

    /// An error whose text is `context` and then the whole chain of `cause`.
    pub(crate) fn caused(kind: ErrorKind, context: &str, cause: BoxError) -> Self {
        let mut text = cause.to_string();
        for source in std::iter::successors(cause.source(), |&error| error.source()) {
            let source = source.to_string();
            if !text.contains(&source) {
                text = format!("{text}: {source}");
            }
        }
        if text.len() > CAUSE {
            let end = text.split_off(text.ceil_char_boundary(text.len() - CAUSE / 2));
            text.truncate(text.floor_char_boundary(CAUSE / 2));
            text = format!("{text}…{end}");
        }
        let message = if context.is_empty() { text } else { format!("{context}: {text}") };
        Self::new(kind, message).with_cause(cause)
    }

    pub(crate) fn with_cause(mut self, cause: BoxError) -> Self {
        self.0.cause = Some(Arc::new(cause));
        self
    }

    pub(crate) fn with_note(mut self, note: impl fmt::Display) -> Self {
        self.0.message = format!("{} ({note})", self.0.message);
        self
    }

    pub(crate) fn bad_status(head: &Head, body: &[u8]) -> Self {
        let mut message = format!("the server answered {}", head.status);
        if !body.is_empty() {
            message = format!("{message}: {}", excerpt(head, body, 0));
        }
        Self::new(ErrorKind::Status, message).about(head, body)
    }

    /// A body that a converter refused.
    pub(crate) fn undecodable(head: &Head, body: &[u8], cause: BoxError) -> Self {
        let cause = match cause.downcast::<Self>() {
            Ok(error) => return *error,
            Err(cause) => cause,
        };
        let offset = cause.downcast_ref::<JsonError>().map_or(0, |e| e.offset());
        let context = if body.is_empty() { "the body was empty" } else { "cannot decode the body" };
        let mut error = Self::caused(ErrorKind::Decode, context, cause);
        if !body.is_empty() {
            error.0.message = format!("{}, in {}", error.0.message, excerpt(head, body, offset));
        }
        error.about(head, body)
    }

    /// Attaches the response that the error is about.
    pub(crate) fn about(mut self, head: &Head, body: &[u8]) -> Self {
        let mut kept = body.len();
        if let Some(source) = &head.source {
            kept = kept.min(source.call.max_error_body());
            self = self.at(|| source.to_string()).during(&source.call);
        }
        self.0.response =
            Some((head.status, head.headers.clone(), Bytes::copy_from_slice(&body[..kept])));
        self
    }

    /// Names the call and the URL in an error met while reading the body of a response.
    pub(crate) fn while_reading(self, head: &Head) -> Self {
        match &head.source {
            Some(source) => self.at(|| source.to_string()).during(&source.call),
            None => self,
        }
    }

    /// A body that broke off.
    pub(crate) fn unreadable(head: &Head, cause: BoxError) -> Self {
        let error = match cause.downcast::<Self>() {
            Ok(error) => *error,
            Err(cause) => Self::caused(ErrorKind::Transport, "cannot read the body", cause),
        };
        error.while_reading(head)
    }

    pub(crate) fn too_large(what: &str, limit: usize) -> Self {
        let message =
            format!("{what} is larger than the limit of {limit} bytes (see `http.max-body`)");
        Self::new(ErrorKind::TooLarge, message)
    }

    /// Names the request, unless one is named already.
    pub(crate) fn at(mut self, target: impl FnOnce() -> String) -> Self {
        self.0.target.get_or_insert_with(target);
        self
    }

    /// Names the method, unless one is named already.
    pub(crate) fn during(mut self, call: &CallInfo) -> Self {
        self.0.method.get_or_insert(call.method());
        self
    }
}

/// Quotes the part of `body` around `offset` on one line, with credentials masked.
fn excerpt(head: &Head, body: &[u8], offset: usize) -> String {
    let start = offset.min(body.len()).saturating_sub(EXCERPT / 2);
    let end = body.len().min(start + EXCERPT);
    let masked = head.redactor().body(&body[..end]);
    let text = String::from_utf8_lossy(&masked[start..]).replace(char::is_control, " ");
    let before = if start > 0 { "…" } else { "" };
    let after = if end < body.len() { "…" } else { "" };
    format!("`{before}{}{after}`", text.trim())
}

impl fmt::Display for HttpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(method) = self.0.method {
            write!(f, "{method}: ")?;
        }
        if let Some(target) = &self.0.target {
            write!(f, "{target}: ")?;
        }
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for HttpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for HttpError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.cause.as_ref().map(|cause| &***cause as &(dyn Error + 'static))
    }
}

/// Turns a failed call into the method's own error type. Name the bean in `error_decoder = ..`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot make the error type `{E}`",
    label = "this method's error type",
    note = "implement `ErrorDecoder<{E}>` for `{Self}`, or return `HttpError`"
)]
pub trait ErrorDecoder<E> {
    /// Runs once per failed call, after any retries.
    fn decode(&self, error: HttpError, call: &CallInfo) -> E;
}

/// Makes the stand-in for a failed call from its cause. Name the bean in `fallback_factory = ..`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a fallback factory for `{T}`",
    note = "implement `FallbackFactory<{T}>` for it"
)]
pub trait FallbackFactory<T: ?Sized> {
    /// Returns the implementation on which the call is repeated, with the same arguments.
    fn create(&self, cause: HttpError) -> Arc<T>;
}
