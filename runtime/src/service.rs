//! What the runtime's parts share within one container.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

use beanpole_container::__private::{
    Attachment, Ongoing, Target, Warning, WeakContainer, Wiring, Work, attached,
};
use beanpole_container::{Container, Inject};
use futures_util::future::BoxFuture;
use parking_lot::Mutex;
use tokio::sync::watch;

use crate::Stop;
use crate::event_queue::Queues;
use crate::requests::Requests;
use crate::stop::Phase;

/// The kinds of work that deliver events. Each can begin more of the other.
pub(crate) const EVENTS: &[Work] = &[Work::Queue, Work::Commit];

#[derive(Default)]
pub(crate) struct Service {
    pub stop: Stop,
    pub queues: Arc<Queues>,
    pub has_runner: AtomicBool,
    /// Held by the one runner that reloads the configuration.
    pub reloading: tokio::sync::Mutex<()>,
    /// Has a receiver for each runner whose requests may stop with the service. No runner shuts the
    /// container down until none is left.
    pub finishing: watch::Sender<()>,
    /// Has a receiver for each `OwnServer`.
    pub servers: watch::Sender<()>,
    /// The requests of each, which may outlive it.
    requests: Mutex<Vec<Weak<Requests>>>,
    /// The warning to give if a server of the user's own serves with no runner beside it.
    pub(crate) never_run: Mutex<Option<Warning>>,
}

impl Service {
    pub(crate) fn of(container: &Container) -> Arc<Self> {
        attached(container)
    }

    pub(crate) fn count_requests(&self) -> Arc<Requests> {
        let new = Arc::default();
        let mut all = self.requests.lock();
        all.retain(|requests| requests.strong_count() > 0);
        all.push(Arc::downgrade(&new));
        new
    }

    fn busy_servers(&self) -> Vec<Arc<Requests>> {
        self.requests.lock().iter().filter_map(Weak::upgrade).filter(|it| !it.is_idle()).collect()
    }

    pub(crate) fn has_requests(&self) -> bool {
        !self.busy_servers().is_empty()
    }

    /// Ends once no server has a request under way. While it waits for one, the others go on taking
    /// requests, and more may be made.
    pub(crate) async fn answered(&self) {
        while let Some(requests) = self.busy_servers().pop() {
            requests.idle().await;
        }
    }

    pub(crate) fn cut_requests(&self) {
        self.busy_servers().iter().for_each(|requests| requests.cut_short());
    }

    /// Waits until no event is left. Whatever is published afterwards is delivered at once.
    pub(crate) async fn deliver(&self, ongoing: &Ongoing) {
        ongoing.ended(EVENTS).await;
        self.queues.close();
        // Another thread may have published between those two.
        ongoing.ended(EVENTS).await;
    }

    pub(crate) fn warn_unless_run(&self) {
        if !self.has_runner.load(Ordering::Acquire)
            && let Some(warning) = self.never_run.lock().take()
        {
            tracing::warn!(target: "beanpole::runtime", "{warning}");
        }
    }
}

impl Attachment for Service {
    fn before_stop<'a>(&'a self, ongoing: &'a Ongoing) -> BoxFuture<'a, ()> {
        self.warn_unless_run();
        self.stop.enter(Phase::Stopping);
        Box::pin(self.deliver(ongoing))
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Stop {
    const TARGET: Target = WeakContainer::TARGET;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        let container = WeakContainer::take(wiring).container();
        container.map(|container| Service::of(&container).stop.clone()).unwrap_or_default()
    }
}
