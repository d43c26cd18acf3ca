//! Starts a container's workers and jobs, and listens for the end. `phases` does the rest.
//!
//! A container's workers and jobs are started at most once: only the runner that sets `has_runner`
//! keeps its tasks. A later one runs just its server.

use std::fmt;
use std::future::{pending, ready};
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use beanpole_container::__private::providers;
use beanpole_container::{BoxError, Container};
use futures_util::future::{BoxFuture, Either, FutureExt, select};

use crate::failure::RunError;
use crate::job::Job;
use crate::phases::{Run, Task};
use crate::service::Service;
use crate::settings::Settings;
use crate::task::Call;
use crate::worker::Worker;
use crate::{Stop, signals};

/// Runs the workers and jobs until SIGINT or SIGTERM, or until nothing is left to run, and shuts the
/// container down. [`Runner`] takes a stop of your own.
///
/// # Errors
///
/// As [`Runner::new`] and [`Runner::run`]. The container is shut down either way.
pub async fn run(container: Container) -> Result<(), RunError> {
    match Runner::new(container.clone()) {
        Ok(runner) => runner.run().await,
        Err(error) => Err(shut_down(&container, error).await),
    }
}

/// As [`run`], beside a server that ends once it has heard of the stop, and not before.
pub async fn run_with_server(
    container: Container,
    until: Option<BoxFuture<'static, ()>>,
    server: impl FnOnce(Stop) -> Result<Task, BoxError>,
) -> Result<(), RunError> {
    let runner = Runner::new(container.clone()).and_then(|runner| {
        let end = Stop::new();
        let server = server(end.clone()).map_err(RunError::of)?;
        Ok(Runner { until, server: Some((end, server)), ..runner })
    });
    match runner {
        Ok(runner) => runner.run().await,
        Err(error) => Err(shut_down(&container, error).await),
    }
}

async fn shut_down(container: &Container, mut error: RunError) -> RunError {
    error.0.extend(container.shutdown().await.err().map(Into::into));
    error
}

/// The annotation of a binding's bean that has work to do until the stop, as a worker would.
#[derive(Clone)]
pub struct Upkeep(pub Arc<dyn Fn(Container, Stop) -> Task + Send + Sync>);

/// The workers and jobs of a container, ready to run.
#[must_use = "nothing runs until `run` is awaited"]
pub struct Runner {
    container: Container,
    service: Arc<Service>,
    settings: Settings,
    /// Each with what messages call it.
    tasks: Vec<(String, Task)>,
    /// With the stop that ends it. A container may have several servers, each with an end of its own.
    server: Option<(Stop, Task)>,
    until: Option<BoxFuture<'static, ()>>,
}

impl Runner {
    /// Finds the container's workers and jobs.
    ///
    /// # Errors
    ///
    /// If a key under `beanpole.` is unset or malformed.
    pub fn new(container: Container) -> Result<Self, RunError> {
        let service = Service::of(&container);
        let environment = container.environment();
        let settings = Settings::of(environment).map_err(RunError::of)?;
        let mut tasks = Vec::new();
        for (bean, calls) in providers::<Call<Worker>>(&container).filter(|it| it.0.is_needed()) {
            let name = bean.definition().name().to_owned();
            let stop = service.stop.clone();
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
        for bean in container.plan().beans().filter(|bean| bean.is_needed()) {
            if let Some(Upkeep(begin)) = bean.definition().annotation() {
                let name = format!("`{}`", bean.definition().name());
                tasks.push((name, begin(container.clone(), service.stop.clone())));
            }
        }
        Ok(Self { container, service, settings, tasks, server: None, until: None })
    }

    /// Stops when `stop` ends, and installs no signal handlers.
    pub fn until(self, stop: impl Future<Output = ()> + Send + 'static) -> Self {
        Self { until: Some(stop.boxed()), ..self }
    }

    /// Runs until it is told to stop, a worker fails, or nothing is left to run. Then it lets what is
    /// under way finish, and shuts the container down. A router with axum's `ScopeLayer` counts as
    /// running until it is dropped.
    ///
    /// A SIGINT after the signal that began the stop ends it at once, with an error. If the process
    /// is still there two seconds later, it exits with status 130.
    ///
    /// # Errors
    ///
    /// With each worker and `on_stop` that failed, and all that `beanpole.stop-timeout` cut off. The
    /// container is shut down either way. Also if the container has had a runner before.
    pub async fn run(self) -> Result<(), RunError> {
        let Self { container, service, settings, mut tasks, server, until } = self;
        if service.has_runner.swap(true, Ordering::AcqRel) {
            if server.is_none() {
                let message = "the container's workers and jobs have been started before";
                return Err(RunError::of(message));
            }
            tasks.clear();
        }
        let mut run = Run::new(container, service, settings);
        let (told, interrupted) = match until {
            Some(until) => (until, pending().boxed()),
            None => signals::watch().unwrap_or_else(|error| {
                run.fail(format!("cannot watch for signals: {error}"));
                (ready(()).boxed(), pending().boxed())
            }),
        };
        run.start(tasks, server);
        // The signal is polled first, since a hook that is always ready would use up its turn.
        if matches!(select(interrupted, pin!(run.phases(told))).await, Either::Left(_)) {
            run.end_at_once().await;
        }
        run.outcome()
    }
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tasks: Vec<_> = self.tasks.iter().map(|(name, _)| name).collect();
        f.debug_struct("Runner").field("tasks", &tasks).finish_non_exhaustive()
    }
}
