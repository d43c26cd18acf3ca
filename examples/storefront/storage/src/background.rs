//! What happens to the database beside the requests.

use std::sync::Arc;

use beanpole::BoxError;
use beanpole::runtime::{listener, scheduled};
use beanpole::sql::SqlError;
use storefront_domain::{OrderPlaced, Shipping};

use crate::Tables;

/// The customer need not wait for this, and an order that is rolled back must not get one.
#[listener(after_commit, background)]
async fn confirm(order: &OrderPlaced, tables: Arc<dyn Tables>) -> Result<(), SqlError> {
    let text = format!("Thank you. Order {} comes to {} cents.", order.id, order.cents);
    tables.add_confirmation(order.id, &text).await
}

/// One instance is enough to keep the history.
#[scheduled(cron = "0 * * * *", exclusive, if_property("shipping.home"))]
async fn record_rate(
    #[value("${shipping.home}")] country: String,
    shipping: Arc<dyn Shipping>,
    tables: Arc<dyn Tables>,
) -> Result<(), BoxError> {
    let cents = shipping.quote(&country, 1).await?;
    Ok(tables.add_rate(&country, cents).await?)
}
