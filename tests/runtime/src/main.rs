//! One instance of a service, to run several of and to send signals to.

mod rotation;

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use beanpole::prelude::*;
use beanpole::runtime::{Stop, scheduled, worker};

fn say(what: &str) {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
    println!("{what} {now} {}", std::process::id());
}

#[component(scope = request, on_stop = Self::close)]
struct Unit;

impl Unit {
    #[expect(clippy::unused_self, reason = "a hook takes its bean")]
    fn close(&self) {
        say("closed");
    }
}

#[scheduled(every = "200ms", exclusive, if_property("run.time"))]
async fn alone(#[value("${run.time}")] time: Duration, _unit: Arc<Unit>) {
    say("begin");
    tokio::time::sleep(time).await;
    say("end");
}

#[worker(if_property("stuck"))]
async fn stuck(stop: Stop, #[value("${stuck}")] how: String) {
    say("working");
    stop.requested().await;
    say("asked");
    let block = || std::thread::sleep(Duration::from_mins(10));
    match &*how {
        // The other tasks move to another thread, so the runner itself still answers.
        "blocking" => tokio::task::block_in_place(block),
        // As a read of standard input is, which `main` waits for at its very end.
        "afterwards" => drop(tokio::task::spawn_blocking(block)),
        // Longer than the program would get after a second SIGINT.
        "slow" => tokio::time::sleep(Duration::from_millis(2500)).await,
        _ => std::future::pending().await,
    }
}

#[enable_scan(crate, exclude(rotation))]
#[enable_scan(rotation, if_property("rotation.url"))]
struct App;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().with_ansi(false).with_writer(std::io::stderr).init();
    for _ in 0..std::env::var("RUNS").map_or(Ok(1), |runs| runs.parse())? {
        beanpole::runtime::run(App::builder().start().await?).await?;
        say("returned");
    }
    Ok(())
}
