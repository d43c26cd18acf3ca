//! The connections of one runtime to one origin: lending one, or opening another.
//!
//! # Invariants
//!
//! - A [`Lease`] is exclusive: a whole HTTP/1 connection, or one slot of an HTTP/2 one. No request
//!   ever queues behind another on a connection.
//! - A caller takes its new connection or one that comes free, whichever is first. The new one is
//!   kept in either case, so a busy pool grows.
//! - While HTTP/2 is expected, callers join the opening that is under way.
//! - A new HTTP/2 connection is listed before its waiters are woken. A new HTTP/1 connection goes
//!   to one of them, and the others open their own.
//! - `multiplexed` is never locked across an await. It is taken before a connection's own lock, and
//!   never after.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::future::{Either, select};
use http::uri::Scheme;
use http::{HeaderValue, Method, Uri};
use hyper_util::client::proxy::matcher::Intercept;
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;
use url::{Position, Url};

use super::dial::Dialer;
use super::failure::{self, CONNECT_TIMEOUT, Failure, Fate};
use super::hints::Hints;
use super::opening::Openings;
use super::settings::{Lifetimes, PoolSettings, Protocol};
use super::{http1, http2};
use crate::clock::after;
use crate::{ErrorKind, HttpError};

pub(super) fn unusable_url(why: impl std::fmt::Display) -> HttpError {
    HttpError::invalid(format_args!("the URL cannot be sent: {why}"))
}

/// The connections of one runtime to one origin.
pub(super) struct Host {
    origin: Uri,
    /// The value of `Host`.
    pub(super) name: HeaderValue,
    /// The proxy that is handed the requests, unless it only makes a tunnel.
    pub(super) proxy: Option<Intercept>,
    dialer: Arc<Dialer>,
    connect_timeout: Duration,
    lifetimes: Lifetimes,
    only_http2: bool,
    /// Whether the next connection is likely to be one that requests can share.
    expects_http2: AtomicBool,
    idle: Arc<http1::Idle>,
    multiplexed: Mutex<Vec<Arc<http2::Connection>>>,
    openings: Openings<Result<Opened, HttpError>>,
    hints: Arc<Hints>,
}

/// A new connection, as all who waited for it see it.
#[derive(Clone)]
enum Opened {
    Http1(Arc<http1::Spare>),
    Http2(Arc<http2::Connection>),
}

pub(super) enum Lease {
    Http1(http1::Connection),
    Http2(http2::StreamSlot),
}

impl Host {
    pub(super) fn new(
        url: &Url,
        dialer: &Arc<Dialer>,
        settings: &PoolSettings,
        pool_dropped: CancellationToken,
    ) -> Result<Self, HttpError> {
        if !matches!(url.scheme(), "http" | "https") {
            return Err(unusable_url("its scheme is not http or https"));
        }
        let origin = Uri::try_from(&url[..Position::AfterPort]).map_err(unusable_url)?;
        let name = HeaderValue::from_str(&url[Position::BeforeHost..Position::AfterPort]);
        let only_http2 = settings.protocol == Protocol::Http2;
        let negotiates =
            settings.protocol == Protocol::Auto && origin.scheme() == Some(&Scheme::HTTPS);
        let lifetimes = settings.lifetimes();
        let hints = Arc::<Hints>::default();
        let idle = http1::Idle::new(lifetimes, settings.max_idle_per_host, Arc::clone(&hints));
        Ok(Self {
            name: name.map_err(unusable_url)?,
            proxy: dialer.forwarding_proxy(&origin),
            origin,
            dialer: Arc::clone(dialer),
            connect_timeout: settings.connect_timeout,
            lifetimes,
            only_http2,
            expects_http2: AtomicBool::new(only_http2 || negotiates),
            idle: Arc::new(idle),
            multiplexed: Mutex::default(),
            openings: Openings::new(pool_dropped),
            hints,
        })
    }

    /// A connection that is busy with a download does not count for HTTP/1, and is closed after it.
    pub(super) fn has_connections(&self) -> bool {
        !self.idle.is_empty() || self.multiplexed.lock().iter().any(|shared| !shared.is_closed())
    }

    /// RFC 9112 3.2.
    pub(super) fn http1_target(&self, method: &Method, uri: &Uri) -> Uri {
        match (uri.authority(), uri.path_and_query()) {
            (Some(authority), _) if method == Method::CONNECT => authority.clone().into(),
            (_, Some(path)) if self.proxy.is_none() => path.clone().into(),
            _ => uri.clone(),
        }
    }

