//! One request and its response on an HTTP/2 connection.

use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use h2::Reason;
use http::header::{CONNECTION, CONTENT_LENGTH, TE, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderMap, HeaderValue};
use http_body::Body as _;

use super::connection::{SlotGuard, StreamSlot};
use super::inflow::Inflow;
use super::upload::Upload;
use crate::transport::failure::{Failure, Fate, is_refusal};
use crate::transport::head;
use crate::{Body, BoxFuture, HttpError};

/// A request under way.
struct Stream {
    upload: Option<Upload>,
    guard: Arc<SlotGuard>,
    /// Whether the caller is waiting for the server.
    is_waiting: bool,
}

impl Drop for Stream {
    fn drop(&mut self) {
        if self.is_waiting {
            self.guard.note_abandoned();
        }
    }
}

impl StreamSlot {
    pub(in crate::transport) async fn send(
        self,
        request: http::Request<Body>,
    ) -> Result<http::Response<Download>, Failure> {
        let Self { mut sender, guard, is_first } = self;
        let heard = guard.heard();
        let is_reused = guard.has_answered();
        let (mut parts, body) = request.into_parts();
        remove_connection_headers(&mut parts.headers);
        if let Some(length) = body.size_hint().exact().filter(|&length| length > 0) {
            let _ = parts.headers.try_insert(CONTENT_LENGTH, HeaderValue::from(length));
        }
        let is_empty = body.is_end_stream();
        let (response, outflow) = sender
            .send_request(http::Request::from_parts(parts, ()), is_empty)
            .map_err(|error| refused(error, &guard, is_first))?;

        let upload = (!is_empty).then(|| Upload::start(body, outflow, &guard));
        let mut stream = Stream { upload, guard, is_waiting: true };
        let response = response.await;
        stream.is_waiting = false;
        stream.upload = stream.upload.take().and_then(Upload::remaining);
        let response = response.map_err(|error| {
            if is_refusal(&error) {
                return refused(error, &stream.guard, is_first);
            }
            let is_stale = is_reused && error.is_io() && stream.guard.heard() == heard;
            broken(error, if is_stale { Fate::Stale } else { Fate::Unknown })
        })?;
        stream.guard.note_answer();
        let length = response.headers().get(CONTENT_LENGTH);
        let length = length.and_then(|length| length.to_str().ok()?.parse().ok());
        Ok(response.map(|body| Download { inflow: Inflow::Direct(body), length, stream }))
    }
}

/// The failure of a request that the server has done nothing with.
fn refused(error: h2::Error, guard: &SlotGuard, is_first: bool) -> Failure {
    guard.hints().note(&error);
    let is_orderly = error.is_go_away() && error.reason() == Some(Reason::NO_ERROR);
    Failure::broken(error, if is_orderly && !is_first { Fate::Surplus } else { Fate::Refused })
}

fn broken(error: h2::Error, fate: Fate) -> Failure {
    // `h2` does not say which it was, when it gives up on a head.
    let is_our_verdict = error.is_library();
    let mut failure = Failure::broken(error, fate);
    if is_our_verdict {
        let note = format!("a response is malformed, or its head is far over {}", head::limit());
        failure.error = failure.error.with_note(note);
    }
    failure
}

/// RFC 9113 8.2.2.
fn remove_connection_headers(headers: &mut HeaderMap) {
    if headers.contains_key(CONNECTION) {
        let lists: Vec<_> = headers.get_all(CONNECTION).iter().cloned().collect();
        let names = lists.iter().filter_map(|list| list.to_str().ok());
        for name in names.flat_map(|list| list.split(',')) {
            headers.remove(name.trim());
        }
    }
    for name in [CONNECTION, TRANSFER_ENCODING, UPGRADE] {
        headers.remove(name);
    }
    headers.remove("keep-alive");
    headers.remove("proxy-connection");
    if headers.get(TE).is_some_and(|codings| codings != "trailers") {
        headers.remove(TE);
    }
}

pub(crate) struct Download {
    inflow: Inflow,
    length: Option<u64>,
    stream: Stream,
}

impl Download {
    pub(in crate::transport) fn length(&self) -> Option<u64> {
        if self.inflow.is_known_empty() { Some(0) } else { self.length }
    }

    pub(in crate::transport) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        self.stream.is_waiting = true;
        let chunk = ready!(self.inflow.poll_chunk(cx));
        self.stream.is_waiting = false;
        Poll::Ready(chunk)
    }

    pub(in crate::transport) fn take_upload(&mut self) -> Option<BoxFuture<'static, ()>> {
        let upload = self.stream.upload.take()?;
        let mut stream =
            Stream { upload: None, guard: Arc::clone(&self.stream.guard), is_waiting: false };
        Some(Box::pin(async move {
            stream.is_waiting = true;
            upload.finish().await;
            stream.is_waiting = false;
            drop(stream);
        }))
    }

    pub(in crate::transport) fn for_slow_reader(self) -> Self {
        Self { inflow: self.inflow.copied(), ..self }
    }
}
