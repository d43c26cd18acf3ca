//! What jobs and queues report.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use beanpole::prelude::*;
use beanpole::runtime::{Events, Runner, listener, scheduled};
use metrics::{Counter, Gauge, Histogram, HistogramFn, Key, KeyName, Metadata, SharedString, Unit};

use crate::support::{Diary, pause, soon, start, with_diary};

#[enable_scan]
struct App;

/// Its runs succeed, fail, and hang.
#[scheduled(every = "10s")]
async fn tick(diary: Arc<Diary>, events: Events<()>) -> Result<(), beanpole::BoxError> {
    diary.note("tick");
    pause(2).await;
    match diary.lines().len() {
        1 => {
            for _ in 0..3 {
                events.publish(()).await?;
            }
            Ok(())
        }
        2 => Err("a failure".into()),
        _ => std::future::pending().await,
    }
}

#[listener(background)]
async fn slowly(_: &()) {
    pause(3).await;
}

#[derive(Default)]
struct Recorded {
    values: Mutex<BTreeMap<String, Arc<AtomicU64>>>,
    durations: Arc<Durations>,
}

#[derive(Default)]
struct Durations(Mutex<Vec<f64>>);

impl HistogramFn for Durations {
    fn record(&self, value: f64) {
        self.0.lock().unwrap().push(value.round());
    }
}

impl Recorded {
    fn cell(&self, name: &str) -> Arc<AtomicU64> {
        self.values.lock().unwrap().entry(name.to_owned()).or_default().clone()
    }

    fn gauge(&self, name: &str) -> f64 {
        f64::from_bits(self.cell(name).load(SeqCst))
    }
}

fn name(key: &Key) -> String {
    key.labels().fold(key.name().into(), |name, it| format!("{name} {}={}", it.key(), it.value()))
}

impl metrics::Recorder for Recorded {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}
    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, key: &Key, _: &Metadata<'_>) -> Counter {
        Counter::from_arc(self.cell(&name(key)))
    }

    fn register_gauge(&self, key: &Key, _: &Metadata<'_>) -> Gauge {
        Gauge::from_arc(self.cell(&name(key)))
    }

    fn register_histogram(&self, key: &Key, _: &Metadata<'_>) -> Histogram {
        assert_eq!(name(key), "beanpole_job_duration_seconds job=tick");
        Histogram::from_arc(self.durations.clone())
    }
}

#[tokio::test(start_paused = true)]
async fn runs_and_the_depth_of_a_queue_are_reported() {
    let recorded = Recorded::default();
    let _active = metrics::set_default_local_recorder(&recorded);
    let builder = with_diary(App::builder(), "default").property("beanpole.stop-timeout", "5s");
    let runner = Runner::new(start(builder).await.0).unwrap().until(pause(21));
    let depth = || recorded.gauge("beanpole_event_queue_depth listener=slowly");
    let midway = async {
        pause(3).await;
        depth()
    };
    let (outcome, midway) = tokio::join!(soon(runner.run()), midway);
    outcome.unwrap_err();
    assert_eq!((midway, depth()), (2.0, 0.0));
    for outcome in ["success", "failure", "cut_off"] {
        let runs = recorded.cell(&format!("beanpole_job_runs_total job=tick outcome={outcome}"));
        assert_eq!(runs.load(SeqCst), 1, "{outcome}");
    }
    assert_eq!(*recorded.durations.0.lock().unwrap(), [2.0, 2.0, 6.0]);
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    let last = recorded.gauge("beanpole_job_last_success_timestamp_seconds job=tick");
    assert!((now - 600.0..=now).contains(&last), "{last}");
}
