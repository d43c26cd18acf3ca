//! The body of a request on an HTTP/2 connection.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::{Either, select};
use h2::{Reason, SendStream};
use http_body::Body as _;
use tokio::sync::oneshot::{self, error::TryRecvError};
use tokio::time::timeout;

use super::connection::{SEND_BUFFER, SlotGuard};
use crate::Body;
use crate::transport::runtime::Task;

/// How long an upload waits for room before it counts as stalled.
const STALL: Duration = Duration::from_millis(250);
/// A body in memory that is larger than a server's first window may stall, so it is watched too.
const SMALL_BODY: usize = 65_535;

/// Dropping it stops the upload.
pub(super) enum Upload {
    /// A small body, which `h2` has in full.
    Queued(Outflow),
    Running(Task<Option<()>>),
}

impl Upload {
    pub(super) fn start(body: Body, stream: SendStream<Bytes>, guard: &Arc<SlotGuard>) -> Self {
        let mut outflow = Outflow { stream, last_piece: None, needs_reset: false };
        match body.in_memory() {
            Some(bytes) if bytes.len() <= SMALL_BODY => {
                outflow.send_last(bytes.clone());
                Self::Queued(outflow)
            }
            _ => Self::Running(Task::spawn(send(body, outflow, Arc::clone(guard)))),
        }
    }

    /// The upload, unless it is over, once the server has answered.
    pub(super) fn remaining(mut self) -> Option<Self> {
        let is_over = match &mut self {
            Self::Queued(outflow) => {
                outflow.needs_reset = outflow.is_queued();
                !outflow.needs_reset
            }
            Self::Running(task) => task.is_finished(),
        };
        (!is_over).then_some(self)
    }

    /// Waits until all is written, or the stream has failed.
    pub(super) async fn finish(self) {
        match self {
            Self::Queued(outflow) => outflow.written().await,
            Self::Running(task) => drop(task.await),
        }
    }
}

/// The sending half of a stream.
pub(super) struct Outflow {
    stream: SendStream<Bytes>,
    /// Closed when `h2` has written the last piece, or has thrown it away.
    last_piece: Option<oneshot::Receiver<()>>,
    /// `h2` resets a stream that is dropped, but not one whose two ends it has seen: it would keep
    /// what is queued until the server reads again. Before the stream has opened, it is the other
    /// way round, and an explicit reset is sent only after the body.
    needs_reset: bool,
}

/// Bytes whose drop can be waited for.
struct LastPiece {
    bytes: Bytes,
    _alive: oneshot::Sender<()>,
}

impl AsRef<[u8]> for LastPiece {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Outflow {
    fn send_last(&mut self, bytes: Bytes) {
        let (alive, dropped) = oneshot::channel();
        self.last_piece = Some(dropped);
        // If this fails, the stream has failed, and the response says why.
        let _ = self.stream.send_data(Bytes::from_owner(LastPiece { bytes, _alive: alive }), true);
    }

    fn is_queued(&mut self) -> bool {
        self.last_piece.as_mut().is_some_and(|piece| piece.try_recv() == Err(TryRecvError::Empty))
    }

    async fn written(mut self) {
        if let Some(piece) = self.last_piece.take() {
            let _ = piece.await;
        }
        self.needs_reset = false;
    }
}

impl Drop for Outflow {
    fn drop(&mut self) {
        if self.needs_reset {
            self.stream.send_reset(Reason::CANCEL);
        }
    }
}

/// Sends a body, reading no further ahead than the server has made room for.
async fn send(mut body: Body, mut outflow: Outflow, guard: Arc<SlotGuard>) -> Option<()> {
    outflow.needs_reset = true;
    let stream = &mut outflow.stream;
    loop {
        let next = poll_fn(|cx| Pin::new(&mut body).poll_frame(cx));
        // A body that has nothing to give would otherwise hold a stream that the server has reset.
        let next = match select(poll_fn(|cx| stream.poll_reset(cx)), next).await {
            Either::Left(_) => return None,
            Either::Right((next, _)) => next,
        };
        let Some(frame) = next else { break };
        let mut chunk = frame.ok()?.into_data().unwrap_or_default();
        while !chunk.is_empty() {
            // `h2` cuts the number down to 32 bits, which makes nothing of 4 GiB.
            stream.reserve_capacity(chunk.len().min(SEND_BUFFER));
            while stream.capacity() == 0 {
                let mut room = poll_fn(|cx| stream.poll_capacity(cx));
                let room = match timeout(STALL, &mut room).await {
                    Ok(room) => room,
                    Err(_) => {
                        let _stalled = guard.note_stall();
                        room.await
                    }
                };
                room?.ok()?;
            }
            let piece = chunk.split_to(stream.capacity().min(chunk.len()));
            stream.send_data(piece, false).ok()?;
        }
        tokio::task::coop::consume_budget().await;
    }
    outflow.send_last(Bytes::new());
    outflow.written().await;
    Some(())
}
