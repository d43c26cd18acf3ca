//! Work that waits for a transaction to commit.

use std::collections::VecDeque;
use std::fmt::Display;
use std::panic::AssertUnwindSafe;

use beanpole_container::__private::{Ongoing, following_commit, in_this_request, panicked};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, OptionFuture};
use tokio::runtime::Handle;
use tracing::Instrument;

use super::session::{CURRENT, Frame, PendingVerdict, runtime_gone};
use crate::SqlError;

/// What work that follows a commit may return.
#[diagnostic::on_unimplemented(
    message = "`after_commit` cannot take a future of `{Self}`",
    note = "it takes one of `()`, or of `Result<(), E>` with `E: Display`"
)]
pub trait Finished {
    fn failure(self) -> Option<String>;
}

impl Finished for () {
    fn failure(self) -> Option<String> {
        None
    }
}

impl<E: Display> Finished for Result<(), E> {
    fn failure(self) -> Option<String> {
        self.err().map(|error| error.to_string())
    }
}

/// Holds `work` until the task's transaction has committed, and drops it if that transaction, or the
/// `nested` part that this is called in, rolls back. Outside a transaction it runs at once.
///
/// The call that commits awaits it, outside the transaction. `work` gives `()` or a `Result`; an
/// error or a panic is logged, since the commit stands. If that call is cancelled, `work` goes on in a
/// task of its own. Either way it runs in the request scope that is current here, and the container's
/// stop waits for it.
pub async fn after_commit(work: impl Future<Output: Finished> + Send + 'static) {
    let work = async {
        let outcome = AssertUnwindSafe(work.map(Finished::failure)).catch_unwind().await;
        if let Some(failure) = outcome.unwrap_or_else(|panic| Some(panicked(&*panic))) {
            tracing::error!(target: "beanpole::sql", "work after a commit failed: {failure}");
        }
    };
    match Frame::current() {
        Some(frame) => frame.hold(in_this_request(work).in_current_span().boxed()),
        None => work.await,
    }
}

/// Whether this task is in a transaction, or has one waiting for it under `requires_new`.
#[must_use]
pub fn in_transaction() -> bool {
    Frame::current().is_some() || HAS_OUTER.try_get().unwrap_or(false)
}

tokio::task_local! {
    /// Set while work follows a commit: whether another transaction is open around that one.
    static HAS_OUTER: bool;
}

/// Waits for a commit, and then runs the work that follows it. `owner` is the list of the
/// transaction's datasource, if a statement has run.
pub(super) async fn finish(
    pending: Option<PendingVerdict>,
    work: VecDeque<BoxFuture<'static, ()>>,
    owner: Option<Ongoing>,
) -> Result<(), SqlError> {
    let verdict = async move {
        match pending {
            Some(pending) => pending.await.unwrap_or_else(|_| Err(runtime_gone())),
            None => Ok(()),
        }
    };
    if work.is_empty() {
        return verdict.await;
    }
    let each = async move {
        for work in work {
            work.await;
        }
    };
    let each = HAS_OUTER.scope(in_transaction(), CURRENT.scope(None, each));
    let following = following_commit(owner, each);
    let whole = async move {
        verdict.await?;
        following.await;
        Ok(())
    };
    let mut commit = Commit(Some(whole.boxed()));
    let outcome = OptionFuture::from(commit.0.as_mut()).await;
    commit.0 = None;
    outcome.unwrap_or(Ok(()))
}

/// A commit under way, and the work that follows it. A caller that is cancelled cannot take the
/// commit back, so dropping this hands what is left to a task.
struct Commit(Option<BoxFuture<'static, Result<(), SqlError>>>);

impl Drop for Commit {
    fn drop(&mut self) {
        if let (Some(rest), Ok(runtime)) = (self.0.take(), Handle::try_current()) {
            runtime.spawn(rest);
        }
    }
}
