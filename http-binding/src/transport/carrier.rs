//! The choice between a pool of our own and a client of the user's.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use beanpole_container::BoxError;
use parking_lot::Mutex;
use url::Url;

use super::download::Download;
use super::failure::Failure;
use super::pem::TlsFiles;
use super::pool::Pool;
use super::runtime::PrivateRuntime;
use super::settings::PoolSettings;
#[cfg(feature = "reqwest")]
use super::supplied::Supplied;
use crate::{Body, ErrorKind, HttpError};

type PoolKey = (PoolSettings, TlsFiles);

/// The pools of one container, and its private runtime.
#[derive(Default)]
pub(crate) struct Network {
    pools: Mutex<Vec<(PoolKey, Arc<Pool>)>>,
    runtime: Arc<PrivateRuntime>,
    /// Whether some client with a `reqwest::Client` of the user's has a blocking method.
    #[cfg(feature = "reqwest")]
    supplied_clients_block: Arc<AtomicBool>,
}

impl Network {
    pub(crate) fn runtime(&self) -> Arc<PrivateRuntime> {
        Arc::clone(&self.runtime)
    }

    /// The pool with these settings and files, which is made if it is the first.
    pub(crate) fn pool(
        &self,
        settings: PoolSettings,
        files: TlsFiles,
    ) -> Result<Carrier, BoxError> {
        let key = (settings, files);
        let mut pools = self.pools.lock();
        if let Some((_, pool)) = pools.iter().find(|(other, _)| *other == key) {
            return Ok(Carrier(CarrierKind::Pool(Arc::clone(pool))));
        }
        let pool = Arc::new(Pool::new(&key.0, &key.1)?);
        pools.push((key, Arc::clone(&pool)));
        Ok(Carrier(CarrierKind::Pool(pool)))
    }

    /// Hands out the pool of this carrier no more, so that it closes once its last user has gone.
    pub(crate) fn retire(&self, carrier: &Carrier) {
        let is_its = |pool| matches!(&carrier.0, CarrierKind::Pool(own) if Arc::ptr_eq(own, &pool));
        self.pools.lock().retain(|(_, pool)| !is_its(Arc::clone(pool)));
    }

    /// A client of the user's, for a method that `blocks` or does not.
    #[cfg(feature = "reqwest")]
    pub(crate) fn supplied(&self, client: Arc<OwnClient>, blocks: bool) -> Carrier {
        let any_blocks = Arc::clone(&self.supplied_clients_block);
        Carrier(CarrierKind::Supplied(Arc::new(Supplied::new(
            client,
            self.runtime(),
            any_blocks,
            blocks,
        ))))
    }

    #[cfg(not(feature = "reqwest"))]
    pub(crate) fn supplied(&self, client: Arc<OwnClient>, _: bool) -> Carrier {
        match *client {}
    }
}

/// The type of a bean that `client = ".."` names.
#[cfg(feature = "reqwest")]
pub(crate) type OwnClient = reqwest::Client;

/// Without the feature there is none.
#[cfg(not(feature = "reqwest"))]
pub(crate) enum OwnClient {}

/// What takes one method's requests to their servers.
#[derive(Clone)]
pub(crate) struct Carrier(CarrierKind);

#[derive(Clone)]
enum CarrierKind {
    Pool(Arc<Pool>),
    #[cfg(feature = "reqwest")]
    Supplied(Arc<Supplied>),
}

impl Carrier {
    pub(crate) fn has_pool_of(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (CarrierKind::Pool(a), CarrierKind::Pool(b)) if Arc::ptr_eq(a, b))
    }

    /// Whether it asks for content codings and decodes them, as its owner has set it up to.
    pub(crate) fn handles_codings(&self) -> bool {
        !matches!(self.0, CarrierKind::Pool(_))
    }

    /// Names the proxy, if there is one before `url`, in an error that may be its fault.
    pub(crate) fn naming_proxy(&self, url: &Url, error: HttpError) -> HttpError {
        use ErrorKind::{Connect, Timeout, Transport};
        let proxy = match (&self.0, error.kind()) {
            (CarrierKind::Pool(pool), Connect | Timeout | Transport) => pool.proxy_before(url),
            _ => None,
        };
        match proxy {
            Some(proxy) => error.with_note(format_args!("through the proxy {proxy}")),
            None => error,
        }
    }

    /// Sends `request` to `url` once, and waits for the head of the response.
    ///
    /// `has_left` is set before the first byte can leave, so it holds even if this is cancelled.
    /// With `avoids_idle`, no idle HTTP/1 connection is used.
    pub(crate) async fn send(
        &self,
        url: &Url,
        request: http::Request<Body>,
        avoids_idle: bool,
        has_left: &AtomicBool,
    ) -> Result<http::Response<Download>, Failure> {
        match &self.0 {
            CarrierKind::Pool(pool) => pool.send(url, request, avoids_idle, has_left).await,
            #[cfg(feature = "reqwest")]
            CarrierKind::Supplied(client) => {
                let response = Box::pin(client.send(url, request, has_left)).await?;
                Ok(response.map(Download::Supplied))
            }
        }
    }
}
