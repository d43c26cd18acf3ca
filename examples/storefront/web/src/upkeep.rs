//! What operators want to know of the shop.

use std::sync::Arc;

use beanpole::BoxError;
use beanpole::runtime::{health, worker};
use storefront_domain::{Inventory, Product, Tenants};

async fn products(
    shop: &str,
    tenants: &Tenants,
    inventory: &dyn Inventory,
) -> Result<Vec<Product>, BoxError> {
    Ok(tenants.act_for(shop, inventory.products()).await?.map_err(|error| error.to_string())?)
}

/// It runs once beside the server, so the start does not wait for it.
#[worker(restart)]
async fn report_sold_out(
    tenants: Arc<Tenants>,
    inventory: Arc<dyn Inventory>,
) -> Result<(), BoxError> {
    for shop in tenants.names() {
        let products = products(shop, &tenants, &*inventory).await?;
        for product in products.iter().filter(|product| product.stock == 0) {
            tracing::warn!(shop, "`{}` is sold out", product.sku);
        }
    }
    Ok(())
}

#[health]
async fn catalogue(tenants: Arc<Tenants>, inventory: Arc<dyn Inventory>) -> Result<(), BoxError> {
    let shop = tenants.names().first().ok_or("there is no shop")?;
    let products = products(shop, &tenants, &*inventory).await?;
    if products.is_empty() { Err("it is empty".into()) } else { Ok(()) }
}
