//! A socket that notes what it hears and writes, which the protocol libraries above it do not tell.

use std::io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset};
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
/// The server has hung up, so the rest is never written.
const CUT: u8 = 3;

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

    fn note_request_ended(&self, how: u8) {
        self.request.store(how, SeqCst);
        self.on_written.wake();
    }

    /// Whether a part of the request has yet to reach the socket.
    pub(super) fn is_writing(&self) -> bool {
        self.request.load(SeqCst) != WRITTEN
    }

    /// Ready when the request is written, or no more of it can be.
    pub(super) fn poll_written(&self, cx: &mut Context<'_>) -> Poll<()> {
        self.on_written.register(cx.waker());
        match self.request.load(SeqCst) {
            WRITTEN | CUT => Poll::Ready(()),
            _ => Poll::Pending,
        }
    }
}

pub(super) trait Io: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin + 'static> Io for T {}

pub(super) struct Socket {
    io: Box<dyn Io>,
    activity: Arc<Activity>,
    /// The error of a write, which is reported once all that the server sent has been read.
    hang_up: Option<io::Error>,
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
        Self { io, activity: Arc::new(activity), hang_up: None }
    }

    pub(super) fn activity(&self) -> Arc<Activity> {
        Arc::clone(&self.activity)
    }

    /// A server may speak and hang up, so a write may fail before what it said is read.
    fn write<T>(
        &mut self,
        cx: &mut Context<'_>,
        write: impl FnOnce(Pin<&mut dyn Io>, &mut Context<'_>) -> Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if self.activity.request.load(SeqCst) == CUT {
            return Poll::Pending;
        }
        let error = match ready!(write(Pin::new(&mut *self.io), cx)) {
            Ok(done) => return Poll::Ready(Ok(done)),
            Err(error) => error,
        };
        // hyper would drop the answer to an HTTP/1 request. It reads on while a write is pending,
        // and the call then resets the connection, as for any request that is unfinished.
        let has_hung_up = matches!(error.kind(), BrokenPipe | ConnectionAborted | ConnectionReset);
        if has_hung_up && self.activity.is_writing() {
            self.hang_up = Some(error);
            self.activity.note_request_ended(CUT);
            return Poll::Pending;
        }
        // A read of no bytes brings out an alert about our certificate, and takes nothing else away.
        if self.activity.heard() == 0 {
            ready!(Pin::new(self).poll_read(cx, &mut ReadBuf::new(&mut [])))?;
        }
        Poll::Ready(Err(error))
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        if self.activity.is_writing() {
            self.activity.tcp.discard_on_close();
        }
        self.activity.note_request_ended(WRITTEN);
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
        } else if let Some(error) = self.hang_up.take() {
            // The write has taken the error from the system, so a reset looks like an orderly end.
            return Poll::Ready(Err(error));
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
        self.write(cx, |io, cx| io.poll_write(cx, bytes))
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.write(cx, |io, cx| io.poll_write_vectored(cx, slices))
    }

    fn is_write_vectored(&self) -> bool {
        self.io.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.write(cx, |io, cx| io.poll_flush(cx)))?;
        if self.activity.request.load(SeqCst) == BUFFERED {
            self.activity.note_request_ended(WRITTEN);
        }
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.io).poll_shutdown(cx) {
            // The goodbye of TLS would wait for ever on a server that does not read.
            Poll::Pending => Poll::Ready(Ok(())),
            done => done,
        }
    }
}
