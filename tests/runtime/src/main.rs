//! One instance of a service, to run several of and to send signals to.

use std::time::{Duration, SystemTime};

use beanpole::prelude::*;
use beanpole::runtime::{Stop, scheduled, worker};

fn say(what: &str) {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
    println!("{what} {now} {}", std::process::id());
}

#[scheduled(every = "200ms", exclusive, if_property("datasource.url"))]
async fn alone(#[value("${run.time}")] time: Duration) {
    say("begin");
    tokio::time::sleep(time).await;
    say("end");
}

#[worker(if_property("stuck"))]
async fn stuck(stop: Stop) {
    say("working");
    stop.requested().await;
    say("asked");
    std::future::pending().await
}

#[enable_scan]
struct App;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().with_writer(std::io::stderr).init();
    Ok(beanpole::runtime::run(App::builder().start().await?).await?)
}
