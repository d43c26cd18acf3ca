//! One instance of a service with durable listeners, to run several of and to kill.

use std::sync::Arc;
use std::time::Duration;

use beanpole::BoxError;
use beanpole::prelude::*;
use beanpole::runtime::{Delivery, Events, listener, worker};
use beanpole::sql::SqlError;
use tokio::time::sleep;

#[derive(serde::Serialize, serde::Deserialize)]
struct Placed(i64);

#[mapper(sqlite, postgres, mysql)]
trait Facts {
    #[insert("INSERT INTO facts (what, n) VALUES (#{what}, #{n})")]
    async fn add(&self, what: &str, n: i64) -> Result<(), SqlError>;
}

#[transactional]
async fn place(n: i64, facts: &dyn Facts, events: &Events<Placed>) -> Result<(), BoxError> {
    events.publish(Placed(n)).await?;
    facts.add("order", n).await?;
    if n % 4 == 3 { Err("rolled back".into()) } else { Ok(()) }
}

#[worker(if_property("first-order"))]
async fn order(
    #[value("${first-order}")] first: i64,
    facts: Arc<dyn Facts>,
    events: Events<Placed>,
) {
    for n in first.. {
        // The database may be restarting.
        drop(place(n, &*facts, &events).await);
        sleep(Duration::from_millis(15)).await;
    }
}

#[listener(durable, retries = 1000, backoff = "1ms")]
async fn mail(event: &Placed, facts: Arc<dyn Facts>) -> Result<(), SqlError> {
    facts.add("mail", event.0).await?;
    sleep(Duration::from_millis(5)).await;
    Ok(())
}

#[listener(durable, transactional, retries = 1000, backoff = "1ms")]
async fn book(event: &Placed, delivery: Delivery, facts: Arc<dyn Facts>) -> Result<(), BoxError> {
    facts.add("booking", event.0).await?;
    sleep(Duration::from_millis(2)).await;
    if event.0 % 5 == 0 && delivery.attempt() == 1 { Err("not yet".into()) } else { Ok(()) }
}

/// Event 0 ends the process, while the others are still under way.
#[listener(durable, retries = 2, if_property("fragile"))]
async fn fragile(event: &Placed, facts: Arc<dyn Facts>) -> Result<(), SqlError> {
    if event.0 == 0 {
        facts.add("crash", 0).await?;
        std::process::exit(9);
    }
    sleep(Duration::from_millis(200)).await;
    facts.add("survivor", event.0).await
}

#[enable_scan]
struct App;

#[tokio::main(worker_threads = 2)]
async fn main() -> Result<(), BoxError> {
    Ok(beanpole::runtime::run(App::builder().start().await?).await?)
}
