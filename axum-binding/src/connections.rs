//! Accepting connections and serving each. `axum::serve` would do neither with a limit, and its
//! connections outlive it.

use std::future::pending;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::ConnectInfo;
use axum::http::Request;
use axum::serve::Listener;
use beanpole_runtime::Stop;
use futures_util::TryFutureExt;
use hyper::body::Incoming;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::sleep;
use tower_service::Service;

use crate::usage::Usage;

/// What all connections of a server share.
pub(crate) struct Connections {
    protocol: Builder<TokioExecutor>,
    router: Router,
    stop: Stop,
    /// How long a connection may take over the head of its next request, idle time included.
    head_timeout: Duration,
    /// The same once the stop has come.
    head_timeout_at_stop: Duration,
}

impl Connections {
    pub(crate) fn new(
        router: Router,
        stop: Stop,
        head_timeout: Duration,
        head_timeout_at_stop: Duration,
    ) -> Arc<Self> {
        let mut protocol = Builder::new(TokioExecutor::new());
        protocol.http1().timer(TokioTimer::new()).header_read_timeout(head_timeout);
        // WebSockets need `CONNECT`, and the pings find a client that has gone silent.
        (protocol.http2().enable_connect_protocol())
            .timer(TokioTimer::new())
            .keep_alive_interval(head_timeout);
        Arc::new(Self { protocol, router, stop, head_timeout, head_timeout_at_stop })
    }

    /// Accepts until the stop, and closes the port. Dropping the set ends the connections.
    pub(crate) async fn accept(self: Arc<Self>, mut listener: TcpListener) -> JoinSet<()> {
        let mut open = JoinSet::new();
        let mut stop = pin!(self.stop.requested());
        loop {
            tokio::select! {
                biased;
                () = &mut stop => return open,
                Some(_) = open.join_next() => {}
                // axum's `accept` waits out errors, such as too many open files.
                (stream, peer) = Listener::accept(&mut listener) => {
                    open.spawn(self.clone().serve(stream, peer));
                }
            }
        }
    }

    async fn serve(self: Arc<Self>, stream: TcpStream, peer: SocketAddr) {
        let usage = Arc::new(Usage::new(&stream));
        let service = service_fn({
            let router = self.router.clone();
            let usage = usage.clone();
            move |mut request: Request<Incoming>| {
                let under_way = usage.note(&request);
                request.extensions_mut().insert(ConnectInfo(peer));
                router.clone().call(request).map_ok(|response| match under_way {
                    Some(under_way) => response.map(|body| under_way.until_written(body)),
                    None => response,
                })
            }
        });
        let never_asks = async |time| {
            sleep(time).await;
            if usage.has_asked() {
                pending::<()>().await;
            }
        };
        let connection =
            self.protocol.serve_connection_with_upgrades(TokioIo::new(stream), service);
        let mut connection = pin!(connection);
        // The stop comes first, since a download that is always ready would use up its turn.
        tokio::select! {
            biased;
            () = self.stop.requested() => connection.as_mut().graceful_shutdown(),
            _ = &mut connection => return,
            () = never_asks(self.head_timeout) => return,
        }
        usage.forget_if_idle();
        tokio::select! {
            biased;
            _ = connection => usage.linger().await,
            () = never_asks(self.head_timeout_at_stop) => {}
        }
    }
}

/// HTTP/2 is served if the program turns on axum's feature `http2`, which no `cfg` of ours can see.
/// Without it the builder lacks these methods, and the ones here are chosen in their place.
#[allow(dead_code)]
trait WithoutHttp2 {
    fn http2(&mut self) -> &mut Self {
        self
    }
    fn enable_connect_protocol(&mut self) -> &mut Self {
        self
    }
    fn timer(&mut self, _: TokioTimer) -> &mut Self {
        self
    }
    fn keep_alive_interval(&mut self, _: Duration) {}
}

impl WithoutHttp2 for Builder<TokioExecutor> {}
