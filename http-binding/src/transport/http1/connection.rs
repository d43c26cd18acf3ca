//! HTTP/1 connections, and those of them that are unused.
//!
//! A connection is in exactly one place: with a request, with its download, or among the [`Idle`].
//! A task drives its socket, and ends when it is dropped or the server closes it.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Weak};
use std::time::Duration;

use http_body::Body as _;
use hyper::body::Incoming;
use hyper::client::conn::http1::{Builder, SendRequest};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use tokio::task::AbortHandle;
use tokio::time::{Instant, timeout, timeout_at};

use super::keep_alive;
use super::outgoing::Outgoing;
use crate::clock::{after, later};
use crate::transport::activity::{Activity, Socket};
use crate::transport::failure::{Failure, Fate, cannot_connect};
use crate::transport::head::{self, MAX_HEAD_BYTES, MAX_HEADERS};
use crate::transport::hints::Hints;
use crate::transport::settings::Lifetimes;
use crate::{Body, HttpError};

/// How long a connection may take to finish its last exchange before another is opened instead.
const WIND_DOWN: Duration = Duration::from_millis(100);
/// A connection that was heard from this recently is used without asking the system whether it is
/// still open, which spares a busy pool that call.
const RECENT: Duration = Duration::from_millis(2);
/// More of a body than this may still be in the system's buffer when the server answers.
const SMALL_BODY: u64 = 64 << 10;

pub(in crate::transport) struct Connection {
    sender: SendRequest<Outgoing>,
    activity: Arc<Activity>,
    driver: AbortHandle,
    home: Weak<Idle>,
    is_reused: bool,
    /// Whether a request may be on its way that has to be stopped if the connection is dropped.
    needs_reset: bool,
    /// Whether the answer has turned down a body, of which the server may not have read all.
    is_refused: bool,
    /// When it was opened, or the latest response began.
    heard_at: Instant,
    /// How long after that the server keeps it, if it has said.
    keep_alive: Option<Duration>,
    retires_at: Instant,
}

/// Why a connection gave no response.
pub(in crate::transport) enum Unanswered {
    /// The server had closed it, and the request is untouched.
    Returned(Box<http::Request<Body>>),
    Failed(Failure),
}

impl Connection {
    pub(in crate::transport) async fn open(
        socket: Socket,
        home: &Arc<Idle>,
    ) -> Result<Self, HttpError> {
        let activity = socket.activity();
        let (sender, driver) = Builder::new()
            .allow_obsolete_multiline_headers_in_responses(true)
            .max_headers(MAX_HEADERS)
            // The limit leaves out the status line, and the punctuation of each header.
            .max_buf_size(MAX_HEAD_BYTES + (16 << 10))
            .handshake(TokioIo::new(socket))
            .await
            .map_err(cannot_connect)?;
        let retires_at = after(home.lifetimes.total);
        let idle = Arc::downgrade(home);
        let mut look_at = home.sweep().min(retires_at);
        let driver = tokio::spawn(async move {
            // An error here is reported to the request that it fails.
            let mut driver = pin!(driver);
            while timeout_at(look_at, driver.as_mut()).await.is_err() {
                look_at = idle.upgrade().map_or_else(|| after(Duration::MAX), |idle| idle.sweep());
            }
        });
        Ok(Self {
            sender,
            activity,
            driver: driver.abort_handle(),
            home: Arc::downgrade(home),
            is_reused: false,
            needs_reset: false,
            is_refused: false,
            heard_at: Instant::now(),
            keep_alive: None,
            retires_at,
        })
    }

    pub(in crate::transport) async fn send(
        &mut self,
        request: http::Request<Body>,
    ) -> Result<http::Response<Incoming>, Unanswered> {
        let heard = self.activity.heard();
        let is_small = request.body().size_hint().exact().is_some_and(|size| size <= SMALL_BODY);
        self.needs_reset = true;
        let request = request.map(|body| Outgoing::new(body, &self.activity));
        let mut failed = match self.sender.try_send_request(request).await {
            Ok(response) => {
                self.is_refused = !is_small && !response.status().is_success();
                self.heard_at = Instant::now();
                self.keep_alive = keep_alive::usable_for(response.headers()).or(self.keep_alive);
                return Ok(response);
            }
            Err(failed) => failed,
        };
        if let Some(rejection) = self.activity.rejection() {
            return Err(Unanswered::Failed(Failure::unsent(rejection)));
        }
        let fate = match failed.take_message() {
            Some(request) if self.is_reused => {
                return Err(Unanswered::Returned(Box::new(request.map(Outgoing::into_body))));
            }
            Some(_) => Fate::Unsent,
            None if self.is_reused && self.activity.heard() == heard => Fate::Stale,
            None => Fate::Unknown,
        };
        let error = failed.into_error();
        // hyper has `is_parse_too_large` only in its server.
        if error.is_parse() && error.to_string().contains("too large") {
            return Err(Unanswered::Failed(Failure { error: head::too_large(), fate }));
        }
        Err(Unanswered::Failed(Failure::broken(error, fate)))
    }

