//! Runs a container's workers and jobs, and stops a service: [`Runner::serve`] is that sequence.
//!
//! # Invariants
//!
//! - A container's workers and jobs are started at most once: only the runner that sets
//!   `has_runner` keeps its tasks. A later one runs just its server.
//! - A phase only moves forward, in the service's `Stop` as in the runner's own. So any number of
//!   causes may begin a stop, in any order.
//! - A stop goes in this order: the drain delay; the requests, workers and jobs; what other runners
//!   of the container still have under way; the event queues; the beans. Only
//!   `beanpole.stop-timeout` or a second signal lets a step begin before the one before it has
//!   ended, and either is an error.
//! - A runner holds a receiver of `finishing` only while it has work that the beans must outlive,
//!   and has dropped its own before it waits for the others'. So two runners never wait for each
//!   other.
//! - Failures are kept in [`Progress`], outside the future that a second signal drops.

use std::fmt;
use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use beanpole_container::__private::{providers, shutdown_now, shutdown_watched};
use beanpole_container::Container;
use futures_util::future::{BoxFuture, Either, FutureExt, join, select};
use tokio::time::timeout;

use crate::Stop;
use crate::failure::RunError;
use crate::job::Job;
use crate::progress::{Progress, Task, remind};
use crate::service::Service;
use crate::settings::Settings;
use crate::signals::{Signals, Watchdog};
use crate::stop::Phase;
use crate::task::Call;
use crate::worker::Worker;

const REQUESTS: &str = "the requests under way";

/// Runs the workers and jobs until SIGINT or SIGTERM, or until nothing is left to run, and shuts the
/// container down. [`Runner`] takes a stop of your own.
///
/// # Errors
///
/// As [`Runner::new`] and [`Runner::run`]. The container is shut down either way.
pub async fn run(container: Container) -> Result<(), RunError> {
    run_with_server(container, None, None::<fn(Stop) -> Task>).await
}

/// As [`run`], beside a server that ends once it has heard of the stop.
pub async fn run_with_server(
    container: Container,
    until: Option<BoxFuture<'static, ()>>,
    server: Option<impl FnOnce(Stop) -> Task>,
) -> Result<(), RunError> {
    match Runner::new(container.clone()) {
        Ok(runner) => {
            let server = server.map(|server| server(runner.own_stop.clone()));
            Runner { until, server, ..runner }.run().await
        }
        Err(mut error) => {
            error.0.extend(container.shutdown().await.err().map(Into::into));
            Err(error)
        }
    }
}

/// The workers and jobs of a container, ready to run.
#[must_use = "nothing runs until `run` is awaited"]
pub struct Runner {
    container: Container,
    service: Arc<Service>,
    settings: Settings,
    /// Each with what messages call it.
    tasks: Vec<(String, Task)>,
    server: Option<Task>,
    /// This runner's part of the stop, which its server follows. A container may have several
    /// servers, each with an end of its own.
    own_stop: Stop,
    until: Option<BoxFuture<'static, ()>>,
}

impl Runner {
    /// Finds the container's workers and jobs.
    ///
    /// # Errors
    ///
    /// If a key under `beanpole.` is unset or malformed.
    pub fn new(container: Container) -> Result<Self, RunError> {
        let (service, environment) = (Service::of(&container), container.environment());
        let settings = Settings::of(environment).map_err(RunError::of)?;
        let mut tasks = Vec::new();
        for (bean, calls) in providers::<Call<Worker>>(&container).filter(|it| it.0.is_needed()) {
            let (name, stop) = (bean.definition().name().to_owned(), service.stop.clone());
            let worker = bean.definition().annotation::<Worker>().copied().unwrap_or_default();
            tasks.push((
                format!("worker `{name}`"),
                async move { worker.run(&name, calls, stop).await }.boxed(),
            ));
        }
        for (bean, calls) in providers::<Call<Job>>(&container).filter(|it| it.0.is_needed()) {
            let job = Job::read(bean.definition(), environment).map_err(RunError::of)?;
            let runs = job.run(calls, container.clone(), service.stop.clone());
            tasks.push((format!("job `{}`", bean.definition().name()), runs.map(Ok).boxed()));
        }
        Ok(Self {
            container,
            service,
            settings,
            tasks,
            server: None,
            own_stop: Stop::new(),
            until: None,
        })
    }

    /// Stops when `stop` ends, and installs no signal handlers.
    pub fn until(self, stop: impl Future<Output = ()> + Send + 'static) -> Self {
        Self { until: Some(stop.boxed()), ..self }
    }

