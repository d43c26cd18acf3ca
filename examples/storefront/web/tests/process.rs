//! The service as a process that is told to stop while it is busy.

#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use axum::extract::Path;
use axum::http::HeaderMap;
use axum::{Router, routing::get};
use beanpole::http::HttpError;
use beanpole::prelude::*;
use beanpole::sql::SqlError;
use serde_json::{Value, json};
use tokio::sync::watch;

#[http_client(base_url = "${api.url}")]
#[headers("X-Request-Id: from the customer")]
trait Api {
    #[post("orders")]
    async fn order(&self, #[body] basket: &Value) -> Result<Value, HttpError>;
    #[get("health/ready")]
    async fn ready(&self) -> Result<Value, HttpError>;
}

#[mapper(sqlite)]
trait Books {
    #[update("UPDATE products SET stock = 1000000")]
    async fn restock(&self) -> Result<(), SqlError>;
    #[select("SELECT count(*), (SELECT count(*) FROM confirmations) FROM orders")]
    async fn orders(&self) -> Result<(usize, usize), SqlError>;
    #[select("SELECT cents FROM shipping_rates")]
    async fn rates(&self) -> Result<Vec<u32>, SqlError>;
}

fn basket(country: &str) -> Value {
    json!({ "country": country, "lines": [{ "sku": "mug", "quantity": 1 }] })
}

async fn until(condition: impl AsyncFn() -> bool) {
    let waiting = async {
        while !condition().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(Duration::from_mins(1), waiting).await.unwrap();
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn sigterm_under_load_loses_no_request_no_event_and_no_run() {
    // The carrier keeps quotes for Sweden and Denmark waiting until the port has closed.
    let (held, (release, released)) = (Arc::new(AtomicUsize::new(0)), watch::channel(false));
    let counter = held.clone();
    let quote = async move |Path(country): Path<String>, headers: HeaderMap| {
        if country != "NO" {
            counter.fetch_add(1, SeqCst);
            released.clone().wait_for(|is_released| *is_released).await.unwrap();
        }
        if headers.contains_key("x-request-id") { "300" } else { "700" }
    };
    let carrier = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let carrier_url = format!("http://{}", carrier.local_addr().unwrap());
    tokio::spawn(
        axum::serve(carrier, Router::new().route("/quotes/{country}", get(quote))).into_future(),
    );

    let folder = tempfile::tempdir().unwrap();
    let database = format!("sqlite:{}", folder.path().join("shop.db").display());
    let mut service = Command::new(env!("CARGO_BIN_EXE_storefront"))
        .env_clear()
        .envs([
            ("DATASOURCE_URL", &*database),
            ("DATASOURCE_LOCK_TIMEOUT", "1m"),
            ("SERVER_ADDRESS", "127.0.0.1:0"),
        ])
        .envs([
            ("SHIPPING_URL", &*carrier_url),
            ("SHIPPING_HOME", "SE"),
            ("HTTP_CLIENTS_SHIPPING_TIMEOUT", "2m"),
        ])
        .envs([
            ("BEANPOLE_JOBS_RECORD_RATE_EVERY", "100ms"),
            ("BEANPOLE_DRAIN_DELAY", "3s"),
            ("BEANPOLE_HEALTH_TIMEOUT", "1m"),
        ])
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(service.stdout.take().unwrap()).lines().map(Result::unwrap);
    let address =
        log.find_map(|line| Some(line.split_once("listening on ")?.1.to_owned())).unwrap();
    let log = std::thread::spawn(move || Vec::from_iter(log).join("\n"));
    let outside = Container::builder()
        .add::<dyn Api>()
        .add::<dyn Books>()
        .property("datasource.url", database);
    let outside = outside.property("api.url", format!("http://{address}")).start().await.unwrap();
    let (api, books) = (outside.get::<dyn Api>().unwrap(), outside.get::<dyn Books>().unwrap());
    books.restock().await.unwrap();

    // As behind a load balancer, each customer orders for as long as the service is ready.
    let placed = Arc::new(AtomicUsize::new(0));
    let customers = Vec::from_iter(["NO", "NO", "NO", "NO", "NO", "NO", "DK"].map(|country| {
        let (api, placed) = (api.clone(), placed.clone());
        tokio::spawn(async move {
            while api.ready().await.is_ok() {
                assert_eq!(api.order(&basket(country)).await.unwrap()["cents"], 1200 + 300);
                placed.fetch_add(1, SeqCst);
            }
        })
    }));
    until(async || placed.load(SeqCst) >= 100 && held.load(SeqCst) == 2).await;
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {}", service.id())])
            .status()
            .unwrap()
            .success()
    );
    until(async || api.ready().await.is_err_and(|error| error.status().is_none())).await;
    release.send(true).unwrap();
    for customer in customers {
        customer.await.unwrap();
    }

    assert!(service.wait().unwrap().success(), "{}", log.join().unwrap());
    assert_eq!(books.orders().await.unwrap(), (placed.load(SeqCst), placed.load(SeqCst)));
    assert_eq!(books.rates().await.unwrap(), [700]);
}
