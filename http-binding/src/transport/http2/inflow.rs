//! The body of a response on an HTTP/2 connection.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker, ready};

use bytes::Bytes;
use h2::{FlowControl, RecvStream};
use parking_lot::Mutex;

use crate::HttpError;
use crate::transport::failure::cut_short;
use crate::transport::runtime::Task;

/// Small frames are joined up to this size.
const BLOCK: usize = 16 << 10;

pub(super) enum Inflow {
    /// For a reader that does not pause.
    Direct(RecvStream),
    /// Each frame that waits in `h2` keeps a whole read buffer alive. So a task copies them out as
    /// they come, and the window is opened only as they are read.
    Copied {
        unread: Arc<Mutex<Unread>>,
        window: FlowControl,
        /// `None` once its outcome has been passed on.
        copier: Option<Task<Result<(), HttpError>>>,
    },
}

#[derive(Default)]
pub(super) struct Unread {
    blocks: VecDeque<Vec<u8>>,
    reader: Option<Waker>,
}

impl Inflow {
    pub(super) fn copied(self) -> Self {
        let Self::Direct(mut stream) = self else { return self };
        let unread = Arc::default();
        let window = stream.flow_control().clone();
        let copier = Some(Task::spawn(copy(stream, Arc::clone(&unread))));
        Self::Copied { unread, window, copier }
    }

    pub(super) fn is_known_empty(&self) -> bool {
        matches!(self, Self::Direct(stream) if stream.is_end_stream())
    }

    pub(super) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        let (chunk, window) = match self {
            Self::Direct(stream) => match ready!(stream.poll_data(cx)) {
                Some(Ok(chunk)) => (chunk, stream.flow_control()),
                end => return Poll::Ready(end.map(|end| end.map_err(cut_short))),
            },
            Self::Copied { unread, window, copier } => {
                // While this is locked the copier adds nothing, so its end cannot overtake a block.
                let mut unread = unread.lock();
                let Some(block) = unread.blocks.pop_front() else {
                    let Some(task) = copier else { return Poll::Ready(None) };
                    unread.reader = Some(cx.waker().clone());
                    let outcome = ready!(Pin::new(task).poll(cx));
                    *copier = None;
                    return Poll::Ready(outcome.map_err(cut_short).flatten().err().map(Err));
                };
                (block.into(), window)
            }
        };
        // It fails only if the stream has, which a later read reports.
        let _ = window.release_capacity(chunk.len());
        Poll::Ready(Some(Ok(chunk)))
    }
}

async fn copy(mut stream: RecvStream, unread: Arc<Mutex<Unread>>) -> Result<(), HttpError> {
    while let Some(frame) = stream.data().await {
        let frame = frame.map_err(cut_short)?;
        let mut unread = unread.lock();
        match unread.blocks.back_mut() {
            Some(last) if last.len() + frame.len() <= BLOCK => last.extend_from_slice(&frame),
            _ => unread.blocks.push_back(frame.to_vec()),
        }
        if let Some(reader) = unread.reader.take() {
            reader.wake();
        }
    }
    Ok(())
}
