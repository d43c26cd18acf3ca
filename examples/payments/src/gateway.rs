//! A card gateway on loopback, for the example to call.

use axum::extract::Path;
use axum::http::StatusCode;
use axum::{Json, Router, routing::post};
use serde::Deserialize;
use tokio::net::TcpListener;

use crate::payment::Receipt;

const CREDIT_LIMIT: u64 = 100_000;

#[derive(Deserialize)]
struct Charge {
    cents: u64,
}

async fn charge(
    Path(network): Path<String>,
    Json(Charge { cents }): Json<Charge>,
) -> Result<Json<Receipt>, StatusCode> {
    if cents > CREDIT_LIMIT {
        return Err(StatusCode::PAYMENT_REQUIRED);
    }
    Ok(Json(Receipt { reference: format!("gateway-{network}"), cents }))
}

/// Starts the gateway, and returns its URL.
pub async fn start() -> std::io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?);
    let routes = Router::new().route("/{network}/charges", post(charge));
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(url)
}
