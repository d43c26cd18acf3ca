use std::sync::Arc;

use beanpole::prelude::*;
use serde::Deserialize;

use crate::{Inventory, Line, Order, Product, Shipping, ShopError};

const MAX_LINES: usize = 100;

/// What a customer asks for.
#[derive(Debug, Deserialize)]
pub struct Basket {
    /// Where it goes, as a code of two letters.
    pub country: String,
    /// What is in it.
    pub lines: Vec<Line>,
}

/// Sells things.
#[component]
pub struct Shop {
    #[inject]
    inventory: Arc<dyn Inventory>,
    #[inject]
    shipping: Arc<dyn Shipping>,
}

impl Shop {
    /// The products that are in stock.
    pub async fn products(&self) -> Result<Vec<Product>, ShopError> {
        let mut products = self.inventory.products().await?;
        products.retain(|product| product.stock > 0);
        Ok(products)
    }

    /// Prices the shipping, and places the order.
    pub async fn order(&self, Basket { country, lines }: &Basket) -> Result<Order, ShopError> {
        if country.len() != 2 || !country.bytes().all(|letter| letter.is_ascii_uppercase()) {
            return Err(ShopError::Invalid("a country is two capital letters"));
        }
        if !(1..=MAX_LINES).contains(&lines.len()) || lines.iter().any(|line| line.quantity == 0) {
            return Err(ShopError::Invalid(
                "an order has 1 to 100 lines, each of at least one item",
            ));
        }
        let items = lines.iter().map(|line| u32::from(line.quantity)).sum();
        // Asked first, so that no transaction waits on the network.
        let shipping = self.shipping.quote(country, items).await?;
        self.inventory.place(lines, shipping.into()).await
    }
}
