//! Workers, and the sequence in which a service stops.

use std::error::Error;
use std::future::pending;
use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::runtime::{Events, Health, RunError, Runner, Stop, listener, worker};

use crate::support::{Diary, Log, pause, says, soon, start, with_diary};

#[enable_scan]
struct App;

#[component(on_stop = Self::stop)]
struct Store(#[inject] Arc<Diary>);

impl Store {
    fn stop(&self) {
        self.0.note_time("store stops");
    }
}

#[worker(profile = "batch")]
async fn import(diary: Arc<Diary>, #[value("${rows:3}")] rows: u64) {
    pause(rows).await;
    diary.note_time("imported");
}

mod elsewhere {
    use super::*;

    /// Unlike jobs, workers may share a name.
    #[worker(profile = "batch")]
    pub async fn import(diary: Arc<Diary>) {
        diary.note_time("also imported");
    }
}

struct Farewell;

#[worker(profile = "orderly | failing | panicking")]
async fn patient(
    diary: Arc<Diary>,
    stop: Stop,
    events: Events<Farewell>,
) -> Result<(), beanpole::BoxError> {
    stop.requested().await;
    diary.note_time("told");
    pause(4).await;
    Ok(events.publish(Farewell).await?)
}

#[listener(background, profile = "orderly | hanging")]
async fn wave(_: &Farewell, diary: Arc<Diary>) {
    pause(7).await;
    diary.note_time("waved");
}

#[worker(profile = "failing")]
async fn failing() -> Result<(), std::fmt::Error> {
    Err(std::fmt::Error)
}

#[worker(profile = "panicking")]
async fn panicking() {
    panic!("out of tea");
}

#[worker(restart, profile = "flaky")]
async fn flaky(diary: Arc<Diary>) -> Result<(), &'static str> {
    diary.note_time("try");
    assert_ne!(diary.lines().len(), 2);
    if diary.lines().len() < 7 { Err("not yet") } else { Ok(()) }
}

#[worker(profile = "hanging")]
async fn deaf(stop: Stop, events: Events<Farewell>) {
    events.publish(Farewell).await.unwrap();
    events.publish(Farewell).await.unwrap();
    stop.request();
    pending().await
}

#[component(profile = "hanging", depends_on(Store), on_stop = Self::stop)]
struct Leaky;

impl Leaky {
    async fn stop(&self) {
        pending().await
    }
}

#[component(scope = request, profile = "captive")]
struct Visit;

#[worker(profile = "captive")]
async fn visiting(_visit: Arc<Visit>) {}

async fn run(container: Container) -> Result<(), RunError> {
    soon(Runner::new(container)?.until(pending()).run()).await
}

#[tokio::test(start_paused = true)]
async fn only_a_runner_runs_workers_and_it_returns_when_they_have_ended() {
    let log = Log::capture();
    let (container, diary) =
        start(with_diary(App::builder(), "batch").property("beanpole.drain-delay", "1m")).await;
    pause(10).await;
    run(container.clone()).await.unwrap();
    assert_eq!(diary.lines(), ["also imported 10", "imported 13", "store stops 13"]);
    says(run(container).await.unwrap_err(), &["started before"]);
    says(log.text(), &[r#"worker{name="import"}"#]);

    elsewhere::import(diary.clone()).await;
    assert_eq!(diary.lines().len(), 4, "it is still a function");
}

#[tokio::test(start_paused = true)]
async fn a_stop_goes_in_order_and_says_whom_it_waits_for() {
    let log = Log::capture();
    let (container, diary) =
        start(with_diary(App::builder(), "orderly").property("beanpole.drain-delay", "5s")).await;
    let health = container.get::<Health>().unwrap();
    let probe = async {
        let before = health.ready().await.is_up();
        pause(2).await;
        (before, health.ready().await.is_up(), health.live().await.is_up())
    };
    let (outcome, probes) =
        tokio::join!(soon(Runner::new(container).unwrap().until(pause(1)).run()), probe);
    outcome.unwrap();
    assert_eq!(probes, (true, false, true));
    assert_eq!(diary.lines(), ["told 6", "waved 17", "store stops 17"]);
    says(log.text(), &["waiting for worker `patient`", "waiting for listener `wave`"]);
}

#[tokio::test(start_paused = true)]
async fn a_failure_or_a_panic_stops_the_service() {
    for (profile, cause) in [("failing", "an error occurred"), ("panicking", "out of tea")] {
        let (container, diary) = start(with_diary(App::builder(), profile)).await;
        let error = run(container).await.unwrap_err();
        says(&error, &[&format!("worker `{profile}` failed"), cause]);
        assert_eq!(error.source().unwrap().is::<std::fmt::Error>(), profile == "failing");
        assert_eq!(diary.lines(), ["told 0", "store stops 4"]);
    }
}

#[tokio::test(start_paused = true)]
async fn restart_tries_again_with_a_growing_pause() {
    let (container, diary) = start(with_diary(App::builder(), "flaky")).await;
    run(container).await.unwrap();
    assert_eq!(
        diary.lines(),
        ["try 0", "try 0", "try 0", "try 0", "try 1", "try 3", "try 6", "store stops 6"]
    );
}

#[tokio::test(start_paused = true)]
async fn the_stop_timeout_cuts_off_what_hangs_and_carries_on() {
    let (container, diary) =
        start(with_diary(App::builder(), "hanging").property("beanpole.stop-timeout", "2s")).await;
    let error = run(container).await.unwrap_err();
    says(
        error,
        &["cut off worker `deaf`", "listener `wave` with 1 queued", "`on_stop` of `Leaky`"],
    );
    pause(60).await;
    assert_eq!(diary.lines(), ["store stops 6"]);
}

#[tokio::test]
async fn mistakes_are_in_the_plans_report() {
    says(
        with_diary(App::builder(), "captive").plan().unwrap_err(),
        &["`#[worker]` `visiting` has no request"],
    );
    let builder = with_diary(App::builder(), "default").property("beanpole.stop-timeout", "soon");
    says(
        builder.property("beanpole.health.path", "health").plan().unwrap_err(),
        &["2 problems", "stop-timeout", "health.path"],
    );
}
