//! A service with durable listeners.

use std::sync::Arc;
use std::time::{Duration, Instant};

use beanpole::BoxError;
use beanpole::prelude::*;
use beanpole::runtime::{Events, Runner, listener};
use beanpole::sql::{SqlError, transaction};
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, oneshot};

use crate::{CONCURRENCY, JSON, METER, Placed, Schema};

#[derive(Serialize, Deserialize)]
struct Ping;

#[mapper(postgres)]
trait Ledger {
    #[insert("INSERT INTO ledger VALUES (#{id})")]
    async fn add(&self, id: i64) -> Result<(), SqlError>;
}

#[component]
struct Pinger(#[inject] Events<Ping>, #[init] Notify);

#[listener(durable)]
async fn pong(_: &Ping, pinger: Arc<Pinger>) {
    pinger.1.notify_one();
}

#[listener(durable)]
async fn hear(event: &Placed) {
    METER.count(event);
}

#[listener(durable, transactional)]
async fn book(event: &Placed, ledger: Arc<dyn Ledger>) -> Result<(), SqlError> {
    ledger.add(event.id).await?;
    METER.count(event);
    Ok(())
}

#[enable_scan(self)]
struct App;

async fn start(schema: &Schema) -> Container {
    let builder = App::builder().property("datasource.url", &schema.url);
    builder.property("beanpole.events.concurrency", CONCURRENCY.to_string()).start().await.unwrap()
}

pub async fn fill(schema: &Schema, listener: &str, count: u64) {
    start(schema).await.shutdown().await.unwrap();
    schema
        .run(&format!(
            "TRUNCATE beanpole_events; INSERT INTO beanpole_events (id, listener, event, published, due) \
             SELECT lpad(to_hex(n), 32, '0')::uuid, '{listener}', {JSON}, n, n FROM generate_series(1, {count}) n; \
             ANALYZE beanpole_events"
        ))
        .await;
}

pub async fn deliver(schema: &Schema) -> f64 {
    Runner::new(start(schema).await).unwrap().until(METER.full.notified()).run().await.unwrap();
    METER.take()
}

/// The seconds from just before each commit until its listener has run, in order.
pub async fn latencies(schema: &Schema) -> Vec<f64> {
    let container = start(schema).await;
    let pinger = container.get::<Pinger>().unwrap();
    let (stop, stopped) = oneshot::channel::<()>();
    let running =
        tokio::spawn(Runner::new(container).unwrap().until(async { _ = stopped.await }).run());
    let mut waits = Vec::new();
    for _ in 0..500 {
        tokio::time::sleep(Duration::from_millis(15)).await;
        let published = transaction(|| async {
            pinger.0.publish(Ping).await?;
            Ok::<_, BoxError>(Instant::now())
        });
        let began = published.await.unwrap();
        pinger.1.notified().await;
        waits.push(began.elapsed().as_secs_f64());
    }
    drop(stop);
    running.await.unwrap().unwrap();
    waits.sort_by(f64::total_cmp);
    waits
}
