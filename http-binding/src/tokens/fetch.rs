//! A fetch that is under way. It runs in the call that began it, so that the provider sees that
//! call's task-locals, and moves to a task of its own if that call leaves.

use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};
use std::thread::{self, ThreadId};

use tokio::runtime::{self, Handle, RuntimeFlavor};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;
use tracing::instrument::WithSubscriber;

use super::waiters::Waiters;
use crate::BoxFuture;

pub(super) struct Fetch {
    /// Cancelled when it ends, however that comes about.
    pub ended: CancellationToken,
    /// The thread that began it, unless that is the private runtime's, which is never blocked.
    thread: Option<ThreadId>,
    /// Its runtime, if that runs only while someone blocks on it.
    lone_runtime: Option<runtime::Id>,
    caller: Weak<()>,
}

/// The outcome of a fetch, for the call that began it.
pub(super) struct Started<T: Send + 'static> {
    /// `None` once it has ended or panicked.
    work: Option<BoxFuture<'static, T>>,
    runtime: Handle,
    _waiting: Arc<()>,
}

impl<T: Send + 'static> Future for Started<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let Some(mut work) = self.work.take() else { return Poll::Pending };
        let polled = work.as_mut().poll(cx);
        if polled.is_pending() {
            self.work = Some(work);
        }
        polled
    }
}

impl<T: Send + 'static> Drop for Started<T> {
    fn drop(&mut self) {
        if let Some(work) = self.work.take() {
            self.runtime.spawn(work.in_current_span().with_current_subscriber());
        }
    }
}

impl Fetch {
    pub(super) fn start<T: Send + 'static>(
        waiters: &Waiters,
        work: impl Future<Output = T> + Send + 'static,
    ) -> (Self, Started<T>) {
        let runtime = Handle::current();
        let waiting = Arc::new(());
        let is_lone = runtime.runtime_flavor() == RuntimeFlavor::CurrentThread;
        let fetch = Self {
            ended: CancellationToken::new(),
            thread: waiters.threads.is_empty().then(|| thread::current().id()),
            lone_runtime: is_lone.then(|| runtime.id()),
            caller: Arc::downgrade(&waiting),
        };
        let ends = fetch.ended.clone().drop_guard();
        let work = async move {
            let _ends = ends;
            work.await
        };
        (fetch, Started { work: Some(Box::pin(work)), runtime, _waiting: waiting })
    }

    /// Whether it is under way, and will go on while the current call waits for it.
    pub(super) fn can_be_awaited(&self, waiters: &Waiters) -> bool {
        let is_blocked = self.thread.is_some_and(|thread| waiters.threads.contains(&thread));
        let may_stand_still = self.caller.strong_count() == 0
            && self.lone_runtime.is_some_and(|runtime| runtime != Handle::current().id());
        !self.ended.is_cancelled() && !is_blocked && !may_stand_still
    }
}
