//! Who is waiting for the current call, so that it never waits for them in turn.

use std::thread::{self, ThreadId};

use beanpole_container::__private::in_this_request;

/// What a task must know so as not to wait for itself.
#[derive(Clone, Default)]
pub(super) struct Waiters {
    /// The kinds whose providers this call was made from.
    pub(super) providers: Vec<String>,
    /// The threads that are blocked until this call ends.
    pub(super) threads: Vec<ThreadId>,
}

tokio::task_local! {
    pub(super) static WAITERS: Waiters;
}

pub(super) fn waiters() -> Waiters {
    WAITERS.try_with(Clone::clone).unwrap_or_default()
}

/// Prepares `call` to run on another thread while this one waits.
pub(crate) fn while_blocked<F: Future>(call: F) -> impl Future<Output = F::Output> + use<F> {
    let mut waiters = waiters();
    waiters.threads.push(thread::current().id());
    WAITERS.scope(waiters, in_this_request(call))
}
