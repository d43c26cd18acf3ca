//! The private runtime. A connection is driven by the runtime that opened it, so a blocking call
//! that borrowed one from the runtime it is blocking would hang.

use std::cell::Cell;
use std::pin::{Pin, pin};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::JoinHandle;
use tracing::Instrument;
use tracing::instrument::WithSubscriber;

use crate::HttpError;

thread_local! {
    /// Whether this thread belongs to a private runtime.
    static IS_PRIVATE: Cell<bool> = const { Cell::new(false) };
}

/// Started by the first call that needs it.
#[derive(Default)]
pub(crate) struct PrivateRuntime(OnceLock<Runtime>);

impl PrivateRuntime {
    pub(super) fn handle(&self) -> Result<&Handle, HttpError> {
        if let Some(runtime) = self.0.get() {
            return Ok(runtime.handle());
        }
        // Of the multi-threaded kind, so that an interceptor running on it can itself block.
        let built = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("beanpole-http")
            .on_thread_start(|| IS_PRIVATE.set(true))
            .enable_all()
            .build();
        let runtime =
            built.map_err(|error| HttpError::other(format!("cannot start a runtime: {error}")))?;
        if let Err(spare) = self.0.set(runtime) {
            spare.shutdown_background();
        }
        self.handle()
    }

    /// Runs `work` on the private runtime, in the caller's span.
    pub(crate) fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<Task<T>, HttpError> {
        Ok(Task(self.handle()?.spawn(work.in_current_span().with_current_subscriber())))
    }
}

impl Drop for PrivateRuntime {
    fn drop(&mut self) {
        // An ordinary drop panics inside another runtime.
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

/// Work in a task of its own. Dropping it cancels the work.
pub(crate) struct Task<T>(JoinHandle<T>);

impl<T: Send + 'static> Task<T> {
    /// Runs `work` on the current runtime.
    pub(crate) fn spawn(work: impl Future<Output = T> + Send + 'static) -> Self {
        Self(tokio::spawn(work))
    }

    pub(super) fn is_finished(&self) -> bool {
        self.0.is_finished()
    }
}

impl<T> Future for Task<T> {
    type Output = Result<T, HttpError>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        Pin::new(&mut self.0).poll(cx).map_err(|error| match error.try_into_panic() {
            // An interceptor's panic reaches its caller, as it would in an async method.
            Ok(panic) => std::panic::resume_unwind(panic),
            Err(error) => HttpError::other(error),
        })
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Blocks on a future that another thread drives. Unlike tokio's own, it may run inside a runtime.
pub(crate) fn wait_for<F: Future>(work: F) -> F::Output {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let wait = || {
        let waker = Waker::from(Arc::new(Unpark(thread::current())));
        // A task that has spent its budget is woken by its scheduler, which is blocked here.
        let mut work = pin!(tokio::task::coop::unconstrained(work));
        loop {
            match work.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(output) => return output,
                Poll::Pending => thread::park(),
            }
        }
    };
    if IS_PRIVATE.get() { tokio::task::block_in_place(wait) } else { wait() }
}
