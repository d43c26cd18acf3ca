//! A socket that notes what it hears, which the protocol libraries above it do not tell.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::failure::{cannot_connect, rejected_identity};
use crate::HttpError;

/// What one connection has heard from its server.
#[derive(Default)]
pub(super) struct Activity {
    reads: AtomicU64,
    rejection: OnceLock<rustls::Error>,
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
}

pub(super) trait Io: AsyncRead + AsyncWrite + Send + Unpin + 'static {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin + 'static> Io for T {}

pub(super) struct Socket {
    io: Box<dyn Io>,
    activity: Arc<Activity>,
}

impl Socket {
    pub(super) fn new(io: impl Io) -> Self {
        Self { io: Box::new(io), activity: Arc::default() }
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
        self.written(cx, done)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.io).poll_shutdown(cx)
    }
}
