//! Copies users and products from a shop's API into SQLite, with a generic client and a base mapper.
//! It starts a shop of its own on loopback.

mod mirror;

use std::sync::Arc;

use axum::{Router, routing::get};
use beanpole::BoxError;
use beanpole::prelude::*;
use tokio::net::TcpListener;

use crate::mirror::{Mirror, Product, User};

#[component]
struct Receipts {
    #[inject]
    users: Arc<Mirror<User>>,
    #[inject]
    products: Arc<Mirror<Product>>,
}

impl Receipts {
    async fn line(&self, user: i64, product: &str) -> Result<String, BoxError> {
        let user = self.users.get(&user).await?;
        let product = self.products.get(&product.to_owned()).await?;
        Ok(format!("{} pays {} for a {}", user.name, product.cents, product.id))
    }
}

#[enable_scan]
struct App;

async fn start() -> Result<Container, BoxError> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?);
    let shop = Router::new()
        .route("/users/7", get(async || r#"{"id": 7, "name": "guest"}"#))
        .route("/products/mug", get(async || r#"{"id": "mug", "cents": 900}"#));
    tokio::spawn(axum::serve(listener, shop).into_future());

    let builder = App::builder()
        .property("shop.url", url)
        .property("datasource.url", "sqlite::memory:")
        .property("datasource.migrations", concat!(env!("CARGO_MANIFEST_DIR"), "/migrations"));
    Ok(builder.start().await?)
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let container = start().await?;
    let receipts = container.get::<Receipts>()?;
    println!("{}", receipts.line(7, "mug").await?);
    println!("{} user is stored", receipts.users.local.count().await?);
    Ok(container.shutdown().await?)
}

#[tokio::test]
async fn a_record_is_fetched_once_and_then_read_from_its_table() -> Result<(), BoxError> {
    let receipts = start().await?.get::<Receipts>()?;
    for _ in 0..2 {
        assert_eq!(receipts.line(7, "mug").await?, "guest pays 900 for a mug");
    }
    assert_eq!(receipts.products.local.count().await?, 1);
    Ok(())
}
