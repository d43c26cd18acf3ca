//! Handing a request to reqwest and reading its answer, within the attempt's time.

use std::error::Error;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::BoxError;
use bytes::Bytes;
use futures_util::future::{Either, select};
use futures_util::{StreamExt, TryStreamExt, stream};
use http::header::{CONTENT_LENGTH, TRANSFER_ENCODING};
use http::{HeaderValue, Method};
use parking_lot::Mutex;
use tokio::time::Instant;

use super::{Endpoint, Flow, Outcome, after};
use crate::message::{Chunks, Head, too_large};
use crate::{Body, ErrorKind, HttpError, RawResponse, Request};

/// The network side of one attempt, over all its redirects.
pub(super) struct Exchange<'a> {
    endpoint: &'a Endpoint,
    flow: Flow,
    expires: Instant,
    upload: Option<Arc<Mutex<Upload>>>,
}

/// What a streamed request body reports from the connection's task.
struct Upload {
    /// Each chunk puts this off, so that an upload times out on silence and not on length.
    expires: Instant,
    failure: Option<BoxError>,
}

impl<'a> Exchange<'a> {
    pub(super) fn new(endpoint: &'a Endpoint, flow: Flow) -> Self {
        Self { endpoint, flow, expires: after(endpoint.timeout), upload: None }
    }

    /// Sends one request, and waits for the head of its response.
    pub(super) async fn send(&mut self, request: &Request) -> Result<reqwest::Response, HttpError> {
        let (body, length) = match request.body().map(|body| (body, body.in_memory())) {
            None => (None, Some(0)),
            Some((_, Some(bytes))) => (Some(bytes.clone().into()), Some(bytes.len() as u64)),
            Some((body, None)) => Box::pin(self.open(body)).await?,
        };
        let pending = pin!(self.endpoint.pool.execute(outgoing(request, body, length)?));
        self.in_time(pending).await?.map_err(|error| {
            match self.upload.as_ref().and_then(|upload| upload.lock().failure.take()) {
                Some(cause) => unreadable(cause),
                None => classify(error),
            }
        })
    }

    /// Opens a streamed body, and watches its progress.
    async fn open(
        &mut self,
        body: &Body,
    ) -> Result<(Option<reqwest::Body>, Option<u64>), HttpError> {
        let (chunks, length) =
            self.in_time(pin!(body.clone().open())).await?.map_err(unreadable)?;
        let upload = Arc::new(Mutex::new(Upload { expires: self.expires, failure: None }));
        self.upload = Some(Arc::clone(&upload));
        let timeout = self.endpoint.timeout;
        let chunks = match length {
            Some(length) => measured(chunks, length),
            None => chunks,
        };
        let body = Body::from_stream(chunks.map(move |chunk| {
            let mut upload = upload.lock();
            upload.expires = after(timeout);
            chunk.map_err(|cause| {
                upload.failure = Some(cause);
                "the request's body failed"
            })
        }));
        let body = match length {
            Some(length) => body.with_length(length),
            None => body,
        };
        Ok((Some(reqwest::Body::wrap(body)), length))
    }

    /// Reads the body, or hands it on unread if the method streams it.
    pub(super) async fn receive(
        &mut self,
        mut response: reqwest::Response,
        request: &Request,
    ) -> Outcome {
        self.endpoint.pool.note_answer(&response, request);
        let status = response.status();
        let mut head = Head::new(status);
        (head.version, head.headers) = (response.version(), std::mem::take(response.headers_mut()));
        if self.flow.streams(status) && response.content_length() != Some(0) {
            return Ok(RawResponse { head, body: self.stream(response) });
        }
        let call = &self.endpoint.call;
        let is_wanted = status.is_success() || (self.flow.reading.keeps)(status);
        let limit = if is_wanted { call.max_body() } else { call.max_error_body() };
        let mut body = Collected::default();
        let read =
            if is_wanted && response.content_length().is_some_and(|length| length > limit as u64) {
                Err(too_large("the body", limit))
            } else {
                self.in_time(pin!(body.read(&mut response, limit))).await.flatten()
            };
        match read {
            // The status of an error matters more than the rest of its body.
            Err(error) if is_wanted => Err(error),
            _ => Ok(RawResponse { head, body: Body::bytes(body.into_bytes()) }),
        }
    }

    fn stream(&self, response: reqwest::Response) -> Body {
        let timeout = self.endpoint.timeout;
        // The timer is made here, on the connection's runtime, so the stream can be read off it.
        let timer = Box::pin(tokio::time::sleep_until(after(timeout)));
        // The connection may live on the private runtime, which the stream must then keep alive.
        let state = (response, timer, Arc::clone(self.endpoint.pool.transport()));
        Body::from_stream(stream::try_unfold(
            state,
            move |(mut response, mut timer, transport)| async move {
                timer.as_mut().reset(after(timeout));
                let chunk = match select(pin!(response.chunk()), timer.as_mut()).await {
                    Either::Left((chunk, _)) => chunk.map_err(classify_read)?,
                    Either::Right(_) => return Err(silent(timeout)),
                };
                Ok(chunk.map(|chunk| (chunk, (response, timer, transport))))
            },
        ))
    }

