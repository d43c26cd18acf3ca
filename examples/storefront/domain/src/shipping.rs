use beanpole::http::HttpError;
use beanpole::prelude::*;

/// The carrier's price list.
#[http_client(base_url = "${shipping.url}", fallback = FlatRate, profile = "!test")]
#[cfg_attr(feature = "mocks", mockall::automock)]
#[timeout("2s")]
#[retry(retries = 2, backoff = "50ms")]
#[breaker(min_calls = 6, open_for = "30s")]
pub trait Shipping {
    /// What it costs, in cents, to send so many items to a country.
    #[get("quotes/{country}")]
    async fn quote(&self, country: &str, #[query] items: u32) -> Result<u32, HttpError>;
}

/// An order is worth more than an exact shipping price, so this stands in while the carrier is down.
#[component]
struct FlatRate {
    #[value("${shipping.flat-rate:900}")]
    cents: u32,
}

#[async_trait]
impl Shipping for FlatRate {
    async fn quote(&self, _: &str, _: u32) -> Result<u32, HttpError> {
        Ok(self.cents)
    }
}
