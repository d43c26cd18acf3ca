//! Failures on the wire, as errors for the caller and as evidence of what became of the request.

use std::error::Error;
use std::io;

use beanpole_container::BoxError;
use rustls::AlertDescription;

use crate::{ErrorKind, HttpError};

/// A request that got no response.
pub(crate) struct Failure {
    pub error: HttpError,
    pub fate: Fate,
}

/// What is known of a request that got no response.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    /// It reached no server.
    Unsent,
    /// The server says that it did nothing with it (RFC 9113 8.7).
    Refused,
    /// Refused too, but by an orderly GOAWAY after other streams: most likely the connection had
    /// all the requests that its server allows on one.
    Surplus,
    /// A connection that had been used before ended without a byte in answer. Most likely the
    /// server had closed it already, but it may have read the request first (RFC 9112 9.3.1).
    Stale,
    Unknown,
}

impl Failure {
    pub(crate) fn unsent(error: HttpError) -> Self {
        Self { error, fate: Fate::Unsent }
    }

    pub(super) fn broken(cause: impl Into<BoxError>, fate: Fate) -> Self {
        Self { error: broke("the connection failed", cause.into()), fate }
    }
}

pub(super) fn cannot_connect(cause: impl Into<BoxError>) -> HttpError {
    let cause = cause.into();
    if is_timeout(&*cause) {
        return describe(ErrorKind::Timeout, CONNECT_TIMEOUT, cause);
    }
    describe(ErrorKind::Connect, "cannot connect", cause)
}

pub(super) const CONNECT_TIMEOUT: &str = "timed out while connecting";

pub(super) fn cut_short(cause: impl Into<BoxError>) -> HttpError {
    broke("the body was cut short", cause.into())
}

/// The system ends a connection with a timeout when its keep-alive probes go unanswered.
fn broke(context: &str, cause: BoxError) -> HttpError {
    match is_timeout(&*cause) {
        true => describe(ErrorKind::Timeout, "timed out", cause),
        false => describe(ErrorKind::Transport, context, cause),
    }
}

fn is_timeout(error: &(dyn Error + 'static)) -> bool {
    let mut on_socket = causes(error).filter_map(|error| {
        error.downcast_ref::<io::Error>().or_else(|| error.downcast_ref::<h2::Error>()?.get_io())
    });
    on_socket.any(|error| error.kind() == io::ErrorKind::TimedOut)
}

/// Quotes the innermost error. The outer ones only name the layers that it passed through.
pub(super) fn describe(kind: ErrorKind, context: &str, cause: impl Into<BoxError>) -> HttpError {
    let cause = cause.into();
    let root = causes(&*cause).last().map(ToString::to_string).unwrap_or_default();
    HttpError::new(kind, format!("{context}: {root}")).with_cause(cause)
}

/// The error and all that it wraps. `io::Error::source` would skip the one that it holds.
pub(super) fn causes<'e>(
    error: &'e (dyn Error + 'static),
) -> impl Iterator<Item = &'e (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| match error.downcast_ref::<io::Error>() {
        Some(io) => io.get_ref().map(|inner| inner as &(dyn Error + 'static)),
        None => error.source(),
    })
}

/// Whether the server turned a stream away: by name, or by a GOAWAY that does not cover it.
pub(super) fn is_refusal(error: &h2::Error) -> bool {
    let reasons = [h2::Reason::REFUSED_STREAM, h2::Reason::HTTP_1_1_REQUIRED];
    let is_by_name = error.reason().is_some_and(|reason| reasons.contains(&reason));
    error.is_remote() && (error.is_go_away() || is_by_name)
}

/// The alert by which a server rejects the client's certificate, or the lack of one. Under TLS 1.3
/// it comes after the client has finished its handshake, in place of the first response.
pub(super) fn rejected_identity(error: &(dyn Error + 'static)) -> Option<rustls::Error> {
    use AlertDescription as Alert;
    let tls = causes(error).find_map(<dyn Error>::downcast_ref::<rustls::Error>)?;
    let rustls::Error::AlertReceived(alert) = tls else { return None };
    let rejections = [
        Alert::AccessDenied,
        Alert::BadCertificate,
        Alert::CertificateExpired,
        Alert::CertificateRequired,
        Alert::CertificateRevoked,
        Alert::CertificateUnknown,
        Alert::DecryptError,
        Alert::HandshakeFailure,
        Alert::UnknownCA,
        Alert::UnsupportedCertificate,
    ];
    rejections.contains(alert).then(|| tls.clone())
}
