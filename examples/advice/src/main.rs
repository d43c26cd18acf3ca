//! Three pieces of advice to copy, on one service: timing, a role check and a cache.
//!
//! Run it, and then `curl -H 'x-roles: buyer' 127.0.0.1:8080/prices/bean`.

mod cached;
mod roles;
#[cfg(test)]
mod tests;
mod timed;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use axum::extract::Path;
use axum::http::StatusCode;
use axum::{Router, routing::get};
use beanpole::axum_0_8::{Inject, handler, serve};
use beanpole::prelude::*;

use crate::cached::{Cached, KeepFor};
use crate::roles::{Authorised, Forbidden, Requires};
use crate::timed::Timed;

// The role check is outside the cache. The other way round, a hit would skip it.
#[advised(Timed)]
trait Prices {
    #[advised(Authorised, Cached)]
    #[annotate(Requires("buyer"), KeepFor("${cache.ttl:1m}"))]
    async fn price(&self, sku: String) -> Result<u64, PriceError>;

    fn lookups(&self) -> u64;
}

#[derive(Clone, Debug, PartialEq)]
enum PriceError {
    Forbidden,
    Unknown,
}

impl From<Forbidden> for PriceError {
    fn from(Forbidden: Forbidden) -> Self {
        Self::Forbidden
    }
}

#[component(implements(Prices))]
struct SlowPrices(#[init] AtomicU64);

#[async_trait]
impl Prices for SlowPrices {
    async fn price(&self, sku: String) -> Result<u64, PriceError> {
        self.0.fetch_add(1, Relaxed);
        tokio::time::sleep(Duration::from_millis(50)).await;
        (sku == "bean").then_some(250).ok_or(PriceError::Unknown)
    }

    fn lookups(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

#[handler]
async fn price(prices: Inject<dyn Prices>, Path(sku): Path<String>) -> Result<String, StatusCode> {
    match prices.price(sku).await {
        Ok(cents) => Ok(format!("{cents} cents, after {} lookups\n", prices.lookups())),
        Err(PriceError::Forbidden) => Err(StatusCode::FORBIDDEN),
        Err(PriceError::Unknown) => Err(StatusCode::NOT_FOUND),
    }
}

#[bean]
fn routes() -> Router {
    Router::new().route("/prices/{sku}", get(price))
}

#[enable_scan]
struct App;

#[beanpole::application]
fn app() -> beanpole::ContainerBuilder {
    App::builder()
}

#[tokio::main]
async fn main() -> Result<(), beanpole::BoxError> {
    tracing_subscriber::fmt().init();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:8080").await?;
    Ok(serve(app().start().await?, listener).await?)
}
