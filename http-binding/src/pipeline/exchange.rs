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
use super::upload::{Remainder, Upload};
use crate::clock::after;
use crate::context::Head;
use crate::transport::{Carrier, Fate, PrivateRuntime};
use crate::{Body, ErrorKind, HttpError, RawResponse, Request};

/// How often a request goes again without a retry. A server that is shutting down may refuse it on
/// more than one connection, but one that refuses everything must not be hammered.
const MAX_RESENDS: u32 = 4;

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
        let mut resends = 0;
        let mut avoids_idle = false;
        loop {
            let body = match request.body() {
                Some(body) if body.in_memory().is_none() => {
                    Some(Box::pin(clock.open(body, flow)).await?)
                }
                body => body.cloned(),
            };
            let outgoing = self.outgoing(request, body)?;
            let sending = flow.effect().watch();
            let url = request.url();
            let sent = {
                let send = pin!(self.carrier.send(url, outgoing, avoids_idle, &sending.has_left));
                let sent = clock.spend(send, flow).await;
                sent.map_err(|error| self.carrier.naming_proxy(url, error))?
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
            // In a burst, a request can be one too many for any number of connections in a row.
            // That is not counted, since each of them has served its first request or counted that.
            if failure.fate != Fate::Surplus {
                resends += 1;
            }
            if !may_resend || resends > MAX_RESENDS {
                return Err(self.carrier.naming_proxy(url, failure.error));
            }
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
        let (parts, mut download) = answer.into_parts();
        let status = parts.status;
        let mut head = Head::new(parts.status);
        (head.version, head.headers) = (parts.version, parts.headers);
        // After any other status, the upload is stopped when the download is dropped.
        let sending = if status.is_success() { download.take_upload() } else { None };
        let upload = sending.map(|sending| Remainder {
            sending,
            progress: clock.upload.clone(),
            call: request.call().clone(),
        });
        // The headers of these describe a body that is not sent.
        if request.method() == Method::HEAD || matches!(status.as_u16(), 204 | 304) {
            drop(download);
            clock.finish(upload, flow).await?;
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
            let chunks =
                receive::watched(download, upload, self.timeout, Arc::clone(&self.runtime));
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
        if read.is_ok() {
            clock.finish(upload, flow).await?;
        }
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

    async fn finish(&self, upload: Option<Remainder>, flow: &Flow) -> Result<(), HttpError> {
        let Some(upload) = upload else { return Ok(()) };
        let deadline = flow.deadline.map(|deadline| deadline.at);
        let until = deadline.map_or(self.expires, |deadline| deadline.min(self.expires));
        let mut timer = Box::pin(tokio::time::sleep_until(until));
        Box::pin(upload.finish(timer.as_mut(), deadline)).await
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
