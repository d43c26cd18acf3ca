//! One request and its response on an HTTP/2 connection.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::{Either, select};
use h2::{Reason, RecvStream, SendStream};
use http::header::{CONNECTION, CONTENT_LENGTH, TE, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderMap, HeaderValue};
use http_body::Body as _;
use tokio::task::AbortHandle;
use tokio::time::timeout;

use super::connection::{SEND_BUFFER, SlotGuard, StreamSlot};
use crate::transport::failure::{Failure, Fate, cut_short, is_refusal};
use crate::{Body, HttpError};

/// How long an upload waits for room before it counts as stalled.
const STALL: Duration = Duration::from_millis(250);
/// A body in memory that is larger than a server's first window may stall, so it is watched too.
const SMALL_BODY: usize = 65_535;

/// A request under way. Dropping it before the response has ended stops the upload.
struct Stream {
    guard: Arc<SlotGuard>,
    upload: Option<AbortHandle>,
    /// Whether the caller is waiting for the server.
    is_waiting: bool,
}

impl Drop for Stream {
    fn drop(&mut self) {
        if let Some(upload) = &self.upload {
            upload.abort();
        }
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
        let Self { mut sender, guard } = self;
        let (heard, is_reused) = (guard.heard(), guard.has_answered());
        let (mut parts, body) = request.into_parts();
        remove_connection_headers(&mut parts.headers);
        if let Some(length) = body.size_hint().exact().filter(|&length| length > 0) {
            let _ = parts.headers.try_insert(CONTENT_LENGTH, HeaderValue::from(length));
        }
        let is_empty = body.is_end_stream();
        let (response, mut outflow) = sender
            .send_request(http::Request::from_parts(parts, ()), is_empty)
            .map_err(|error| Failure::broken(error, Fate::Refused))?;

        let mut stream = Stream { guard: Arc::clone(&guard), upload: None, is_waiting: true };
        match body.in_memory() {
            _ if is_empty => {}
            // If this fails, the stream has failed, and the response says why.
            Some(bytes) if bytes.len() <= SMALL_BODY => {
                drop(outflow.send_data(bytes.clone(), true))
            }
            _ => stream.upload = Some(tokio::spawn(upload(body, outflow, guard)).abort_handle()),
        }
        let is_first = response.stream_id().as_u32() == 1;
        let response = response.await;
        stream.is_waiting = false;
        let response = response.map_err(|error| {
            let is_stale = is_reused && error.is_io() && stream.guard.heard() == heard;
            let is_orderly = error.is_go_away() && error.reason() == Some(Reason::NO_ERROR);
            let fate = match (is_refusal(&error), is_stale) {
                (true, _) if is_orderly && !is_first => Fate::Surplus,
                (true, _) => Fate::Refused,
                (_, true) => Fate::Stale,
                _ => Fate::Unknown,
            };
            Failure::broken(error, fate)
        })?;
        stream.guard.note_answer();
        let length = response.headers().get(CONTENT_LENGTH);
        let length = length.and_then(|length| length.to_str().ok()?.parse().ok());
        Ok(response.map(|inflow| Download { inflow, length, stream }))
    }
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

/// Sends a body, reading no further ahead than the server has made room for.
async fn upload(
    mut body: Body,
    mut outflow: SendStream<Bytes>,
    guard: Arc<SlotGuard>,
) -> Option<()> {
    loop {
        let next = poll_fn(|cx| Pin::new(&mut body).poll_frame(cx));
        let next = match select(poll_fn(|cx| outflow.poll_reset(cx)), next).await {
            Either::Left(_) => return None,
            Either::Right((next, _)) => next,
        };
        let mut chunk = match next {
            None => return outflow.send_data(Bytes::new(), true).ok(),
            Some(Ok(frame)) => frame.into_data().unwrap_or_default(),
            Some(Err(_)) => {
                outflow.send_reset(Reason::CANCEL);
                return None;
            }
        };
        while !chunk.is_empty() {
            // `h2` cuts the number down to 32 bits, which makes nothing of 4 GiB.
            outflow.reserve_capacity(chunk.len().min(SEND_BUFFER));
            while outflow.capacity() == 0 {
                let mut room = poll_fn(|cx| outflow.poll_capacity(cx));
                let room = match timeout(STALL, &mut room).await {
                    Ok(room) => room,
                    Err(_) => {
                        let _stalled = guard.note_stall();
                        room.await
                    }
                };
                room?.ok()?;
            }
            let piece = chunk.split_to(outflow.capacity().min(chunk.len()));
            outflow.send_data(piece, false).ok()?;
        }
        tokio::task::coop::consume_budget().await;
    }
}

pub(crate) struct Download {
    inflow: RecvStream,
    length: Option<u64>,
    stream: Stream,
}

impl Download {
    pub(in crate::transport) fn length(&self) -> Option<u64> {
        if self.inflow.is_end_stream() { Some(0) } else { self.length }
    }

    pub(in crate::transport) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        self.stream.is_waiting = true;
        let chunk = ready!(self.inflow.poll_data(cx));
        self.stream.is_waiting = false;
        if let Some(Ok(chunk)) = &chunk {
            // It fails only if the stream has, which the next read reports.
            let _ = self.inflow.flow_control().release_capacity(chunk.len());
        }
        Poll::Ready(chunk.map(|chunk| chunk.map_err(cut_short)))
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        // A server may answer in full and go on reading.
        if self.inflow.is_end_stream() {
            self.stream.upload = None;
        }
    }
}
