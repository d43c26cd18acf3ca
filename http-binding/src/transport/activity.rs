//! A socket that notes what it hears and writes, which the protocol libraries above it do not tell.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};

use futures_util::task::AtomicWaker;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::failure::{cannot_connect, rejected_identity};
use super::tcp::TcpHandle;
use crate::HttpError;

// How far an HTTP/1 request has come.
const WRITTEN: u8 = 0;
const BEGUN: u8 = 1;
const BUFFERED: u8 = 2;

/// What one connection has heard from its server, and written to it.
pub(super) struct Activity {
    pub tcp: TcpHandle,
    reads: AtomicU64,
    rejection: OnceLock<rustls::Error>,
    request: AtomicU8,
    on_written: AtomicWaker,
}

impl Activity {
    /// A number that grows whenever bytes arrive.
    pub(super) fn heard(&self) -> u64 {
        self.reads.load(Relaxed)
    }

    /// The error, if the first thing that the server said was that it rejects our certificate.
    pub(super) fn rejection(&self) -> Option<HttpError> {
        self.rejection.get().cloned().map(cannot_connect)
    }

    pub(super) fn note_request_begun(&self) {
        self.request.store(BEGUN, SeqCst);
    }

    /// Notes that the next flush ends the request.
    pub(super) fn note_request_buffered(&self) {
        let _ = self.request.compare_exchange(BEGUN, BUFFERED, SeqCst, SeqCst);
    }

    fn note_request_written(&self) {
        self.request.store(WRITTEN, SeqCst);
        self.on_written.wake();
    }

    /// Whether a part of the request has yet to reach the socket.
    pub(super) fn is_writing(&self) -> bool {
        self.request.load(SeqCst) != WRITTEN
    }

    /// Ready when the request is written, or the socket is closed.
    pub(super) fn poll_written(&self, cx: &mut Context<'_>) -> Poll<()> {
        self.on_written.register(cx.waker());
        if self.is_writing() { Poll::Pending } else { Poll::Ready(()) }
    }
}

pub(super) trait Io: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin + 'static> Io for T {}

pub(super) struct Socket {
    io: Box<dyn Io>,
    activity: Arc<Activity>,
}

impl Socket {
    pub(super) fn new(io: Box<dyn Io>, tcp: TcpHandle) -> Self {
        let activity = Activity {
            tcp,
            reads: AtomicU64::new(0),
            rejection: OnceLock::new(),
            request: AtomicU8::new(WRITTEN),
            on_written: AtomicWaker::new(),
        };
        Self { io, activity: Arc::new(activity) }
    }

    pub(super) fn activity(&self) -> Arc<Activity> {
        Arc::clone(&self.activity)
    }

    /// A server that rejects a certificate sends an alert and closes, so a write may fail before
    /// the alert is read. A read of no bytes brings it out, and takes nothing else away.
    fn written<T>(&mut self, cx: &mut Context<'_>, done: io::Result<T>) -> Poll<io::Result<T>> {
        if done.is_err() && self.activity.heard() == 0 {
            ready!(Pin::new(self).poll_read(cx, &mut ReadBuf::new(&mut [])))?;
        }
        Poll::Ready(done)
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if self.activity.is_writing() {
            self.activity.tcp.discard_on_close();
        }
        self.activity.note_request_written();
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let done = ready!(Pin::new(&mut self.io).poll_read(cx, buffer));
        if buffer.filled().len() > before {
            self.activity.reads.fetch_add(1, Relaxed);
        } else if let Err(error) = &done
            && self.activity.heard() == 0
            && let Some(alert) = rejected_identity(error)
        {
            self.activity.rejection.get_or_init(|| alert);
        }
        Poll::Ready(done)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let done = ready!(Pin::new(&mut self.io).poll_write(cx, bytes));
        self.written(cx, done)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let done = ready!(Pin::new(&mut self.io).poll_write_vectored(cx, slices));
        self.written(cx, done)
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let done = ready!(Pin::new(&mut self.io).poll_flush(cx));
        if done.is_ok() && self.activity.request.load(SeqCst) == BUFFERED {
            self.activity.note_request_written();
        }
        self.written(cx, done)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.io).poll_shutdown(cx) {
            // The goodbye of TLS would wait for ever on a server that does not read.
            Poll::Pending => Poll::Ready(Ok(())),
            done => done,
        }
    }
}
