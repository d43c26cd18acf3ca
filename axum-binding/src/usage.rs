//! Whether a connection has a request that it should stay open for.
//!
//! hyper counts a connection as busy from the first byte of its first request. And it closes one of
//! HTTP/2 only when the client has answered a ping, which a client that is not reading never does.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::{Method, Request, Version};
use http_body::{Frame, SizeHint};
use parking_lot::Mutex;
use socket2::{SockRef, Socket};
use tokio::io::{copy, sink};
use tokio::net::TcpStream;
use tokio::time::timeout;

/// How long a client of HTTP/2 is given to close its side, after the server has closed its own.
const LINGER: Duration = Duration::from_secs(2);

pub(crate) struct Usage {
    has_asked: AtomicBool,
    /// Whether it has had a request whose end is not seen here: one of HTTP/1, or a tunnel.
    is_left_to_hyper: AtomicBool,
    /// Each other request has a clone, until the last of its response has been written.
    under_way: Arc<()>,
    /// A second handle of the socket, for [`linger`](Self::linger). It is closed as soon as the
    /// client turns out to speak HTTP/1.
    socket: Mutex<Option<Socket>>,
}

/// A request that is under way.
#[derive(Clone)]
pub(crate) struct UnderWay {
    _count: Arc<()>,
}

impl Usage {
    pub(crate) fn new(stream: &TcpStream) -> Self {
        Self {
            has_asked: AtomicBool::new(false),
            is_left_to_hyper: AtomicBool::new(false),
            under_way: Arc::default(),
            socket: Mutex::new(SockRef::from(stream).try_clone().ok()),
        }
    }

    pub(crate) fn note<B>(&self, request: &Request<B>) -> Option<UnderWay> {
        self.has_asked.store(true, Relaxed);
        if request.version() != Version::HTTP_2 {
            self.socket.lock().take();
        }
        if request.version() != Version::HTTP_2 || request.method() == Method::CONNECT {
            self.is_left_to_hyper.store(true, Relaxed);
            return None;
        }
        Some(UnderWay { _count: self.under_way.clone() })
    }

    pub(crate) fn has_asked(&self) -> bool {
        self.has_asked.load(Relaxed)
    }

    /// If every request is over, the connection counts as one that has yet to ask.
    pub(crate) fn forget_if_idle(&self) {
        if !self.is_left_to_hyper.load(Relaxed) && Arc::strong_count(&self.under_way) == 1 {
            self.has_asked.store(false, Relaxed);
        }
    }

    /// Reads until the client closes. A client of HTTP/2 sends window updates while it reads the end
    /// of a response. A closed socket would answer those with a reset, which discards that end.
    pub(crate) async fn linger(&self) {
        let socket = self.socket.lock().take().filter(|_| self.has_asked());
        let Some(Ok(mut stream)) = socket.map(|it| TcpStream::from_std(it.into())) else { return };
        _ = timeout(LINGER, copy(&mut stream, &mut sink())).await;
    }
}

impl UnderWay {
    pub(crate) fn until_written(self, body: Body) -> Body {
        Body::new(Held { content: body, request: self })
    }
}

/// A body, or a chunk of it, which may wait for the client long after the body is dropped.
struct Held<T> {
    content: T,
    request: UnderWay,
}

impl AsRef<[u8]> for Held<Bytes> {
    fn as_ref(&self) -> &[u8] {
        &self.content
    }
}

impl http_body::Body for Held<Body> {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.content).poll_frame(cx);
        let hold = |content| Bytes::from_owner(Held { content, request: self.request.clone() });
        frame.map_ok(|frame| frame.map_data(hold))
    }

    fn is_end_stream(&self) -> bool {
        self.content.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.content.size_hint()
    }
}
