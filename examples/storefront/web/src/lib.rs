//! The shop's HTTP API.

mod tenant;
mod upkeep;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use beanpole::ContainerBuilder;
use beanpole::axum_0_8::{Inject, handler};
use beanpole::prelude::*;
use beanpole::sql::DataSource;
use serde_json::json;
use storefront_domain::{Basket, Order, Product, Shop, ShopError, Tenant};

/// The whole service.
#[enable_scan(crate, storefront_domain, storefront_storage)]
pub struct App;

/// What `main` starts, and what `cargo beanpole` checks.
#[beanpole::application(
    profiles("default", "prod"),
    supplied_later("database.url", "shipping.url")
)]
pub fn app() -> ContainerBuilder {
    App::builder()
}

/// Brings the database up to date, and starts nothing else. Production runs this before a deploy.
pub async fn migrate(app: ContainerBuilder) -> Result<(), beanpole::Error> {
    app.property("datasource.migrate", "run").only::<DataSource>().start().await?.shutdown().await
}

#[bean]
fn routes() -> Router {
    Router::new().route("/products", get(products)).route("/orders", post(order))
}

// Taking the tenant here answers a request for an unknown shop with 404.
#[handler]
async fn products(_: Inject<Tenant>, shop: Inject<Shop>) -> Result<Json<Vec<Product>>, Refusal> {
    shop.products().await.map(Json).map_err(Refusal)
}

#[handler]
async fn order(
    _: Inject<Tenant>,
    shop: Inject<Shop>,
    Json(basket): Json<Basket>,
) -> Result<(StatusCode, Json<Order>), Refusal> {
    Ok((StatusCode::CREATED, Json(shop.order(&basket).await.map_err(Refusal)?)))
}

struct Refusal(ShopError);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, message) = match self.0 {
            error @ ShopError::Invalid(_) => (StatusCode::UNPROCESSABLE_ENTITY, error.to_string()),
            error @ ShopError::OutOfStock(_) => (StatusCode::CONFLICT, error.to_string()),
            ShopError::Failed(error) => {
                tracing::error!("{error}");
                (StatusCode::SERVICE_UNAVAILABLE, "try again later".to_owned())
            }
        };
        (status, Json(json!({ "error": message }))).into_response()
    }
}
