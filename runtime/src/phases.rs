//! The one sequence in which a service runs and stops. [`Run::phases`] is the manual's list.
//!
//! # Invariants
//!
//! - A `Stop` only moves forward, so any number of causes may begin a stop, in any order.
//! - A phase begins when the work of the one before has ended. Only a time limit or a second signal
//!   lets it begin sooner. That work is then dropped, and the error names it.
//! - A runner holds a receiver of `finishing` only while it has requests that the beans must outlive,
//!   and drops its own before it waits for the others'. So two runners never wait for each other.

use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use beanpole_container::__private::{Ongoing, Work, ongoing, shutdown_now, shutdown_watched};
use beanpole_container::{BoxError, Container};
use futures_util::future::{BoxFuture, Either, FutureExt, join, select};
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::Stop;
use crate::failure::{RunError, TaskFailed};
use crate::reloads::reload_every;
use crate::reminders::{ends_within, remind};
use crate::service::{EVENTS, Service};
use crate::settings::Settings;
use crate::stop::Phase;
use crate::task::caught;

/// How long work that was cut off gets to be dropped, before the beans that it uses are stopped.
const DROPPING_TIME: Duration = Duration::from_secs(1);
/// The same after a second signal, for each of two steps.
const HURRIED_DROPPING_TIME: Duration = Duration::from_millis(100);
/// The least time that the scopes which are still open get to close.
const CLOSING_TIME: Duration = Duration::from_secs(5);

const REQUESTS: &str = "the requests under way";

/// A worker, a job or a server.
pub(crate) type Task = BoxFuture<'static, Result<(), BoxError>>;

/// Dropping this drops the workers, the jobs and the server.
pub(crate) struct Run {
    container: Container,
    service: Arc<Service>,
    settings: Settings,
    ongoing: Ongoing,
    failures: Arc<Mutex<Vec<BoxError>>>,
    tasks: JoinSet<()>,
    /// Apart from the tasks, since it is no reason to keep running.
    reloads: JoinSet<()>,
    server: Option<Server>,
    finishing: Option<watch::Receiver<()>>,
}

struct Server {
    end: Stop,
    /// Closed when the task is over.
    ended: watch::Sender<()>,
    _task: JoinSet<()>,
}

impl Run {
    pub(crate) fn new(container: Container, service: Arc<Service>, settings: Settings) -> Self {
        if !settings.drain_delay.is_zero() {
            service.stop.drain_first();
        }
        Self {
            ongoing: ongoing(&container),
            finishing: Some(service.finishing.subscribe()),
            container,
            service,
            settings,
            failures: Arc::default(),
            tasks: JoinSet::new(),
            reloads: JoinSet::new(),
            server: None,
        }
    }

    /// Puts each on a task of its own.
    pub(crate) fn start(&mut self, tasks: Vec<(String, Task)>, server: Option<(Stop, Task)>) {
        self.service.queues.move_here();
        if let Some(pause) = self.settings.reload_every {
            self.reloads.spawn(reload_every(self.container.clone(), self.service.clone(), pause));
        }
        for (name, task) in tasks {
            let failures = self.failures.clone();
            let stop = self.service.stop.clone();
            let listed = name.clone();
            let ticket = self.ongoing.begin(Work::Task, move || listed.clone());
            self.tasks.spawn(ticket.run(async move {
                if let Err(cause) = caught(task).await {
                    let failure = TaskFailed { name, cause };
                    tracing::error!(target: "beanpole::runtime", "{failure}");
                    failures.lock().push(failure.into());
                    stop.request();
                }
            }));
        }
        if let Some((end, server)) = server {
            let mut task = JoinSet::new();
            let failures = self.failures.clone();
            let (ended, running) = watch::channel(());
            task.spawn(caught(server).map(move |outcome| {
                failures.lock().extend(outcome.err());
                drop(running);
            }));
            self.server = Some(Server { end, ended, _task: task });
        }
    }

    pub(crate) async fn phases(&mut self, told: BoxFuture<'static, ()>) {
        self.work_until(told).await;
        self.work_on_unready().await;
        self.finish_work().await;
        self.deliver_events().await;
        self.close_scopes().await;
        self.reloads.abort_all();
        self.stop_beans().await;
    }

    async fn work_until(&mut self, told: BoxFuture<'static, ()>) {
        let stop = self.service.stop.clone();
        if self.server.is_some() {
            // A `shutdown`, or the end of another server, stops the service and leaves this one up.
            let asked = pin!(stop.asked());
            let mut own_end = select(told, asked);
            if matches!(select(&mut own_end, pin!(stop.requested())).await, Either::Right(_)) {
                self.finishing = None;
                own_end.await;
                self.finishing = Some(self.service.finishing.subscribe());
            }
        } else {
            let begun = pin!(stop.reached(Phase::Draining));
            if let Either::Right(_) = select(select(told, begun), pin!(self.nothing_left())).await {
                return;
            }
        }
        tracing::info!(target: "beanpole::runtime", "stopping");
    }

    /// Ends once there is no worker, job or server any more, of ours or of the user's own.
    async fn nothing_left(&mut self) {
        if self.server.is_some() {
            return pending().await;
        }
        while self.tasks.join_next().await.is_some() {}
        self.service.servers.closed().await;
    }

