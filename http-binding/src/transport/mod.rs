//! Getting one request to a server and its response back. Nothing here knows of methods or stages.
//!
//! A [`Carrier`] is either a pool of our own or a `reqwest` client of the user's. The pool sits on
//! `hyper` and `h2` directly, because `reqwest` does not tell whether a request has left, whether
//! its connection was used before, or how many streams a server allows.
//!
//! | File | Its job |
//! |---|---|
//! | `pool` | Finds or opens a connection for each origin and runtime |
//! | `dial`, `socks`, `tls` | TCP, proxies and TLS |
//! | `http1`, `http2` | The connections of each protocol |
//! | `activity` | Notes what a connection has heard |
//! | `supplied` | A client of the user's |
//! | `failure` | What an error says of the request's fate |
//! | `runtime` | The runtime that blocking calls run on |

mod activity;
mod dial;
mod download;
mod failure;
mod http1;
mod http2;
mod pool;
mod runtime;
mod settings;
mod socks;
mod supplied;
mod tls;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use beanpole_container::BoxError;
pub(crate) use download::Download;
pub(crate) use failure::{Failure, Fate};
use parking_lot::Mutex;
pub(crate) use runtime::{PrivateRuntime, wait_for};
pub(crate) use settings::PoolSettings;
pub(crate) use supplied::{Redirected, reqwest_builder};
use url::Url;

use self::pool::Pool;
use self::supplied::Supplied;
use crate::Body;

/// The pools of one container, and its private runtime.
#[derive(Default)]
pub(crate) struct Network {
    pools: Mutex<Vec<(PoolSettings, Arc<Pool>)>>,
    runtime: Arc<PrivateRuntime>,
    /// Whether some client with a `reqwest::Client` of the user's has a blocking method.
    supplied_clients_block: Arc<AtomicBool>,
}

impl Network {
    pub(crate) fn runtime(&self) -> Arc<PrivateRuntime> {
        Arc::clone(&self.runtime)
    }

    /// The pool with these settings, which is made if it is the first.
    pub(crate) fn pool(&self, settings: PoolSettings) -> Result<Carrier, BoxError> {
        let mut pools = self.pools.lock();
        if let Some((_, pool)) = pools.iter().find(|(other, _)| *other == settings) {
            return Ok(Carrier(Source::Pool(Arc::clone(pool))));
        }
        let pool = Arc::new(Pool::new(&settings)?);
        pools.push((settings, Arc::clone(&pool)));
        Ok(Carrier(Source::Pool(pool)))
    }

    /// A client of the user's, for a method that `blocks` or does not.
    pub(crate) fn supplied(&self, client: Arc<reqwest::Client>, blocks: bool) -> Carrier {
        let any_blocks = Arc::clone(&self.supplied_clients_block);
        Carrier(Source::Supplied(Supplied::new(client, self.runtime(), any_blocks, blocks)))
    }
}

/// What takes one method's requests to their servers.
pub(crate) struct Carrier(Source);

enum Source {
    Pool(Arc<Pool>),
    Supplied(Supplied),
}

impl Carrier {
    /// Whether it asks for content codings and decodes them, as its owner has set it up to.
    pub(crate) fn handles_codings(&self) -> bool {
        matches!(self.0, Source::Supplied(_))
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
            Source::Pool(pool) => pool.send(url, request, avoids_idle, has_left).await,
            Source::Supplied(client) => {
                let response = Box::pin(client.send(url, request, has_left)).await?;
                Ok(response.map(Download::Supplied))
            }
        }
    }
}