    pub(super) fn is_writing(&self) -> bool {
        self.activity.is_writing()
    }

    pub(super) async fn finish_writing(self) {
        poll_fn(|cx| self.activity.poll_written(cx)).await;
        self.release();
    }

    /// Hands it to the next request, or resets it if this one may not have been read to its end.
    pub(super) fn release(mut self) {
        self.needs_reset = self.is_refused || self.is_writing();
        if !self.needs_reset
            && let Some(idle) = self.home.upgrade()
        {
            idle.put(self);
        }
    }

    /// Whatever comes between requests is the server's goodbye, be it a 408 or the end of TLS.
    fn is_open(&self) -> bool {
        self.heard_at.elapsed() < RECENT || self.activity.tcp.is_quiet()
    }
}

/// hyper does not notice that its caller has gone while it waits to write.
impl Drop for Connection {
    fn drop(&mut self) {
        if self.needs_reset {
            self.activity.tcp.discard_on_close();
            self.driver.abort();
        }
    }
}

/// A new connection, for the first of its waiters to take it. If none does, it becomes idle.
pub(in crate::transport) struct Spare(Mutex<Option<Connection>>);

impl Spare {
    pub(in crate::transport) fn new(connection: Connection) -> Self {
        Self(Mutex::new(Some(connection)))
    }

    pub(in crate::transport) fn take(&self) -> Option<Connection> {
        self.0.lock().take()
    }
}

impl Drop for Spare {
    fn drop(&mut self) {
        if let Some(connection) = self.take() {
            connection.release();
        }
    }
}

/// The unused connections to one origin, oldest first, each with the time at which it expires.
pub(in crate::transport) struct Idle {
    connections: Mutex<Vec<(Connection, Instant)>>,
    lifetimes: Lifetimes,
    capacity: usize,
    hints: Arc<Hints>,
}

impl Idle {
    pub(in crate::transport) fn new(
        lifetimes: Lifetimes,
        capacity: usize,
        hints: Arc<Hints>,
    ) -> Self {
        Self { connections: Mutex::default(), lifetimes, capacity, hints }
    }

    /// The connection that was used last, which is the least likely to have been closed.
    pub(in crate::transport) async fn take(&self) -> Option<Connection> {
        loop {
            let (mut connection, expires) = self.connections.lock().pop()?;
            if expires <= Instant::now() {
                continue;
            }
            if !connection.sender.is_ready() {
                match Box::pin(timeout(WIND_DOWN, connection.sender.ready())).await {
                    Ok(Ok(())) => {}
                    Ok(Err(_closed)) => continue,
                    Err(_still_busy) => return None,
                }
            }
            if connection.is_open() {
                return Some(connection);
            }
        }
    }

    fn put(&self, mut connection: Connection) {
        let now = Instant::now();
        let mut expires = later(now, self.lifetimes.idle).min(connection.retires_at);
        if let Some(keep_alive) = connection.keep_alive {
            expires = expires.min(later(connection.heard_at, keep_alive));
        }
        let mut connections = self.connections.lock();
        if connections.len() >= self.capacity {
            connections.retain(|(connection, _)| !connection.sender.is_closed());
        }
        if connections.len() < self.capacity && now < expires {
            connection.is_reused = true;
            connections.push((connection, expires));
            self.hints.freed.notify_one();
        }
    }

    /// Drops what has expired or was closed, and says when to look again.
    fn sweep(&self) -> Instant {
        let mut connections = self.connections.lock();
        let now = Instant::now();
        connections.retain(|(idle, expires)| now < *expires && !idle.sender.is_closed());
        let unused = || later(now, self.lifetimes.idle.max(Duration::from_secs(1)));
        connections.iter().map(|(_, expires)| *expires).min().unwrap_or_else(unused)
    }

    pub(in crate::transport) fn is_empty(&self) -> bool {
        self.sweep();
        self.connections.lock().is_empty()
    }
}