    /// Readiness goes down, and the service works on for the drain delay.
    async fn work_on_unready(&mut self) {
        let stop = self.service.stop.clone();
        let delay = self.settings.drain_delay;
        stop.enter(Phase::Draining);
        if !delay.is_zero() {
            _ = timeout(delay, select(pin!(stop.requested()), pin!(self.nothing_left()))).await;
        }
    }

    /// `Stop::requested` returns and the port closes. Requests, workers and jobs finish.
    async fn finish_work(&mut self) {
        self.service.stop.enter(Phase::Stopping);
        if let Some(server) = &self.server {
            server.end.enter(Phase::Stopping);
            // The server has a limit of its own. It stays in `self`, so that a second signal finds
            // its requests still there to be named.
            let requests = ends_within(None, || vec![REQUESTS.into()], server.ended.closed());
            join(self.finish_tasks(), requests).await;
        } else {
            self.finish_tasks().await;
            self.finish_requests_of_own_servers().await;
        }
        self.finishing = None;
        let others = || vec!["what another `serve` or `run` has under way".into()];
        ends_within(None, others, self.service.finishing.closed()).await;
    }

    async fn finish_tasks(&self) {
        let kinds = &[Work::Task];
        let limit = self.settings.stop_timeout;
        if !ends_within(limit, || self.ongoing.names(kinds), self.ongoing.ended(kinds)).await {
            self.overdue(&self.ongoing.names(kinds));
            self.cut_off(kinds, DROPPING_TIME).await;
        }
    }

    async fn finish_requests_of_own_servers(&self) {
        let service = &self.service;
        let limit = self.settings.stop_timeout;
        if !ends_within(limit, || vec![REQUESTS.into()], service.answered()).await {
            self.overdue(&[REQUESTS.into()]);
            service.cut_requests();
            _ = timeout(DROPPING_TIME, service.answered()).await;
        }
    }

    /// Queued events are delivered, and the work that follows a commit finishes.
    async fn deliver_events(&self) {
        let limit = self.settings.stop_timeout;
        let delivered = self.service.deliver(&self.ongoing);
        if !ends_within(limit, || self.ongoing.names(EVENTS), delivered).await {
            self.overdue(&self.ongoing.names(EVENTS));
            self.service.queues.cut_off();
            self.cut_off(EVENTS, DROPPING_TIME).await;
        }
    }

    /// The request scopes close that were cut off, or were kept open by work after a commit.
    async fn close_scopes(&self) {
        let kinds = &[Work::Closing];
        let limit = self.settings.stop_timeout.unwrap_or_default().max(CLOSING_TIME);
        let names = || self.ongoing.names(kinds);
        if !ends_within(Some(limit), names, self.ongoing.ended(kinds)).await {
            self.fail(format!("after {limit:?}, the stop cut off {}", names().join(", ")));
            self.cut_off(kinds, DROPPING_TIME).await;
        }
    }

    /// The `on_stop` hooks of the singletons run.
    async fn stop_beans(&self) {
        let limit = self.settings.stop_timeout;
        let timer = move |hook: String| remind(limit, move || vec![hook.clone()]).boxed();
        let advice = "`beanpole.stop-timeout` cut it off";
        if let Err(error) = shutdown_watched(&self.container, &timer, advice).await {
            self.fail(error);
        }
    }

    /// Takes the place of the phases that are left, after a second signal has dropped them.
    pub(crate) async fn end_at_once(&mut self) {
        let kinds = &[Work::Task, Work::Queue, Work::Commit];
        let mut unfinished = self.ongoing.names(kinds);
        if self.service.has_requests() {
            unfinished.push(REQUESTS.into());
        }
        let mut message = "a SIGINT ended the stop before it was complete".to_owned();
        if !unfinished.is_empty() {
            message += &format!(", and cut off {}", unfinished.join(", "));
        }
        self.fail(message);

        self.service.stop.enter(Phase::Stopping);
        self.server = None;
        self.service.cut_requests();
        self.service.queues.cut_off();
        let requests = timeout(HURRIED_DROPPING_TIME, self.service.answered());
        _ = join(self.cut_off(kinds, HURRIED_DROPPING_TIME), requests).await;
        _ = timeout(HURRIED_DROPPING_TIME, self.ongoing.ended(&[Work::Closing])).await;
        self.cut_off(&[Work::Closing], Duration::ZERO).await;
        if let Err(error) =
            shutdown_now(&self.container, "after that SIGINT, no hook is waited for")
        {
            self.fail(error);
        }
    }

    async fn cut_off(&self, kinds: &[Work], dropping_time: Duration) {
        self.ongoing.cut_off(kinds);
        _ = timeout(dropping_time, self.ongoing.ended(kinds)).await;
        self.ongoing.forget_cut_off();
    }

    fn overdue(&self, names: &[String]) {
        // On another thread, the last of them may have ended just now.
        if names.is_empty() {
            return;
        }
        let names = names.join(", ");
        let limit = self.settings.stop_timeout.unwrap_or_default();
        let message = format!("after {limit:?}, `beanpole.stop-timeout` cut off {names}");
        // If one of them blocks its thread, `main` may never get to print the error.
        tracing::error!(target: "beanpole::runtime", "{message}");
        self.fail(message);
    }

    pub(crate) fn fail(&self, failure: impl Into<BoxError>) {
        self.failures.lock().push(failure.into());
    }

    pub(crate) fn outcome(self) -> Result<(), RunError> {
        let failures = std::mem::take(&mut *self.failures.lock());
        if failures.is_empty() { Ok(()) } else { Err(RunError(failures)) }
    }
}
