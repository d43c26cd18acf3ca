//! One trait, and the two implementations that its router picks between.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use beanpole::http::HttpError;
use beanpole::prelude::*;
use beanpole::proxy::NoRoute;
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Receipt {
    pub reference: String,
    pub cents: u64,
}

#[router]
pub trait Payment {
    async fn charge(&self, #[route] channel: &str, cents: u64) -> Result<Receipt, PayError>;
}

/// Cash is taken on the spot.
#[component(implements(Payment), route("cash"))]
struct Till {
    #[init]
    sales: AtomicU64,
}

#[async_trait]
impl Payment for Till {
    async fn charge(&self, _: &str, cents: u64) -> Result<Receipt, PayError> {
        let sale = self.sales.fetch_add(1, Ordering::Relaxed) + 1;
        Ok(Receipt { reference: format!("till-{sale}"), cents })
    }
}

/// Cards go to the gateway. The client is a route itself, through the impl below.
#[http_client(base_url = "${gateway.url}", implements(Payment), route("visa", "amex"))]
trait Gateway: Payment {
    #[post("{network}/charges")]
    async fn submit(&self, network: &str, #[json_field] cents: u64) -> Result<Receipt, PayError>;
}

#[async_trait]
impl<T: Gateway> Payment for T {
    async fn charge(&self, channel: &str, cents: u64) -> Result<Receipt, PayError> {
        self.submit(channel, cents).await
    }
}

#[component]
pub struct Checkout {
    #[inject]
    payment: Arc<dyn Payment>,
}

impl Checkout {
    pub async fn pay(&self, channel: &str, cents: u64) -> String {
        match self.payment.charge(channel, cents).await {
            Ok(Receipt { reference, cents }) => format!("paid {cents} as {reference}"),
            Err(error) => format!("not paid: {error}"),
        }
    }
}

#[derive(Debug)]
pub enum PayError {
    UnknownChannel(NoRoute),
    Gateway(HttpError),
}

impl From<NoRoute> for PayError {
    fn from(error: NoRoute) -> Self {
        Self::UnknownChannel(error)
    }
}

impl From<HttpError> for PayError {
    fn from(error: HttpError) -> Self {
        Self::Gateway(error)
    }
}

impl fmt::Display for PayError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownChannel(error) => write!(f, "we take {}", error.known_keys().join(", ")),
            Self::Gateway(error) => error.fmt(f),
        }
    }
}
