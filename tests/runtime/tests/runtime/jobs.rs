//! Schedules, and what a run is given.

use std::sync::Arc;

use beanpole::ContainerBuilder;
use beanpole::prelude::*;
use beanpole::runtime::{Runner, Stop, scheduled};

use crate::support::{Diary, Log, pause, says, soon, start, with_diary};

#[enable_scan]
struct App;

#[scheduled(every = "${tick.every:10s}", profile = "ticking")]
async fn tick(
    diary: Arc<Diary>,
    #[value("${tick.takes:0}")] takes: u64,
) -> Result<(), &'static str> {
    diary.note_time("tick");
    pause(takes).await;
    assert_ne!(diary.lines().len(), 2, "a panic");
    Err("a failure")
}

#[component(scope = request, on_stop = Self::close)]
struct Unit(#[inject] Arc<Diary>);

impl Unit {
    fn close(&self) {
        self.0.note_time("closed");
    }
}

#[component]
struct Clerk(#[inject] Provider<Unit>);

#[scheduled(every = "10s", delay = "3s", profile = "scoped")]
async fn scoped(unit: Arc<Unit>, clerk: Arc<Clerk>) {
    pause(5).await;
    unit.0.note(format!("same: {}", Arc::ptr_eq(&unit, &clerk.0.get().unwrap())));
}

#[scheduled(cron = "* * * * * *", zone = "Asia/Kathmandu", profile = "cron")]
async fn each_second(diary: Arc<Diary>, stop: Stop) {
    diary.note(std::time::UNIX_EPOCH.elapsed().unwrap().as_secs().to_string());
    if diary.lines().len() == 2 {
        stop.request();
    }
}

#[scheduled(every = "1s", name = "tick", profile = "twins")]
async fn twin() {}

async fn ticks(
    change: impl FnOnce(ContainerBuilder) -> ContainerBuilder,
    seconds: u64,
) -> Vec<String> {
    let (container, diary) = start(change(with_diary(App::builder(), "ticking"))).await;
    soon(Runner::new(container).unwrap().until(pause(seconds)).run()).await.unwrap();
    diary.note_time("stopped");
    diary.lines()
}

#[tokio::test(start_paused = true)]
async fn a_job_goes_on_after_failures_and_never_overlaps_itself() {
    let log = Log::capture();
    assert_eq!(ticks(|it| it, 25).await, ["tick 0", "tick 10", "tick 20", "stopped 25"]);
    says(log.text(), &[r#"job{name="tick"}"#, "job `tick` failed: a failure", "it panicked"]);
    assert_eq!(
        ticks(|it| it.property("tick.takes", "25"), 40).await,
        ["tick 0", "tick 30", "stopped 55"]
    );
}

#[tokio::test(start_paused = true)]
async fn keys_override_the_attribute() {
    assert_eq!(
        ticks(|it| it.property("tick.every", "4s"), 5).await,
        ["tick 0", "tick 4", "stopped 5"]
    );
    assert_eq!(
        ticks(|it| it.variables([("BEANPOLE_JOBS_TICK_EVERY", "3s")]), 5).await,
        ["tick 0", "tick 3", "stopped 5"]
    );
    assert_eq!(
        ticks(|it| it.property("beanpole.jobs.tick.cron", "0 0 29 2 *"), 5).await,
        ["stopped 5"]
    );
    assert_eq!(
        ticks(|it| it.property("beanpole.jobs.tick.enabled", "false"), 5).await,
        ["stopped 0"]
    );
}

#[tokio::test(start_paused = true)]
async fn each_run_has_a_request_scope_which_is_current() {
    let (container, diary) = start(with_diary(App::builder(), "scoped")).await;
    soon(Runner::new(container).unwrap().until(pause(14)).run()).await.unwrap();
    assert_eq!(diary.lines(), ["same: true", "closed 8", "same: true", "closed 18"]);
}

#[tokio::test]
async fn cron_follows_the_systems_clock() {
    let (container, diary) = start(with_diary(App::builder(), "cron")).await;
    soon(Runner::new(container).unwrap().until(pause(60)).run()).await.unwrap();
    assert!(
        matches!(&diary.lines()[..], [first, second] if first <= second),
        "{:?}",
        diary.lines()
    );
}

#[tokio::test]
async fn a_bad_schedule_is_in_the_plans_report() {
    let ticking = || with_diary(App::builder(), "ticking");
    for (keys, complaint) in [
        (&[("cron", "61 * * * *")][..], "not five or six fields"),
        (&[("cron", "0 0 0 1 1 * 2030")], "not five or six fields"),
        (&[("cron", "0 0 30 2 *")], "never due"),
        (&[("cron", "0 0 * * *"), ("zone", "Mars/Olympus")], "no time zone"),
        (&[("cron", "0 0 * * *"), ("every", "1s")], "keep one"),
        (&[("zone", "UTC")], "only `cron` has a zone"),
        (&[("every", "0s")], "at least a millisecond"),
        (&[("every", "often")], "often"),
    ] {
        let set = |builder: ContainerBuilder, (key, value): &(&str, &str)| {
            builder.property(format!("beanpole.jobs.tick.{key}"), value)
        };
        says(
            keys.iter().fold(ticking(), set).plan().unwrap_err(),
            &["beanpole.jobs.tick.", complaint, "jobs.rs"],
        );
    }
    says(ticking().profile("twins").plan().unwrap_err(), &["duplicate name", "\"tick\""]);

    let plan = ticking()
        .property("beanpole.jobs.tock.every", "1s")
        .property("beanpole.jobs.scoped.every", "1s")
        .plan();
    let plan = plan.unwrap();
    let [warning] = plan.warnings() else { panic!("{:?}", plan.warnings()) };
    says(warning, &["beanpole.jobs.tock"]);
}
