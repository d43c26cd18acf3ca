//! HTTP/1 connections, each of which carries one request at a time.
//!
//! A connection is in exactly one place: with a request, with its download, or among the [`Idle`].
//! A task drives its socket, and ends when it is dropped or the server closes it.

use std::pin::{Pin, pin};
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use http_body::Body as _;
use hyper::body::Incoming;
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout, timeout_at};

use super::activity::{Activity, Socket};
use super::failure::{Failure, Fate, cannot_connect, cut_short};
use crate::clock::{after, later};
use crate::{Body, HttpError};

/// How long a connection may take to finish its last exchange before another is opened instead.
const WIND_DOWN: Duration = Duration::from_millis(100);

pub(super) struct Connection {
    sender: SendRequest<Body>,
    activity: Arc<Activity>,
    home: Weak<Idle>,
    is_reused: bool,
}

/// Why a connection gave no response.
pub(super) enum Unanswered {
    /// The server had closed it, and the request is untouched.
    Returned(Box<http::Request<Body>>),
    Failed(Failure),
}

impl Connection {
    pub(super) async fn open(socket: Socket, home: &Arc<Idle>) -> Result<Self, HttpError> {
        let activity = socket.activity();
        let (sender, driver) = handshake(TokioIo::new(socket)).await.map_err(cannot_connect)?;
        let (idle, mut look_at) = (Arc::downgrade(home), home.sweep());
        tokio::spawn(async move {
            // An error here is reported to the request that it fails.
            let mut driver = pin!(driver);
            while timeout_at(look_at, driver.as_mut()).await.is_err() {
                look_at = idle.upgrade().map_or_else(|| after(Duration::MAX), |idle| idle.sweep());
            }
        });
        Ok(Self { sender, activity, home: Arc::downgrade(home), is_reused: false })
    }

    pub(super) async fn send(
        mut self,
        request: http::Request<Body>,
    ) -> Result<http::Response<Download>, Unanswered> {
        let heard = self.activity.heard();
        let mut failed = match self.sender.try_send_request(request).await {
            Ok(response) => {
                return Ok(response.map(|body| Download { body, connection: Some(self) }));
            }
            Err(failed) => failed,
        };
        if let Some(rejection) = self.activity.rejection() {
            return Err(Unanswered::Failed(Failure::unsent(rejection)));
        }
        let fate = match failed.take_message() {
            Some(request) if self.is_reused => return Err(Unanswered::Returned(Box::new(request))),
            Some(_) => Fate::Unsent,
            None if self.is_reused && self.activity.heard() == heard => Fate::Stale,
            None => Fate::Unknown,
        };
        Err(Unanswered::Failed(Failure::broken(failed.into_error(), fate)))
    }
}

/// The unused connections to one origin, oldest first, each with the time at which it expires.
pub(super) struct Idle {
    connections: Mutex<Vec<(Connection, Instant)>>,
    lifetime: Duration,
    capacity: usize,
    freed: Arc<Notify>,
}

impl Idle {
    pub(super) fn new(lifetime: Duration, capacity: usize, freed: Arc<Notify>) -> Self {
        Self { connections: Mutex::default(), lifetime, capacity, freed }
    }

    /// The connection that was used last, which is the least likely to have been closed.
    pub(super) async fn take(&self) -> Option<Connection> {
        loop {
            let (mut connection, expires) = self.connections.lock().pop()?;
            if expires <= Instant::now() {
                continue;
            }
            if connection.sender.is_ready() {
                return Some(connection);
            }
            match Box::pin(timeout(WIND_DOWN, connection.sender.ready())).await {
                Ok(Ok(())) => return Some(connection),
                Ok(Err(_closed)) => {}
                Err(_still_busy) => return None,
            }
        }
    }

    fn put(&self, mut connection: Connection) {
        let mut connections = self.connections.lock();
        if connections.len() >= self.capacity {
            connections.retain(|(connection, _)| !connection.sender.is_closed());
        }
        if connections.len() < self.capacity && !self.lifetime.is_zero() {
            connection.is_reused = true;
            connections.push((connection, after(self.lifetime)));
            self.freed.notify_one();
        }
    }

    /// Drops what has expired or was closed, and says when to look again.
    fn sweep(&self) -> Instant {
        let (mut connections, now) = (self.connections.lock(), Instant::now());
        connections.retain(|(idle, expires)| now < *expires && !idle.sender.is_closed());
        let unused = || later(now, self.lifetime.max(Duration::from_secs(1)));
        connections.first().map_or_else(unused, |(_, expires)| *expires)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.sweep();
        self.connections.lock().is_empty()
    }
}

pub(crate) struct Download {
    body: Incoming,
    connection: Option<Connection>,
}

impl Download {
    pub(super) fn length(&self) -> Option<u64> {
        self.body.size_hint().exact()
    }

    pub(super) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        let frame = Pin::new(&mut self.body).poll_frame(cx);
        frame.map_ok(|frame| frame.into_data().unwrap_or_default()).map_err(cut_short)
    }
}

/// If the body is unread, hyper skips what has arrived or else closes, which [`Idle::take`] sees.
impl Drop for Download {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take()
            && let Some(idle) = connection.home.upgrade()
        {
            idle.put(connection);
        }
    }
}