    pub(super) async fn lease(
        self: &Arc<Self>,
        has_body: bool,
        avoids_idle: bool,
    ) -> Result<Lease, Failure> {
        match self.lease_free(has_body, avoids_idle).await {
            Some(lease) => Ok(lease),
            None => Box::pin(self.lease_first(has_body, avoids_idle)).await,
        }
    }

    async fn lease_free(&self, has_body: bool, avoids_idle: bool) -> Option<Lease> {
        match self.reserve(has_body) {
            Some(slot) => Some(Lease::Http2(slot)),
            None if avoids_idle => None,
            None => self.idle.take().await.map(Lease::Http1),
        }
    }

    /// A new connection, or one that comes free before that is open. A server that has all the
    /// connections it can take leaves the new one waiting for as long as we keep the others.
    async fn lease_first(
        self: &Arc<Self>,
        has_body: bool,
        avoids_idle: bool,
    ) -> Result<Lease, Failure> {
        let mut new = pin!(self.lease_new(has_body));
        loop {
            // `notify_one` leaves a permit, so a connection that is freed between two rounds is not
            // missed. `new` lives across rounds, or each would start to connect afresh.
            let freed = pin!(self.hints.freed.notified());
            if let Either::Left((lease, _)) = select(&mut new, freed).await {
                return lease;
            }
            if let Some(lease) = self.lease_free(has_body, avoids_idle).await {
                return Ok(lease);
            }
        }
    }

    fn reserve(&self, has_body: bool) -> Option<http2::StreamSlot> {
        let mut connections = self.multiplexed.lock();
        connections.retain(|connection| !connection.is_closed() && !self.hints.requires_http1());
        connections.iter().find_map(|connection| connection.reserve(has_body))
    }

    async fn lease_new(self: &Arc<Self>, has_body: bool) -> Result<Lease, Failure> {
        let recovery = self.multiplexed.lock().iter().find_map(|one| one.recovery());
        if let Some(recovery) = recovery {
            recovery.await;
        }
        loop {
            if let Some(slot) = self.reserve(has_body) {
                return Ok(Lease::Http2(slot));
            }
            let is_shared = self.expects_http2.load(Relaxed);
            let opened = self.openings.join_or_start(is_shared, Arc::clone(self).open()).await;
            let opened = opened.unwrap_or_else(|| Err(failure::cannot_connect("the pool is gone")));
            // If the others who waited have taken all the room, or have used the connection up,
            // another is opened.
            match opened.map_err(Failure::unsent)? {
                Opened::Http1(spare) => {
                    if let Some(connection) = spare.take() {
                        return Ok(Lease::Http1(connection));
                    }
                }
                Opened::Http2(connection) => match connection.reserve(has_body) {
                    Some(slot) => return Ok(Lease::Http2(slot)),
                    None if connection.is_closed() && !connection.was_used() => {
                        return Err(Failure::broken("the server closed it unused", Fate::Refused));
                    }
                    None => {}
                },
            }
        }
    }

    async fn open(self: Arc<Self>) -> Result<Opened, HttpError> {
        let open = async {
            let only_http1 = self.hints.requires_http1();
            match self.connect(only_http1).await {
                // The server has asked for HTTP/1.1 in answer to the handshake itself.
                Err(_) if !only_http1 && self.hints.requires_http1() => self.connect(true).await,
                opened => opened,
            }
        };
        let limit = self.connect_timeout;
        tokio::time::timeout_at(after(limit), open).await.unwrap_or_else(|_| {
            Err(HttpError::new(ErrorKind::Timeout, format!("{CONNECT_TIMEOUT}, after {limit:?}")))
        })
    }

    async fn connect(&self, only_http1: bool) -> Result<Opened, HttpError> {
        let dialed = self.dialer.dial(&self.origin, only_http1).await;
        let dialed = dialed.map_err(failure::cannot_connect)?;
        let is_http2 = !only_http1 && (self.only_http2 || dialed.agreed_on_http2);
        self.expects_http2.store(is_http2, Relaxed);
        if !is_http2 {
            let connection = http1::Connection::open(dialed.socket, &self.idle).await?;
            return Ok(Opened::Http1(Arc::new(http1::Spare::new(connection))));
        }
        let hints = Arc::clone(&self.hints);
        let connection = http2::Connection::open(dialed.socket, self.lifetimes, hints);
        let connection = Arc::new(connection.await?);
        self.multiplexed.lock().push(Arc::clone(&connection));
        Ok(Opened::Http2(connection))
    }
}
