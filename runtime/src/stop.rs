//! How far a service has come in stopping, which anyone can wait for.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::sync::watch;

/// How far a service has come on its way to stopping. It never goes back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    #[default]
    Running,
    /// It is no longer ready, but works on for `drain-delay`.
    Draining,
    Stopping,
}

/// Tells a worker, or any bean, that the service is stopping. It can also stop the service.
///
/// Inject it as `Stop`, with no `Arc`. Every clone is the same one.
#[derive(Clone, Default)]
pub struct Stop(Arc<State>);

#[derive(Default)]
struct State {
    phase: watch::Sender<Phase>,
    /// Whether `request` was called, which unlike a `shutdown` also ends every server.
    is_asked: watch::Sender<bool>,
    /// Whether a runner will end the `Draining` phase.
    drains: AtomicBool,
}

impl Stop {
    /// One that belongs to no container, for a test that calls a worker as a function.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Waits until it is time to finish. That is after `beanpole.drain-delay`, or at `shutdown`.
    /// Cancelling the wait loses nothing.
    pub async fn requested(&self) {
        self.reached(Phase::Stopping).await;
    }

    /// Whether [`requested`](Self::requested) would return at once.
    #[must_use]
    pub fn is_requested(&self) -> bool {
        self.phase() == Phase::Stopping
    }

    /// Stops the service, as a signal would.
    pub fn request(&self) {
        self.0.is_asked.send_replace(true);
        let drains = self.0.drains.load(Ordering::Acquire);
        self.enter(if drains { Phase::Draining } else { Phase::Stopping });
    }

    pub(crate) async fn asked(&self) {
        _ = self.0.is_asked.subscribe().wait_for(|is_asked| *is_asked).await;
    }

    pub(crate) fn phase(&self) -> Phase {
        *self.0.phase.borrow()
    }

    pub(crate) fn enter(&self, next: Phase) {
        self.0.phase.send_if_modified(|phase| std::mem::replace(phase, next.max(*phase)) < next);
    }

    pub(crate) async fn reached(&self, phase: Phase) {
        // The sender is in `self`, so the channel stays open.
        _ = self.0.phase.subscribe().wait_for(|now| *now >= phase).await;
    }

    pub(crate) fn drain_first(&self) {
        self.0.drains.store(true, Ordering::Release);
    }
}

impl fmt::Debug for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stop").field("is_requested", &self.is_requested()).finish()
    }
}
