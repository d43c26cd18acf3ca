//! What a run is waiting for, and what has failed in it.

use std::collections::BTreeMap;
use std::future::pending;
use std::pin::pin;
use std::time::Duration;

use beanpole_container::BoxError;
use futures_util::future::{BoxFuture, Either, FutureExt, select};
use parking_lot::Mutex;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::Stop;
use crate::failure::TaskFailed;
use crate::task::caught;

/// How often a stop says what it is waiting for.
const REMINDER: Duration = Duration::from_secs(3);

/// How long a task that was cut off gets to be dropped, before the beans that it uses are stopped.
const DROPPING_TIME: Duration = Duration::from_secs(1);

pub(crate) type Task = BoxFuture<'static, Result<(), BoxError>>;

/// Says again and again what a stop is waiting for, and ends after `limit`.
pub(crate) async fn remind(limit: Option<Duration>, waited_for: impl Fn() -> Vec<String>) {
    let reminders = async {
        loop {
            sleep(REMINDER).await;
            tracing::warn!(target: "beanpole::runtime", "the stop is waiting for {}", waited_for().join(", "));
        }
    };
    select(pin!(reminders), pin!(lapse(limit))).await;
}

async fn lapse(limit: Option<Duration>) {
    match limit {
        Some(limit) => sleep(limit).await,
        None => pending().await,
    }
}

/// Something that a stop waits for. Messages list them in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Awaited {
    /// By its place among the tasks that are supervised.
    Task(usize),
    /// The future that [`Progress::during`] runs.
    Inline,
}

/// What a run knows. It outlives the stop's future, which a second signal drops.
#[derive(Default)]
pub(crate) struct Progress {
    /// What has not ended, with what messages call it.
    running: Mutex<BTreeMap<Awaited, String>>,
    pub(crate) failures: Mutex<Vec<BoxError>>,
}

impl Progress {
    pub(crate) fn fail(&self, failure: impl Into<BoxError>) {
        self.failures.lock().push(failure.into());
    }

    pub(crate) fn running(&self) -> Vec<String> {
        self.running.lock().values().cloned().collect()
    }

    /// Counts `name` as running until `future` ends. There is one such at a time.
    pub(crate) async fn during<F: Future>(&self, name: &str, future: F) -> F::Output {
        self.running.lock().insert(Awaited::Inline, name.into());
        let outcome = future.await;
        self.running.lock().remove(&Awaited::Inline);
        outcome
    }

    pub(crate) fn overdue(&self, names: &[String], limit: Option<Duration>) {
        let (names, limit) = (names.join(", "), limit.unwrap_or_default());
        let message = format!("after {limit:?}, `beanpole.stop-timeout` cut off {names}");
        // If one of them blocks its thread, `main` may never get to print the error.
        tracing::error!(target: "beanpole::runtime", "{message}");
        self.fail(message);
    }

    /// Runs each on a task of its own, until all have ended or `limit` has passed since the stop.
    pub(crate) async fn supervise(
        &self,
        tasks: Vec<(String, Task)>,
        stop: &Stop,
        limit: Option<Duration>,
    ) {
        let mut set = JoinSet::new();
        for (id, (name, task)) in (0..).map(Awaited::Task).zip(tasks) {
            self.running.lock().insert(id, name);
            set.spawn(caught(task).map(move |outcome| (id, outcome)));
        }
        let ended = async {
            while let Some(Ok((id, outcome))) = set.join_next().await {
                let name = self.running.lock().remove(&id).unwrap_or_default();
                if let Err(cause) = outcome {
                    let failure = TaskFailed { name, cause };
                    tracing::error!(target: "beanpole::runtime", "{failure}");
                    self.fail(failure);
                    stop.request();
                }
            }
        };
        let is_overdue = {
            let overdue = stop.requested().then(|()| lapse(limit));
            matches!(select(pin!(ended), pin!(overdue)).await, Either::Right(_))
        };
        if is_overdue {
            let names: Vec<_> = self
                .running
                .lock()
                .extract_if(..Awaited::Inline, |_, _| true)
                .map(|it| it.1)
                .collect();
            self.overdue(&names, limit);
            _ = timeout(DROPPING_TIME, set.shutdown()).await;
        }
    }
}
