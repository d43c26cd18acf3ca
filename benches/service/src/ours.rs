//! The service as a user of Beanpole writes it.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::Path;
use axum::routing::get;
use axum::{Json, Router};
use beanpole::axum_0_8::{Inject, serve};
use beanpole::prelude::*;
use beanpole::sql::SqlError;
use tokio::net::TcpListener;
use url::Url;

use crate::{Account, CONNECTIONS};

#[mapper(postgres)]
trait Accounts {
    #[select("SELECT id, name, email, balance FROM accounts WHERE id = #{id}")]
    async fn get(&self, id: i64) -> Result<Account, SqlError>;

    #[select(
        "SELECT id, name, email, balance FROM accounts WHERE id >= #{id} ORDER BY id LIMIT 100"
    )]
    async fn from(&self, id: i64) -> Result<Vec<Account>, SqlError>;

    #[update("UPDATE balances SET balance = balance + #{amount} WHERE id = #{id}")]
    async fn add(&self, id: i64, amount: i64) -> Result<u64, SqlError>;
}

#[component]
struct Bank(#[inject] Arc<dyn Accounts>);

impl Bank {
    #[transactional]
    async fn transfer(&self, from: i64) -> Result<u64, SqlError> {
        Ok(self.0.add(from, -1).await? + self.0.add(from + 1, 1).await?)
    }
}

async fn row(accounts: Inject<dyn Accounts>, Path(id): Path<i64>) -> Json<Account> {
    Json(accounts.get(id).await.unwrap())
}

async fn rows(accounts: Inject<dyn Accounts>, Path(id): Path<i64>) -> Json<Vec<Account>> {
    Json(accounts.from(id).await.unwrap())
}

async fn transfer(bank: Inject<Bank>, Path(id): Path<i64>) -> Json<u64> {
    Json(bank.transfer(id).await.unwrap())
}

#[bean]
fn routes() -> Router {
    Router::new()
        .route("/row/{id}", get(row))
        .route("/rows/{id}", get(rows))
        .route("/move/{id}", get(transfer))
}

#[enable_scan]
struct App;

pub async fn start(url: &Url) -> SocketAddr {
    let builder = App::builder()
        .without_config_files()
        .property("datasource.url", url.as_str())
        .property("datasource.max-connections", CONNECTIONS.to_string());
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let serving = serve(builder.start().await.unwrap(), listener);
    // Stopping by a signal then ends the benchmark.
    tokio::spawn(async {
        serving.await.unwrap();
        std::process::exit(1);
    });
    address
}
