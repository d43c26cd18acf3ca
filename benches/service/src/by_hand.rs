//! The service on tokio-postgres, with deadpool and its cache of statements.

use std::net::SocketAddr;

use axum::extract::{Path, State};
use axum::routing::get;
use axum::serve::ListenerExt;
use axum::{Json, Router};
use deadpool_postgres::{Manager, Pool};
use tokio::net::TcpListener;
use tokio_postgres::{NoTls, Row};
use url::Url;

use crate::{Account, CONNECTIONS, ROWS};

fn pool(url: &Url) -> Pool {
    let manager = Manager::new(url.as_str().parse().unwrap(), NoTls);
    Pool::builder(manager).max_size(CONNECTIONS).build().unwrap()
}

/// The writes have a table of their own, so that the reads stay the same. It is not logged, or the
/// disk would decide.
pub async fn fill(url: &Url) {
    let script = format!(
        "DROP TABLE IF EXISTS accounts, balances;
         CREATE TABLE accounts (id BIGINT PRIMARY KEY, name TEXT NOT NULL, email TEXT, balance BIGINT NOT NULL);
         CREATE UNLOGGED TABLE balances (id BIGINT PRIMARY KEY, balance BIGINT NOT NULL);
         INSERT INTO accounts SELECT n, 'user ' || n, CASE WHEN n % 2 = 0 THEN n || '@example.org' END, n
             FROM generate_series(0, {ROWS} + 100) AS n;
         INSERT INTO balances SELECT id, balance FROM accounts;
         ANALYZE accounts, balances"
    );
    pool(url).get().await.unwrap().batch_execute(&script).await.unwrap();
}

fn account(row: &Row) -> Account {
    Account { id: row.get(0), name: row.get(1), email: row.get(2), balance: row.get(3) }
}

async fn row(State(pool): State<Pool>, Path(id): Path<i64>) -> Json<Account> {
    let client = pool.get().await.unwrap();
    let sql = "SELECT id, name, email, balance FROM accounts WHERE id = $1";
    let select = client.prepare_cached(sql).await.unwrap();
    Json(account(&client.query_one(&select, &[&id]).await.unwrap()))
}

async fn rows(State(pool): State<Pool>, Path(id): Path<i64>) -> Json<Vec<Account>> {
    let client = pool.get().await.unwrap();
    let sql = "SELECT id, name, email, balance FROM accounts WHERE id >= $1 ORDER BY id LIMIT 100";
    let select = client.prepare_cached(sql).await.unwrap();
    Json(client.query(&select, &[&id]).await.unwrap().iter().map(account).collect())
}

async fn transfer(State(pool): State<Pool>, Path(id): Path<i64>) -> Json<u64> {
    let mut client = pool.get().await.unwrap();
    let transaction = client.transaction().await.unwrap();
    let sql = "UPDATE balances SET balance = balance + $1 WHERE id = $2";
    let add = transaction.prepare_cached(sql).await.unwrap();
    let changed = transaction.execute(&add, &[&-1_i64, &id]).await.unwrap()
        + transaction.execute(&add, &[&1_i64, &(id + 1)]).await.unwrap();
    transaction.commit().await.unwrap();
    Json(changed)
}

pub async fn start(url: &Url) -> SocketAddr {
    let router = Router::new()
        .route("/row/{id}", get(row))
        .route("/rows/{id}", get(rows))
        .route("/move/{id}", get(transfer))
        .with_state(pool(url));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let listener = listener.tap_io(|socket| socket.set_nodelay(true).unwrap());
    tokio::spawn(axum::serve(listener, router).into_future());
    address
}
