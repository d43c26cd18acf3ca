//! A server of the user's own, which a runner beside it must wait for.

use std::sync::Arc;

use beanpole_container::__private::Warning;
use beanpole_container::Container;
use tokio::sync::watch;

use crate::Stop;
use crate::requests::{Requests, Serving};
use crate::service::Service;

const NEVER_RUN: &str = "never-run";

/// A server that may be the user's own, and so runs no workers and jobs. A runner may still be
/// started beside it, so the warning waits for its first request, or for the shutdown. Such a runner
/// keeps the container up while this lives.
#[derive(Clone)]
pub struct OwnServer(Arc<Presence>);

struct Presence {
    service: Arc<Service>,
    requests: Arc<Requests>,
    may_warn: bool,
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
        let requests = service.count_requests();
        Self(Arc::new(Presence {
            _counted: service.servers.subscribe(),
            service,
            requests,
            may_warn,
        }))
    }

    /// Call it for each request.
    #[must_use]
    pub fn serves(&self) -> Serving {
        let Presence { service, requests, may_warn, .. } = &*self.0;
        if *may_warn {
            service.warn_unless_run();
        }
        requests.begin()
    }

    /// The service's.
    #[must_use]
    pub fn stop(&self) -> Stop {
        self.0.service.stop.clone()
    }

    /// Those under way, for which a runner beside this server waits.
    #[must_use]
    pub fn requests(&self) -> &Requests {
        &self.0.requests
    }
}

impl std::fmt::Debug for OwnServer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OwnServer").finish_non_exhaustive()
    }
}
