//! Pools of connections.

use std::future::poll_fn;
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use beanpole_container::BoxError;
use reqwest::{Client, ClientBuilder, NoProxy, Proxy};
use serde::Deserialize;

use super::{Transport, is_private_thread, tls};
use crate::Request;

/// Clients whose settings are equal share a pool.
#[derive(Clone, PartialEq)]
pub(crate) struct PoolSettings {
    pub name: Option<String>,
    pub connect_timeout: Duration,
    pub idle_timeout: Duration,
    pub max_idle_per_host: usize,
    pub protocol: Protocol,
    pub proxy: Option<url::Url>,
    pub proxy_bypass: Vec<String>,
    pub system_proxy: bool,
    pub ca_certificates: Vec<PathBuf>,
    /// The certificate chain and the private key.
    pub identity: Option<(PathBuf, PathBuf)>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Protocol {
    /// HTTP/2 where TLS agrees on it, else HTTP/1.1.
    Auto,
    Http1,
    Http2,
}

impl Default for PoolSettings {
    fn default() -> Self {
        Self {
            name: None,
            connect_timeout: Duration::from_secs(10),
            idle_timeout: Duration::from_secs(90),
            max_idle_per_host: usize::MAX,
            protocol: Protocol::Auto,
            proxy: None,
            proxy_bypass: Vec::new(),
            system_proxy: true,
            ca_certificates: Vec::new(),
            identity: None,
        }
    }
}

impl PoolSettings {
    pub(crate) fn builder(&self) -> Result<ClientBuilder, BoxError> {
        self.builder_with(tls::config(self)?)
    }

    fn builder_with(&self, tls: rustls::ClientConfig) -> Result<ClientBuilder, BoxError> {
        let builder = Client::builder()
            .tls_backend_preconfigured(tls)
            .redirect(reqwest::redirect::Policy::none())
            .referer(false)
            .user_agent(concat!("beanpole/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(self.connect_timeout)
            .pool_idle_timeout(self.idle_timeout)
            .pool_max_idle_per_host(self.max_idle_per_host);
        let builder = match self.protocol {
            Protocol::Auto => builder,
            Protocol::Http1 => builder.http1_only(),
            Protocol::Http2 => builder.http2_prior_knowledge(),
        };
        Ok(match &self.proxy {
            Some(url) => {
                let proxy = Proxy::all(url.as_str()).map_err(reqwest::Error::without_url)?;
                builder.proxy(proxy.no_proxy(NoProxy::from_string(&self.proxy_bypass.join(","))))
            }
            None if self.system_proxy => builder,
            None => builder.no_proxy(),
        })
    }
}

/// A pool for the caller's runtime, and one for the private runtime.
pub(super) struct Lanes {
    public: Lane,
    private: Lane,
}

/// reqwest copies every request, to resend it if an HTTP/2 server turns it away. Plain HTTP/1.1
/// has no such case, so it gets a client that skips the copy. No connection could serve both.
struct Lane {
    secure: Client,
    plain: Client,
}

impl Lane {
    fn new(settings: &PoolSettings, tls: &rustls::ClientConfig) -> Result<Self, BoxError> {
        let secure = settings.builder_with(tls.clone())?.build()?;
        if settings.protocol == Protocol::Http2 {
            return Ok(Self { plain: secure.clone(), secure });
        }
        let never = reqwest::retry::never().max_retries_per_request(0);
        Ok(Self { secure, plain: settings.builder_with(tls.clone())?.retry(never).build()? })
    }

    fn client(&self, url: &url::Url) -> &Client {
        if url.scheme() == "http" { &self.plain } else { &self.secure }
    }
}

/// Where one method's requests go.
pub(crate) struct Pool {
    transport: Arc<Transport>,
    source: Source,
}

enum Source {
    Ours(Arc<Lanes>),
    Supplied { client: Arc<Client>, has_warned: AtomicBool },
}

impl Pool {
    pub(crate) fn shared(
        transport: Arc<Transport>,
        settings: PoolSettings,
    ) -> Result<Self, BoxError> {
        let mut pools = transport.pools.lock();
        let lanes = match pools.iter().find(|(other, _)| *other == settings) {
            Some((_, lanes)) => Arc::clone(lanes),
            None => {
                let tls = tls::config(&settings)?;
                let (public, private) = (Lane::new(&settings, &tls)?, Lane::new(&settings, &tls)?);
                let lanes = Arc::new(Lanes { public, private });
                pools.push((settings, Arc::clone(&lanes)));
                lanes
            }
        };
        drop(pools);
        Ok(Self { transport, source: Source::Ours(lanes) })
    }

    pub(crate) fn supplied(transport: Arc<Transport>, client: Arc<Client>, blocks: bool) -> Self {
        transport.supplied_clients_block.fetch_or(blocks, Ordering::Relaxed);
        Self { transport, source: Source::Supplied { client, has_warned: AtomicBool::new(false) } }
    }

    pub(crate) fn transport(&self) -> &Arc<Transport> {
        &self.transport
    }

    pub(crate) fn execute(
        &self,
        request: reqwest::Request,
    ) -> impl Future<Output = reqwest::Result<reqwest::Response>> {
        let (client, runtime) = match &self.source {
            Source::Ours(lanes) if is_private_thread() => {
                (lanes.private.client(request.url()), None)
            }
            Source::Ours(lanes) => (lanes.public.client(request.url()), None),
            // A user's client cannot be copied for blocking calls, so if there are any, all its
            // connections are opened on the private runtime.
            Source::Supplied { client, .. } => {
                let blocks = self.transport.supplied_clients_block.load(Ordering::Relaxed);
                (&**client, blocks.then(|| self.transport.runtime.handle().ok()).flatten())
            }
        };
        let mut pending = client.execute(request);
        poll_fn(move |cx| {
            let _entered = runtime.map(tokio::runtime::Handle::enter);
            Pin::new(&mut pending).poll(cx)
        })
    }

    /// Warns, once, of a user's client that follows redirects itself.
    pub(crate) fn note_answer(&self, response: &reqwest::Response, request: &Request) {
        if let Source::Supplied { has_warned, .. } = &self.source
            && response.url()[..url::Position::AfterQuery]
                != request.url()[..url::Position::AfterQuery]
            && !has_warned.swap(true, Ordering::Relaxed)
        {
            tracing::warn!(
                target: "beanpole::http",
                call = %request.call(),
                "the reqwest client follows redirects itself, which can take credentials to other \
                 origins: build it with `reqwest_0_13::builder()`"
            );
        }
    }
}
