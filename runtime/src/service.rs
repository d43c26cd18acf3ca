//! What the runtime's parts share within one container.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use beanpole_container::__private::{Attachment, Home, Target, Warning, Wiring, attached};
use beanpole_container::{Container, Inject};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::sync::watch;

use crate::Stop;
use crate::event::Queues;
use crate::stop::Phase;

const NEVER_RUN: &str = "never-run";

#[derive(Default)]
pub(crate) struct Service {
    pub stop: Stop,
    pub queues: Arc<Queues>,
    pub has_runner: AtomicBool,
    /// Has a receiver for each runner's tasks, and each server that may stop with them. No runner
    /// shuts the container down until none is left.
    pub finishing: watch::Sender<()>,
    /// Has a receiver for each [`OwnServer`].
    pub servers: watch::Sender<()>,
    /// Has a receiver for each of their requests.
    pub requests: watch::Sender<()>,
    /// The warning to give if a server of the user's own serves with no runner beside it.
    never_run: Mutex<Option<Warning>>,
}

impl Service {
    pub(crate) fn of(container: &Container) -> Arc<Self> {
        attached(container)
    }

    fn warn_unless_run(&self) {
        if !self.has_runner.load(Ordering::Acquire)
            && let Some(warning) = self.never_run.lock().take()
        {
            tracing::warn!(target: "beanpole::runtime", "{warning}");
        }
    }
}

impl Attachment for Service {
    fn before_stop(&self) -> BoxFuture<'_, ()> {
        self.warn_unless_run();
        self.stop.enter(Phase::Stopping);
        Box::pin(self.queues.drain())
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Stop {
    const TARGET: Target = Home::TARGET;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        let container = Home::take(wiring).container();
        container.map(|container| Service::of(&container).stop.clone()).unwrap_or_default()
    }
}

/// A server that may be the user's own, and so runs no workers and jobs. A runner may still be
/// started beside it, so the warning waits for its first request, or for the shutdown. Such a runner
/// keeps the container up while this lives.
#[derive(Clone)]
pub struct OwnServer(Arc<Presence>);

struct Presence {
    service: Arc<Service>,
    may_warn: bool,
    _counted: watch::Receiver<()>,
}

/// A request of an [`OwnServer`]. A runner beside that waits for it to be dropped.
#[derive(Clone)]
pub struct Serving {
    _counted: watch::Receiver<()>,
}

impl OwnServer {
    /// Notes that `container` has such a server.
    #[must_use]
    pub fn of(container: &Container) -> Self {
        let beans = container.plan().beans().filter(|bean| bean.is_needed());
        let beans = beans.map(|bean| bean.definition());
        let idle = beans.filter(|bean| matches!(bean.kind(), "worker" | "scheduled"));
        let names: Vec<_> = idle.map(|bean| format!("`{}`", bean.name())).collect();
        let service = Service::of(container);
        let may_warn = !names.is_empty() && !container.environment().allows_warning(NEVER_RUN);
        if may_warn {
            let message = format!(
                "nothing runs the workers and jobs {}; serve with `axum_0_8::serve`, or call \
             `runtime::run` beside your own server",
                names.join(", ")
            );
            *service.never_run.lock() = Some(Warning::new(NEVER_RUN, message));
        }
        Self(Arc::new(Presence { _counted: service.servers.subscribe(), service, may_warn }))
    }

    /// Call it for each request.
    #[must_use]
    pub fn serves(&self) -> Serving {
        let Presence { service, may_warn, .. } = &*self.0;
        if *may_warn {
            service.warn_unless_run();
        }
        Serving { _counted: service.requests.subscribe() }
    }
}

impl std::fmt::Debug for OwnServer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OwnServer").finish_non_exhaustive()
    }
}
