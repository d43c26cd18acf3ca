//! What operators want to know of the shop.

use std::sync::Arc;

use beanpole::runtime::{health, worker};
use storefront_domain::Inventory;

/// It runs once beside the server, so the start does not wait for it.
#[worker(restart)]
async fn report_sold_out(inventory: Arc<dyn Inventory>) -> Result<(), String> {
    let products = inventory.products().await.map_err(|error| error.to_string())?;
    for product in products.iter().filter(|product| product.stock == 0) {
        tracing::warn!("`{}` is sold out", product.sku);
    }
    Ok(())
}

#[health]
async fn catalogue(inventory: Arc<dyn Inventory>) -> Result<(), String> {
    let products = inventory.products().await.map_err(|error| error.to_string())?;
    if products.is_empty() { Err("it is empty".into()) } else { Ok(()) }
}