    async fn in_time<F: Future>(&mut self, mut work: Pin<&mut F>) -> Result<F::Output, HttpError> {
        loop {
            let deadline = self.flow.deadline.filter(|&deadline| deadline <= self.expires);
            if let Ok(done) =
                tokio::time::timeout_at(deadline.unwrap_or(self.expires), work.as_mut()).await
            {
                return Ok(done);
            }
            if deadline.is_some() {
                return Err(self.endpoint.past_deadline());
            }
            match self.upload.as_ref().map(|upload| upload.lock().expires) {
                Some(later) if later > self.expires => self.expires = later,
                _ => {
                    let message = format!("timed out after {:?}", self.endpoint.timeout);
                    return Err(HttpError::new(ErrorKind::Timeout, message));
                }
            }
        }
    }
}

fn outgoing(
    request: &Request,
    body: Option<reqwest::Body>,
    length: Option<u64>,
) -> Result<reqwest::Request, HttpError> {
    let mut outgoing = reqwest::Request::new(request.method().clone(), request.url().clone());
    let headers = outgoing.headers_mut();
    if !request.headers().is_empty() {
        headers.clone_from(request.headers());
        if length.is_some() {
            headers.remove(TRANSFER_ENCODING);
            headers.remove(CONTENT_LENGTH);
        }
    }
    // hyper writes every length but zero, which some servers insist on.
    let expects_body = matches!(*request.method(), Method::POST | Method::PUT | Method::PATCH);
    if length == Some(0) && (body.is_some() || expects_body) {
        headers
            .try_insert(CONTENT_LENGTH, HeaderValue::from_static("0"))
            .map_err(HttpError::invalid)?;
    }
    *outgoing.body_mut() = body;
    Ok(outgoing)
}

/// Fails a body that is not as long as it was declared. hyper stops reading at the declared length,
/// so the last chunk is held back until the end is certain.
fn measured(chunks: Chunks, length: u64) -> Chunks {
    let checked = stream::try_unfold((chunks, length), async |(mut chunks, left)| {
        if left == 0 {
            return Ok(None);
        }
        let chunk = chunks.try_next().await?.ok_or("it is shorter than its declared length")?;
        let left = left.checked_sub(chunk.len() as u64).ok_or(TOO_LONG)?;
        while left == 0
            && let Some(extra) = chunks.try_next().await?
        {
            if !extra.is_empty() {
                return Err(TOO_LONG.into());
            }
        }
        Ok(Some((chunk, (chunks, left))))
    });
    checked.boxed()
}

const TOO_LONG: &str = "it is longer than its declared length";

/// A body so far. One that comes in a single chunk is not copied.
#[derive(Default)]
struct Collected {
    first: Bytes,
    joined: Vec<u8>,
}

impl Collected {
    /// Keeps at most `limit` bytes.
    async fn read(
        &mut self,
        response: &mut reqwest::Response,
        limit: usize,
    ) -> Result<(), HttpError> {
        while let Some(mut chunk) = response.chunk().await.map_err(classify_read)? {
            let room = limit - self.first.len() - self.joined.len();
            let overflows = chunk.len() > room;
            chunk.truncate(room);
            if room == limit {
                self.first = chunk;
            } else {
                self.joined.extend_from_slice(&std::mem::take(&mut self.first));
                self.joined.extend_from_slice(&chunk);
            }
            if overflows {
                return Err(too_large("the body", limit));
            }
        }
        Ok(())
    }

    fn into_bytes(self) -> Bytes {
        if self.joined.is_empty() { self.first } else { self.joined.into() }
    }
}

fn unreadable(cause: BoxError) -> HttpError {
    HttpError::caused(ErrorKind::InvalidRequest, "invalid request: cannot send the body", cause)
}

fn silent(timeout: Duration) -> HttpError {
    HttpError::new(ErrorKind::Timeout, format!("timed out: the stream was silent for {timeout:?}"))
}

fn classify(error: reqwest::Error) -> HttpError {
    let is_connect = error.is_connect();
    let (kind, context) = match (is_connect, error.is_timeout()) {
        (true, true) => (ErrorKind::Timeout, "timed out while connecting"),
        (true, false) => (ErrorKind::Connect, "cannot connect"),
        (false, true) => (ErrorKind::Timeout, "timed out"),
        _ if error.is_builder() => (ErrorKind::InvalidRequest, "invalid request"),
        _ if error.is_redirect() => (ErrorKind::Redirect, "cannot follow a redirect"),
        _ => (ErrorKind::Transport, "the connection failed"),
    };
    describe(kind, context, error).unsent(is_connect)
}

/// reqwest calls every failure in a body a decoding error. Those of the connection come from hyper.
fn classify_read(error: reqwest::Error) -> HttpError {
    if error.is_timeout() {
        describe(ErrorKind::Timeout, "timed out", error)
    } else if causes(&error).any(<dyn Error>::is::<hyper::Error>) {
        describe(ErrorKind::Transport, "the body was cut short", error)
    } else {
        describe(ErrorKind::Decode, "cannot decompress the body", error)
    }
}

/// The outer errors only name the layers that the innermost passed through.
fn describe(kind: ErrorKind, context: &str, error: reqwest::Error) -> HttpError {
    let error = error.without_url();
    let root = causes(&error).last().map(ToString::to_string).unwrap_or_default();
    HttpError::new(kind, format!("{context}: {root}")).with_cause(error.into())
}

fn causes<'e>(error: &'e (dyn Error + 'static)) -> impl Iterator<Item = &'e (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| error.source())
}
