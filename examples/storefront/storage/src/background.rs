//! What happens to the database beside the requests.

use std::sync::Arc;

use beanpole::BoxError;
use beanpole::runtime::{listener, scheduled};
use storefront_domain::{OrderPlaced, Shipping, Tenants};

use crate::Tables;

/// The customer need not wait for this, and an order that is rolled back must not get one.
#[listener(after_commit, background)]
async fn confirm(
    order: &OrderPlaced,
    tenants: Arc<Tenants>,
    tables: Arc<dyn Tables>,
) -> Result<(), BoxError> {
    let text = format!("Thank you. Order {} comes to {} cents.", order.id, order.cents);
    Ok(tenants.act_for(&order.shop, tables.add_confirmation(order.id, &text)).await??)
}

/// One instance is enough to keep the history.
#[scheduled(cron = "0 * * * *", exclusive, if_property("shipping.home"))]
async fn record_rate(
    #[value("${shipping.home}")] country: String,
    shipping: Arc<dyn Shipping>,
    tenants: Arc<Tenants>,
    tables: Arc<dyn Tables>,
) -> Result<(), BoxError> {
    let cents = shipping.quote(&country, 1).await?;
    for shop in tenants.names() {
        tenants.act_for(shop, tables.add_rate(&country, cents)).await??;
    }
    Ok(())
}
