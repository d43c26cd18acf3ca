//! Opening a socket to an origin: TCP, any proxy, and TLS.

use std::sync::Arc;
use std::time::Duration;

use beanpole_container::BoxError;
use http::Uri;
use http::uri::Scheme;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::proxy::matcher::Intercept;
use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tower_service::Service;

use super::activity::{Io, Socket};
use super::pem::TlsFiles;
use super::proxies::{Proxies, is_socks};
use super::settings::PoolSettings;
use super::tcp::Tcp;
use super::{socks, tls, tunnel};
use crate::text::origin::port_of;

pub(super) struct Dialer {
    tcp: HttpConnector,
    tls: Arc<ClientConfig>,
    /// For a proxy, and for a server that has asked for HTTP/1.1.
    http1_tls: Arc<ClientConfig>,
    pub(super) proxies: Proxies,
}

pub(super) struct Dialed {
    pub socket: Socket,
    pub agreed_on_http2: bool,
}

impl Dialer {
    pub(super) fn new(settings: &PoolSettings, files: &TlsFiles) -> Result<Self, BoxError> {
        const KEEP_ALIVE: Duration = Duration::from_secs(15);
        let mut tcp = HttpConnector::new();
        tcp.enforce_http(false);
        tcp.set_nodelay(true);
        // Shared out among a host's addresses, so that a dead one leaves time for the next.
        tcp.set_connect_timeout(Some(settings.connect_timeout));
        tcp.set_keepalive(Some(KEEP_ALIVE));
        tcp.set_keepalive_interval(Some(KEEP_ALIVE));
        tcp.set_keepalive_retries(Some(3));

        let tls = tls::config(settings, files)?;
        let mut http1_tls = tls.clone();
        http1_tls.alpn_protocols.clear();
        let proxies = Proxies::new(settings);
        Ok(Self { tcp, tls: Arc::new(tls), http1_tls: Arc::new(http1_tls), proxies })
    }

    /// The proxy that is handed the requests for a plain `origin`. TLS goes through a tunnel.
    pub(super) fn forwarding_proxy(&self, origin: &Uri) -> Option<Intercept> {
        self.proxies.before(origin).filter(|proxy| !is_socks(proxy) && !is_https(origin))
    }

    pub(super) async fn dial(&self, origin: &Uri, only_http1: bool) -> Result<Dialed, BoxError> {
        let proxy = self.proxies.before(origin);
        let mut connector = self.tcp.clone();
        let tcp = Tcp::new(match &proxy {
            Some(proxy) if is_socks(proxy) => socks::connect(connector, proxy, origin).await?,
            Some(proxy) => connector.call(proxy.uri().clone()).await?.into_inner(),
            None => connector.call(origin.clone()).await?.into_inner(),
        });
        let handle = tcp.handle();
        let mut io: Box<dyn Io> = Box::new(tcp);
        if let Some(proxy) = proxy.filter(|proxy| !is_socks(proxy)) {
            if is_https(proxy.uri()) {
                io = Box::new(secure(io, proxy.uri(), &self.http1_tls).await?);
            }
            if is_https(origin) {
                let target = format!("{}:{}", origin.host().unwrap_or_default(), port_of(origin));
                tunnel::open(&mut io, &target, proxy.basic_auth()).await?;
            }
        }
        let mut agreed_on_http2 = false;
        if is_https(origin) {
            let config = if only_http1 { &self.http1_tls } else { &self.tls };
            let stream = secure(io, origin, config).await?;
            agreed_on_http2 = stream.get_ref().1.alpn_protocol() == Some(b"h2");
            io = Box::new(stream);
        }
        Ok(Dialed { socket: Socket::new(io, handle), agreed_on_http2 })
    }
}

fn is_https(uri: &Uri) -> bool {
    uri.scheme() == Some(&Scheme::HTTPS)
}

async fn secure(
    io: Box<dyn Io>,
    peer: &Uri,
    config: &Arc<ClientConfig>,
) -> Result<TlsStream<Box<dyn Io>>, BoxError> {
    let host = peer.host().unwrap_or_default().trim_matches(['[', ']']);
    let name = ServerName::try_from(host.to_owned())?;
    Ok(TlsConnector::from(Arc::clone(config)).connect(name, io).await?)
}
