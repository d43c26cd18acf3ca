//! The last stage: handing a request to the transport and reading its answer, in the attempt's
//! time.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use http::header::{CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderValue, Method};
use tokio::time::Instant;

use super::coding::{self, Codings};
use super::receive::{self, Collected};
use super::stage::{Flow, Hop, Outcome, UnreadResponse};
use super::upload::Upload;
use crate::clock::after;
use crate::context::Head;
use crate::transport::{Carrier, Fate, PrivateRuntime};
use crate::{Body, ErrorKind, HttpError, RawResponse, Request};

/// How often a request goes again without a retry. A server that is shutting down may refuse it on
/// more than one connection, but one that refuses everything must not be hammered.
const MAX_RESENDS: u32 = 4;
/// The same for a request that was one too many for its connection. In a burst that can happen on
/// many in a row, each of which has served others.
const MAX_SURPLUS_RESENDS: u32 = 32;

pub(super) struct Exchange {
    pub timeout: Duration,
    pub decompress: bool,
    pub carrier: Carrier,
    pub runtime: Arc<PrivateRuntime>,
}

/// The time that one attempt has left, over all its redirects.
pub(super) struct AttemptClock {
    timeout: Duration,
    expires: Instant,
    upload: Option<Upload>,
}

impl Hop for Exchange {
    type Attempt = AttemptClock;

    fn begin(&self) -> AttemptClock {
        AttemptClock { timeout: self.timeout, expires: after(self.timeout), upload: None }
    }

    async fn send(
        &self,
        clock: &mut AttemptClock,
        request: &Request,
        flow: &Flow,
    ) -> Result<UnreadResponse, HttpError> {
        let (mut resends, mut surplus_resends, mut avoids_idle) = (0, 0, false);
        loop {
            let body = match request.body() {
                Some(body) if body.in_memory().is_none() => {
                    Some(Box::pin(clock.open(body, flow)).await?)
                }
                body => body.cloned(),
            };
            let (outgoing, sending) = (self.outgoing(request, body)?, flow.effect().watch());
            let sent = {
                let url = request.url();
                let send = pin!(self.carrier.send(url, outgoing, avoids_idle, &sending.has_left));
                clock.spend(send, flow).await?
            };
            let failure = match sent {
                Ok(answer) => {
                    sending.answered(&answer);
                    return Ok(answer);
                }
                Err(failure) => failure,
            };
            let may_resend = sending.failed(failure.fate, request);
            if let Some(unreadable) = clock.upload.as_ref().and_then(Upload::failure) {
                return Err(unreadable);
            }
            let (done, limit) = match failure.fate {
                Fate::Surplus => (&mut surplus_resends, MAX_SURPLUS_RESENDS),
                _ => (&mut resends, MAX_RESENDS),
            };
            if !may_resend || *done == limit {
                return Err(failure.error);
            }
            *done += 1;
            // The other idle connections are older than the one that was stale.
            avoids_idle |= failure.fate == Fate::Stale;
        }
    }

    async fn receive(
        &self,
        clock: &mut AttemptClock,
        answer: UnreadResponse,
        request: &Request,
        flow: &Flow,
    ) -> Outcome {
        let (parts, download) = answer.into_parts();
        let (status, mut head) = (parts.status, Head::new(parts.status));
        (head.version, head.headers) = (parts.version, parts.headers);
        // The headers of these describe a body that is not sent.
        if request.method() == Method::HEAD || matches!(status.as_u16(), 204 | 304) {
            return Ok(RawResponse { head, body: Body::empty() });
        }
        // A body that goes only into an error is decoded all the same, so that it can be read.
        let is_wanted = status.is_success() || (flow.reading.keeps)(status);
        let codings = match self.carrier.handles_codings() || !self.decompress && is_wanted {
            true => Codings::default(),
            false => Codings::take(status, &mut head.headers)?,
        };
        let length = download.length().filter(|&length| codings.is_empty() || length == 0);
        if flow.reading.streams(status) && length != Some(0) {
            let chunks = receive::watched(download, self.timeout, Arc::clone(&self.runtime));
            return Ok(RawResponse { head, body: Body::from_stream(codings.decode(chunks)) });
        }

        let call = request.call();
        let limit = if is_wanted { call.max_body() } else { call.max_error_body() };
        let mut body = Collected::new(limit);
        let read = if is_wanted && length.is_some_and(|length| length > limit as u64) {
            Err(HttpError::too_large("the body", limit))
        } else {
            clock.spend(pin!(body.read(codings.decode(download))), flow).await.flatten()
        };
        let is_unused = flow.reading.ignores_body && status.is_success();
        match read {
            Err(error) if is_unused && error.kind() == ErrorKind::TooLarge => {
                Ok(RawResponse { head, body: Body::empty() })
            }
            Err(error) if is_wanted => Err(error),
            // The status of an error matters more than the rest of its body.
            _ => Ok(RawResponse { head, body: Body::bytes(body.into_bytes()) }),
        }
    }
}

impl Exchange {
    fn outgoing(
        &self,
        request: &Request,
        body: Option<Body>,
    ) -> Result<http::Request<Body>, HttpError> {
        let expects_body = body.is_some()
            || matches!(*request.method(), Method::POST | Method::PUT | Method::PATCH);
        let body = body.unwrap_or_default();
        let length = http_body::Body::size_hint(&body).exact();
        let mut outgoing = http::Request::new(body);
        *outgoing.method_mut() = request.method().clone();
        let headers = outgoing.headers_mut();
        if !request.headers().is_empty() {
            headers.clone_from(request.headers());
            if length.is_some() {
                headers.remove(TRANSFER_ENCODING);
                headers.remove(CONTENT_LENGTH);
            }
        }
        // The transport writes every length but zero, which some servers insist on.
        if length == Some(0) && expects_body {
            let zero = HeaderValue::from_static("0");
            headers.try_insert(CONTENT_LENGTH, zero).map_err(HttpError::invalid)?;
        }
        // Unless it is told, hyper takes a GET of unknown length to have no body, and drops it.
        if length.is_none()
            && request.method() == Method::GET
            && !headers.contains_key(CONTENT_LENGTH)
        {
            let chunked = HeaderValue::from_static("chunked");
            headers.try_insert(TRANSFER_ENCODING, chunked).map_err(HttpError::invalid)?;
        }
        coding::ask(request.method(), headers, self.decompress, self.carrier.handles_codings())?;
        Ok(outgoing)
    }
}

impl AttemptClock {
    /// Opens a streamed body, whose progress then puts the timeout off.
    async fn open(&mut self, body: &Body, flow: &Flow) -> Result<Body, HttpError> {
        let opening = pin!(Upload::open(body.clone(), self.timeout));
        let (upload, body) = self.spend(opening, flow).await??;
        self.upload = Some(upload);
        Ok(body)
    }

    async fn spend<F: Future>(
        &mut self,
        mut work: Pin<&mut F>,
        flow: &Flow,
    ) -> Result<F::Output, HttpError> {
        loop {
            let deadline = flow.deadline.filter(|deadline| deadline.at <= self.expires);
            let until = deadline.map_or(self.expires, |deadline| deadline.at);
            if let Ok(done) = tokio::time::timeout_at(until, work.as_mut()).await {
                return Ok(done);
            }
            if let Some(deadline) = deadline {
                return Err(deadline.passed());
            }
            match self.upload.as_ref().and_then(Upload::silent_until) {
                Some(later) if later > self.expires => self.expires = later,
                _ => {
                    let message = format!("timed out after {:?}", self.timeout);
                    return Err(HttpError::new(ErrorKind::Timeout, message));
                }
            }
        }
    }
}
