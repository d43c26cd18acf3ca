//! The inventory, on SQLite or PostgreSQL. It exports nothing: the scan finds its beans.

mod background;
mod row_security;

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::runtime::Events;
use beanpole::sql::{Migrations, Returning, SqlError, embed_migrations};
use storefront_domain::{Inventory, Line, Order, OrderPlaced, Product, ShopError};

#[bean]
fn migrations() -> Migrations {
    embed_migrations!("migrations")
}

#[mapper(sqlite, postgres)]
trait Tables {
    #[select("SELECT sku, cents, stock FROM products ORDER BY sku")]
    async fn products(&self) -> Result<Vec<(String, i64, i64)>, SqlError>;

    /// Returns the price of one, or `None` if there are too few.
    #[update(
        "UPDATE products SET stock = stock - #{line.quantity}",
        "WHERE sku = #{line.sku} AND stock >= #{line.quantity} RETURNING cents"
    )]
    async fn take(&self, line: &Line) -> Result<Returning<Option<i64>>, SqlError>;

    #[insert("INSERT INTO orders (cents) VALUES (#{cents}) RETURNING id, shop")]
    async fn add_order(&self, cents: i64) -> Result<Returning<(i64, String)>, SqlError>;

    #[insert(
        "INSERT INTO order_lines (order_id, sku, quantity) VALUES",
        values(for line in lines { "(#{order}, #{line.sku}, #{line.quantity})" })
    )]
    async fn add_lines(&self, order: i64, lines: &[Line]) -> Result<(), SqlError>;

    #[insert("INSERT INTO confirmations (order_id, text) VALUES (#{order}, #{text})")]
    async fn add_confirmation(&self, order: i64, text: &str) -> Result<(), SqlError>;

    #[insert("INSERT INTO shipping_rates (country, cents) VALUES (#{country}, #{cents})")]
    async fn add_rate(&self, country: &str, cents: u32) -> Result<(), SqlError>;
}

#[component(implements(Inventory))]
struct SqlInventory {
    #[inject]
    tables: Arc<dyn Tables>,
    #[inject]
    placed: Events<OrderPlaced>,
}

#[async_trait]
impl Inventory for SqlInventory {
    // A list that is a moment old does no harm, since `place` looks at the stock again.
    #[transactional(replica)]
    async fn products(&self) -> Result<Vec<Product>, ShopError> {
        let rows = self.tables.products().await?.into_iter();
        Ok(rows.map(|(sku, cents, stock)| Product { sku, cents, stock }).collect())
    }

    #[transactional(retries = 8)]
    async fn place(&self, lines: &[Line], shipping_cents: i64) -> Result<Order, ShopError> {
        // Rows are locked in one order, so that two orders cannot deadlock.
        let mut sorted: Vec<_> = lines.iter().collect();
        sorted.sort_by_key(|line| &line.sku);
        let mut cents = shipping_cents;
        for line in sorted {
            let Returning(price) = self.tables.take(line).await?;
            let price = price.ok_or_else(|| ShopError::OutOfStock(line.sku.clone()))?;
            cents += price * i64::from(line.quantity);
        }
        let Returning((id, shop)) = self.tables.add_order(cents).await?;
        self.tables.add_lines(id, lines).await?;
        self.placed.publish(OrderPlaced { shop, id, cents }).await?;
        Ok(Order { id, cents })
    }
}