    /// Runs until it is told to stop, a worker fails, or nothing is left to run. Then it lets what is
    /// under way finish, and shuts the container down. A router with axum's `ScopeLayer` counts as
    /// running until it is dropped.
    ///
    /// A SIGINT after the signal that began the stop ends it at once, with an error. If a worker,
    /// a job or a hook blocks its thread, the process exits with status 130 two seconds later.
    ///
    /// # Errors
    ///
    /// With each worker and `on_stop` that failed, and all that `beanpole.stop-timeout` cut off. The
    /// container is shut down either way. Also if the container has had a runner before.
    pub async fn run(mut self) -> Result<(), RunError> {
        if self.service.has_runner.swap(true, Ordering::AcqRel) {
            if self.server.is_none() {
                let message = "the container's workers and jobs have been started before";
                return Err(RunError::of(message));
            }
            self.tasks.clear();
        }
        if !self.settings.drain_delay.is_zero() {
            self.service.stop.drain_first();
        }
        let (container, service, progress) =
            (self.container.clone(), self.service.clone(), Progress::default());
        let (until, own_stop) = (self.until.take(), self.own_stop.clone());
        let signals = until
            .is_none()
            .then(|| Ok::<_, std::io::Error>((Signals::watch()?, Arc::new(Watchdog::start()?))));
        let mut signals = signals.transpose().unwrap_or_else(|error| {
            progress.fail(format!("cannot watch for signals: {error}"));
            None
        });
        if let Some((_, watchdog)) = &signals {
            // A task that blocks its thread cannot be dropped, and keeps tokio from shutting down.
            let watched = |(name, task): (String, Task)| {
                let watchdog = watchdog.clone();
                (name, task.inspect(move |_| drop(watchdog)).boxed())
            };
            self.tasks = self.tasks.into_iter().map(watched).collect();
        }
        let insisted = async {
            match (until, &mut signals) {
                (Some(until), _) => until.await,
                (None, Some((signals, _))) => signals.asked().await,
                (None, None) => {}
            }
            service.stop.begin();
            own_stop.enter(Phase::Draining);
            match &mut signals {
                Some((signals, _)) => signals.insisted().await,
                None => pending().await,
            }
            service.stop.enter(Phase::Stopping);
            own_stop.enter(Phase::Stopping);
        };
        let was_cut =
            matches!(select(pin!(insisted), pin!(self.serve(&progress))).await, Either::Left(_));
        if was_cut {
            let unfinished = [progress.running(), service.queues.busy()].concat();
            let cut = if unfinished.is_empty() { "" } else { ", and cut off " };
            progress.fail(format!(
                "a SIGINT ended the stop before it was complete{cut}{}",
                unfinished.join(", ")
            ));
            service.queues.cut_off();
            let stopped = shutdown_now(&container, "after that SIGINT, no hook is waited for");
            stopped.unwrap_or_else(|error| progress.fail(error));
            // So that a runtime of one thread drops the tasks, which the watchdog waits for.
            tokio::task::yield_now().await;
        }
        let failures = progress.failures.into_inner();
        if failures.is_empty() { Ok(()) } else { Err(RunError(failures)) }
    }

    async fn serve(self, progress: &Progress) {
        let Self { container, service, settings, tasks, server, own_stop, .. } = self;
        let (stop, limit, has_server) = (&service.stop, settings.stop_timeout, server.is_some());
        let stopping = async {
            if has_server {
                select(pin!(own_stop.reached(Phase::Draining)), pin!(stop.asked())).await;
            } else {
                stop.reached(Phase::Draining).await;
            }
            own_stop.enter(Phase::Draining);
            tracing::info!(target: "beanpole::runtime", "stopping");
            _ = timeout(settings.drain_delay, stop.requested()).await;
            stop.enter(Phase::Stopping);
            own_stop.enter(Phase::Stopping);
        };
        let requests = async {
            let Some(server) = server else { return };
            let counted = async {
                let finishing = service.finishing.subscribe();
                stop.requested().await;
                // Nobody waits for a server that goes on.
                let is_ending = own_stop.phase() > Phase::Running || stop.is_asked();
                let _finishing = is_ending.then_some(finishing);
                pending().await
            };
            let served =
                progress.during(REQUESTS, select(pin!(counted), server)).await.factor_first().0;
            served.unwrap_or_else(|error| progress.fail(error));
            stop.enter(Phase::Stopping);
            own_stop.enter(Phase::Stopping);
        };
        let work = async {
            let _finishing = service.finishing.subscribe();
            progress.supervise(tasks, stop, limit).await;
            if !has_server {
                // A server of the user's own is something left to run.
                select(pin!(stop.requested()), pin!(service.servers.closed())).await;
                stop.enter(Phase::Stopping);
                let answered = service.clone().answered().map(Ok);
                progress.supervise(vec![(REQUESTS.into(), answered.boxed())], stop, limit).await;
            }
        };
        let finished = join(requests, work).then(|_| {
            progress
                .during("what another `serve` or `run` has under way", service.finishing.closed())
        });
        let reminders = stopping.then(|()| remind(None, || progress.running()));
        select(pin!(finished), pin!(reminders)).await;

        let queues = &service.queues;
        if let Either::Right(_) =
            select(pin!(queues.drain()), pin!(remind(limit, || queues.busy()))).await
        {
            progress.overdue(&queues.busy(), limit);
            queues.cut_off();
        }

        let patience =
            move |waited_for: String| remind(limit, move || vec![waited_for.clone()]).boxed();
        let stopped =
            shutdown_watched(&container, &patience, "`beanpole.stop-timeout` cut it off").await;
        stopped.unwrap_or_else(|error| progress.fail(error));
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tasks: Vec<_> = self.tasks.iter().map(|(name, _)| name).collect();
        f.debug_struct("Runner").field("tasks", &tasks).finish_non_exhaustive()
    }
}
