//! Opening a socket to an origin: TCP, any proxy, and TLS.

use std::sync::Arc;
use std::time::Duration;

use beanpole_container::BoxError;
use http::header::USER_AGENT;
use http::uri::Scheme;
use http::{HeaderMap, Uri};
use hyper_rustls::HttpsConnector;
use hyper_util::client::legacy::connect::proxy::Tunnel;
use hyper_util::client::legacy::connect::{Connection, HttpConnector};
use hyper_util::client::proxy::matcher::{Intercept, Matcher};
use hyper_util::rt::TokioIo;
use rustls::ClientConfig;
use tower_service::Service;

use super::activity::Socket;
use super::settings::{AGENT, PoolSettings};
use super::socks::{Socks, is_socks};
use super::tls;

pub(super) struct Dialer {
    tcp: HttpConnector,
    tls: Arc<ClientConfig>,
    /// Offers no HTTP/2, since a proxy is spoken to in HTTP/1.1.
    proxy_tls: Arc<ClientConfig>,
    proxies: Matcher,
}

pub(super) struct Dialed {
    pub socket: Socket,
    pub agreed_on_http2: bool,
}

impl Dialer {
    pub(super) fn new(settings: &PoolSettings) -> Result<Self, BoxError> {
        const KEEP_ALIVE: Duration = Duration::from_secs(15);
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        // Shared out among a host's addresses, so that a dead one leaves time for the next.
        tcp.set_connect_timeout(Some(settings.connect_timeout));
        tcp.set_keepalive(Some(KEEP_ALIVE));
        tcp.set_keepalive_interval(Some(KEEP_ALIVE));
        tcp.set_keepalive_retries(Some(3));

        let tls = tls::config(settings)?;
        let mut proxy_tls = tls.clone();
        proxy_tls.alpn_protocols.clear();
        let proxies = match &settings.proxy {
            Some(url) => {
                Matcher::builder().all(url.to_string()).no(settings.proxy_bypass.join(",")).build()
            }
            None if settings.system_proxy => Matcher::from_system(),
            None => Matcher::builder().build(),
        };
        Ok(Self { tcp, tls: Arc::new(tls), proxy_tls: Arc::new(proxy_tls), proxies })
    }

    /// The proxy that is handed the requests for a plain `origin`. TLS goes through a tunnel.
    pub(super) fn forwarding_proxy(&self, origin: &Uri) -> Option<Intercept> {
        let proxy = self.proxies.intercept(origin).filter(|proxy| !is_socks(proxy));
        proxy.filter(|_| origin.scheme() == Some(&Scheme::HTTP))
    }

    pub(super) async fn dial(&self, origin: Uri) -> Result<Dialed, BoxError> {
        let Some(proxy) = self.proxies.intercept(&origin) else {
            return connect(self.secured(self.tcp.clone()), origin).await;
        };
        if is_socks(&proxy) {
            return connect(self.secured(Socks { proxy, tcp: self.tcp.clone() }), origin).await;
        }
        let to_proxy = HttpsConnector::from((self.tcp.clone(), Arc::clone(&self.proxy_tls)));
        if origin.scheme() == Some(&Scheme::HTTP) {
            return connect(to_proxy, proxy.uri().clone()).await;
        }
        let mut tunnel = Tunnel::new(proxy.uri().clone(), to_proxy)
            .with_headers(HeaderMap::from_iter([(USER_AGENT, AGENT)]));
        if let Some(credentials) = proxy.basic_auth() {
            tunnel = tunnel.with_auth(credentials.clone());
        }
        connect(self.secured(tunnel), origin).await
    }

    fn secured<C>(&self, connector: C) -> HttpsConnector<C> {
        HttpsConnector::from((connector, Arc::clone(&self.tls)))
    }
}

async fn connect<C>(mut connector: C, to: Uri) -> Result<Dialed, BoxError>
where
    C: Service<Uri, Error = BoxError>,
    C::Response: Connection + hyper::rt::Read + hyper::rt::Write + Send + Unpin + 'static,
{
    std::future::poll_fn(|cx| connector.poll_ready(cx)).await?;
    let stream = connector.call(to).await?;
    let agreed_on_http2 = stream.connected().is_negotiated_h2();
    Ok(Dialed { socket: Socket::new(TokioIo::new(stream)), agreed_on_http2 })
}
