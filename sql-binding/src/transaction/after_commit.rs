//! Work that waits for a transaction to commit.

use std::collections::VecDeque;
use std::fmt::Display;
use std::panic::AssertUnwindSafe;

use beanpole_container::__private::panicked;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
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
/// error or a panic is logged, since the commit stands.
pub async fn after_commit(work: impl Future<Output: Finished> + Send + 'static) {
    let work = async {
        let outcome = AssertUnwindSafe(work.map(Finished::failure)).catch_unwind().await;
        if let Some(failure) = outcome.unwrap_or_else(|panic| Some(panicked(&*panic))) {
            tracing::error!(target: "beanpole::sql", "work after a commit failed: {failure}");
        }
    };
    match Frame::current() {
        Some(frame) => frame.hold(work.in_current_span().boxed()),
        None => work.await,
    }
}

/// A commit under way, and the work that follows it. A caller that is cancelled cannot take the
/// commit back, so dropping this hands what is left to a task.
pub(super) struct Commit {
    pub(super) pending: Option<PendingVerdict>,
    pub(super) work: VecDeque<BoxFuture<'static, ()>>,
}

impl Commit {
    pub(super) async fn finish(mut self) -> Result<(), SqlError> {
        self.advance().await
    }

    async fn advance(&mut self) -> Result<(), SqlError> {
        if let Some(pending) = &mut self.pending {
            let verdict = pending.await.unwrap_or_else(|_| Err(runtime_gone()));
            self.pending = None;
            verdict.inspect_err(|_| self.work.clear())?;
        }
        while let Some(work) = self.work.front_mut() {
            CURRENT.scope(None, work).await;
            self.work.pop_front();
        }
        Ok(())
    }
}

impl Drop for Commit {
    fn drop(&mut self) {
        if !self.work.is_empty()
            && let Ok(runtime) = Handle::try_current()
        {
            let (pending, work) = (self.pending.take(), std::mem::take(&mut self.work));
            // Made inside, or a runtime that is shutting down would drop it, and so spawn again.
            runtime.spawn(async move {
                let mut rest = Self { pending, work };
                drop(rest.advance().await);
            });
        }
    }
}
